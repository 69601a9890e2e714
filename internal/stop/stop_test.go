package stop

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/fixture"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/search"
)

// stateAt returns the state at (1, 1), with the value f, the gradient (g, 0) and a
// unit Hessian, after a fall of 1 from the origin. Anywhere else f is +Inf.
func stateAt(t *testing.T, f, g float64) *State {
	t.Helper()
	start := optimize.Location{X: []float64{1, 1}, F: f, Gradient: []float64{g, 0}, Hessian: mat.NewSymDense(2, []float64{1, 0, 0, 1})}
	walled := optimize.Problem{Func: func([]float64) float64 { return math.Inf(1) }, Grad: func(_, _ []float64) {}}
	fx := fixture.New(t, walled, start, optimize.HessEvaluation)
	s := &State{At: &fx.At, Scales: &fx.Scales, Client: &fx.Client, Eval: &deriv.Evaluator{}, Model: &model.Model{}, Search: &search.Outcome{}}
	s.Eval.Init(&fx.Client, s.At, fx.Client.Given, nil, s.Scales, deriv.Supplied{Grad: true, Hess: true})
	s.Model.Init(s.At, nil, s.Scales, s.Eval, model.Options{Matrix: model.Always})
	if !s.Model.Measure() || !s.Model.Solve(false) {
		t.Fatal("there is no model")
	}
	s.Model.FindWeakest(make([]float64, 2))
	s.Buffers = Buffers{Probe: &iterate.Point{X: make([]float64, 2), G: make([]float64, 2)}, Direction: make([]float64, 2)}
	s.History = History{Start: []float64{0, 0}, StartF: f + 1, ApproachF: f + 1, Magnitude: slices.Clone(start.X)}
	return s
}

func TestVerdict(t *testing.T) {
	asIs := func(*State) {}
	for _, test := range []struct {
		reason string
		f, g   float64
		change func(*State)
		want   Kind
	}{
		{"f cannot show the gain", 1, 1e-8, asIs, GainBelowNoise},
		{"a large constant hides a larger gain", 1e12, 1e-2, asIs, GainBelowNoise},
		{"a visible gain and a long step are no minimum", 1, 1e-2, asIs, Stuck},
		{"a tiny step passes for the error of the gradient", 1, 1e-6, asIs, StepBelowGradientError},
		{"the user's threshold is enough", 1, 1e-2, func(s *State) { s.GradStopThreshold = 0.1 }, GradientBelowThreshold},
		{"but it must be met", 1, 1e-2, func(s *State) { s.GradStopThreshold = 1e-2 }, Stuck},
		{"a wall that blocks a gain is an edge", 1, 1e-2, func(s *State) { s.Search.Blocked = true }, DomainEdge},
		{"a wall beside a minimum is not", 1, 1e-8, func(s *State) { s.Search.Blocked = true }, GainBelowNoise},
		{"noise that hides a long step is no success", 1, 1e-2, func(s *State) { s.Model.Noise = 0.1 }, TooNoisy},
		{"noise at the minimum is", 1, 1e-8, func(s *State) { s.Model.Noise = 0.1 }, GainBelowNoise},
		{"the steps have dwindled", 1, 1e-2, func(s *State) { s.History.Negligible = maxNegligible }, StepsNegligible},
		{"f is 0 beside its fall", 1e-20, 1e-10, asIs, StepsNegligible},
	} {
		s := stateAt(t, test.f, test.g)
		test.change(s)
		if got := s.Verdict(false); got.Kind != test.want || got.Success() && got.Value > got.Bound {
			t.Errorf("%s: got %+v, want kind %v", test.reason, got, test.want)
		}
	}
}

func TestConvergedAndStationary(t *testing.T) {
	for _, test := range []struct {
		reason                string
		g, threshold          float64
		converged, stationary bool
	}{
		{"far from the minimum", 1, 0, false, false},
		{"f shows no gain, but x can still improve", 1e-10, 0, false, true},
		{"the step is lost in the rounding of x", 1e-17, 0, true, true},
		{"a NaN threshold switches that test off", 1e-17, math.NaN(), false, true},
		{"a zero gradient leaves no step even then", 0, math.NaN(), true, true},
		{"the user's threshold is met", 1, 2, true, true},
	} {
		s := stateAt(t, 1, test.g)
		s.GradStopThreshold = test.threshold
		if s.Converged() != test.converged || s.Stationary() != test.stationary {
			t.Errorf("%s: converged %v, stationary %v", test.reason, s.Converged(), s.Stationary())
		}
	}
}

func TestCrawls(t *testing.T) {
	for _, test := range []struct {
		reason   string
		steps    int
		gain     float64 // of the second half of them
		byChoice bool
		want     bool
	}{
		{"a long run gains next to nothing", longRun, 1e-3, false, true},
		{"a shorter one is given time", longRun / 2, 1e-3, false, false},
		{"a long one that still gains goes on", longRun, 0.1, false, false},
		{"the user's search has chosen short steps", longRun, 1e-3, true, false},
		{"every run must end", endlessRun, 0.1, true, true},
	} {
		s := stateAt(t, 1, 1)
		s.History.Count, s.halfwayF = test.steps, 1+test.gain
		s.History.CutShort, s.CustomSearch = test.byChoice, test.byChoice
		if got := s.Crawls(); (got.Kind == Crawling) != test.want {
			t.Errorf("%s: got %+v", test.reason, got)
		}
	}
}
