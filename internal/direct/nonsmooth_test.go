package direct_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// kinkSlack is the error in x along an edge, where f is flat to second order.
const kinkSlack = 2e-4

func belowLine(x []Num) bool { return x[0].Add(x[1]).Value() <= 1 }

func TestKinksCliffsAndWallsAreSolved(t *testing.T) {
	t.Parallel()
	plus := func(jump float64) func([]Num) Num {
		return func(x []Num) Num {
			if x[0].Add(x[1]).Value() < 1 {
				return SquaredNorm(x).AddConst(jump)
			}
			return SquaredNorm(x)
		}
	}
	for _, c := range []struct {
		why string
		fn  func([]Num) Num
		Starts
		Box
		x    []float64
		wall bool
	}{
		{why: "a root", fn: func(x []Num) Num { return ad.Abs(x[0].Square().AddConst(-2)) }, Starts: Around(1), x: Vec(math.Sqrt2)},
		{why: "two lines meet", Starts: Around(0, 1, 2.5), x: Vec(-0.05, 1.0375, 3), fn: LeastSquares(func(b []Num, t float64) Num {
			if b[2].Value() < t {
				return b[0].Add(b[1].Mul(b[2]))
			}
			return b[0].Add(b[1].MulConst(t))
		}, Vec(1, 2, 3, 4, 5), Vec(1, 2, 3.3, 2.9, 3))},
		{why: "a cliff", fn: plus(1000), Starts: Around(1, 0).Keeping(0, 1), x: Vec(0.5, 0.5)},
		{why: "a slanted wall", fn: Only(belowLine, Inf, SquaredDistance(1, 2)), Starts: Around(0, 0), x: Vec(0, 1), wall: true},
		{why: "a slanted wall of NaN meets a bound", fn: Only(belowLine, math.NaN(), SquaredDistance(1, 2)), Starts: Around(0.4, 0),
			Box: Box{Lower: Vec(0.25, -5)}, x: Vec(0.25, 0.75), wall: true},
		{why: "a kink and a fixed variable", fn: func(x []Num) Num { return ad.Abs(ad.Sum(x).AddConst(-1)).MulConst(9).Add(SquaredNorm(x)) },
			Starts: Around(1, 2, 3), Box: Box{Lower: Vec(-9, -9, 3), Upper: Vec(9, 9, 3)}, x: Vec(-1, -1, 3)},
		{why: "a curved ridge", fn: func(x []Num) Num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(SquaredFrom(1)(x)) },
			Starts: Around(-1.2, 1), x: Vec(1, 1)},
	} {
		for _, l := range AllLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.Each(t, func(t *testing.T, start []float64) {
					seen, s := &Iterates{}, Limited()
					s.Converger = seen
					res, report := MustSolve(t, l.Problem(c.fn), start, s, yand.Method{Lower: c.Lower, Upper: c.Upper})
					Near(t, "x", res.X, c.x, kinkSlack)
					if report.AtEdge != c.wall || c.wall && report.Kink {
						t.Errorf("AtEdge is %v and Kink is %v: %v", report.AtEdge, report.Kink, report)
					}
					if slices.Reverse(seen.F); !slices.IsSorted(seen.F) && seen.F[0] > floats.Min(seen.F)+1e-12 {
						t.Errorf("the iterates have risen: %v", seen.F)
					}
				})
			})
		}
	}
}

func TestAKinkIsReported(t *testing.T) {
	for _, l := range AllLevels {
		_, report := MustSolve(t, l.Problem(func(x []Num) Num { return ad.Abs(x[0].Square().AddConst(-2)) }), Vec(1), Limited(), yand.Method{})
		if _, smooth := MustSolve(t, l.Of(Rosenbrock()), RosenbrockStart(), Limited(), yand.Method{}); !report.Kink || smooth.Kink {
			t.Errorf("%s: Kink is %v at a kink, and %v at a smooth minimum", l, report.Kink, smooth.Kink)
		}
	}
}

func TestAKinkInResiduals(t *testing.T) {
	meet := func(b []Num, t float64) Num {
		return b[0].Add(b[1].Mul(ad.Const(t).Sub(ad.Abs(b[2].AddConst(-t))).Add(b[2]).MulConst(0.5)))
	}
	for how, p := range Posings(meet, Vec(1, 2, 3, 4, 5), Vec(1, 2, 3.3, 2.9, 3), nil) {
		t.Run(how, func(t *testing.T) {
			Around(0, 1, 2.5).Each(t, func(t *testing.T, start []float64) {
				res, _ := MustSolve(t, p, start, Limited(), yand.Method{})
				Near(t, "x", res.X, Vec(-0.05, 1.0375, 3), kinkSlack)
			})
		})
	}
}

