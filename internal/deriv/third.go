package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

const (
	// farthestProbe bounds a probe, as a share of the step that it is for. Where
	// f is flat the variables' lengths would allow any.
	farthestProbe = 0.1
	// nearestProbe is the least share for a central probe, and its square that
	// for a one-sided one. A solve magnifies noise far more than it does the
	// smooth error of a longer probe.
	nearestProbe = 0.01
)

// Directions lists weighted vectors.
type Directions interface {
	// Tangent sets u to the vector k and returns its weight.
	Tangent(u []float64, k int) (weight float64)
}

// Probing says how to difference third derivatives.
type Probing struct {
	// Length is that of the step that they are for, in the norm of Metric. It
	// is 0 if that is not known. A nil Metric stands for a norm in which the
	// directions have length 1.
	Length float64
	Metric []float64
	// Image, if not nil, is the Hessian times the one direction.
	Image []float64
	// Central asks for two probes in each direction, where one would do.
	Central bool
	// Partial asks for the part that goes with a Hessian that is Partial.
	Partial bool
}

// thirdFormula is a way to difference gradients into third derivatives.
type thirdFormula struct {
	order   scale.Order
	stretch float64 // the factor on the step of that order
	sides   int     // the probes in each direction
	nearest float64 // their least share of Probing.Length
}

// differenceThird is Evaluator.Third. It takes the part of the gradient's change
// along each direction that the Hessian does not explain.
func (e *differences) differenceThird(dst []float64, dirs Directions, count int, how Probing, formula thirdFormula) bool {
	shrink := 1.0
	for range scale.Retreats + 1 {
		if e.probeThird(dst, dirs, count, how, formula, shrink) {
			return true
		}
		shrink *= scale.Retreat
	}
	return false
}

// single is a list of one direction.
type single struct{ u []float64 }

// Tangent implements Directions.
func (s *single) Tangent(u []float64, _ int) float64 {
	copy(u, s.u)
	return 1
}

// probeLength returns the multiple of e.u at which to probe.
func (e *differences) probeLength(how Probing, formula thirdFormula) float64 {
	nearest := formula.nearest
	whole := how.Length
	if whole > 0 && how.Metric != nil {
		whole /= num.WeightedNorm(e.u, how.Metric)
	}
	if whole > 0 && e.hessian.Matrix == nil && len(e.u) > FewVariables {
		return max(nearest, nearestProbe) * whole // rough like the solve, which saves working out the steps
	}
	h := e.scales.Stride(e.u, formula.order) * formula.stretch
	if whole > 0 {
		h = min(max(h, nearest*whole), farthestProbe*whole)
	}
	return h
}

func (e *differences) probeThird(dst []float64, dirs Directions, count int, how Probing, formula thirdFormula, shrink float64) bool {
	sides := formula.sides
	e.weights = slices.Grow(e.weights[:0], count)[:count]
	clear(dst)
	clear(e.sum)
	var h float64
	inside := true
	e.gradients(e.of, count*sides, how.Length == 0, func(x []float64, k int) {
		h = -h
		if k%sides == 0 {
			weight := dirs.Tangent(e.u, k/sides)
			h = e.probeLength(how, formula)
			h *= shrink
			e.weights[k/sides] = 2 * weight / float64(sides) / h / h
			if !num.Finite(h) {
				h, e.weights[k/sides] = 0, 0 // u is 0
			}
		}
		floats.AddScaledTo(x, e.at.X, h, e.u)
	}, func(p *iterate.Point, k int) {
		inside = inside && num.Finite(p.F)
		weight := e.weights[k/sides]
		for i, g := range p.G {
			dst[i] += weight * (g - e.at.G[i])
			e.sum[i] += weight * (p.X[i] - e.at.X[i])
		}
	})
	if !inside || !num.AllFinite(dst) {
		return false
	}
	if sides == 1 && how.Image != nil {
		floats.AddScaled(dst, -e.weights[0]*h, how.Image)
	} else if sides == 1 || e.hessian.Matrix != nil { // opposite probes cancel but for rounding
		e.hessian.MulVec(e.u, e.sum)
		floats.Sub(dst, e.u)
	}
	// What is all rounding is better taken as 0: a quadratic then stays one.
	rounding, terms := num.Rounding*floats.Norm(e.weights, 1), e.scales.Terms()
	for i, t := range dst {
		if !(math.Abs(t) <= rounding*(math.Abs(e.at.G[i])+math.Sqrt(e.scales.Diag[i])*terms)) {
			return num.AllFinite(dst)
		}
	}
	clear(dst)
	return true
}
