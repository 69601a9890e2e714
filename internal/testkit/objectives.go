package testkit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// Scatter returns x with each entry moved by up to width either way.
func Scatter(x []float64, width float64, rng *rand.Rand) []float64 {
	y := Vec(x...)
	for i := range y {
		y[i] += width * (2*rng.Float64() - 1)
	}
	return y
}

// hardCase has the minimiser x, or if that is nil the least value f.
type hardCase struct {
	Name  string
	Fn    func(x []Num) Num
	Start Starts
	X     []float64
	F     float64
	Steps int // the most that it may take
}

// SingularAtZero looks the same at every scale, so a warm start cannot be told
// from a cold one in smaller units.
const SingularAtZero = "no curvature at the end"

// RawPredictor is at the limit of what values alone resolve, so their rounding
// decides the number of steps.
const RawPredictor = "raw predictor"

// HardCases returns those that defeat the usual stopping tests.
func HardCases() []hardCase {
	scaled := func(factor, offset float64) func([]Num) Num {
		return func(x []Num) Num { return problems.Rosenbrock(x).MulConst(factor).AddConst(offset) }
	}
	well := func(x Num) Num { return x.Square().AddConst(-1).Square() }
	overflow := func(x []Num) Num { return ad.Exp(x[0]).Sub(x[0].MulConst(2)) }
	days := make([]float64, 6)
	floats.Span(days, 1.7e9, 1.7e9+5*86400)
	const likeR = 20 // Rosenbrock's function takes about 12
	return []hardCase{
		{"noise floor, quartic", func(x []Num) Num { return x[0].Square().AddConst(-2).Square().MulConst(1e6) }, Around(3), nil, 0, 10},
		{"noise floor, Poisson", func(x []Num) Num {
			sum := ad.Sum(x)
			return ad.Exp(x[0]).Sub(x[0].MulConst(1000)).Add(ad.Exp(sum)).Sub(sum.MulConst(3000))
		}, Around(0, 0), Vec(math.Log(1000), math.Log(3)), 0, 15},
		{"noise floor, cancellation", func(x []Num) Num { return ad.Exp(x[0].AddConst(-1)).Sub(x[0]) }, Around(3), Vec(1), 0, 10},
		{"at the minimum", problems.Rosenbrock, Exactly(1, 1), Vec(1, 1), 0, 2},
		{"tiny f", scaled(1e-13, 0), Around(RosenbrockStart()...), Vec(1, 1), 0, likeR},
		{"huge f", scaled(1e15, 0), Around(RosenbrockStart()...), Vec(1, 1), 0, likeR},
		{"offset f", scaled(1, 1e8), Around(RosenbrockStart()...), Vec(1, 1), 0, likeR},
		{"mixed units", func(x []Num) Num { return problems.Rosenbrock([]Num{x[0].MulConst(1e4), x[1].MulConst(1e-4)}) }, Around(-1.2e-4, 1e4), Vec(1e-4, 1e4), 0, likeR},
		{"huge x", func(x []Num) Num { return x[0].MulConst(1e-9).AddConst(-2).Square() }, Around(1e9), Vec(2e9), 0, 4},
		{"huge x from 0", func(x []Num) Num { return x[0].MulConst(1e-9).AddConst(-2).Square() }, Exactly(0), Vec(2e9), 0, 6},
		{"tiny x from 0", func(x []Num) Num { return overflow([]Num{x[0].MulConst(1e12)}) }, Exactly(0), Vec(math.Ln2 * 1e-12), 0, 10},
		{"offset x", func(x []Num) Num { return overflow([]Num{x[0].AddConst(-1e6)}) }, Around(1e6 + 3).OnScale(1), Vec(1e6 + math.Ln2), 0, 10},
		{RawPredictor, Logistic(Vec(0, 0, 1, 0, 1, 1), days), Around(0, 0).OnScale(1, 1/days[0]), nil, 2.477986835, 12},
		{"NaN outside", func(x []Num) Num { return x[0].Sub(ad.Log(x[0])) }, Around(5), Vec(1), 0, 10},
		{"NaN on both sides", func(x []Num) Num { return ad.Log1p(x[0].Square().Neg()).Neg().Sub(x[0].MulConst(10)) }, Around(0), Vec((math.Sqrt(101) - 1) / 10), 0, 10},
		{"start by the edge", func(x []Num) Num { return ad.Log(x[0].Neg().AddConst(1)).Add(x[0].MulConst(2)).Neg() }, Around(1 - 1e-10).OnScale(1e-10), Vec(0.5), 0, 25},
		{"overflow from the left", overflow, Around(-30), Vec(math.Ln2), 0, 19},
		{"overflow from the right", overflow, Around(100), Vec(math.Ln2), 0, 19},
		{"inflection", func(x []Num) Num { return ad.Sin(x[0]) }, Exactly(0), nil, -1, 10},
		{"towards a saddle", func(x []Num) Num { return x[0].Square().Add(well(x[1])) }, Around(1, 0).Keeping(1), nil, 0, 15},
		{"on a maximum", func(x []Num) Num { return well(x[0]).Add(well(x[1])) }, Exactly(0, 0), nil, 0, 15},
		{"on an axis of symmetry", func(x []Num) Num { return well(x[0]).Add(well(x[1])) }, Around(0, -1.5).Keeping(0), nil, 0, 15},
		{"on a tiny maximum", func(x []Num) Num { return well(x[0].MulConst(1e9)) }, Exactly(0), nil, 0, 15},
		{"on a flat maximum", func(x []Num) Num { return well(x[0].Square()) }, Exactly(0), nil, 0, 15},
		{"on a saddle without diagonal", func(x []Num) Num { return x[0].Mul(x[1]).AddConst(-1).Square() }, Exactly(0, 0), nil, 0, 15},
		{"on a plateau", func(x []Num) Num { return ad.Exp(x[0].Neg()).AddConst(-0.5).Square() }, Around(800), Vec(math.Ln2), 0, 20},
		{"a line of minima", func(x []Num) Num { return ad.Sum(x).AddConst(-2).Square() }, Around(5, 0), nil, 0, 5},
		{"no curvature at the start", func(x []Num) Num { return x[0].PowConst(4).Sub(x[0].MulConst(4)) }, Exactly(0), Vec(1), 0, 10},
		{SingularAtZero, func(x []Num) Num { return x[0].PowConst(4).Add(x[1].Square()) }, Around(1, 1), nil, 0, 25},
		{"an ignored variable", func(x []Num) Num { return problems.Rosenbrock(x[1:]) }, Around(7, -1.2, 1).Keeping(0), Vec(7, 1, 1), 0, likeR},
		{"a flat minimum", func(x []Num) Num { return ad.Abs(x[0].AddConst(-9)).Sub(x[0].AddConst(-9)).Square() }, Around(0), nil, 0, 5},
		{"a squared hinge, separable", func(b []Num) (f Num) {
			for _, row := range [][]float64{{-1, -1}, {-1, -2}, {1, 3}, {1, 7}, {1, 9}} {
				if short := ad.Dot(row, b).Neg().AddConst(1); short.Value() > 0 {
					f = f.Add(short.Square())
				}
			}
			return f
		}, Around(0, 0), nil, 0, 15},
		{"constant", func([]Num) Num { return ad.Const(3) }, Exactly(1, 2), Vec(1, 2), 3, 1},
		{"at the end of a long tail", func(x []Num) Num { return ad.Exp(x[0].Neg()).Add(x[0].MulConst(1e-12)) }, Around(0), Vec(12 * math.Ln10), 0, 20},
	}
}

