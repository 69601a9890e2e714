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
	. "github.com/yand/yand/internal/testkit"
)

func TestErrorsNameTheCause(t *testing.T) {
	t.Parallel()
	const falling = "f keeps falling as x grows"
	for _, c := range []struct {
		name  string
		fn    func([]Num) Num
		start Starts
		want  error
		words string
	}{
		{"linear", func(x []Num) Num { return x[0].Add(x[1].Square()) }, Around(0, 0), yand.ErrUnbounded, falling},
		{"linear, rotated", func(x []Num) Num { return ad.Sum(x).Add(x[0].Sub(x[1]).Square()) }, Around(1, 0), yand.ErrUnbounded, falling},
		{"concave", func(x []Num) Num { return x[1].Square().Sub(x[0].Square()) }, Around(0, 1).Keeping(0), yand.ErrUnbounded, falling},
		{"cubic, past an inflection", func(x []Num) Num { return x[0].PowConst(3) }, Around(1), yand.ErrUnbounded, falling},
		{"logarithm", func(x []Num) Num { return ad.Log(x[0]).Neg() }, Around(1), yand.ErrUnbounded, falling},
		{"reciprocal", func(x []Num) Num { return x[0].PowConst(-2) }, Around(1), yand.ErrUnbounded, falling},
		{"exponential tail", func(x []Num) Num { return ad.Exp(x[0]).AddConst(1) }, Around(0), yand.ErrUnbounded, falling},
		{"separable classes", Logistic(Vec(0, 0, 1, 1), Vec(-2, -1, 1, 2)), Around(0, 0), yand.ErrUnbounded, falling},
		{"separable off centre", Logistic(Vec(0, 0, 1, 1), Vec(10, 20, 35, 40)), Around(0, 0), yand.ErrUnbounded, falling},
		{"separable but for a tie", Logistic(Vec(0, 0, 1, 1, 1), Vec(1, 3, 3, 3, 5)), Around(0, 0), yand.ErrUnbounded, falling},
		{"separable, written naively", func(b []Num) (f Num) {
			for _, t := range []float64{-2, -1, 1, 2} {
				eta := ad.Dot(Vec(1, t), b)
				f = f.Add(ad.Log(ad.Exp(eta).AddConst(1)).Sub(eta.MulConst(max(t/math.Abs(t), 0))))
			}
			return f
		}, Around(0, 0), yand.ErrUnbounded, falling},
	} {
		levels := AllLevels
		if strings.HasPrefix(c.name, "separable but") || strings.HasSuffix(c.name, "naively") {
			levels = WithGrad // values alone cannot resolve these tails: see docs/endings.md
		}
		for _, l := range levels {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", c.name, l, extra), func(t *testing.T) {
					GoDirectIfDear(t, l, extra)
					c.start.Each(t, func(t *testing.T, x0 []float64) {
						f, start := Padded(c.fn, x0, extra)
						MustFail(t, l.Problem(f), start, yand.Method{}, c.want, c.words)
					})
				})
			}
		}
	}
}

func TestBadStart(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		p := Rosenbrock()
		MustFail(t, p, Vec(1, bad), yand.Method{}, yand.ErrNotFinite, "x[1]")
		p.Hess = func(h *mat.SymDense, _ []float64) { h.SetSym(0, 1, bad) }
		MustFail(t, p, RosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Hess is NaN or infinite at (0, 1)")
		p.Grad = func(g, _ []float64) { g[1] = bad }
		_, err := MustFail(t, p, RosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Grad")
		if e := (optimize.ErrGrad{}); !errors.As(err, &e) || e.Index != 1 {
			t.Errorf("%v does not wrap an ErrGrad at index 1", err)
		}
		p.Func = func([]float64) float64 { return bad }
		res, err := MustFail(t, p, RosenbrockStart(), yand.Method{}, yand.ErrNotFinite, "Func")
		if !errors.As(err, new(optimize.ErrFunc)) || !floats.Equal(res.X, RosenbrockStart()) {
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
		t.Run(field, func(t *testing.T) { MustFail(t, Rosenbrock(), RosenbrockStart(), m, yand.ErrOption, field) })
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
		for _, l := range WithGrad {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", name, l, extra), func(t *testing.T) {
					f, start := Padded(problems.Rosenbrock, RosenbrockStart(), extra)
					p := l.Problem(f)
					right := p.Grad
					p.Grad = func(g, x []float64) { right(g, x); spoil(g) }
					_, err := MustFail(t, p, start, yand.Method{}, yand.ErrDerivative, "Grad disagrees with Func")
					if !strings.Contains(err.Error(), "CheckDerivatives") {
						t.Errorf("%q does not point to the checker", err)
					}
				})
			}
		}
	}
}

