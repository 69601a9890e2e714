package yand_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// mustFail checks the error, and that the result is the best point evaluated.
func mustFail(t *testing.T, p yand.Problem, x []float64, m yand.Method, want error, words string) (*optimize.Result, error) {
	t.Helper()
	f, best := p.Func, math.Inf(1)
	p.Func = func(x []float64) float64 {
		v := f(x)
		if v < best && !math.IsInf(v, -1) {
			best = v
		}
		return v
	}
	res, report, err := solveIn(t, p, x, nil, m)
	if !errors.Is(err, want) || !strings.Contains(err.Error(), words) {
		t.Fatalf("ended at %.6g, f = %v with %v; want %q and %q", res.X, res.F, report, want, words)
	}
	if res.Status != optimize.Failure || report.Reason != err.Error() {
		t.Errorf("the status is %v and the reason %q", res.Status, report.Reason)
	}
	if !math.IsInf(best, 1) && (res.F > best || f(res.X) != res.F) {
		t.Errorf("the result has f = %v, but f there is %v and the best was %v", res.F, f(res.X), best)
	}
	return res, err
}

func TestErrorsNameTheCause(t *testing.T) {
	t.Parallel()
	const falling = "f keeps falling as x grows"
	for _, c := range []struct {
		name  string
		fn    func([]num) num
		start starts
		want  error
		words string
	}{
		{"linear", func(x []num) num { return x[0].Add(x[1].Square()) }, around(0, 0), yand.ErrUnbounded, falling},
		{"linear, rotated", func(x []num) num { return ad.Sum(x).Add(x[0].Sub(x[1]).Square()) }, around(1, 0), yand.ErrUnbounded, falling},
		{"concave", func(x []num) num { return x[1].Square().Sub(x[0].Square()) }, around(0, 1).keeping(0), yand.ErrUnbounded, falling},
		{"cubic, past an inflection", func(x []num) num { return x[0].PowConst(3) }, around(1), yand.ErrUnbounded, falling},
		{"logarithm", func(x []num) num { return ad.Log(x[0]).Neg() }, around(1), yand.ErrUnbounded, falling},
		{"reciprocal", func(x []num) num { return x[0].PowConst(-2) }, around(1), yand.ErrUnbounded, falling},
		{"exponential tail", func(x []num) num { return ad.Exp(x[0]).AddConst(1) }, around(0), yand.ErrUnbounded, falling},
		{"separable classes", logistic(vec(0, 0, 1, 1), vec(-2, -1, 1, 2)), around(0, 0), yand.ErrUnbounded, falling},
		{"separable off centre", logistic(vec(0, 0, 1, 1), vec(10, 20, 35, 40)), around(0, 0), yand.ErrUnbounded, falling},
		{"separable but for a tie", logistic(vec(0, 0, 1, 1, 1), vec(1, 3, 3, 3, 5)), around(0, 0), yand.ErrUnbounded, falling},
		{"separable, written naively", func(b []num) (f num) {
			for _, t := range []float64{-2, -1, 1, 2} {
				eta := ad.Dot(vec(1, t), b)
				f = f.Add(ad.Log(ad.Exp(eta).AddConst(1)).Sub(eta.MulConst(max(t/math.Abs(t), 0))))
			}
			return f
		}, around(0, 0), yand.ErrUnbounded, falling},
	} {
		levels := allLevels
		if strings.HasPrefix(c.name, "separable but") || strings.HasSuffix(c.name, "naively") {
			levels = withGrad // values alone cannot resolve these tails: see docs/endings.md
		}
		for _, l := range levels {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", c.name, l, extra), func(t *testing.T) {
					goDirectIfDear(t, l, extra)
					c.start.each(t, func(t *testing.T, x0 []float64) {
						f, start := padded(c.fn, x0, extra)
						mustFail(t, l.problem(f), start, yand.Method{}, c.want, c.words)
					})
				})
			}
		}
	}
}

