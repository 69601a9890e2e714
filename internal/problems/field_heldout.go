package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	ad "github.com/yand/yand/autodiff"
)

// thomson is the energy of eight charges on a sphere, each placed by a vector
// that is normalised. It is level along each vector, and along turns of the whole.
func thomson() Family {
	const charges = 8
	f := func(x []num) (energy num) {
		u := make([]num, 0, len(x))
		for v := range slices.Chunk(x, 3) {
			length := ad.Sqrt(squares(v...))
			u = append(u, v[0].Div(length), v[1].Div(length), v[2].Div(length))
		}
		for i := 0; i < len(u); i += 3 {
			for j := 0; j < i; j += 3 {
				r := ad.Sqrt(squares(u[i].Sub(u[j]), u[i+1].Sub(u[j+1]), u[i+2].Sub(u[j+2])))
				energy = energy.Add(ad.Const(1).Div(r))
			}
		}
		return energy
	}
	var antiprism []float64
	for k := range charges {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / charges)
		antiprism = append(antiprism, 0.8*cos, 0.8*sin, 0.6-1.2*float64(k%2))
	}
	return newFamily("charges on a sphere", f, antiprism, func(rng *rand.Rand) []float64 {
		return normals(rng, 3*charges, 1)
	})
}

// bradleyTerry is the negative log-likelihood of the ratings of teams that all
// play each other. It is level along a shift of all ratings.
func bradleyTerry() Family {
	const name, teams, games = "Bradley–Terry ratings", 10, 6
	rng := seeded(name)
	truth := normals(rng, teams, 1)
	var wins [teams][teams]float64 // of the row against the column
	for i := range teams {
		for j := range i {
			for range games {
				wins[i][j] += Coin(rng, truth[i]-truth[j])
			}
		}
	}
	f := func(x []num) (f num) {
		for i := range teams {
			for j := range i {
				f = f.Add(Logistic(x[i].Sub(x[j]), wins[i][j]/games))
			}
		}
		return f.MulConst(games)
	}
	return newFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return normals(rng, teams, logUniform(rng, 0.1, 10))
	})
}

// multidimensionalScaling places towns on a map from their noisy distances,
// starting from a sketch. It is level along shifts and turns of the map.
func multidimensionalScaling() Family {
	const name, towns = "multidimensional scaling", 9
	truth := normals(seeded(name+" truth"), 2*towns, 100)
	var pairs [][2]int // where two towns are in x
	for i := range towns {
		for j := range i {
			pairs = append(pairs, [2]int{2 * i, 2 * j})
		}
	}
	distance := func(x []num, pair float64) num {
		i, j := pairs[int(pair)][0], pairs[int(pair)][1]
		return ad.Sqrt(squares(x[i].Sub(x[j]), x[i+1].Sub(x[j+1])))
	}
	f := curveFit(name, distance, truth, each(len(pairs), func(j float64) float64 { return j - 1 }), 3)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		sketch := normals(rng, len(truth), 40)
		floats.Add(sketch, truth)
		floats.Scale(logUniform(rng, 0.1, 2), sketch)
		return sketch
	})
}

// hill fits a dose–response curve. Its variables are the bottom, the top, the
// log₁₀ of the molar dose of half effect, and the slope.
func hill() Family {
	const name = "Hill dose–response"
	truth := []float64{8, 95, -6.7, 1.3}
	f := curveFit(name, func(b []num, logDose float64) num {
		return b[1].Sub(b[0]).Mul(sigmoid(b[2].AddConst(-logDose).Mul(b[3]).MulConst(-math.Ln10))).Add(b[0])
	}, truth, each(11, func(j float64) float64 { return j/2 - 9.5 }), 3)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return []float64{uniform(rng, -10, 30), uniform(rng, 75, 130), uniform(rng, -8, -5), logUniform(rng, 0.5, 2)}
	})
}

// sigmoid returns 1/(1 + e⁻ᵃ), without overflow.
func sigmoid(a num) num { return ad.Exp(ad.Softplus(a.Neg()).Neg()) }

// lorentzianPeak fits a spectral line in counts against wavenumber. Its variables
// are the height, the centre, the half width and the background.
func lorentzianPeak() Family {
	const name = "Lorentzian peak"
	truth := []float64{850, 1332, 4, 120}
	f := curveFit(name, func(b []num, t float64) num {
		return b[0].Div(b[1].AddConst(-t).Div(b[2]).Square().AddConst(1)).Add(b[3])
	}, truth, each(30, func(j float64) float64 { return 1300 + 2*j }), 15)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 300, 2000), uniform(rng, 1325, 1340), logUniform(rng, 2, 12), uniform(rng, 0, 250)}
	})
}

