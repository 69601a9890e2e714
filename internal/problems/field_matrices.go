package problems

import (
	"math/rand/v2"
)

// rayleighQuotient is xᵀAx/xᵀx for a chain of six masses. It is level along x.
func rayleighQuotient() Family {
	const n = 6
	f := func(x []num) (energy num) {
		for i, v := range x {
			energy = energy.Add(v.Mul(v.MulConst(float64(i + 2)).Sub(at(x, i+1).MulConst(2))))
		}
		return energy.Div(squares(x...))
	}
	return newFamily("Rayleigh quotient", f, []float64{4, 3, 1, 0, 0, 0}, func(rng *rand.Rand) []float64 {
		return each(n, func(float64) float64 { return uniform(rng, 1, 9) })
	})
}

// lowRank fits UVᵀ of rank 2 to a noisy matrix. It is level along U → UM, V → VM⁻ᵀ.
func lowRank() Family {
	const name, rows, cols, rank = "low-rank factors", 5, 4, 2
	truth := normals(seeded(name+" truth"), (rows+cols)*rank, 1.5)
	entry := func(x []num, index float64) num {
		u, v := x[int(index)/cols*rank:], x[(rows+int(index)%cols)*rank:]
		return u[0].Mul(v[0]).Add(u[1].Mul(v[1]))
	}
	f := curveFit(name, entry, truth, each(rows*cols, func(j float64) float64 { return j - 1 }), 0.1)
	return newFitFamily(name, f, truth, func(rng *rand.Rand) []float64 {
		return normals(rng, len(truth), logUniform(rng, 0.1, 1))
	})
}
