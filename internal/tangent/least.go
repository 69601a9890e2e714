package tangent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// restartPeriod keeps LeastCurvature from jamming on directions that it took
// while the quotient was still far from quadratic.
const restartPeriod = 8

// LeastCurvature turns z towards the direction that minimises zᵀHz/zᵀMz, with
// M = diag(metric), by at most steps of conjugate gradients on that quotient.
// It leaves zᵀMz = 1 and returns the quotient, which bounds the least one from
// above. It ends early once the residual is below tolerance times the
// quotient, if that is negative.
func LeastCurvature(plane Plane, z, metric []float64, steps int, tolerance float64, scratch [3][]float64) float64 {
	hz, p, hp := scratch[0], scratch[1], scratch[2]
	floats.Scale(1/num.WeightedNorm(z, metric), z)
	plane.MulVec(hz, z)
	value := floats.Dot(z, hz)
	clear(p)
	rho := math.Inf(1)
	for step := range steps {
		residual := floats.ScaleTo(hp, -1, hz)
		for i, m := range metric {
			residual[i] += value * m * z[i]
		}
		norm := num.DualNorm(residual, metric)
		if !(norm > max(-tolerance*value, ridgeFactor*num.Eps*math.Abs(value))) {
			break
		}
		beta := norm * norm / rho
		if step%restartPeriod == restartPeriod-1 {
			beta = 0
		}
		rho = norm * norm
		var overlap float64
		for i, m := range metric {
			p[i] = residual[i]/m + beta*p[i]
			overlap += p[i] * m * z[i]
		}
		floats.AddScaled(p, -overlap, z)
		length := num.WeightedNorm(p, metric)
		plane.MulVec(hp, p)

		// Rotate z, in its plane with p, to the lesser of the two axes.
		cross, other := floats.Dot(p, hz)/length, floats.Dot(p, hp)/length/length
		sin, cos := math.Sincos(math.Atan2(-2*cross, other-value) / 2)
		if !num.Finite(sin) {
			break
		}
		for i := range z {
			z[i], p[i] = cos*z[i]+sin/length*p[i], cos*p[i]-sin*length*z[i]
			hz[i] = cos*hz[i] + sin/length*hp[i]
		}
		value = floats.Dot(z, hz)
	}
	return value
}
