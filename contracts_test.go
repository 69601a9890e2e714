package yand_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// A search that accepts short steps must not shrink the trust radius to nothing.
func TestEveryLinesearcherWithEveryStepSizer(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for searchName, search := range EveryLinesearcher() {
		for sizerName, sizer := range map[string]optimize.StepSizer{
			"default": nil, "BB1": &yand.BarzilaiBorwein{}, "BB2": &yand.BarzilaiBorwein{BB2: true},
			"constant": optimize.ConstantStepSize{Size: 1}, "short constant": optimize.ConstantStepSize{Size: 0.2},
			"quadratic": &optimize.QuadraticStepSize{}, "first order": &optimize.FirstOrderStepSize{},
		} {
			for _, l := range UserLevels {
				t.Run(searchName+"/"+sizerName+"/"+string(l), func(t *testing.T) {
					for _, start := range [][]float64{RosenbrockStart(), Vec(-1.2, 1, 2, -1)} {
						if len(start) > 2 {
							GoDirect(t)
						}
						res, _ := MustSolve(t, l.Problem(problems.Rosenbrock), start, Limited(), yand.Method{Linesearcher: search, StepSizer: sizer})
						Near(t, "x", res.X, slices.Repeat(Vec(1), len(start)), 1e-4)
					}
				})
			}
		}
	}
}

func TestStrongWolfeGoesOnFromATrialTooShortToChangeF(t *testing.T) {
	for _, c := range []struct {
		why           string
		offset, first float64
	}{
		{"a tiny first trial", 0, 1e-20},
		{"a large f", 1e10, 1e-8},
	} {
		phi := func(a float64) (float64, float64) { return c.offset + (a-1)*(a-1), 2 * (a - 1) }
		if step, trials, err := runSearch(&yand.StrongWolfe{}, phi, c.first); err != nil || math.Abs(step-1) > 0.1 {
			t.Errorf("%s: step %v after %d trials, error %v", c.why, step, trials, err)
		}
	}
	for _, start := range [][]float64{{1e5, 1e5}, {-1e4, 1e5}} {
		s := Limited()
		s.GradientThreshold = 1e-8
		res, err := optimize.Minimize(Rosenbrock().Problem, start, s, &optimize.BFGS{Linesearcher: &yand.StrongWolfe{}})
		if err != nil || res.F > 1e-12 {
			t.Errorf("BFGS from %v: f = %v, error %v", start, res.F, err)
		}
	}
}

func TestASlowCallbackChangesNothing(t *testing.T) {
	const n, delay = 600, 250 * time.Millisecond
	// A start near the minimum, off it by a smooth wave, makes the first solve long.
	start := make([]float64, n)
	for i := range start {
		x := float64(i+1) / (n + 1)
		start[i] = 1 + x*(1-x)
	}
	run := func(iterations, slowCall int) (values []float64, steps int) {
		p, products := Rod(UnitsOf(n, 1)), 0
		quick := p.HessVec
		p.HessVec = func(dst, x, v []float64) {
			if products++; products == slowCall {
				time.Sleep(delay)
			}
			quick(dst, x, v)
		}
		var it Iterates
		_, report, err := Solve(p, start, &optimize.Settings{MajorIterations: iterations, Converger: &it}, yand.Method{})
		if err != nil || products < slowCall {
			t.Fatalf("%d products, error %v", products, err)
		}
		return it.F, report.Steps()
	}
	for iterations, slowCall := range map[int]int{3: 40, 20: 200} {
		want, wantSteps := run(iterations, 0)
		if got, steps := run(iterations, slowCall); steps == 0 || steps != wantSteps || !slices.Equal(got, want) {
			t.Errorf("f went %v in %d steps, but %v in %d without the delay", got, steps, want, wantSteps)
		}
	}
}

// recorder is an optimize.Recorder made of a function.
type recorder func(optimize.Operation) error

func (recorder) Init() error { return nil }

func (r recorder) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	return r(op)
}

