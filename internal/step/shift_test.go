package step

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/fixture"
	"github.com/yand/yand/internal/model"
)

// shiftedStep returns the step of s at (1, 1), for the given gradient and the
// diagonal Hessian h. Nothing is evaluated.
func shiftedStep(t *testing.T, s *shifter, g, h []float64, radius float64) []float64 {
	t.Helper()
	start := optimize.Location{X: []float64{1, 1}, Gradient: g, Hessian: mat.NewSymDense(2, []float64{h[0], 0, 0, h[1]})}
	fx := fixture.New(t, optimize.Problem{}, start, optimize.HessEvaluation)
	m := Input{Model: new(model.Model), At: &fx.At, Scales: &fx.Scales, Eval: new(deriv.Evaluator)}
	m.Eval.Init(&fx.Client, m.At, fx.Client.Given, nil, m.Scales, deriv.Supplied{Grad: true, Hess: true})
	m.Init(m.At, nil, m.Scales, m.Eval, model.Options{Matrix: model.Always})
	if !m.Measure() || !m.Solve(false) {
		t.Fatal("there is no model")
	}
	d := make([]float64, 2)
	dir := s.direction(d, &m, radius)
	if !dir.Convex() {
		t.Fatalf("the shifted Hessian is not positive definite: %+v", dir)
	}
	return floats.ScaleTo(d, dir.Step(), d)
}

func TestShift(t *testing.T) {
	const tolerance = 0.01 // the negative curvature is only estimated
	for _, test := range []struct {
		reason string
		g, h   []float64
		radius float64
		want   []float64
	}{
		{"negative curvature changes its sign", []float64{0.3, 0.1}, []float64{1, -1}, math.Inf(1), []float64{-0.1, -0.1}},
		{"the shift follows each variable's scale", []float64{30, 10}, []float64{1e4, -100}, math.Inf(1), []float64{-0.001, -0.1}},
		{"a small radius asks for more", []float64{0.3, 0.4}, []float64{1, -1}, 0.5 * radiusShift / 11, []float64{-0.3 / 12, -0.4 / 10}},
		{"a variable that hardly affects f is restrained", []float64{1, 1e-6}, []float64{1, 1e-12}, math.Inf(1), []float64{-1 / (1 + restraint), -1e-6 / restraint}},
	} {
		got := shiftedStep(t, &shifter{}, test.g, test.h, test.radius)
		for i, want := range test.want {
			if !(math.Abs(got[i]/want-1) <= tolerance) {
				t.Errorf("%s: got %v, want %v", test.reason, got, test.want)
			}
		}
	}
}

// In a narrow valley the gradient is large but the step is short. The first shift
// then leaves the flat variable a tiny share of the radius.
func TestShiftEasesWhileStepsAreShort(t *testing.T) {
	var s shifter
	g, h := []float64{0.01, 1e-6}, []float64{1, 1e-12}
	first := shiftedStep(t, &s, g, h, 1)
	second := shiftedStep(t, &s, g, h, 1)
	if growth := second[1] / first[1]; math.Abs(growth*fastestEasing-1) > 0.01 {
		t.Errorf("the flat variable's step grew by %v, want %v", growth, 1/fastestEasing)
	}
}
