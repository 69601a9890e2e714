package yand_test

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
)

// kinkSlack is the error in x along an edge, where f is flat to second order.
const kinkSlack = 2e-4

func belowLine(x []num) bool { return x[0].Add(x[1]).Value() <= 1 }

func TestKinksCliffsAndWallsAreSolved(t *testing.T) {
	t.Parallel()
	plus := func(jump float64) func([]num) num {
		return func(x []num) num {
			if x[0].Add(x[1]).Value() < 1 {
				return squaredNorm(x).AddConst(jump)
			}
			return squaredNorm(x)
		}
	}
	for _, c := range []struct {
		why string
		fn  func([]num) num
		starts
		box
		x    []float64
		wall bool
	}{
		{why: "a root", fn: func(x []num) num { return ad.Abs(x[0].Square().AddConst(-2)) }, starts: around(1), x: vec(math.Sqrt2)},
		{why: "two lines meet", starts: around(0, 1, 2.5), x: vec(-0.05, 1.0375, 3), fn: leastSquares(func(b []num, t float64) num {
			if b[2].Value() < t {
				return b[0].Add(b[1].Mul(b[2]))
			}
			return b[0].Add(b[1].MulConst(t))
		}, vec(1, 2, 3, 4, 5), vec(1, 2, 3.3, 2.9, 3))},
		{why: "a cliff", fn: plus(1000), starts: around(1, 0).keeping(0, 1), x: vec(0.5, 0.5)},
		{why: "a slanted wall", fn: only(belowLine, inf, squaredDistance(1, 2)), starts: around(0, 0), x: vec(0, 1), wall: true},
		{why: "a slanted wall of NaN meets a bound", fn: only(belowLine, math.NaN(), squaredDistance(1, 2)), starts: around(0.4, 0),
			box: box{lower: vec(0.25, -5)}, x: vec(0.25, 0.75), wall: true},
		{why: "a kink and a fixed variable", fn: func(x []num) num { return ad.Abs(ad.Sum(x).AddConst(-1)).MulConst(9).Add(squaredNorm(x)) },
			starts: around(1, 2, 3), box: box{vec(-9, -9, 3), vec(9, 9, 3)}, x: vec(-1, -1, 3)},
		{why: "a curved ridge", fn: func(x []num) num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(squaredFrom(1)(x)) },
			starts: around(-1.2, 1), x: vec(1, 1)},
	} {
		for _, l := range allLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.each(t, func(t *testing.T, start []float64) {
					seen, s := &iterates{}, limited()
					s.Converger = seen
					res, report := mustSolve(t, l.problem(c.fn), start, s, yand.Method{Lower: c.lower, Upper: c.upper})
					near(t, "x", res.X, c.x, kinkSlack)
					if report.AtEdge != c.wall || c.wall && report.Kink {
						t.Errorf("AtEdge is %v and Kink is %v: %v", report.AtEdge, report.Kink, report)
					}
					if slices.Reverse(seen.f); !slices.IsSorted(seen.f) && seen.f[0] > floats.Min(seen.f)+1e-12 {
						t.Errorf("the iterates have risen: %v", seen.f)
					}
				})
			})
		}
	}
}

func TestAKinkIsReported(t *testing.T) {
	for _, l := range allLevels {
		_, report := mustSolve(t, l.problem(func(x []num) num { return ad.Abs(x[0].Square().AddConst(-2)) }), vec(1), limited(), yand.Method{})
		if _, smooth := mustSolve(t, l.of(rosenbrock()), rosenbrockStart(), limited(), yand.Method{}); !report.Kink || smooth.Kink {
			t.Errorf("%s: Kink is %v at a kink, and %v at a smooth minimum", l, report.Kink, smooth.Kink)
		}
	}
}

func TestAKinkInResiduals(t *testing.T) {
	meet := func(b []num, t float64) num {
		return b[0].Add(b[1].Mul(ad.Const(t).Sub(ad.Abs(b[2].AddConst(-t))).Add(b[2]).MulConst(0.5)))
	}
	for how, p := range posings(meet, vec(1, 2, 3, 4, 5), vec(1, 2, 3.3, 2.9, 3), nil) {
		t.Run(how, func(t *testing.T) {
			around(0, 1, 2.5).each(t, func(t *testing.T, start []float64) {
				res, _ := mustSolve(t, p, start, limited(), yand.Method{})
				near(t, "x", res.X, vec(-0.05, 1.0375, 3), kinkSlack)
			})
		})
	}
}

func TestNoiseIsNoKink(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		p := yand.Problem{Problem: optimize.Problem{Func: func(x []float64) float64 { return floats.Dot(x, x) + 0.3*jitter(x) }}}
		start := vec(1+rng.Float64(), 1+rng.Float64())
		if _, report, err := solve(p, start, limited(), yand.Method{}); !errors.Is(err, yand.ErrNoProgress) || report.Kink {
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
			return inf
		}
		return f
	})
	for n := 2; n <= 6; n++ {
		if res, report, err := solve(corner, slices.Repeat(vec(0.1), n), nil, yand.Method{}); err == nil && res.F > 1e-4-float64(n) || err != nil && n == 2 {
			t.Errorf("a corner of %d walls: f = %v: %v", n, res.F, report)
		}
	}
	for _, weight := range vec(1e2, 1e5, 1e8) {
		circle := alone(func(x []float64) float64 { return x[0] + x[1] + weight*math.Abs(floats.Dot(x, x)-1) })
		around(2, 0.3).each(t, func(t *testing.T, start []float64) {
			res, _ := mustSolve(t, circle, start, nil, yand.Method{})
			near(t, "f", vec(res.F), vec(-math.Sqrt2), 1e-5)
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
		res, _ := mustSolve(t, alone(func(x []float64) float64 {
			f := -inf
			for _, row := range rows {
				f = max(f, 1+floats.Dot(row, x)-floats.Sum(row))
			}
			return f
		}), make([]float64, n), nil, yand.Method{})
		near(t, "f", vec(res.F), vec(1), 1e-6)
	}
}

func TestAKinkHidesNoRunaway(t *testing.T) {
	tail := alone(func(x []float64) float64 { return math.Abs(x[0]-1) + math.Exp(-x[1]) + 1 })
	slope := alone(func(x []float64) float64 { return 3*math.Abs(x[0]-x[1]) - x[0] })
	around(3, 0.5).each(t, func(t *testing.T, start []float64) {
		for _, p := range []yand.Problem{tail, slope} {
			if res, report, err := solve(p, start, nil, yand.Method{}); !errors.Is(err, yand.ErrUnbounded) {
				t.Errorf("ended at %v: %v", res.X, report)
			}
		}
		if _, report := mustSolve(t, tail, start, nil, yand.Method{AcceptInfimum: true}); !report.Infimum {
			t.Error(report)
		}
	})
}

func TestMaxStepAlongAKink(t *testing.T) {
	p := grad.problem(func(x []num) num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(x[0].AddConst(-1).Square()) })
	for _, most := range vec(0.3, 0.1, 0.03) {
		res, _ := mustSolve(t, p, rosenbrockStart(), nil, yand.Method{MaxStep: most})
		if near(t, "x", res.X, vec(1, 1), kinkSlack); len(res.Gradient) != 2 {
			t.Errorf("the gradient is %v", res.Gradient)
		}
	}
}
