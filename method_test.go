package yand_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

func TestLimitAtEveryEvaluation(t *testing.T) {
	before, errStop := runtime.NumGoroutine(), errors.New("stop")
	for _, l := range AllLevels {
		for _, concurrent := range []int{0, 3} {
			for limit := 1; limit < 70; limit++ {
				for want, s := range map[optimize.Status]optimize.Settings{
					optimize.FunctionEvaluationLimit: {FuncEvaluations: limit},
					optimize.GradientEvaluationLimit: {GradEvaluations: limit},
					optimize.HessianEvaluationLimit:  {HessEvaluations: limit},
					optimize.IterationLimit:          {MajorIterations: limit},
					optimize.Failure:                 {},
				} {
					var c Tally
					p, asked := c.Wrap(l.Of(Rosenbrock())), 0
					if s.Concurrent = concurrent; want == optimize.Failure {
						p.Status = func() (optimize.Status, error) {
							if asked++; asked > limit {
								return optimize.Failure, errStop
							}
							return optimize.NotTerminated, nil
						}
					}
					res, report, err := Solve(p, RosenbrockStart(), &s, yand.Method{})
					c.Check(t, res, report)
					what := fmt.Sprintf("%s, %d tasks, %v at %d", l, concurrent, want, limit)
					if res.Status != want && (res.F > 1e-15 || res.Status.Early()) || errors.Is(err, errStop) != (res.Status == optimize.Failure) {
						t.Fatalf("%s: ended with %v and %v", what, res.Status, err)
					}
					if !slices.ContainsFunc(c.Points, func(x []float64) bool { return floats.Equal(x, res.X) }) || Rosenbrock().Func(res.X) != res.F {
						t.Fatalf("%s: f = %v at %v was not evaluated", what, res.F, res.X)
					}
					if res.Status == optimize.FunctionEvaluationLimit && res.F != c.Least || res.Status == optimize.IterationLimit && res.MajorIterations != limit {
						t.Fatalf("%s: f = %v after %d iterations, and the best was %v", what, res.F, res.MajorIterations, c.Least)
					}
				}
			}
		}
	}
	MustLeaveNoGoroutine(t, before)
}

func TestEveryCombinationOfDerivatives(t *testing.T) {
	for mask := range 16 {
		for _, variant := range []yand.Variant{yand.Safeguarded, yand.Paper, yand.SliceCentroid} {
			p := Rosenbrock()
			for bit, drop := range []func(){func() { p.Grad = nil }, func() { p.Hess = nil }, func() { p.HessVec = nil }, func() { p.ThirdOrder = nil }} {
				if mask>>bit&1 == 1 {
					drop()
				}
			}
			var c Tally
			m := &yand.Method{Variant: variant}
			res, err := yand.Minimize(c.Wrap(p), RosenbrockStart(), nil, m)
			if err != nil {
				t.Fatalf("variant %d without %04b: %v", variant, mask, err)
			}
			c.Check(t, res, m.Report())
			Near(t, "x", res.X, Vec(1, 1), 1e-6)
			if matrixFree := p.Hess == nil && p.HessVec != nil && variant == yand.Safeguarded; matrixFree != (res.Hessian == nil) ||
				!matrixFree && !mat.EqualApprox(res.Hessian, mat.NewSymDense(2, []float64{802, -400, -400, 200}), 1e-5) {
				t.Errorf("variant %d without %04b: the Hessian is %v", variant, mask, res.Hessian)
			}
		}
	}
}

func TestHessianBelongsToTheResult(t *testing.T) {
	for _, s := range []optimize.Settings{{MajorIterations: 3}, {GradientThreshold: 1}} {
		res, err := yand.Minimize(Rosenbrock(), RosenbrockStart(), &s, nil)
		want := mat.NewSymDense(2, nil)
		if Rosenbrock().Hess(want, res.X); err != nil || res.Hessian == nil || !mat.Equal(res.Hessian, want) {
			t.Errorf("%v: error %v and Hessian %v, want %v", res.Status, err, res.Hessian, want)
		}
	}
}

func TestMethodIsUnchangedAndReusable(t *testing.T) {
	search, rng := &yand.StrongWolfe{}, rand.New(rand.NewPCG(1, 6))
	m := &yand.Method{Linesearcher: search}
	for _, n := range []int{20, 1, 5} {
		p, x := Third.Of(ad.Problem(problems.RandomConvex(n, rng))), problems.RandomPoint(n, rng)
		got, err := yand.Minimize(p, x, nil, m)
		want, report := MustSolve(t, p, x, nil, yand.Method{})
		if err != nil || !floats.Equal(got.X, want.X) || m.Report() != report {
			t.Errorf("%d variables: %v and %v, but a fresh Method gives %v", n, got.X, err, want.X)
		}
	}
	if m.ThirdOrder != nil || m.StepSizer != nil || m.Probes != 0 || search.CurvatureFactor != 0 || search.DecreaseFactor != 0 {
		t.Errorf("defaults were written to %+v", m)
	}
}

