package timed

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// Regression returns one well-scaled dense logistic regression of 200 variables
// twice: with Grad written by hand, and with every derivative from autodiff.
func Regression() (byHand, automatic Case) {
	const n, count, tolerance = 200, 2000, 1e-4
	rows := problems.DenseSample(n, count, 1, problems.Coin)
	c := problems.Regression("autodiff", rows, problems.Logistic, 1)
	c.ThirdOrder(make([]float64, n), c.Start, c.Start, c.Start) // so that no method is timed while the tape grows
	return Case{"by_hand", regression(rows, softplus), c.Start, tolerance}, Case{c.Name, c.Problem, c.Start, tolerance}
}

// Poisson returns a well-scaled dense Poisson regression of 200 variables, from 0,
// with Grad written by hand.
func Poisson() Case {
	const n, count, tolerance = 200, 1200, 1e-4
	rows := problems.DenseSample(n, count, 1, arrivals)
	return Case{"poisson", regression(rows, func(eta float64) (f, d1, d2, d3 float64) {
		e := math.Exp(eta)
		return e, e, e, e
	}), make([]float64, n), tolerance}
}

// PoissonAutodiff returns a Poisson regression of 200 variables without an intercept or a penalty, from 0, with
// the derivatives from autodiff. Its Hessian is close to a multiple of the identity, which suits LBFGS.
func PoissonAutodiff() Case {
	const n, count, tolerance = 200, 1200, 1e-5
	rng, rows, counts := rand.New(rand.NewPCG(1, 1)), make([][]float64, count), make([]float64, count)
	for k := range rows {
		for range n {
			rows[k] = append(rows[k], rng.NormFloat64()/math.Sqrt(n))
		}
		counts[k] = math.Round(2 * rng.Float64() * math.Exp(floats.Sum(rows[k])))
	}
	p := ad.Problem(func(b []ad.Num) (sum ad.Num) {
		for k, row := range rows {
			eta := ad.Dot(row, b)
			sum = sum.Add(ad.Exp(eta).Sub(eta.MulConst(counts[k])))
		}
		return sum
	})
	p.Grad(make([]float64, n), make([]float64, n)) // so that no method is timed while the tape grows
	return Case{"poisson_autodiff", p, make([]float64, n), tolerance}
}

// arrivals draws the response of a Poisson model.
func arrivals(rng *rand.Rand, eta float64) (count float64) {
	for t := rng.ExpFloat64(); t < math.Exp(eta); t += rng.ExpFloat64() {
		count++
	}
	return count
}

// regression returns Σ φ(η) − yη over the rows, each a response y and then its predictors,
// plus ½‖β‖² for all parameters but the first, which is the intercept of η.
func regression(rows [][]float64, phi curve) (p yand.Problem) {
	p.Func = func(b []float64) float64 {
		sum := floats.Dot(b[1:], b[1:]) / 2
		for _, row := range rows {
			eta := b[0] + floats.Dot(row[1:], b[1:])
			f, _, _, _ := phi(eta)
			sum += f - row[0]*eta
		}
		return sum
	}
	p.Grad = func(g, b []float64) {
		copy(g, b)
		g[0] = 0
		for _, row := range rows {
			_, mean, _, _ := phi(b[0] + floats.Dot(row[1:], b[1:]))
			g[0] += mean - row[0]
			floats.AddScaled(g[1:], mean-row[0], row[1:])
		}
	}
	return p
}
