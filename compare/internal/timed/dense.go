package timed

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
)

// Dense returns a convex and a nonconvex problem whose Hessians are full, and
// cost no more to evaluate than to store.
func Dense(n int) []Case {
	const tolerance = 1e-5
	rng := rand.New(rand.NewPCG(1, 1))
	start := make([]float64, n)
	kernel, glass := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		start[i] = 2 * rng.NormFloat64()
		for j := range i + 1 {
			gap, bond := float64(i-j), rng.NormFloat64()/math.Sqrt(float64(n))
			kernel.Set(i, j, 1/(1+gap))
			kernel.Set(j, i, 1/(1+gap))
			glass.Set(i, j, bond)
			glass.Set(j, i, bond)
		}
	}
	well := func(t float64) (f, d1, d2, d3 float64) {
		return (t*t - 1) * (t*t - 1), 4 * t * (t*t - 1), 12*t*t - 4, 24 * t
	}
	shifted := func(t float64) (f, d1, d2, d3 float64) { return exponential(t - 1) }
	return []Case{
		{fmt.Sprint("convex", n), coupled(kernel, shifted), start, tolerance},
		{fmt.Sprint("nonconvex", n), coupled(glass, well), start, tolerance},
	}
}

// coupled returns ½xᵀAx + Σ φ(x[i]).
func coupled(a *mat.Dense, phi curve) (p yand.Problem) {
	p.Func = func(x []float64) (sum float64) {
		for i, t := range x {
			f, _, _, _ := phi(t)
			sum += f + t*floats.Dot(a.RawRowView(i), x)/2
		}
		return sum
	}
	p.Grad = func(g, x []float64) {
		for i, t := range x {
			_, d1, _, _ := phi(t)
			g[i] = d1 + floats.Dot(a.RawRowView(i), x)
		}
	}
	p.Hess = func(h *mat.SymDense, x []float64) {
		raw := h.RawSymmetric()
		for i, t := range x {
			_, _, d2, _ := phi(t)
			row := raw.Data[i*raw.Stride+i:]
			copy(row, a.RawRowView(i)[i:])
			row[0] += d2
		}
	}
	p.ThirdOrder = func(dst, x, u, v []float64) {
		for i, t := range x {
			_, _, _, d3 := phi(t)
			dst[i] = d3 * u[i] * v[i]
		}
	}
	return p
}

// Expensive returns a problem of 30 variables whose gradient takes about a
// millisecond. It has no Hess, and is safe for concurrent use.
func Expensive() Case {
	const n, rows = 30, 11000
	p := logistic(n, rows, n, 1)
	p.Hess, p.HessVec, p.ThirdOrder = nil, nil, nil
	return Case{"logistic30", p, make([]float64, n), 1e-6}
}