func TestInitValuesAreUsedAndKept(t *testing.T) {
	p, x := Hess.Of(Rosenbrock()), RosenbrockStart()
	known := func() *optimize.Location {
		loc := &optimize.Location{F: p.Func(x), Gradient: Vec(0, 0), Hessian: mat.NewSymDense(2, nil)}
		p.Grad(loc.Gradient, x)
		p.Hess(loc.Hessian, x)
		return loc
	}
	given := known()
	cold, _ := MustSolve(t, p, x, nil, yand.Method{})
	warm, _ := MustSolve(t, p, x, &optimize.Settings{InitValues: given}, yand.Method{})
	saved := [...]int{cold.FuncEvaluations - warm.FuncEvaluations, cold.GradEvaluations - warm.GradEvaluations, cold.HessEvaluations - warm.HessEvaluations}
	if saved != [...]int{1, 1, 1} || !floats.Equal(given.Gradient, known().Gradient) || !mat.Equal(given.Hessian, known().Hessian) {
		t.Errorf("saved the calls %v, and left %+v", saved, given)
	}
}

func TestCallbacksThatAdd(t *testing.T) {
	clean := Rosenbrock()
	adding := clean
	adding.Grad = func(g, x []float64) { old := Vec(g...); clean.Grad(g, x); floats.Add(g, old) }
	adding.HessVec = func(d, x, v []float64) { old := Vec(d...); clean.HessVec(d, x, v); floats.Add(d, old) }
	adding.ThirdOrder = func(d, x, u, v []float64) { old := Vec(d...); clean.ThirdOrder(d, x, u, v); floats.Add(d, old) }
	adding.Hess = func(h *mat.SymDense, x []float64) {
		term := mat.NewSymDense(len(x), nil)
		clean.Hess(term, x)
		h.AddSym(h, term)
	}
	for _, l := range WithGrad {
		var want, got Iterates
		MustSolve(t, l.Of(clean), RosenbrockStart(), &optimize.Settings{Converger: &want}, yand.Method{})
		MustSolve(t, l.Of(adding), RosenbrockStart(), &optimize.Settings{Converger: &got}, yand.Method{})
		if diff := cmp.Diff(want.X, got.X); diff != "" {
			t.Errorf("%s (-clean +adding):\n%s", l, diff)
		}
	}
}

func TestConcurrentIsBitForBit(t *testing.T) {
	barrier := NamedCase("barrier")
	f, start := Padded(problems.Rosenbrock, RosenbrockStart(), 5)
	for _, c := range []problems.Case{barrier, {Problem: ad.Problem(f), Start: start}} {
		for _, l := range AllLevels {
			var want, got Iterates
			MustSolve(t, l.Of(c.Problem), c.Start, &optimize.Settings{Converger: &want}, yand.Method{})
			MustSolve(t, l.Of(c.Problem), c.Start, &optimize.Settings{Converger: &got, Concurrent: 3}, yand.Method{})
			if diff := cmp.Diff(want.X, got.X); diff != "" {
				t.Errorf("%s (-serial +concurrent):\n%s", l, diff)
			}
		}
	}
	var m yand.Method
	if m.Uses(optimize.Available{Grad: true}); m.Init(30, 1) != 1 || m.Init(30, 4) != 4 {
		t.Error("Init does not take the tasks that it is offered")
	}
}

func TestGradStopThreshold(t *testing.T) {
	res, report := MustSolve(t, Rosenbrock(), RosenbrockStart(), nil, yand.Method{GradStopThreshold: 0.01})
	if res.Status != optimize.GradientThreshold || report.Value != floats.Norm(res.Gradient, math.Inf(1)) || report.Tolerance != 0.01 || res.F < 1e-20 {
		t.Errorf("%v at f = %v: %v", res.Status, res.F, report)
	}
	res, _ = MustSolve(t, Rosenbrock(), RosenbrockStart(), nil, yand.Method{GradStopThreshold: math.NaN()})
	Near(t, "x without a test", res.X, Vec(1, 1), 1e-14)
	res, _ = MustSolve(t, NamedCase("four_wells").Problem, Vec(0, 0), nil, yand.Method{GradStopThreshold: 1e-6})
	Near(t, "f from a maximum", Vec(res.F), Vec(0), 1e-12)
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, l := range WithGrad {
		p := l.Of(Rosenbrock())
		allocs := func(iterations int) float64 {
			return testing.AllocsPerRun(20, func() { Solve(p, RosenbrockStart(), &optimize.Settings{MajorIterations: iterations}, yand.Method{}) })
		}
		if few, many := allocs(3), allocs(9); many > few+2 { // the runtime's own vary a little
			t.Errorf("%s: %v allocations in 3 iterations, and %v in 9", l, few, many)
		}
	}
}

func TestTooLargeForAMatrix(t *testing.T) {
	p := yand.Problem{Problem: optimize.Problem{Func: floats.Sum}}
	x := make([]float64, 200_000)
	MustFail(t, p, x, yand.Method{}, yand.ErrTooLarge, "supply Grad")
	p.Grad = func([]float64, []float64) { t.Error("Grad was called") }
	MustFail(t, p, x, yand.Method{Variant: yand.Paper}, yand.ErrTooLarge, "use Safeguarded")
	MustFail(t, p, x[:50], yand.Method{Variant: yand.SliceCentroid}, yand.ErrTooLarge, "use Safeguarded")
	p.Hess = func(*mat.SymDense, []float64) { t.Error("Hess was called") }
	MustFail(t, p, x, yand.Method{}, yand.ErrTooLarge, "supply HessVec")
}

func TestMinimizeRefusesAnEmptyProblem(t *testing.T) {
	if _, err := yand.Minimize(yand.Problem{}, Vec(1), nil, nil); err == nil || !strings.Contains(err.Error(), "Func is nil") {
		t.Errorf("without Func: %v", err)
	}
	if _, err := yand.Minimize(Rosenbrock(), nil, nil, nil); !errors.Is(err, optimize.ErrZeroDimensional) {
		t.Errorf("without variables: %v", err)
	}
}
