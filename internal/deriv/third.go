package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// farthestProbe bounds a probe, as a share of the step that it is for. Where
	// f is flat the variables' lengths would allow any.
	farthestProbe = 0.1
	// nearestProbe is the least share for a central probe, and its square that
	// for a one-sided one. A solve magnifies noise far more than it does the
	// smooth error of a longer probe.
	nearestProbe = 0.01
	// twiceDifferenced lengthens a probe whose gradients are differences too,
	// from the fourth root of the precision to about the sixth.
	twiceDifferenced = 20
	// thirdRoundings is the error presumed in a gradient, in units of the last
	// place of its terms.
	thirdRoundings = 4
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
}

// Third sets dst = Σ wₖ∇³f[uₖ,uₖ] over count directions at the current iterate,
// and reports whether that is finite. A ThirdOrder that is not is dropped.
// Without ThirdOrder it takes the part of the gradient's change along each uₖ that
// the Hessian does not explain.
func (e *Evaluator) Third(dst []float64, dirs Directions, count int, how Probing) bool {
	if e.ThirdOrder == nil {
		shrink := 1.0
		for range retreats + 1 {
			if e.differenceThird(dst, dirs, count, how, shrink) {
				return true
			}
			shrink *= retreat
		}
		return false
	}
	clear(dst)
	for k := range count {
		weight := dirs.Tangent(e.u, k)
		clear(e.sum)
		e.ThirdOrderCalls++
		e.ThirdOrder(e.sum, e.At.X, e.u, e.u)
		floats.AddScaled(dst, weight, e.sum)
	}
	if e.Box.Excuse(dst, e.At.X); !num.AllFinite(dst) {
		e.DropThirdOrder()
		return false
	}
	return true
}

// ThirdAlong is Third for the one direction u.
func (e *Evaluator) ThirdAlong(dst, u []float64, how Probing) bool {
	e.along.u = u
	return e.Third(dst, &e.along, 1, how)
}

// single is a list of one direction.
type single struct{ u []float64 }

// Tangent implements Directions.
func (s *single) Tangent(u []float64, _ int) float64 {
	copy(u, s.u)
	return 1
}

// probeLength returns the multiple of e.u at which to probe.
func (e *Evaluator) probeLength(how Probing, order Order, nearest float64) float64 {
	whole := how.Length
	if whole > 0 && how.Metric != nil {
		whole /= num.WeightedNorm(e.u, how.Metric)
	}
	if whole > 0 && e.Hessian == nil && len(e.u) > FewVariables {
		return max(nearest, nearestProbe) * whole // rough like the solve, which saves working out the steps
	}
	h := e.Stride(e.u, order)
	if !e.Grad {
		h *= twiceDifferenced
	}
	if whole > 0 {
		h = min(max(h, nearest*whole), farthestProbe*whole)
	}
	return h
}

// thirdFormula returns how to difference: the order of the step, the probes in each
// direction, and their least share of how.Length.
func (e *Evaluator) thirdFormula(how Probing) (order Order, sides int, nearest float64) {
	sides = 1
	if how.Central {
		sides = 2
	}
	switch {
	case !e.Grad:
		e.currentStencil()
		return CentredSecond, sides, farthestProbe
	case how.Central, e.Accuracy > OneSided:
		return CentredSecond, 2, nearestProbe
	case e.HasSecond(): // a short one-sided probe needs an exact Hessian
		return Centred, 1, nearestProbe * nearestProbe
	}
	return CentredSecond, 1, nearestProbe
}

func (e *Evaluator) differenceThird(dst []float64, dirs Directions, count int, how Probing, shrink float64) bool {
	order, sides, nearest := e.thirdFormula(how)
	e.weights = slices.Grow(e.weights[:0], count)[:count]
	clear(dst)
	clear(e.sum)
	var h float64
	inside := true
	e.gradients(count*sides, how.Length == 0, func(x []float64, k int) {
		if h = -h; k%sides == 0 {
			weight := dirs.Tangent(e.u, k/sides)
			h = e.probeLength(how, order, nearest)
			h *= shrink
			if e.weights[k/sides] = 2 * weight / float64(sides) / h / h; !num.Finite(h) {
				h, e.weights[k/sides] = 0, 0 // u is 0
			}
		}
		floats.AddScaledTo(x, e.At.X, h, e.u)
	}, func(p *task.Point, k int) {
		inside = inside && num.Finite(p.F)
		weight := e.weights[k/sides]
		for i, g := range p.G {
			dst[i] += weight * (g - e.At.G[i])
			e.sum[i] += weight * (p.X[i] - e.At.X[i])
		}
	})
	if !inside || !num.AllFinite(dst) {
		return false
	}
	if sides == 1 && how.Image != nil {
		floats.AddScaled(dst, -e.weights[0]*h, how.Image)
	} else if sides == 1 || e.Hessian != nil { // opposite probes cancel but for rounding
		e.MulVec(e.u, e.sum)
		floats.Sub(dst, e.u)
	}
	// What is all rounding is better taken as 0: a quadratic then stays one.
	rounding, terms := thirdRoundings*num.Eps*floats.Norm(e.weights, 1), e.Terms()
	for i, t := range dst {
		if !(math.Abs(t) <= rounding*(math.Abs(e.At.G[i])+math.Sqrt(e.Diag[i])*terms)) {
			return num.AllFinite(dst)
		}
	}
	clear(dst)
	return true
}
