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
	// slightest is the least such curvature that is believed, and a probe grows
	// with the power stretch of its reciprocal. A higher power would suit a
	// straight valley, but leaves the floor of a curved one.
	slightest, stretch = 1e-12, 1.0 / 6
)

// Sharpen corrects a differenced Hessian along v if its curvature there is
// slight, and reports whether it did. That curvature is what is left when large
// entries cancel, whereas probes along v itself measure it directly.
func (e *Evaluator) Sharpen(v []float64) bool {
	if e.Hessian == nil || e.Hess || e.HessVec != nil {
		return false
	}
	gap, dual := e.sum, e.u
	e.MulVec(gap, v)
	length := num.WeightedNorm(v, e.Diag)
	curvature := math.Abs(floats.Dot(gap, v)) / length / length
	if !(curvature < slight) {
		return false
	}
	h := e.stride(v, Centred) * math.Pow(max(curvature, slightest), -stretch)
	if !e.Grad {
		h *= twiceDifferenced
	}
	floats.Scale(-1, gap)
	inside := true
	e.gradients(2, e.client.Walled, func(x []float64, k int) {
		floats.AddScaledTo(x, e.At.X, h*float64(1-2*k), v)
	}, func(p *task.Point, k int) {
		inside = inside && num.Finite(p.F)
		for i, g := range p.G {
			gap[i] += (g - e.At.G[i]) * float64(1-2*k) / (2 * h)
		}
	})
	// The least symmetric change, in the scaled variables, that closes the gap.
	floats.MulTo(dual, v, e.Diag)
	floats.Scale(1/length/length, dual)
	floats.AddScaled(gap, -floats.Dot(gap, v)/2, dual)
	if !inside || !num.AllFinite(gap) || !num.AllFinite(dual) {
		return false
	}
	blas64.Syr2(1, blas64.Vector{N: len(v), Data: gap, Inc: 1}, blas64.Vector{N: len(v), Data: dual, Inc: 1}, e.Hessian.RawSymmetric())
	return true
}
