package yand_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// briefly is limited for tables of small problems, so that a crawl fails soon.
func briefly() *optimize.Settings {
	const ample = 50_000 // over a hundred Hessians from Func in the largest form
	return &optimize.Settings{FuncEvaluations: ample, GradEvaluations: ample}
}

// fiveDigits is the tolerance beside an edge or a wall, where differences are
// one-sided or short. A run that is stuck misses it by far.
const fiveDigits = 1e-5

// edgeCase is a problem whose formula is singular somewhere near its path.
type edgeCase struct {
	why   string
	fn    func([]num) num
	start starts
	box
	x []float64
	// faint tells that some variable changes f by less than its rounding, so that
	// Func alone can find the least f, but not that variable.
	faint bool
}

func checkEdgeCases(t *testing.T, cases []edgeCase) {
	const lastDigits = 1e-12 // of f, which is a sum of a dozen terms
	for _, c := range cases {
		n := len(c.x)
		eachForm(t, c.why, func(t *testing.T, fm form, l level) {
			c.start.each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.pose(l, c.fn, x0)
				res, _ := c.in(fm, n).mustSolve(t, p, start, briefly(), yand.Method{})
				if c.faint && l == values {
					near(t, "f", vec(res.F), vec(ad.Problem(c.fn).Func(c.x)), lastDigits)
					return
				}
				near(t, "x", fm.own(res.X, n), c.x, fiveDigits)
			})
		})
	}
}

// compoundGrowth is a(exp(kt) − 1)/k for b = (k, a), which is 0/0 at k = 0.
func compoundGrowth(b []num, t float64) num {
	return b[1].Mul(ad.Exp(b[0].MulConst(t)).AddConst(-1)).Div(b[0])
}

// growthFit fits model to the values of compoundGrowth for k = 0.1 and a = 1.
func growthFit(model func(b []num, t float64) num) func([]num) num {
	ts := vec(1, 2, 4)
	ys := make([]float64, len(ts))
	for i, t := range ts {
		ys[i] = compoundGrowth([]num{ad.Const(0.1), ad.Const(1)}, t).Value()
	}
	return leastSquares(model, ts, ys)
}

func TestSingularBoundsAreLeftAgain(t *testing.T) {
	t.Parallel()
	root := func(x []num) num {
		y := x[1]
		return ad.Sqrt(x[0]).Add(y).AddConst(-2).Square().Add(y.AddConst(-1.9).Mul(y.Square().AddConst(1)).Square())
	}
	mirrored := func(x []num) num { return root([]num{x[0].Neg().AddConst(3), x[1]}) }
	first := box{lower: vec(0, -inf)}
	checkEdgeCases(t, []edgeCase{
		{why: "a root", fn: root, start: around(4, 5), box: first, x: vec(0.01, 1.9)},
		{why: "a root at an upper bound", fn: mirrored, start: around(-1, 5), box: box{upper: vec(3, inf)}, x: vec(2.99, 1.9)},
		{why: "growth from (1, 5)", fn: growthFit(compoundGrowth), start: around(1, 5), box: first, x: vec(0.1, 1)},
		{why: "growth from (2, 2)", fn: growthFit(compoundGrowth), start: around(2, 2), box: first, x: vec(0.1, 1)},
	})
}

func TestVariablesThatShrinkByDecades(t *testing.T) {
	t.Parallel()
	product := func(x []num) num {
		return x[1].Mul(ad.Log(x[0])).AddConst(20).Square().Add(x[1].AddConst(-1).Square())
	}
	logarithm := func(x []num) num { return ad.Log(x[0]).AddConst(46).Square() }
	cases := []edgeCase{
		{why: "y ln x", fn: product, start: around(1e-12, 0.1), x: vec(math.Exp(-20), 1)},
		{why: "y ln x with bounds", fn: product, start: around(1, 0.01), box: box{lower: vec(0, 0)}, x: vec(math.Exp(-20), 1)},
		{why: "ln x", fn: logarithm, start: around(1), x: vec(math.Exp(-46))},
	}
	for _, k := range vec(25, 45, 60) {
		freeEnergy := func(x []num) (f num) {
			for i, g := range vec(0, 1, k) {
				f = f.Add(x[i].Mul(ad.Log(x[i]).AddConst(g - 1)))
			}
			return f
		}
		cases = append(cases, edgeCase{
			why: fmt.Sprint("a trace of exp(-", k, ")"), fn: freeEnergy, start: around(1, 1, 1),
			box: box{lower: vec(0, 0, 0)}, x: vec(1, math.Exp(-1), math.Exp(-k)), faint: true,
		})
	}
	checkEdgeCases(t, cases)
}