func TestBadStart(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		p := rosenbrock()
		mustFail(t, p, vec(1, bad), yand.Method{}, yand.ErrNotFinite, "x[1]")
		p.Hess = func(h *mat.SymDense, _ []float64) { h.SetSym(0, 1, bad) }
		mustFail(t, p, rosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Hess is NaN or infinite at (0, 1)")
		p.Grad = func(g, _ []float64) { g[1] = bad }
		_, err := mustFail(t, p, rosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Grad")
		if e := (optimize.ErrGrad{}); !errors.As(err, &e) || e.Index != 1 {
			t.Errorf("%v does not wrap an ErrGrad at index 1", err)
		}
		p.Func = func([]float64) float64 { return bad }
		res, err := mustFail(t, p, rosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Func")
		if !errors.As(err, new(optimize.ErrFunc)) || !floats.Equal(res.X, rosenbrockStart()) {
			t.Errorf("%v at %v, want an ErrFunc at the start", err, res.X)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for field, m := range map[string]yand.Method{
		"Method.Variant":               {Variant: 9},
		"Method.GradStopThreshold":     {GradStopThreshold: -1},
		"Method.Probes":                {Probes: 1 << 30},
		"Exact.MaxStep":                {Linesearcher: &yand.Exact{MaxStep: -1}},
		"Armijo.ContractionFactor":     {Linesearcher: &yand.Armijo{ContractionFactor: 1}},
		"Armijo.DecreaseFactor":        {Linesearcher: &yand.Armijo{DecreaseFactor: math.NaN()}},
		"StrongWolfe.CurvatureFactor":  {Linesearcher: &yand.StrongWolfe{CurvatureFactor: 2}},
		"StrongWolfe.DecreaseFactor":   {Linesearcher: &yand.StrongWolfe{DecreaseFactor: 0.5}},
		"BarzilaiBorwein.MinStep":      {StepSizer: &yand.BarzilaiBorwein{MinStep: 2, MaxStep: 1}},
		"CurvatureFactor not between":  {Linesearcher: &optimize.Bisection{CurvatureFactor: 2}},
		"Method.Linesearcher panicked": {Linesearcher: (*yand.Exact)(nil)},
		"Method.StepSizer":             {StepSizer: optimize.ConstantStepSize{}},
	} {
		t.Run(field, func(t *testing.T) { mustFail(t, rosenbrock(), rosenbrockStart(), m, yand.ErrOption, field) })
	}
}

func TestWrongGradientNeverSucceeds(t *testing.T) {
	for name, spoil := range map[string]func(g []float64){
		"sign":         func(g []float64) { g[1] = -g[1] },
		"all signs":    func(g []float64) { floats.Scale(-1, g) },
		"missing term": func(g []float64) { g[0]++ },
		"unset entry":  func(g []float64) { g[1] = 0 },
		"all zero":     func(g []float64) { clear(g) },
	} {
		for _, l := range withGrad {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", name, l, extra), func(t *testing.T) {
					f, start := padded(problems.Rosenbrock, rosenbrockStart(), extra)
					p := l.problem(f)
					right := p.Grad
					p.Grad = func(g, x []float64) { right(g, x); spoil(g) }
					_, err := mustFail(t, p, start, yand.Method{}, yand.ErrDerivative, "Grad disagrees with Func")
					if !strings.Contains(err.Error(), "CheckDerivatives") {
						t.Errorf("%q does not point to the checker", err)
					}
				})
			}
		}
	}
}

func TestWrongHigherDerivativesAreDropped(t *testing.T) {
	right := rosenbrock()
	badHess := func(spoil func(h *mat.SymDense)) yand.Problem {
		p := hess.of(right)
		p.Hess = func(h *mat.SymDense, x []float64) { right.Hess(h, x); spoil(h) }
		return p
	}
	badThird := func(factor float64) yand.Problem {
		p := third.of(right)
		p.ThirdOrder = func(dst, x, u, v []float64) { right.ThirdOrder(dst, x, u, v); floats.Scale(factor, dst) }
		return p
	}
	badProduct := matrixFree.of(right)
	badProduct.HessVec = func(dst, _, v []float64) { copy(dst, v) }
	for name, p := range map[string]yand.Problem{
		"Hess without off-diagonal": badHess(func(h *mat.SymDense) { h.SetSym(0, 1, 0) }),
		"Hess huge":                 badHess(func(h *mat.SymDense) { h.ScaleSym(1e30, h) }),
		"Hess negated":              badHess(func(h *mat.SymDense) { h.ScaleSym(-1, h) }),
		"Hess zero":                 badHess((*mat.SymDense).Zero),
		"HessVec the identity":      badProduct,
		"ThirdOrder negated":        badThird(-1),
		"ThirdOrder huge":           badThird(1e40),
		"ThirdOrder NaN":            badThird(math.NaN()),
	} {
		t.Run(name, func(t *testing.T) {
			res, report := mustSolve(t, p, rosenbrockStart(), nil, yand.Method{})
			near(t, "x", res.X, vec(1, 1), 1e-10)
			second := strings.HasPrefix(name, "Hess")
			if report.HessDropped != second || report.ThirdOrderDropped == second || report.Steps() > 40 {
				t.Errorf("the report is %v", report)
			}
		})
	}
}

// stubborn is a Linesearcher that never accepts a step.
type stubborn struct{ step, factor float64 }

func (s *stubborn) Init(_, _, step float64) optimize.Operation {
	s.step = step
	return optimize.FuncEvaluation
}

func (s *stubborn) Iterate(_, _ float64) (optimize.Operation, float64, error) {
	s.step *= s.factor
	return optimize.FuncEvaluation, s.step, nil
}

// jitter returns a value between −½ and ½ that looks random but depends on x alone.
func jitter(x []float64) float64 {
	var h uint64
	for _, v := range x {
		h = (h ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		h = (h ^ h>>29) * 0xbf58476d1ce4e5b9
	}
	return float64(h)/(1<<64) - 0.5
}

func TestNothingHangs(t *testing.T) {
	noisy := func(size float64) yand.Problem {
		p := rosenbrock()
		clean := p.Func
		p.Func = func(x []float64) float64 { return clean(x) + size*jitter(x) }
		return p
	}
	for _, c := range []struct {
		name        string
		p           yand.Problem
		start, want []float64
		m           yand.Method
		mustSolve   bool
	}{
		{"kink", ad.Problem(func(x []num) num { return ad.Abs(x[0]) }), vec(1.3), vec(0), yand.Method{}, false},
		{"kinked valley", ad.Problem(func(x []num) num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(x[0].AddConst(-1).Square()) }), rosenbrockStart(), vec(1, 1), yand.Method{}, false},
		{"slight noise", noisy(1e-10), rosenbrockStart(), vec(1, 1), yand.Method{}, true},
		{"heavy noise", noisy(0.1), rosenbrockStart(), vec(1, 1), yand.Method{}, false},
		{"MoreThuente meets NaN", ad.Problem(func(x []num) num { return x[0].Sub(ad.Log(x[0])) }), vec(5), vec(1), yand.Method{Linesearcher: &optimize.MoreThuente{}}, true},
		{"Bisection meets NaN", ad.Problem(func(x []num) num { return x[0].Sub(ad.Log(x[0])) }), vec(5), vec(1), yand.Method{Linesearcher: &optimize.Bisection{}}, true},
		{"a search that stands still", rosenbrock(), rosenbrockStart(), vec(1, 1), yand.Method{Linesearcher: &stubborn{factor: 1}}, false},
		{"a search that runs away", rosenbrock(), rosenbrockStart(), vec(1, 1), yand.Method{Linesearcher: &stubborn{factor: 1e10}}, false},
	} {
		for _, l := range allLevels {
			t.Run(c.name+"/"+string(l), func(t *testing.T) {
				res, report, err := solve(l.of(c.p), c.start, &optimize.Settings{FuncEvaluations: 1e5, Converger: optimize.NeverTerminate{}}, c.m)
				if res.Status == optimize.FunctionEvaluationLimit || err != nil && (c.mustSolve || !errors.Is(err, yand.ErrNoProgress)) {
					t.Fatalf("ended at %v with %v: %v", res.X, res.Status, report)
				}
				if err == nil {
					near(t, "x", res.X, c.want, 1e-3)
				}
			})
		}
	}
}

// Gulf's function has cusps, along which differenced steps gain a steady nothing.
func TestSteadyCrawlEnds(t *testing.T) {
	skipIfShort(t)
	gulf := namedCase("gulf_x1")
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}, MajorIterations: 5000}
	if res, report, _ := solve(grad.of(gulf.Problem), vec(2.16089, 16.1219, 0.165018), settings, yand.Method{}); res.Status == optimize.IterationLimit {
		t.Errorf("still at f = %v after %d steps", res.F, report.Steps())
	}
}
