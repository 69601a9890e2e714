package tangent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// This file gives Krylov the terms of the trace of third derivatives.

// collect adds the current direction, of curvature pq, to each probe. The
// directions are conjugate, so the probes sample the trace over the space that
// Newton explored, at no further product.
func (k *Krylov) collect(pq float64) {
	k.dim = min(k.dim+1, len(k.p)-1)
	var sign [1]float64
	for _, u := range k.probes {
		k.seed++
		num.Signs(sign[:], k.seed)
		floats.AddScaled(u, sign[0]/math.Sqrt(pq), k.p)
	}
}

// Tangents implements Plane.
func (k *Krylov) Tangents() (terms, dim int) {
	switch n := k.Held.Free(len(k.grad)); {
	case n <= 1:
		return 0, 0
	case len(k.probes) == 0:
		return 2 * len(k.grad), n - 1
	case k.dim == 0:
		return 0, 0
	}
	return len(k.probes), k.dim
}

// Tangent implements Plane. The exact terms write P = Σ eᵢ(Peᵢ)ᵀ as
// differences of squares.
func (k *Krylov) Tangent(u []float64, term int) (weight float64) {
	if len(k.probes) > 0 {
		copy(u, k.probes[term])
		return 1 / float64(len(k.probes))
	}
	i, sign := term/2, float64(term%2*2-1)
	scale := math.Sqrt(k.inverse[i])
	clear(u)
	if k.Held.Holds(i) {
		return 0
	}
	clear(k.r)
	k.r[i] = 1 / scale
	k.iterate(u, 0, false)
	u[i] += sign * scale
	return sign / 4
}