// logisticGrowth fits a count of cases in raw units. Its variables are the final
// count, the rate per day, and the day of fastest growth.
func logisticGrowth() Family {
	const name = "logistic growth"
	truth := []float64{48000, 0.12, 55}
	f := curveFit(name, func(b []num, day float64) num { return b[0].Mul(sigmoid(b[2].AddConst(-day).Mul(b[1]).Neg())) },
		truth, each(20, func(j float64) float64 { return 5 * j }), 600)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 3.5e4, 1.5e5), logUniform(rng, 0.03, 0.3), uniform(rng, 35, 75)}
	})
}

// exponentialMixture is the negative log-likelihood of waiting times of two kinds.
// Its variables are the log-odds of the first kind, and each kind's log rate.
func exponentialMixture() Family {
	const name = "two-exponential mixture"
	rng := seeded(name)
	waits := each(80, func(float64) float64 {
		if rng.Float64() < 0.65 {
			return 2 * rng.ExpFloat64()
		}
		return 30 * rng.ExpFloat64()
	})
	f := func(b []num) num {
		f := ad.Softplus(b[0]).MulConst(float64(len(waits)))
		first, second := ad.Exp(b[1]), ad.Exp(b[2])
		for _, t := range waits {
			f = f.Sub(ad.LogSumExp([]num{b[0].Add(b[1]).Sub(first.MulConst(t)), b[2].Sub(second.MulConst(t))}))
		}
		return f
	}
	return newFamily(name, f, []float64{0.6, -0.7, -3.4}, func(rng *rand.Rand) []float64 {
		return []float64{uniform(rng, -1.5, 1.5), uniform(rng, -2.5, 1), uniform(rng, -5, -2)}
	})
}

// extremeValues is the negative log-likelihood of yearly floods under the
// generalised extreme value law, whose variables are a location, a scale and a
// shape. It is +Inf unless the scale is positive and every flood is possible.
func extremeValues() Family {
	const name, location, scale, shape = "extreme values (GEV)", 320, 85, 0.2
	rng := seeded(name)
	floods := each(50, func(float64) float64 { return location + scale*(math.Pow(rng.ExpFloat64(), -shape)-1)/shape })
	f := func(b []num) (f num) {
		for _, y := range floods {
			z := b[0].AddConst(-y).Neg().Div(b[1]).Mul(b[2])
			if b[1].Value() <= 0 || z.Value() <= -1 {
				return ad.Const(math.Inf(1))
			}
			log := ad.Log1p(z)
			gumbel := log.Div(b[2]) // the flood, on the scale of Gumbel's law
			f = f.Add(log).Add(gumbel).Add(ad.Exp(gumbel.Neg()))
		}
		return f.Add(ad.Log(b[1]).MulConst(float64(len(floods))))
	}
	p := ad.Problem(f)
	return newFamily(name, f, []float64{location, scale, shape}, func(rng *rand.Rand) []float64 {
		for { // a user guesses again if f is +Inf
			x := []float64{uniform(rng, 200, 500), logUniform(rng, 30, 300), uniform(rng, 0.02, 0.5)}
			if !math.IsInf(p.Func(x), 1) {
				return x
			}
		}
	})
}

// noisyFit fits the level of a swallowed drug, by a scale and the rates at which
// it is absorbed and cleared. Its value is noisy, as if it came from an inner
// solver, but its derivatives are exact. The answer is judged without the noise.
func noisyFit() Family {
	const name, relativeNoise = "fit with noise of 1e-8", 1e-8
	truth := []float64{12, 1.5, 0.2}
	exact := curveFit(name, func(b []num, t float64) num { return decay(b[0], b[2], t).Sub(decay(b[0], b[1], t)) },
		truth, []float64{0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 24}, 0.3)
	guess := func(rng *rand.Rand) []float64 {
		return []float64{logUniform(rng, 3, 30), logUniform(rng, 0.6, 4), logUniform(rng, 0.05, 0.5)}
	}
	p := ad.Problem(func(b []num) num {
		f := exact(sumOnly, b)
		return f.AddConst(relativeNoise * f.Value() * jitter(b))
	})
	noisy := formula(func(out *sink, b []num) num { return out.weigh(exact(out, b), 1+relativeNoise*jitter(b)) })
	return Family{
		Name: name, Problem: p, guess: guess, Noisy: true, Check: reaches(ad.Problem(sumOf(exact)), truth, fieldTolerance),
		Residuals: residualValues(noisy.residuals), Count: noisy.count(truth),
	}
}

// jitter returns a pseudo-random number between −1 and 1 that depends on x alone.
func jitter(x []num) float64 {
	var seed uint64
	for _, v := range x {
		seed = rand.NewPCG(seed, math.Float64bits(v.Value())).Uint64()
	}
	return uniform(rand.New(rand.NewPCG(seed, 0)), -1, 1)
}