// A run that ends at its limit on iterations has yet to work out Result.Hessian.
func TestTheRecorderSeesTheFinalHessian(t *testing.T) {
	for _, l := range []Level{Third, Grad, Values} {
		var calls Tally
		seen := map[optimize.Operation]int{}
		count := recorder(func(op optimize.Operation) error {
			for _, kind := range []optimize.Operation{optimize.FuncEvaluation, optimize.GradEvaluation, optimize.HessEvaluation, optimize.InitIteration, optimize.PostIteration} {
				if op&kind != 0 {
					seen[kind]++
				}
			}
			return nil
		})
		res, err := yand.Minimize(calls.Wrap(l.Of(Rosenbrock())), RosenbrockStart(), &optimize.Settings{MajorIterations: 3, Recorder: count}, nil)
		if err != nil || res.Hessian == nil {
			t.Fatalf("%s: no Hessian, error %v", l, err)
		}
		got := []int{seen[optimize.FuncEvaluation], seen[optimize.GradEvaluation], seen[optimize.HessEvaluation], seen[optimize.InitIteration], seen[optimize.PostIteration]}
		if want := append(calls.Calls[:3:3], 1, 1); !slices.Equal(got, want) {
			t.Errorf("%s: recorded %v of Func, Grad, Hess, the start and the end, want %v", l, got, want)
		}
	}
}

func TestTheFinalHessianCanBeStopped(t *testing.T) {
	// The Hessian takes at least n calls. The run is told to stop with some of
	// them left, and may make half of those.
	const n, left, allowed = 60, 40, 300 * time.Millisecond
	errStop, start := errors.New("stop"), slices.Repeat(RosenbrockStart(), n/2)
	for _, l := range []Level{Grad, Values} {
		whole, err := yand.Minimize(l.Of(Rosenbrock()), start, &optimize.Settings{MajorIterations: 2}, nil)
		if err != nil || whole.Hessian == nil {
			t.Fatalf("%s: no Hessian, error %v", l, err)
		}
		deadline := whole.FuncEvaluations + whole.GradEvaluations - left
		for _, by := range []string{"Status", "Recorder", "Runtime"} {
			t.Run(by+"/"+string(l), func(t *testing.T) {
				var calls int
				p, s, wantErr := Rosenbrock(), &optimize.Settings{MajorIterations: 2}, errStop
				called := func() {
					if calls++; calls == deadline {
						time.Sleep(s.Runtime)
					}
				}
				due := func(optimize.Operation) error {
					if calls >= deadline {
						return errStop
					}
					return nil
				}
				plain := p
				p.Func = func(x []float64) float64 { called(); return plain.Func(x) }
				p.Grad = func(g, x []float64) { called(); plain.Grad(g, x) }
				switch by {
				case "Status":
					p.Status = func() (optimize.Status, error) { return optimize.NotTerminated, due(0) }
				case "Recorder":
					s.Recorder = recorder(due)
				case "Runtime":
					s.Runtime, wantErr = allowed, nil
				}
				res, err := yand.Minimize(l.Of(p), start, s, nil)
				if !errors.Is(err, wantErr) || calls > deadline+left/2 || res.Hessian != nil {
					t.Errorf("%d calls for a stop at %d, error %v, Hessian set: %v", calls, deadline, err, res.Hessian != nil)
				}
			})
		}
	}
}

