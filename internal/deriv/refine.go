package deriv

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// slight is the scaled curvature below which the errors of a differenced
	// Hessian, about 1e-8, begin to spoil Newton's step.
	slight = 1e-6
	// slighter is the one below which those of a central gradient do too.
	slighter = 1e-8
	// slightest is the least such curvature that is believed, and a probe grows
	// with the power stretch of its reciprocal. A higher power would suit a
	// straight valley, but leaves the floor of a curved one.
	slightest, stretch = 1e-12, 1.0 / 6
)

// RefineHessian corrects a differenced Hessian along v if its curvature there is
// slight, or first the gradient if that is too coarse, and reports whether
// it did. That curvature is what is left when large
// entries cancel, whereas probes along v itself measure it directly.
func (e *Evaluator) RefineHessian(v, metric []float64) bool {
	gap, dual := e.sum, e.u
	e.MulVec(gap, v)
	length := num.WeightedNorm(v, metric)
	curvature := math.Abs(floats.Dot(gap, v)) / length / length
	if !(curvature < slight) {
		return false
	}
	h := e.Stride(v, Centred) * math.Pow(max(curvature, slightest), -stretch)
	if !e.Grad {
		h *= twiceDifferenced
		e.currentStencil()
		if e.Accuracy < Central || e.Accuracy < Extrapolated && curvature < slighter {
			e.Accuracy++
			e.RenewGradient()
			return true
		}
	}
	h = min(h, farthestProbe/e.Reaches(v))
	floats.Scale(-1, gap)
	inside := true
	e.gradients(2, true, func(x []float64, k int) {
		floats.AddScaledTo(x, e.At.X, h*float64(1-2*k), v)
	}, func(p *task.Point, k int) {
		inside = inside && num.Finite(p.F)
		for i, g := range p.G {
			gap[i] += (g - e.At.G[i]) * float64(1-2*k) / (2 * h)
		}
	})
	// The least symmetric change, in the scaled variables, that closes the gap.
	floats.MulTo(dual, v, metric)
	floats.Scale(1/length/length, dual)
	floats.AddScaled(gap, -floats.Dot(gap, v)/2, dual)
	if !inside || !num.AllFinite(gap) || !num.AllFinite(dual) {
		return false
	}
	blas64.Syr2(1, blas64.Vector{N: len(v), Data: gap, Inc: 1}, blas64.Vector{N: len(v), Data: dual, Inc: 1}, e.Hessian.RawSymmetric())
	return true
}