func TestWrongHigherDerivativesAreDropped(t *testing.T) {
	right := Rosenbrock()
	badHess := func(spoil func(h *mat.SymDense)) yand.Problem {
		p := Hess.Of(right)
		p.Hess = func(h *mat.SymDense, x []float64) { right.Hess(h, x); spoil(h) }
		return p
	}
	badThird := func(factor float64) yand.Problem {
		p := Third.Of(right)
		p.ThirdOrder = func(dst, x, u, v []float64) { right.ThirdOrder(dst, x, u, v); floats.Scale(factor, dst) }
		return p
	}
	badProduct := MatrixFree.Of(right)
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
			res, report := MustSolve(t, p, RosenbrockStart(), nil, yand.Method{})
			Near(t, "x", res.X, Vec(1, 1), 1e-10)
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

func TestNothingHangs(t *testing.T) {
	noisy := func(size float64) yand.Problem {
		p := Rosenbrock()
		clean := p.Func
		p.Func = func(x []float64) float64 { return clean(x) + size*Jitter(x) }
		return p
	}
	for _, c := range []struct {
		name        string
		p           yand.Problem
		start, want []float64
		m           yand.Method
		mustSolve   bool
	}{
		{"kink", ad.Problem(func(x []Num) Num { return ad.Abs(x[0]) }), Vec(1.3), Vec(0), yand.Method{}, false},
		{"kinked valley", ad.Problem(func(x []Num) Num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(x[0].AddConst(-1).Square()) }), RosenbrockStart(), Vec(1, 1), yand.Method{}, false},
		{"slight noise", noisy(1e-10), RosenbrockStart(), Vec(1, 1), yand.Method{}, true},
		{"heavy noise", noisy(0.1), RosenbrockStart(), Vec(1, 1), yand.Method{}, false},
		{"MoreThuente meets NaN", ad.Problem(func(x []Num) Num { return x[0].Sub(ad.Log(x[0])) }), Vec(5), Vec(1), yand.Method{Linesearcher: &optimize.MoreThuente{}}, true},
		{"Bisection meets NaN", ad.Problem(func(x []Num) Num { return x[0].Sub(ad.Log(x[0])) }), Vec(5), Vec(1), yand.Method{Linesearcher: &optimize.Bisection{}}, true},
		{"a search that stands still", Rosenbrock(), RosenbrockStart(), Vec(1, 1), yand.Method{Linesearcher: &stubborn{factor: 1}}, false},
		{"a search that runs away", Rosenbrock(), RosenbrockStart(), Vec(1, 1), yand.Method{Linesearcher: &stubborn{factor: 1e10}}, false},
	} {
		for _, l := range AllLevels {
			t.Run(c.name+"/"+string(l), func(t *testing.T) {
				res, report, err := Solve(l.Of(c.p), c.start, &optimize.Settings{FuncEvaluations: 1e5, Converger: optimize.NeverTerminate{}}, c.m)
				if res.Status == optimize.FunctionEvaluationLimit || err != nil && (c.mustSolve || !errors.Is(err, yand.ErrNoProgress)) {
					t.Fatalf("ended at %v with %v: %v", res.X, res.Status, report)
				}
				if err == nil {
					Near(t, "x", res.X, c.want, 1e-3)
				}
			})
		}
	}
}

// Gulf's function has cusps, along which differenced steps gain a steady nothing.
func TestSteadyCrawlEnds(t *testing.T) {
	SkipIfShort(t)
	gulf := NamedCase("gulf_x1")
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}, MajorIterations: 5000}
	if res, report, _ := Solve(Grad.Of(gulf.Problem), Vec(2.16089, 16.1219, 0.165018), settings, yand.Method{}); res.Status == optimize.IterationLimit {
		t.Errorf("still at f = %v after %d steps", res.F, report.Steps())
	}
}