func TestReportIsFreshAfterAFailureBeforeTheStart(t *testing.T) {
	errStop := errors.New("stop")
	cancelled := Rosenbrock()
	cancelled.Status = func() (optimize.Status, error) { return optimize.Failure, errStop }
	for why, p := range map[string]yand.Problem{"Status fails": cancelled, "Func is nil": {}} {
		var m yand.Method
		if _, err := yand.Minimize(Rosenbrock(), RosenbrockStart(), nil, &m); err != nil {
			t.Fatal(err)
		}
		earlier := m.Report()
		_, err := yand.Minimize(p, RosenbrockStart(), nil, &m)
		if report := m.Report(); err == nil || report.Steps() != 0 || report.Reason == earlier.Reason {
			t.Errorf("%s: error %v, with the report %v", why, err, report)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	right, before := Rosenbrock(), runtime.NumGoroutine()
	for _, c := range []struct {
		callback string
		level    Level
	}{
		{"Func", Values}, {"Func", Third}, {"Grad", Grad}, {"Grad", MatrixFree}, {"Hess", Hess}, {"HessVec", MatrixFree},
		{"ThirdOrder", Third}, {"Precondition", MatrixFree}, {"Status", Grad}, {"Recorder", Grad}, {"Converger", Grad},
	} {
		for _, concurrent := range []int{0, 3} {
			for _, first := range []int64{1, 4} { // at the start, and on the way
				t.Run(fmt.Sprintf("%s/%s/%d tasks/call %d", c.callback, c.level, concurrent, first), func(t *testing.T) {
					var calls atomic.Int64
					value := errors.New("a bug in " + c.callback)
					in := func(callback string) {
						if callback == c.callback && calls.Add(1) >= first {
							panic(value)
						}
					}
					var p yand.Problem
					p.Func = func(x []float64) float64 { in("Func"); return right.Func(x) }
					p.Grad = func(g, x []float64) { in("Grad"); right.Grad(g, x) }
					p.Hess = func(h *mat.SymDense, x []float64) { in("Hess"); right.Hess(h, x) }
					p.HessVec = func(dst, x, v []float64) { in("HessVec"); right.HessVec(dst, x, v) }
					p.ThirdOrder = func(dst, x, u, v []float64) { in("ThirdOrder"); right.ThirdOrder(dst, x, u, v) }
					p.Status = func() (optimize.Status, error) { in("Status"); return optimize.NotTerminated, nil }
					s := Limited()
					s.Concurrent = concurrent
					s.Recorder = recorder(func(optimize.Operation) error { in("Recorder"); return nil })
					s.Converger = Stopper(func() bool { in("Converger"); return false })
					m := &yand.Method{Precondition: func(dst, _, v []float64) { in("Precondition"); copy(dst, v) }}
					defer func() {
						if got := recover(); got != value {
							t.Errorf("recovered %v, want %v", got, value)
						}
					}()
					yand.Minimize(c.level.Of(p), RosenbrockStart(), s, m)
				})
			}
		}
	}
	MustLeaveNoGoroutine(t, before)
}

func TestErrNoProgressMatchesGonums(t *testing.T) {
	err := fmt.Errorf("%w: details", yand.ErrNoProgress) // as a run returns it
	if !errors.Is(err, yand.ErrNoProgress) || !errors.Is(err, optimize.ErrNoProgress) || err.Error() != "yand: no progress: details" {
		t.Errorf("%q does not match both errors, or has the wrong text", err)
	}
	if errors.Is(optimize.ErrNoProgress, yand.ErrNoProgress) || errors.Is(err, optimize.ErrLinesearcherFailure) {
		t.Error("matches too much")
	}
}

// With so tiny an f, gonum's default Converger takes no step for progress.
func TestAStallOverrunsOnlyTheLimitsThatItMust(t *testing.T) {
	const tiny, n, reported = 1e-30, 100, 100 // Rosenbrock's chain takes over a step a variable
	p := ad.Problem(func(x []Num) (f Num) {
		for i := range x[1:] {
			f = f.Add(problems.Rosenbrock(x[i : i+2]))
		}
		return f.MulConst(tiny)
	})
	start := slices.Repeat(RosenbrockStart(), n/2)
	for _, limit := range []int{reported * 3 / 4, reported} {
		res, report, err := Solve(MatrixFree.Of(p), start, &optimize.Settings{MajorIterations: limit}, yand.Method{})
		if err != nil || res.Status != optimize.IterationLimit || report.Steps() != limit-1 { // the start counts as an iteration
			t.Errorf("limit %d: %v and %v after %d steps", limit, res.Status, err, report.Steps())
		}
	}
	// The next report would be a false success, so the run goes on to the minimum.
	res, report := MustSolve(t, MatrixFree.Of(p), start, &optimize.Settings{MajorIterations: reported + 1}, yand.Method{})
	if report.Steps() <= reported || res.MajorIterations != reported+1 {
		t.Errorf("%d steps, and %d iterations", report.Steps(), res.MajorIterations)
	}
	Near(t, "the last variable", res.X[n-1:], Vec(1), 1e-6)
}
