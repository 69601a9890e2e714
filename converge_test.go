package yand_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// hardCase has the minimiser x, or if that is nil the least value f.
type hardCase struct {
	name  string
	fn    func(x []num) num
	start starts
	x     []float64
	f     float64
	steps int // the most that it may take
}

// singularAtZero looks the same at every scale, so a warm start cannot be told
// from a cold one in smaller units.
const singularAtZero = "no curvature at the end"

// rawPredictor is at the limit of what values alone resolve, so their rounding
// decides the number of steps.
const rawPredictor = "raw predictor"

func hardCases() []hardCase {
	scaled := func(factor, offset float64) func([]num) num {
		return func(x []num) num { return problems.Rosenbrock(x).MulConst(factor).AddConst(offset) }
	}
	well := func(x num) num { return x.Square().AddConst(-1).Square() }
	overflow := func(x []num) num { return ad.Exp(x[0]).Sub(x[0].MulConst(2)) }
	days := make([]float64, 6)
	floats.Span(days, 1.7e9, 1.7e9+5*86400)
	const likeR = 20 // Rosenbrock's function takes about 12
	return []hardCase{
		{"noise floor, quartic", func(x []num) num { return x[0].Square().AddConst(-2).Square().MulConst(1e6) }, around(3), nil, 0, 10},
		{"noise floor, Poisson", func(x []num) num {
			sum := ad.Sum(x)
			return ad.Exp(x[0]).Sub(x[0].MulConst(1000)).Add(ad.Exp(sum)).Sub(sum.MulConst(3000))
		}, around(0, 0), vec(math.Log(1000), math.Log(3)), 0, 15},
		{"noise floor, cancellation", func(x []num) num { return ad.Exp(x[0].AddConst(-1)).Sub(x[0]) }, around(3), vec(1), 0, 10},
		{"at the minimum", problems.Rosenbrock, exactly(1, 1), vec(1, 1), 0, 2},
		{"tiny f", scaled(1e-13, 0), around(rosenbrockStart()...), vec(1, 1), 0, likeR},
		{"huge f", scaled(1e15, 0), around(rosenbrockStart()...), vec(1, 1), 0, likeR},
		{"offset f", scaled(1, 1e8), around(rosenbrockStart()...), vec(1, 1), 0, likeR},
		{"mixed units", func(x []num) num { return problems.Rosenbrock([]num{x[0].MulConst(1e4), x[1].MulConst(1e-4)}) }, around(-1.2e-4, 1e4), vec(1e-4, 1e4), 0, likeR},
		{"huge x", func(x []num) num { return x[0].MulConst(1e-9).AddConst(-2).Square() }, around(1e9), vec(2e9), 0, 4},
		{"huge x from 0", func(x []num) num { return x[0].MulConst(1e-9).AddConst(-2).Square() }, exactly(0), vec(2e9), 0, 6},
		{"tiny x from 0", func(x []num) num { return overflow([]num{x[0].MulConst(1e12)}) }, exactly(0), vec(math.Ln2 * 1e-12), 0, 10},
		{"offset x", func(x []num) num { return overflow([]num{x[0].AddConst(-1e6)}) }, around(1e6 + 3).onScale(1), vec(1e6 + math.Ln2), 0, 10},
		{rawPredictor, logistic(vec(0, 0, 1, 0, 1, 1), days), around(0, 0).onScale(1, 1/days[0]), nil, 2.477986835, 12},
		{"NaN outside", func(x []num) num { return x[0].Sub(ad.Log(x[0])) }, around(5), vec(1), 0, 10},
		{"NaN on both sides", func(x []num) num { return ad.Log1p(x[0].Square().Neg()).Neg().Sub(x[0].MulConst(10)) }, around(0), vec((math.Sqrt(101) - 1) / 10), 0, 10},
		{"start by the edge", func(x []num) num { return ad.Log(x[0].Neg().AddConst(1)).Add(x[0].MulConst(2)).Neg() }, around(1 - 1e-10).onScale(1e-10), vec(0.5), 0, 25},
		{"overflow from the left", overflow, around(-30), vec(math.Ln2), 0, 19},
		{"overflow from the right", overflow, around(100), vec(math.Ln2), 0, 19},
		{"inflection", func(x []num) num { return ad.Sin(x[0]) }, exactly(0), nil, -1, 10},
		{"towards a saddle", func(x []num) num { return x[0].Square().Add(well(x[1])) }, around(1, 0).keeping(1), nil, 0, 15},
		{"on a maximum", func(x []num) num { return well(x[0]).Add(well(x[1])) }, exactly(0, 0), nil, 0, 15},
		{"on an axis of symmetry", func(x []num) num { return well(x[0]).Add(well(x[1])) }, around(0, -1.5).keeping(0), nil, 0, 15},
		{"on a tiny maximum", func(x []num) num { return well(x[0].MulConst(1e9)) }, exactly(0), nil, 0, 15},
		{"on a flat maximum", func(x []num) num { return well(x[0].Square()) }, exactly(0), nil, 0, 15},
		{"on a saddle without diagonal", func(x []num) num { return x[0].Mul(x[1]).AddConst(-1).Square() }, exactly(0, 0), nil, 0, 15},
		{"on a plateau", func(x []num) num { return ad.Exp(x[0].Neg()).AddConst(-0.5).Square() }, around(800), vec(math.Ln2), 0, 20},
		{"a line of minima", func(x []num) num { return ad.Sum(x).AddConst(-2).Square() }, around(5, 0), nil, 0, 5},
		{"no curvature at the start", func(x []num) num { return x[0].PowConst(4).Sub(x[0].MulConst(4)) }, exactly(0), vec(1), 0, 10},
		{singularAtZero, func(x []num) num { return x[0].PowConst(4).Add(x[1].Square()) }, around(1, 1), nil, 0, 25},
		{"an ignored variable", func(x []num) num { return problems.Rosenbrock(x[1:]) }, around(7, -1.2, 1).keeping(0), vec(7, 1, 1), 0, likeR},
		{"a flat minimum", func(x []num) num { return ad.Abs(x[0].AddConst(-9)).Sub(x[0].AddConst(-9)).Square() }, around(0), nil, 0, 5},
		{"a squared hinge, separable", func(b []num) (f num) {
			for _, row := range [][]float64{{-1, -1}, {-1, -2}, {1, 3}, {1, 7}, {1, 9}} {
				if short := ad.Dot(row, b).Neg().AddConst(1); short.Value() > 0 {
					f = f.Add(short.Square())
				}
			}
			return f
		}, around(0, 0), nil, 0, 15},
		{"constant", func([]num) num { return ad.Const(3) }, exactly(1, 2), vec(1, 2), 3, 1},
		{"at the end of a long tail", func(x []num) num { return ad.Exp(x[0].Neg()).Add(x[0].MulConst(1e-12)) }, around(0), vec(12 * math.Ln10), 0, 20},
	}
}

