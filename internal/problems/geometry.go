package problems

import (
	"math"
	"math/rand/v2"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// Reference is a point whose affine normal was worked out from symbolic
// derivatives and the paper's formula.
type Reference struct {
	Name string
	yand.Problem
	X, Normal []float64
	Elliptic  bool
}

// References returns seven such points.
func References() []Reference {
	const k = 0.2982879388183
	return []Reference{
		{"quadratic", ad.Problem(func(x []num) num { return squares(x[0], x[1].MulConst(2)).MulConst(0.5).Add(lin(x, 0, -1, -4)) }),
			[]float64{2, 0}, []float64{-0.8246211251235, 0.8246211251235}, true},
		{"quartic", ad.Problem(func(x []num) num {
			return squares(x[0], x[1].MulConst(2)).MulConst(0.5).Add(x[0].PowConst(4).MulConst(1.0 / 12))
		}), []float64{1, 1}, []float64{-1.0453810446838, -0.7056322051615}, true},
		{"rosenbrock", ad.Problem(Rosenbrock), []float64{-1.2, 1}, []float64{0.0020763001079, 2.6411367892156}, true},
		{"mixed", ad.Problem(func(x []num) num {
			return ad.Exp(lin(x, 0, 1, 0.5)).Add(x[0].Mul(x[1]).Square().MulConst(0.25)).Add(x[1].Sub(x[2]).PowConst(4).MulConst(1.0 / 12)).Add(squares(x...))
		}), []float64{0.5, -1, 1}, []float64{-0.8821197971919, 0.3910862025926, -0.6566305821573}, true},
		{"orthant", ad.Problem(func(x []num) num { return ad.Log(x[0].Mul(x[1]).Mul(x[2]).Mul(x[3])).Neg() }),
			[]float64{1, 2, 3, 4}, []float64{k, 2 * k, 3 * k, 4 * k}, true},
		{"concave", ad.Problem(func(x []num) num { return squares(x[0].Square(), x[1]).Sub(x[0].Square()) }),
			[]float64{0.1, 0.2}, []float64{-0.9614936554676, -1.5847296641654}, false},
		{"saddle", ad.Problem(func(x []num) num {
			return x[0].Mul(x[1]).Mul(x[2]).Add(squares(x[0], x[1].Square())).Sub(x[1].Square()).Add(x[2].Square().MulConst(0.5))
		}), []float64{1, 0.25, -0.5}, []float64{-1.1253918521340, -0.2260998406702, 0.8521083885352}, false},
	}
}

// RandomPoint returns n standard normal values.
func RandomPoint(n int, rng *rand.Rand) []float64 {
	return each(n, func(float64) float64 { return rng.NormFloat64() })
}

// RandomConvex returns ½‖x‖² plus the exponentials of 2n random linear forms.
func RandomConvex(n int, rng *rand.Rand) func([]ad.Num) ad.Num {
	forms := make([][]float64, 2*n)
	for i := range forms {
		forms[i] = RandomPoint(n, rng)
	}
	return func(x []num) num {
		f := squares(x...).MulConst(0.5)
		for _, a := range forms {
			f = f.Add(ad.Exp(ad.Dot(a, x).MulConst(1 / math.Sqrt(float64(n)))))
		}
		return f
	}
}
