package edge_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

func TestAProbeOutsideTheDomainIsNoFall(t *testing.T) {
	t.Parallel()
	convex := func(x []Num) Num { return x[0].PowConst(-12).Sub(x[0]).Sub(ad.Log(x[0].Neg().AddConst(10))) }
	checkEdgeCases(t, []edgeCase{{why: "between two poles", fn: convex, start: Around(0.1), x: Vec(9)}})
}

// One valley of this f leads to the minimum, and another falls for ever as x grows.
func TestNoSuccessFarDownAnEndlessValley(t *testing.T) {
	t.Parallel()
	f := func(x []Num) Num {
		yLnX := x[1].Mul(ad.Log(x[0]))
		return yLnX.Add(x[1].MulConst(10)).AddConst(10).Square().Add(yLnX.AddConst(20).Square())
	}
	EachForm(t, "y ln x", func(t *testing.T, fm Form, l Level) {
		Around(1, 1).Each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.Pose(l, f, x0)
			res, report, err := SolveIn(t, p, start, Briefly(), yand.Method{})
			if errors.Is(err, yand.ErrUnbounded) {
				return
			}
			if err != nil || res.Status.Early() {
				t.Fatalf("ended with %v at %v: %v", res.Status, res.X, report)
			}
			Near(t, "x", fm.Own(res.X, len(x0)), Vec(math.Exp(-20), 1), FiveDigits)
		})
	})
}

func TestABoundThatIsNeverNearedChangesNothing(t *testing.T) {
	t.Parallel()
	const far = 1e20 // what many programs write for no bound
	f := LeastSquares(func(b []Num, t float64) Num { return b[0].Mul(ad.Exp(b[1].MulConst(-t))).Add(b[2]) },
		Vec(0, 1, 2, 3, 4, 5), Vec(9.1, 5.8, 4, 2.7, 2.1, 1.6))
	wide := Box{Lower: Vec(-far, -far, -far), Upper: Vec(far, far, far)}
	EachForm(t, "a decay", func(t *testing.T, fm Form, l Level) {
		Around(20, 0.1, 5).Each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.Pose(l, f, x0)
			b := wide.In(fm, len(x0))
			free, _, freeErr := SolveIn(t, p, start, Briefly(), yand.Method{})
			res, report, err := SolveIn(t, p, start, Briefly(), yand.Method{Lower: b.Lower, Upper: b.Upper})
			if res.Status != free.Status || errors.Is(err, yand.ErrUnbounded) != errors.Is(freeErr, yand.ErrUnbounded) {
				t.Fatalf("ended at %v with %v\nwithout bounds at %v with %v, %v", res.X, report, free.X, free.Status, freeErr)
			}
			if err == nil {
				Near(t, "x", res.X, free.X, FiveDigits)
			}
		})
	})
}

func TestNoErrorWhereFCanFallNoFurther(t *testing.T) {
	t.Parallel()
	single := func(r Num) Num { return r.Apply(float64(float32(r.Value())), 1, 0, 0) }
	for _, c := range []struct {
		why              string
		fn               func([]Num) Num
		start            Starts
		least, tolerance float64 // the tolerance is some roundings of f
	}{
		{"high powers", func(x []Num) Num { return x[0].PowConst(6).Add(x[1].PowConst(4)).AddConst(1) }, Around(1, 1), 1, 1e-13},
		{"residuals rounded to float32", func(x []Num) Num {
			first := single(x[0].Add(x[1].MulConst(0.1)).AddConst(-0.5).AddConst(-0.05))
			return first.Square().Add(single(x[0].Add(x[1].Mul(x[2])).AddConst(-2)).Square())
		}, Around(1, 1, 1), 0, 1e-12},
		{"residuals worked out in float32", func(x []Num) Num {
			a, b, c := single(x[0]), single(x[1]), single(x[2])
			first := single(single(a.Add(single(b.MulConst(0.1)))).AddConst(-0.5)).AddConst(-float64(float32(0.05)))
			return first.Square().Add(single(a.Add(single(b.Mul(c)))).AddConst(-2).Square())
		}, Around(1, 1, 1), 0, 1e-12},
	} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, c.fn, x0)
				res, _ := MustSolve(t, p, start, Briefly(), yand.Method{})
				Near(t, "f", Vec(res.F), Vec(c.least), c.tolerance)
			})
		})
	}
}

func TestALineOfMinimaThatEndsOnABoundIsFlat(t *testing.T) {
	t.Parallel()
	f := func(x []Num) Num { return ad.Sum(x).AddConst(-1).Square().AddConst(1) }
	EachForm(t, "x + y = 1", func(t *testing.T, fm Form, l Level) {
		Around(3, 4).Each(t, func(t *testing.T, x0 []float64) {
			p, start := fm.Pose(l, f, x0)
			res, report := Box{Lower: Vec(0, 0)}.In(fm, len(x0)).MustSolve(t, p, start, Briefly(), yand.Method{})
			Near(t, "x + y", Vec(floats.Sum(fm.Own(res.X, len(x0)))), Vec(1), FiveDigits)
			if !report.Flat && l != MatrixFree { // products need not meet the flat direction
				t.Errorf("Report.Flat is false at %v", res.X)
			}
		})
	})
}

func TestNoSlideAlongALineOfMinima(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	const (
		tries = 100
		reach = 8 // twice the 4 that x would move if it alone had to reach the line
	)
	f := func(x []Num) Num { return x[0].Add(x[1]).AddConst(-2).Square().Add(x[2].AddConst(-1).Square()) }
	EachForm(t, "x + y = 2", func(t *testing.T, fm Form, l Level) {
		from, rng := Around(5, 1, 0), rand.New(rand.NewPCG(NeighbourSeed, 0))
		for try := range tries {
			if try == Neighbours {
				GoDirect(t)
			}
			x0 := slices.Clone(from.X)
			for i, width := range from.Width {
				x0[i] += float64(width * (2*rng.Float64() - 1)) // the conversion forbids a fused multiply-add
			}
			p, start := fm.Pose(l, f, x0)
			res, _ := MustSolve(t, p, start, Briefly(), yand.Method{})
			x := fm.Own(res.X, len(x0))
			Near(t, "x + y and z", Vec(x[0]+x[1], x[2]), Vec(2, 1), FiveDigits)
			if floats.Distance(x, x0, Inf) > reach {
				t.Fatalf("slid from %v to %v", x0, x)
			}
		}
	})
}