func TestRightAnswerAndNoError(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, c := range hardCases() {
		for _, l := range allLevels {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", c.name, l, extra), func(t *testing.T) {
					goDirectIfDear(t, l, extra)
					c.start.each(t, func(t *testing.T, x0 []float64) {
						f, start := padded(c.fn, x0, extra)
						p := l.problem(f)
						if inner := p.Hess; inner != nil {
							p.Hess = func(h *mat.SymDense, x []float64) {
								if f := p.Func(x); f-f != 0 {
									t.Errorf("Hess was called at %v, where f is %v", x, f)
								}
								inner(h, x)
							}
						}
						res, report := mustSolve(t, p, start, nil, yand.Method{})
						tolerance := 1e-9
						if l == values {
							tolerance = 1e-6 + 1e-11*math.Abs(res.F) // an offset costs differences their digits
						}
						if c.x != nil {
							near(t, "x", res.X[:len(c.x)], c.x, tolerance)
						} else {
							near(t, "f", vec(res.F), vec(c.f), tolerance)
						}
						bounded := c.name != rawPredictor || l != values
						if bounded && extra == 0 && report.Steps() > c.steps {
							t.Errorf("took %d steps, want at most %d", report.Steps(), c.steps)
						}
						if report.HessDropped || report.ThirdOrderDropped {
							t.Errorf("dropped a correct derivative: %v", report)
						}
						if again, report := mustSolve(t, p, res.X, nil, yand.Method{}); bounded && report.Steps() > 4 && c.name != singularAtZero || again.F > res.F+1e-9*math.Abs(res.F)+1e-12 {
							t.Errorf("the warm start took %d steps, from f = %v to %v", report.Steps(), res.F, again.F)
						}
					})
				})
			}
		}
	}
}

