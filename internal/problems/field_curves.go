package problems

import (
	"math/rand/v2"

	ad "github.com/yand/yand/autodiff"
)

// michaelisMenten fits V·t/(K + t), which has a pole at each K = −t.
func michaelisMenten() Family {
	const name = "Michaelis–Menten"
	truth := []float64{20, 3}
	f := curveFit(name, func(b []num, t float64) num { return b[0].MulConst(t).Div(b[1].AddConst(t)) },
		truth, []float64{0.5, 1, 2, 3, 5, 7, 10, 15}, 0.3)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 1, 50), logUniform(rng, 0.5, 10)}
	})
}

// periodicFit fits an amplitude, a phase and an offset. Its minimum repeats with
// each turn of the phase.
func periodicFit() Family {
	const name = "periodic fit"
	truth := []float64{2.5, 1.2, 1}
	f := curveFit(name, func(b []num, t float64) num { return b[0].Mul(ad.Sin(b[1].AddConst(t))).Add(b[2]) },
		truth, each(16, func(j float64) float64 { return j / 2 }), 0.2)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 0.5, 5), uniform(rng, -3, 3), uniform(rng, -1, 3)}
	})
}

// singlePrecisionFit fits a decay to a floor, with the parameters, the model and
// the sum rounded to float32. The answer is judged in double precision.
func singlePrecisionFit() Family {
	// tolerance is some dozens of times the noise in f.
	const name, tolerance = "fit in float32", 1e-4
	truth, times := []float64{5, 0.7, 1}, each(12, func(j float64) float64 { return j / 2 })
	exact := curveFit(name, func(b []num, t float64) num { return decay(b[0], b[1], t).Add(b[2]) }, truth, times, 0.1)
	rounded := curveFit(name, func(b []num, t float64) num {
		return single(single(decay(single(b[0]), single(b[1]), t)).Add(single(b[2])))
	}, truth, times, 0.1)
	guess := func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 1, 10), logUniform(rng, 0.2, 2), uniform(rng, 0, 2)}
	}
	p := ad.Problem(func(b []num) num { return single(rounded(sumOnly, b)) })
	return Family{
		Name: name, Problem: p, guess: guess, Noisy: true, Check: reaches(ad.Problem(sumOf(exact)), truth, tolerance),
		Residuals: residualValues(rounded.residuals), Count: len(times),
	}
}

// single rounds the value of a to float32, and leaves its derivatives.
func single(a num) num { return a.Apply(float64(float32(a.Value())), 1, 0, 0) }
