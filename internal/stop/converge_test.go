package stop_test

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
	. "github.com/yand/yand/internal/testkit"
)

func TestRightAnswerAndNoError(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for _, c := range HardCases() {
		for _, l := range AllLevels {
			for _, extra := range []int{0, 20} {
				t.Run(fmt.Sprintf("%s/%s/+%d", c.Name, l, extra), func(t *testing.T) {
					GoDirectIfDear(t, l, extra)
					c.Start.Each(t, func(t *testing.T, x0 []float64) {
						f, start := Padded(c.Fn, x0, extra)
						p := l.Problem(f)
						if inner := p.Hess; inner != nil {
							p.Hess = func(h *mat.SymDense, x []float64) {
								if f := p.Func(x); f-f != 0 {
									t.Errorf("Hess was called at %v, where f is %v", x, f)
								}
								inner(h, x)
							}
						}
						res, report := MustSolve(t, p, start, nil, yand.Method{})
						tolerance := 1e-9
						if l == Values {
							tolerance = 1e-6 + 1e-11*math.Abs(res.F) // an offset costs differences their digits
						}
						if c.X != nil {
							Near(t, "x", res.X[:len(c.X)], c.X, tolerance)
						} else {
							Near(t, "f", Vec(res.F), Vec(c.F), tolerance)
						}
						bounded := c.Name != RawPredictor || l != Values
						if bounded && extra == 0 && report.Steps() > c.Steps {
							t.Errorf("took %d steps, want at most %d", report.Steps(), c.Steps)
						}
						if report.HessDropped || report.ThirdOrderDropped {
							t.Errorf("dropped a correct derivative: %v", report)
						}
						if again, report := MustSolve(t, p, res.X, nil, yand.Method{}); bounded && report.Steps() > 4 && c.Name != SingularAtZero || again.F > res.F+1e-9*math.Abs(res.F)+1e-12 {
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
	SkipIfShort(t)
	p := ad.Problem(func(x []Num) Num {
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
		res, _ := MustSolve(t, Third.Of(p), start, nil, yand.Method{})
		Near(t, "the gradient", Vec(floats.Norm(res.Gradient, 2)), Vec(0), 1e-10)
	}
}

func TestLastDigit(t *testing.T) {
	for _, l := range WithGrad {
		res, _ := MustSolve(t, l.Problem(HardCases()[0].Fn), Vec(3), nil, yand.Method{})
		Near(t, fmt.Sprint(l, ": the root"), res.X, Vec(math.Sqrt2), 4e-16)
	}
	for _, offset := range []float64{0, 1e8} {
		for _, l := range WithGrad {
			p := ad.Problem(func(x []Num) Num { return problems.Rosenbrock(x).AddConst(offset) })
			res, _ := MustSolve(t, l.Of(p), RosenbrockStart(), nil, yand.Method{})
			Near(t, fmt.Sprint(l, ": x with the offset ", offset), res.X, Vec(1, 1), 1e-14)
		}
	}
}

func TestLogisticFitsEndWithoutError(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for rows, seeds := range map[int]uint64{200: 50, 5000: 8} {
		for seed := range seeds {
			c := problems.Regression("", problems.Sample(seed, rows, problems.Coin), problems.Logistic, 0)
			g := make([]float64, len(c.Start))
			c.Grad(g, c.Start)
			first := floats.Norm(g, 2)
			for _, l := range []Level{Hess, Grad} {
				res, report := MustSolve(t, l.Of(c.Problem), c.Start, nil, yand.Method{})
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
			p := Grad.Of(c.Problem)
			p.Grad = func(g, x []float64) { fd.Gradient(g, c.Func, x, &fd.Settings{Formula: formula}) }
			res, report, err := Solve(p, c.Start, nil, yand.Method{})
			if err != nil || math.Abs(res.F-c.Least) > 1e-7 {
				t.Errorf("%s with a step of %v: f = %v: %v", c.Name, formula.Step, res.F, report)
			}
		}
	}
}

// Along y = 1, Beale's function has no curvature in x. Scaled by the diagonal
// alone, x would leap into the valley that leads to infinity.
func TestNoLeapFromAnInflection(t *testing.T) {
	beale := NamedCase("beale_x1").Problem
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		start := Vec(1+0.1*rng.NormFloat64(), 1+0.1*rng.NormFloat64())
		for _, l := range AllLevels {
			res, _ := MustSolve(t, l.Of(beale), start, nil, yand.Method{})
			Near(t, "x", res.X, Vec(3, 0.5), 1e-6)
		}
	}
}

// In one of several long valleys x is nearly always on the concave side, so
// nearly every step is shifted. Gonum's Newton, with Hess, takes about 240.
func TestShiftedStepsKeepTheirLength(t *testing.T) {
	start := slices.Repeat(Vec(-120, 100), 5)
	if _, report := MustSolve(t, Grad.Of(Rosenbrock()), start, nil, yand.Method{}); report.Steps() > 500 {
		t.Errorf("took %d steps, want at most 500", report.Steps())
	}
}

// A variable that leaves a saddle grows steadily from a size that is nothing,
// while f has all but stopped falling.
func TestLeavingASaddleIsNoRunaway(t *testing.T) {
	SkipIfShort(t)
	wells := NamedCase("four_wells").Problem
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		start := Vec(math.Pow(10, -4-10*rng.Float64()), 1+rng.Float64())
		for _, l := range AllLevels {
			res, _ := MustSolve(t, l.Of(wells), start, nil, yand.Method{})
			Near(t, "f", Vec(res.F), Vec(0), 1e-12)
		}
	}
}

// By symmetry the centre stays at 0 but for rounding, which may grow for a while.
func TestRoundingAboutZeroIsNoRunaway(t *testing.T) {
	gaussian := NamedCase("gaussian_x1")
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		start := Vec(0.4+0.04*rng.NormFloat64(), 1+0.1*rng.NormFloat64(), 0)
		res, _ := MustSolve(t, Hess.Of(gaussian.Problem), start, nil, yand.Method{})
		Near(t, "f", Vec(res.F), Vec(gaussian.Least), 1e-5)
	}
}

// No scaling of the variables helps with a valley that is rotated, and the errors
// of a Hessian differenced along the axes exceed its least curvature.
func TestDifferencesInARotatedValley(t *testing.T) {
	SkipIfShort(t)
	for l, condition := range map[Level]float64{Grad: 1e11, Values: 1e7} {
		rng := rand.New(rand.NewPCG(1, 1))
		steps := make([]int, 11)
		for k := range steps {
			b := problems.Stretch(6, condition, rng)
			p := l.Problem(problems.Compose(problems.Rosenbrock, b))
			res, report := MustSolve(t, p, problems.Preimage(b, problems.RandomPoint(6, rng)), nil, yand.Method{})
			Near(t, "f", Vec(res.F), Vec(0), 1e-9)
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
		p := Grad.Of(Rosenbrock())
		p.Grad = func(g, x []float64) { fd.Gradient(g, p.Func, x, &fd.Settings{Formula: formula}) }
		Around(RosenbrockStart()...).Each(t, func(t *testing.T, start []float64) {
			res, _ := MustSolve(t, p, start, nil, yand.Method{})
			Near(t, "f", Vec(res.F), Vec(0), 1e-20)
		})
	}
}

// Far out, two of Bard's variables have no effect alone, and f falls only if they move together.
func TestWeakVariablesMoveTogether(t *testing.T) {
	const plateau = 17.42
	c := NamedCase("bard_x100")
	if res, err := yand.Minimize(yand.LeastSquares(c.Count, c.Residuals, nil), c.Start, nil, nil); err == nil && res.F > plateau {
		t.Errorf("a success on the plateau: f = %v at %v", res.F, res.X)
	}
}