// Near a minimiser at 0 a variable may drift outwards for some steps, at a size
// that is nothing beside its start.
func TestDriftNearZeroIsNoRunaway(t *testing.T) {
	skipIfShort(t)
	p := ad.Problem(func(x []num) num {
		f := ad.Const(1)
		for i, v := range x {
			next := x[(i+1)%len(x)]
			f = f.Add(v.MulConst(float64(i+1) / 15).Square()).Add(v.Mul(next.Add(next.Square())).Square())
		}
		return f
	})
	rng := rand.New(rand.NewPCG(1, 7))
	for range 200 {
		start := problems.RandomPoint(15, rng)
		floats.Scale(5, start)
		res, _ := mustSolve(t, third.of(p), start, nil, yand.Method{})
		near(t, "the gradient", vec(floats.Norm(res.Gradient, 2)), vec(0), 1e-10)
	}
}

func TestLastDigit(t *testing.T) {
	for _, l := range withGrad {
		res, _ := mustSolve(t, l.problem(hardCases()[0].fn), vec(3), nil, yand.Method{})
		near(t, fmt.Sprint(l, ": the root"), res.X, vec(math.Sqrt2), 4e-16)
	}
	for _, offset := range []float64{0, 1e8} {
		for _, l := range withGrad {
			p := ad.Problem(func(x []num) num { return problems.Rosenbrock(x).AddConst(offset) })
			res, _ := mustSolve(t, l.of(p), rosenbrockStart(), nil, yand.Method{})
			near(t, fmt.Sprint(l, ": x with the offset ", offset), res.X, vec(1, 1), 1e-14)
		}
	}
}

func TestLogisticFitsEndWithoutError(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for rows, seeds := range map[int]uint64{200: 50, 5000: 8} {
		for seed := range seeds {
			c := problems.Regression("", problems.Sample(seed, rows, problems.Coin), problems.Logistic, 0)
			g := make([]float64, len(c.Start))
			c.Grad(g, c.Start)
			first := floats.Norm(g, 2)
			for _, l := range []level{hess, grad} {
				res, report := mustSolve(t, l.of(c.Problem), c.Start, nil, yand.Method{})
				if left := floats.Norm(res.Gradient, 2); left > 1e-11*first || report.Steps() > 10 {
					t.Errorf("%d rows, seed %d, %s: gradient %g of %g after %d steps", rows, seed, l, left, first, report.Steps())
				}
			}
		}
	}
}

// Many users supply a gradient that is itself a difference.
func TestInexactGradientIsNoError(t *testing.T) {
	for _, c := range problems.Paper() {
		for _, formula := range []fd.Formula{fd.Forward, fd.Central} {
			p := grad.of(c.Problem)
			p.Grad = func(g, x []float64) { fd.Gradient(g, c.Func, x, &fd.Settings{Formula: formula}) }
			res, report, err := solve(p, c.Start, nil, yand.Method{})
			if err != nil || math.Abs(res.F-c.Least) > 1e-7 {
				t.Errorf("%s with a step of %v: f = %v: %v", c.Name, formula.Step, res.F, report)
			}
		}
	}
}