// A branch that returns the limit at exactly 0 has the right value there, but a
// derivative of 0, by hand as by autodiff.
func TestAFormulaThatBranchesAtZero(t *testing.T) {
	t.Parallel()
	growth := growthFit(func(b []num, t float64) num {
		if b[0].Value() == 0 {
			return b[1].MulConst(t)
		}
		return b[1].Mul(ad.Expm1(b[0].MulConst(t))).Div(b[0])
	})
	shortcut := only(func(x []num) bool { return x[0].Value() != 0 }, 1, squaredFrom(1))
	checkEdgeCases(t, []edgeCase{
		{why: "growth", fn: growth, start: around(0, 2).keeping(0), x: vec(0.1, 1)},
		{why: "growth from its bound", fn: growth, start: around(0, 2).keeping(0), box: box{lower: vec(0, -inf)}, x: vec(0.1, 1)},
		{why: "growth towards its bound", fn: growth, start: around(1, 5), box: box{lower: vec(0, -inf)}, x: vec(0.1, 1)},
		{why: "a shortcut", fn: shortcut, start: exactly(0), x: vec(1)},
	})
}

// allCalls counts the calls of every callback.
func allCalls(res *optimize.Result, r yand.Report) int {
	return res.FuncEvaluations + res.GradEvaluations + res.HessEvaluations + r.HessVecCalls + r.ThirdOrderCalls
}

func TestAStartOfZeroSaysNothingOfTheUnit(t *testing.T) {
	t.Parallel()
	const dearest = 2 // times the calls from a start that shows the unit
	f := func(x []num) num {
		return x[0].Add(x[1]).AddConst(-5e6).Square().Add(x[0].Sub(x[1]).AddConst(-3e6).Square())
	}
	eachForm(t, "millions", func(t *testing.T, fm form, l level) {
		calls := func(x0 ...float64) int {
			p, start := fm.pose(l, f, x0)
			res, report := mustSolve(t, p, start, briefly(), yand.Method{})
			near(t, "x", fm.own(res.X, len(x0)), vec(4e6, 1e6), fiveDigits)
			return allCalls(res, report)
		}
		if blind, shown := calls(8e6, 0), calls(8e6, 2e6); blind > dearest*shown {
			t.Errorf("%d calls from y = 0, and %d from y = 2e6", blind, shown)
		}
	})
}

// A search that went right up to this wall would leave k where f is all rounding.
func TestNoCollapseOntoAWall(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	positive := func(x []num) bool { return x[0].Value() > 0 }
	for _, start := range []starts{around(0.03, 0.4), around(1, 5)} {
		walledCase{"growth", growthFit(compoundGrowth), positive, start, vec(0.1, 1), false}.check(t)
	}
}

func TestAMinimumAtTheRimOfAClamp(t *testing.T) {
	f := func(x []num) num {
		p := x[0].Add(ad.Abs(x[0])).MulConst(0.5)
		return p.AddConst(1).Square().Add(x[1].AddConst(-2).Square()).Add(x[1].Sub(p).AddConst(-1).Square())
	}
	around(0, 0).each(t, func(t *testing.T, x0 []float64) {
		res, _ := mustSolve(t, values.of(ad.Problem(f)), x0, briefly(), yand.Method{})
		near(t, "f", vec(res.F), vec(1.5), fiveDigits)
	})
}
