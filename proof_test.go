package yand_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

func TestAProbeOutsideTheDomainIsNoFall(t *testing.T) {
	t.Parallel()
	convex := func(x []num) num { return x[0].PowConst(-12).Sub(x[0]).Sub(ad.Log(x[0].Neg().AddConst(10))) }
	checkEdgeCases(t, []edgeCase{{why: "between two poles", fn: convex, start: around(0.1), x: vec(9)}})
}

// One valley of this f leads to the minimum, and another falls for ever as x grows.
func TestNoSuccessFarDownAnEndlessValley(t *testing.T) {
	t.Parallel()
	f := func(x []num) num {
		yLnX := x[1].Mul(ad.Log(x[0]))
		return yLnX.Add(x[1].MulConst(10)).AddConst(10).Square().Add(yLnX.AddConst(20).Square())
	}
	eachForm(t, "y ln x", func(t *testing.T, fm form, l level) {
		around(1, 1).each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.pose(l, f, x0)
			res, report, err := solveIn(t, p, start, briefly(), yand.Method{})
			if errors.Is(err, yand.ErrUnbounded) {
				return
			}
			if err != nil || res.Status.Early() {
				t.Fatalf("ended with %v at %v: %v", res.Status, res.X, report)
			}
			near(t, "x", fm.own(res.X, len(x0)), vec(math.Exp(-20), 1), fiveDigits)
		})
	})
}

func TestABoundThatIsNeverNearedChangesNothing(t *testing.T) {
	t.Parallel()
	const far = 1e20 // what many programs write for no bound
	f := leastSquares(func(b []num, t float64) num { return b[0].Mul(ad.Exp(b[1].MulConst(-t))).Add(b[2]) },
		vec(0, 1, 2, 3, 4, 5), vec(9.1, 5.8, 4, 2.7, 2.1, 1.6))
	wide := box{vec(-far, -far, -far), vec(far, far, far)}
	eachForm(t, "a decay", func(t *testing.T, fm form, l level) {
		around(20, 0.1, 5).each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.pose(l, f, x0)
			b := wide.in(fm, len(x0))
			free, _, freeErr := solveIn(t, p, start, briefly(), yand.Method{})
			res, report, err := solveIn(t, p, start, briefly(), yand.Method{Lower: b.lower, Upper: b.upper})
			if res.Status != free.Status || errors.Is(err, yand.ErrUnbounded) != errors.Is(freeErr, yand.ErrUnbounded) {
				t.Fatalf("ended at %v with %v\nwithout bounds at %v with %v, %v", res.X, report, free.X, free.Status, freeErr)
			}
			if err == nil {
				near(t, "x", res.X, free.X, fiveDigits)
			}
		})
	})
}

func TestNoErrorWhereFCanFallNoFurther(t *testing.T) {
	t.Parallel()
	single := func(r num) num { return r.Apply(float64(float32(r.Value())), 1, 0, 0) }
	for _, c := range []struct {
		why              string
		fn               func([]num) num
		start            starts
		least, tolerance float64 // the tolerance is some roundings of f
	}{
		{"high powers", func(x []num) num { return x[0].PowConst(6).Add(x[1].PowConst(4)).AddConst(1) }, around(1, 1), 1, 1e-13},
		{"residuals rounded to float32", func(x []num) num {
			first := single(x[0].Add(x[1].MulConst(0.1)).AddConst(-0.5).AddConst(-0.05))
			return first.Square().Add(single(x[0].Add(x[1].Mul(x[2])).AddConst(-2)).Square())
		}, around(1, 1, 1), 0, 1e-12},
		{"residuals worked out in float32", func(x []num) num {
			a, b, c := single(x[0]), single(x[1]), single(x[2])
			first := single(single(a.Add(single(b.MulConst(0.1)))).AddConst(-0.5)).AddConst(-float64(float32(0.05)))
			return first.Square().Add(single(a.Add(single(b.Mul(c)))).AddConst(-2).Square())
		}, around(1, 1, 1), 0, 1e-12},
	} {
		eachForm(t, c.why, func(t *testing.T, fm form, l level) {
			c.start.each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.pose(l, c.fn, x0)
				res, _ := mustSolve(t, p, start, briefly(), yand.Method{})
				near(t, "f", vec(res.F), vec(c.least), c.tolerance)
			})
		})
	}
}

func TestALineOfMinimaThatEndsOnABoundIsFlat(t *testing.T) {
	t.Parallel()
	f := func(x []num) num { return ad.Sum(x).AddConst(-1).Square().AddConst(1) }
	eachForm(t, "x + y = 1", func(t *testing.T, fm form, l level) {
		around(3, 4).each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.pose(l, f, x0)
			res, report := box{lower: vec(0, 0)}.in(fm, len(x0)).mustSolve(t, p, start, briefly(), yand.Method{})
			near(t, "x + y", vec(floats.Sum(fm.own(res.X, len(x0)))), vec(1), fiveDigits)
			if !report.Flat && l != matrixFree { // products need not meet the flat direction
				t.Errorf("Report.Flat is false at %v", res.X)
			}
		})
	})
}

func TestNoSlideAlongALineOfMinima(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const (
		tries = 100
		reach = 8 // twice the 4 that x would move if it alone had to reach the line
	)
	f := func(x []num) num { return x[0].Add(x[1]).AddConst(-2).Square().Add(x[2].AddConst(-1).Square()) }
	eachForm(t, "x + y = 2", func(t *testing.T, fm form, l level) {
		from, rng := around(5, 1, 0), rand.New(rand.NewPCG(neighbourSeed, 0))
		for try := range tries {
			if try == neighbours {
				goDirect(t)
			}
			x0 := slices.Clone(from.x)
			for i, width := range from.width {
				x0[i] += float64(width * (2*rng.Float64() - 1)) // the conversion forbids a fused multiply-add
			}
			p, start := fm.pose(l, f, x0)
			res, _ := mustSolve(t, p, start, briefly(), yand.Method{})
			x := fm.own(res.X, len(x0))
			near(t, "x + y and z", vec(x[0]+x[1], x[2]), vec(2, 1), fiveDigits)
			if floats.Distance(x, x0, inf) > reach {
				t.Fatalf("slid from %v to %v", x0, x)
			}
		}
	})
}
