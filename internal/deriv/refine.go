package deriv

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

const (
	// FlatCurvature is the scaled curvature that differences cannot tell from 0. Below
	// it the errors of a differenced Hessian begin to spoil Newton's step.
	FlatCurvature = 1e-6
	// flatForCentral is the one below which those of a central gradient do too.
	flatForCentral = 1e-8
	// flattest is the least such curvature that is believed, and a probe grows
	// with the power probeGrowth of its reciprocal. A higher power would suit a
	// straight valley, but leaves the floor of a curved one.
	flattest, probeGrowth = 1e-12, 1.0 / 6
	// widestGap is the most that a scaled product can be in error. A wider gap means that
	// f has another curvature as far out as the probes.
	widestGap = 1e-3
)

// Refine corrects a differenced Matrix along v if its curvature there is
// slight, or first the gradient if that is too coarse, and reports whether
// it did. It needs a Matrix that is Differenced. That curvature is what is left when large
// entries cancel, whereas probes along v itself measure it directly.
func (h *Hessian) Refine(v, metric []float64) bool {
	e := h.eval
	gap, dual := e.sum, e.u
	h.MulVec(gap, v)
	length := num.WeightedNorm(v, metric)
	curvature := math.Abs(floats.Dot(gap, v)) / length / length
	if !(curvature < FlatCurvature) {
		return false
	}
	h.Refined = true
	t := e.scales.Stride(v, scale.Centred) * math.Pow(max(curvature, flattest), -probeGrowth)
	if !e.Grades.Gradient.Exact() {
		t *= twiceDifferenced
		e.top.prepare()
		if e.Accuracy < Central || e.Accuracy < Extrapolated && curvature < flatForCentral {
			e.Accuracy++
			e.RenewGradient()
			return true
		}
	}
	t = min(t, farthestProbe/e.scales.Reaches(v))
	floats.Scale(-1, gap)
	inside := true
	e.gradients(e.top.base.(differenced), 2, true, func(x []float64, k int) {
		floats.AddScaledTo(x, e.at.X, t*float64(1-2*k), v)
	}, func(p *iterate.Point, k int) {
		inside = inside && num.Finite(p.F)
		for i, g := range p.G {
			gap[i] += (g - e.at.G[i]) * float64(1-2*k) / (2 * t)
		}
	})
	if num.DualNorm(gap, metric) > widestGap*length {
		return false
	}
	// The least symmetric change, in the scaled variables, that closes the gap.
	floats.MulTo(dual, v, metric)
	floats.Scale(1/length/length, dual)
	floats.AddScaled(gap, -floats.Dot(gap, v)/2, dual)
	if !inside || !num.AllFinite(gap) || !num.AllFinite(dual) {
		return false
	}
	blas64.Syr2(1, blas64.Vector{N: len(v), Data: gap, Inc: 1}, blas64.Vector{N: len(v), Data: dual, Inc: 1}, h.Matrix.RawSymmetric())
	return true
}
