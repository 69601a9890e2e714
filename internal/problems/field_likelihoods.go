package problems

import (
	"math"
	"math/rand/v2"

	ad "github.com/yand/yand/autodiff"
)

// normalMixture is the negative log-likelihood of two normal laws. Its variables
// are the log-odds of the first, and each one's mean and log standard deviation.
func normalMixture() Family {
	const name = "two-normal mixture"
	rng := seeded(name)
	sample := each(60, func(float64) float64 {
		if rng.Float64() < 0.4 {
			return 1 + 0.7*rng.NormFloat64()
		}
		return 5 + 1.2*rng.NormFloat64()
	})
	f := func(b []num) num {
		f := ad.Softplus(b[0]).MulConst(float64(len(sample)))
		first, second := ad.Exp(b[2].Neg()), ad.Exp(b[4].Neg())
		for _, y := range sample {
			p := b[1].AddConst(-y).Mul(first).Square().MulConst(-0.5).Sub(b[2]).Add(b[0])
			q := b[3].AddConst(-y).Mul(second).Square().MulConst(-0.5).Sub(b[4])
			f = f.Sub(ad.LogSumExp([]num{p, q}))
		}
		return f
	}
	return newFamily(name, f, []float64{-0.4, 1, -0.4, 5, 0.2}, func(rng *rand.Rand) []float64 {
		return []float64{uniform(rng, -1, 1), uniform(rng, -1, 3), uniform(rng, -0.5, 1), uniform(rng, 3, 7), uniform(rng, -0.5, 1)}
	})
}

// garch is the negative log-likelihood of GARCH(1,1), whose variance is ω plus α
// times the last squared return plus β times the last variance. It is +Inf where
// that is not positive and stationary.
func garch() Family {
	const name, omega, alpha, beta = "GARCH(1,1)", 0.2, 0.25, 0.55
	rng, variance := seeded(name), 1.0
	squaredReturns := each(300, func(float64) float64 {
		z := rng.NormFloat64()
		r2 := variance * z * z
		variance = omega + alpha*r2 + beta*variance
		return r2
	})
	f := func(b []num) (f num) {
		if w, a, c := b[0].Value(), b[1].Value(), b[2].Value(); w <= 0 || a < 0 || c < 0 || a+c >= 1 {
			return ad.Const(math.Inf(1))
		}
		variance := ad.Const(1)
		for _, r2 := range squaredReturns {
			f = f.Add(ad.Log(variance)).Add(ad.Const(r2).Div(variance))
			variance = b[0].Add(b[1].MulConst(r2)).Add(b[2].Mul(variance))
		}
		return f.MulConst(0.5)
	}
	return newFamily(name, f, []float64{omega, alpha, beta}, func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 0.01, 1), uniform(rng, 0.02, 0.2), uniform(rng, 0.3, 0.79)}
	})
}