// Along y = 1, Beale's function has no curvature in x. Scaled by the diagonal
// alone, x would leap into the valley that leads to infinity.
func TestNoLeapFromAnInflection(t *testing.T) {
	beale := namedCase("beale_x1").Problem
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		start := vec(1+0.1*rng.NormFloat64(), 1+0.1*rng.NormFloat64())
		for _, l := range allLevels {
			res, _ := mustSolve(t, l.of(beale), start, nil, yand.Method{})
			near(t, "x", res.X, vec(3, 0.5), 1e-6)
		}
	}
}

// In one of several long valleys x is nearly always on the concave side, so
// nearly every step is shifted. Gonum's Newton, with Hess, takes about 240.
func TestShiftedStepsKeepTheirLength(t *testing.T) {
	start := slices.Repeat(vec(-120, 100), 5)
	if _, report := mustSolve(t, grad.of(rosenbrock()), start, nil, yand.Method{}); report.Steps() > 500 {
		t.Errorf("took %d steps, want at most 500", report.Steps())
	}
}

// A variable that leaves a saddle grows steadily from a size that is nothing,
// while f has all but stopped falling.
func TestLeavingASaddleIsNoRunaway(t *testing.T) {
	skipIfShort(t)
	wells := namedCase("four_wells").Problem
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		start := vec(math.Pow(10, -4-10*rng.Float64()), 1+rng.Float64())
		for _, l := range allLevels {
			res, _ := mustSolve(t, l.of(wells), start, nil, yand.Method{})
			near(t, "f", vec(res.F), vec(0), 1e-12)
		}
	}
}

// By symmetry the centre stays at 0 but for rounding, which may grow for a while.
func TestRoundingAboutZeroIsNoRunaway(t *testing.T) {
	gaussian := namedCase("gaussian_x1")
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		start := vec(0.4+0.04*rng.NormFloat64(), 1+0.1*rng.NormFloat64(), 0)
		res, _ := mustSolve(t, hess.of(gaussian.Problem), start, nil, yand.Method{})
		near(t, "f", vec(res.F), vec(gaussian.Least), 1e-5)
	}
}

// No scaling of the variables helps with a valley that is rotated, and the errors
// of a Hessian differenced along the axes exceed its least curvature.
func TestDifferencesInARotatedValley(t *testing.T) {
	skipIfShort(t)
	for l, condition := range map[level]float64{grad: 1e11, values: 1e7} {
		rng := rand.New(rand.NewPCG(1, 1))
		steps := make([]int, 11)
		for k := range steps {
			b := problems.Stretch(6, condition, rng)
			p := l.problem(problems.Compose(problems.Rosenbrock, b))
			res, report := mustSolve(t, p, problems.Preimage(b, problems.RandomPoint(6, rng)), nil, yand.Method{})
			near(t, "f", vec(res.F), vec(0), 1e-9)
			steps[k] = report.Steps()
		}
		if slices.Sort(steps); steps[len(steps)/2] > 50 {
			t.Errorf("%s at a condition of %g: steps %v, want a median of at most 50", l, condition, steps)
		}
	}
}

// Forward differences have their zero beside the minimum, where f is 4e-11.
func TestAnInexactGradientCostsNoDigits(t *testing.T) {
	for _, formula := range []fd.Formula{fd.Forward, fd.Central} {
		p := grad.of(rosenbrock())
		p.Grad = func(g, x []float64) { fd.Gradient(g, p.Func, x, &fd.Settings{Formula: formula}) }
		around(rosenbrockStart()...).each(t, func(t *testing.T, start []float64) {
			res, _ := mustSolve(t, p, start, nil, yand.Method{})
			near(t, "f", vec(res.F), vec(0), 1e-20)
		})
	}
}