// Rod is a chain of springs, fixed at both ends, whose k-th position is x[k]
// times its unit. The load makes every position 1 at the minimum.
func Rod(units []float64) (p yand.Problem) {
	stiffness := func(dst, v []float64) {
		for i, u := range units {
			force := 2 * u * v[i]
			if i > 0 {
				force -= units[i-1] * v[i-1]
			}
			if i+1 < len(v) {
				force -= units[i+1] * v[i+1]
			}
			dst[i] = u * force
		}
	}
	last := len(units) - 1
	p.HessVec = func(dst, _, v []float64) { stiffness(dst, v) }
	p.Grad = func(g, x []float64) {
		stiffness(g, x)
		g[0] -= units[0]
		g[last] -= units[last]
	}
	p.Func = func(x []float64) float64 {
		g := make([]float64, len(x))
		stiffness(g, x)
		return floats.Dot(g, x)/2 - units[0]*x[0] - units[last]*x[last]
	}
	return p
}

// UnitsOf returns n units that differ by the given span.
func UnitsOf(n int, span float64) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(span, math.Sin(float64(i*i)))
	}
	return units
}

// TwoWells has a minimum next to (1, 1), and a lower one next to (−1, 1).
func TwoWells(x []Num) Num {
	return x[0].Square().AddConst(-1).Square().Add(x[0].MulConst(0.1)).Add(x[1].AddConst(-1).Square())
}

// Posings returns a fit at each level, by its sum and by its residuals.
func Posings(model func(b []Num, t float64) Num, ts, ys, sigmas []float64) map[string]yand.Problem {
	residuals := func(dst, b []Num) {
		for k, t := range ts {
			if dst[k] = model(b, t).AddConst(-ys[k]); sigmas != nil {
				dst[k] = dst[k].MulConst(1 / sigmas[k])
			}
		}
	}
	posed := map[string]yand.Problem{"autodiff": ad.LeastSquares(len(ts), residuals)}
	posed["residuals"] = yand.LeastSquares(len(ts), func(dst, x []float64) {
		b, r := make([]Num, len(x)), make([]Num, len(dst))
		for i, v := range x {
			b[i] = ad.Const(v)
		}
		residuals(r, b)
		for k := range r {
			dst[k] = r[k].Value()
		}
	}, nil)
	for _, l := range []Level{Hess, Grad, Values} {
		posed[string(l)] = l.Problem(func(b []Num) Num {
			r := make([]Num, len(ts))
			residuals(r, b)
			return SquaredNorm(r)
		})
	}
	return posed
}
