package edge_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// edgeCase is a problem whose formula is singular somewhere near its path.
type edgeCase struct {
	why   string
	fn    func([]Num) Num
	start Starts
	Box
	x []float64
	// faint tells that some variable changes f by less than its rounding, so that
	// Func alone can find the least f, but not that variable.
	faint bool
}

func checkEdgeCases(t *testing.T, cases []edgeCase) {
	const lastDigits = 1e-12 // of f, which is a sum of a dozen terms
	for _, c := range cases {
		n := len(c.x)
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, c.fn, x0)
				res, _ := c.In(fm, n).MustSolve(t, p, start, Briefly(), yand.Method{})
				if c.faint && l == Values {
					Near(t, "f", Vec(res.F), Vec(ad.Problem(c.fn).Func(c.x)), lastDigits)
					return
				}
				Near(t, "x", fm.Own(res.X, n), c.x, FiveDigits)
			})
		})
	}
}

// compoundGrowth is a(exp(kt) − 1)/k for b = (k, a), which is 0/0 at k = 0.
func compoundGrowth(b []Num, t float64) Num {
	return b[1].Mul(ad.Exp(b[0].MulConst(t)).AddConst(-1)).Div(b[0])
}

// growthFit fits model to the values of compoundGrowth for k = 0.1 and a = 1.
func growthFit(model func(b []Num, t float64) Num) func([]Num) Num {
	ts := Vec(1, 2, 4)
	ys := make([]float64, len(ts))
	for i, t := range ts {
		ys[i] = compoundGrowth([]Num{ad.Const(0.1), ad.Const(1)}, t).Value()
	}
	return LeastSquares(model, ts, ys)
}

func TestSingularBoundsAreLeftAgain(t *testing.T) {
	t.Parallel()
	root := func(x []Num) Num {
		y := x[1]
		return ad.Sqrt(x[0]).Add(y).AddConst(-2).Square().Add(y.AddConst(-1.9).Mul(y.Square().AddConst(1)).Square())
	}
	mirrored := func(x []Num) Num { return root([]Num{x[0].Neg().AddConst(3), x[1]}) }
	first := Box{Lower: Vec(0, -Inf)}
	checkEdgeCases(t, []edgeCase{
		{why: "a root", fn: root, start: Around(4, 5), Box: first, x: Vec(0.01, 1.9)},
		{why: "a root at an upper bound", fn: mirrored, start: Around(-1, 5), Box: Box{Upper: Vec(3, Inf)}, x: Vec(2.99, 1.9)},
		{why: "growth from (1, 5)", fn: growthFit(compoundGrowth), start: Around(1, 5), Box: first, x: Vec(0.1, 1)},
		{why: "growth from (2, 2)", fn: growthFit(compoundGrowth), start: Around(2, 2), Box: first, x: Vec(0.1, 1)},
	})
}

func TestVariablesThatShrinkByDecades(t *testing.T) {
	t.Parallel()
	product := func(x []Num) Num {
		return x[1].Mul(ad.Log(x[0])).AddConst(20).Square().Add(x[1].AddConst(-1).Square())
	}
	logarithm := func(x []Num) Num { return ad.Log(x[0]).AddConst(46).Square() }
	cases := []edgeCase{
		{why: "y ln x", fn: product, start: Around(1e-12, 0.1), x: Vec(math.Exp(-20), 1)},
		{why: "y ln x with bounds", fn: product, start: Around(1, 0.01), Box: Box{Lower: Vec(0, 0)}, x: Vec(math.Exp(-20), 1)},
		{why: "ln x", fn: logarithm, start: Around(1), x: Vec(math.Exp(-46))},
	}
	for _, k := range Vec(25, 45, 60) {
		freeEnergy := func(x []Num) (f Num) {
			for i, g := range Vec(0, 1, k) {
				f = f.Add(x[i].Mul(ad.Log(x[i]).AddConst(g - 1)))
			}
			return f
		}
		cases = append(cases, edgeCase{
			why: fmt.Sprint("a trace of exp(-", k, ")"), fn: freeEnergy, start: Around(1, 1, 1),
			Box: Box{Lower: Vec(0, 0, 0)}, x: Vec(1, math.Exp(-1), math.Exp(-k)), faint: true,
		})
	}
	checkEdgeCases(t, cases)
}

// A branch that returns the limit at exactly 0 has the right value there, but a
// derivative of 0, by hand as by autodiff.
func TestAFormulaThatBranchesAtZero(t *testing.T) {
	t.Parallel()
	growth := growthFit(func(b []Num, t float64) Num {
		if b[0].Value() == 0 {
			return b[1].MulConst(t)
		}
		return b[1].Mul(ad.Expm1(b[0].MulConst(t))).Div(b[0])
	})
	shortcut := Only(func(x []Num) bool { return x[0].Value() != 0 }, 1, SquaredFrom(1))
	checkEdgeCases(t, []edgeCase{
		{why: "growth", fn: growth, start: Around(0, 2).Keeping(0), x: Vec(0.1, 1)},
		{why: "growth from its bound", fn: growth, start: Around(0, 2).Keeping(0), Box: Box{Lower: Vec(0, -Inf)}, x: Vec(0.1, 1)},
		{why: "growth towards its bound", fn: growth, start: Around(1, 5), Box: Box{Lower: Vec(0, -Inf)}, x: Vec(0.1, 1)},
		{why: "a shortcut", fn: shortcut, start: Exactly(0), x: Vec(1)},
	})
}

func TestAStartOfZeroSaysNothingOfTheUnit(t *testing.T) {
	t.Parallel()
	const dearest = 2 // times the calls from a start that shows the unit
	f := func(x []Num) Num {
		return x[0].Add(x[1]).AddConst(-5e6).Square().Add(x[0].Sub(x[1]).AddConst(-3e6).Square())
	}
	EachForm(t, "millions", func(t *testing.T, fm Form, l Level) {
		calls := func(x0 ...float64) int {
			p, start := fm.Pose(l, f, x0)
			res, report := MustSolve(t, p, start, Briefly(), yand.Method{})
			Near(t, "x", fm.Own(res.X, len(x0)), Vec(4e6, 1e6), FiveDigits)
			return AllCalls(res, report)
		}
		if blind, shown := calls(8e6, 0), calls(8e6, 2e6); blind > dearest*shown {
			t.Errorf("%d calls from y = 0, and %d from y = 2e6", blind, shown)
		}
	})
}

// A search that went right up to this wall would leave k where f is all rounding.
func TestNoCollapseOntoAWall(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	positive := func(x []Num) bool { return x[0].Value() > 0 }
	for _, start := range []Starts{Around(0.03, 0.4), Around(1, 5)} {
		walledCase{"growth", growthFit(compoundGrowth), positive, start, Vec(0.1, 1), false}.check(t)
	}
}

func TestAMinimumAtTheRimOfAClamp(t *testing.T) {
	f := func(x []Num) Num {
		p := x[0].Add(ad.Abs(x[0])).MulConst(0.5)
		return p.AddConst(1).Square().Add(x[1].AddConst(-2).Square()).Add(x[1].Sub(p).AddConst(-1).Square())
	}
	Around(0, 0).Each(t, func(t *testing.T, x0 []float64) {
		res, _ := MustSolve(t, Values.Of(ad.Problem(f)), x0, Briefly(), yand.Method{})
		Near(t, "f", Vec(res.F), Vec(1.5), FiveDigits)
	})
}