func TestNoiseIsNoKink(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		p := yand.Problem{Problem: optimize.Problem{Func: func(x []float64) float64 { return floats.Dot(x, x) + 0.3*Jitter(x) }}}
		start := Vec(1+rng.Float64(), 1+rng.Float64())
		if _, report, err := Solve(p, start, Limited(), yand.Method{}); !errors.Is(err, yand.ErrNoProgress) || report.Kink {
			t.Errorf("from %v: %v", start, report)
		}
	}
}

func alone(f func(x []float64) float64) yand.Problem {
	return yand.Problem{Problem: optimize.Problem{Func: f}}
}

func TestNoFalseSuccessOnAnEdge(t *testing.T) {
	t.Parallel()
	corner := alone(func(x []float64) (f float64) {
		for i, v := range x {
			f -= float64(i+1) * v
		}
		if floats.Min(x) < 0 || floats.Sum(x) > 1 {
			return Inf
		}
		return f
	})
	for n := 2; n <= 6; n++ {
		if res, report, err := Solve(corner, slices.Repeat(Vec(0.1), n), nil, yand.Method{}); err == nil && res.F > 1e-4-float64(n) || err != nil && n == 2 {
			t.Errorf("a corner of %d walls: f = %v: %v", n, res.F, report)
		}
	}
	for _, weight := range Vec(1e2, 1e5, 1e8) {
		circle := alone(func(x []float64) float64 { return x[0] + x[1] + weight*math.Abs(floats.Dot(x, x)-1) })
		Around(2, 0.3).Each(t, func(t *testing.T, start []float64) {
			res, _ := MustSolve(t, circle, start, nil, yand.Method{})
			Near(t, "f", Vec(res.F), Vec(-math.Sqrt2), 1e-5)
		})
	}
}

func TestManyEdgesCross(t *testing.T) {
	t.Parallel()
	for _, n := range []int{5, 8, 12} {
		rng := rand.New(rand.NewPCG(1, uint64(n)))
		rows := make([][]float64, n+1) // they sum to 0, so the largest product is least at the centre
		rows[n] = make([]float64, n)
		for k := range n {
			for range n {
				rows[k] = append(rows[k], rng.NormFloat64())
			}
			floats.Sub(rows[n], rows[k])
		}
		res, _ := MustSolve(t, alone(func(x []float64) float64 {
			f := -Inf
			for _, row := range rows {
				f = max(f, 1+floats.Dot(row, x)-floats.Sum(row))
			}
			return f
		}), make([]float64, n), nil, yand.Method{})
		Near(t, "f", Vec(res.F), Vec(1), 1e-6)
	}
}

func TestAKinkHidesNoRunaway(t *testing.T) {
	tail := alone(func(x []float64) float64 { return math.Abs(x[0]-1) + math.Exp(-x[1]) + 1 })
	slope := alone(func(x []float64) float64 { return 3*math.Abs(x[0]-x[1]) - x[0] })
	Around(3, 0.5).Each(t, func(t *testing.T, start []float64) {
		for _, p := range []yand.Problem{tail, slope} {
			if res, report, err := Solve(p, start, nil, yand.Method{}); !errors.Is(err, yand.ErrUnbounded) {
				t.Errorf("ended at %v: %v", res.X, report)
			}
		}
		if _, report := MustSolve(t, tail, start, nil, yand.Method{AcceptInfimum: true}); !report.Infimum {
			t.Error(report)
		}
	})
}

func TestMaxStepAlongAKink(t *testing.T) {
	p := Grad.Problem(func(x []Num) Num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(x[0].AddConst(-1).Square()) })
	for _, most := range Vec(0.3, 0.1, 0.03) {
		res, _ := MustSolve(t, p, RosenbrockStart(), nil, yand.Method{MaxStep: most})
		if Near(t, "x", res.X, Vec(1, 1), kinkSlack); len(res.Gradient) != 2 {
			t.Errorf("the gradient is %v", res.Gradient)
		}
	}
}
