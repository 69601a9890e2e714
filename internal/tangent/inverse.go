package tangent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// inverseSteps bounds the products of Inverse, whose callers iterate anyway.
const inverseSteps = 20

// Inverse implements Plane, to about one digit.
func (k *Krylov) Inverse(dst, v []float64) {
	k.Converges(dst, v, roughTolerance, inverseSteps)
}

// Converges runs conjugate gradients for A·dst = v on the whole space. It reports
// whether the residual, in the metric, shrank by the factor tolerance within the
// given steps. That cannot happen if v has a larger share in a direction without
// positive curvature. If the solve meets such a direction, that is left in dst.
func (k *Krylov) Converges(dst, v []float64, tolerance float64, steps int) bool {
	copy(k.r, v)
	k.Held.Mask(k.r)
	clear(dst)
	clear(k.p)
	goal, rho := tolerance*num.DualNorm(k.r, k.metric), math.Inf(1)
	for range steps {
		k.precondition(k.q, k.r)
		previous := rho
		rho = floats.Dot(k.r, k.q)
		floats.AddScaledTo(k.p, k.q, rho/previous, k.p)
		k.shifted(k.q, k.p, false)
		pq := floats.Dot(k.p, k.q)
		if !(pq > 0) {
			copy(dst, k.p)
			return false
		}
		floats.AddScaled(dst, rho/pq, k.p)
		floats.AddScaled(k.r, -rho/pq, k.q)
		if num.DualNorm(k.r, k.metric) <= goal {
			return true
		}
	}
	return false
}
