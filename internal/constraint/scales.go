package constraint

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file sets the penalties, so that the units of x, of f and of each constraint do not
// matter. Breaking a constraint by its change over the variables' sizes costs stiffness/2
// times the change in f over those.

const (
	// fade is the share of a size or a scale that outlasts a change of the penalties.
	fade = 0.01
	// scaleProbe is the share of the sizes over which f shows its scale.
	scaleProbe = 0.01
	// The scales are taken again when a variable has grown by the factor stale, and all together
	// by staleInAll, or when the slope of f has fallen by the square of stale.
	stale, staleInAll = 100, 3
	// farLimit is the most scales that a nonlinear constraint is taken to be from its limit.
	farLimit = 10
	// hidingStiffness is the stiffness, against f as it is at the end, from which half of the
	// digits are lost.
	hidingStiffness = 1e8
	// mostRefits bounds the endings that are put off for new scales. Each gains the factor fade,
	// so these span the precision. Where a gradient vanishes at the solution, no scale ever fits.
	mostRefits = 8
)

// rescale fits the sizes, the scales and the penalties to p.
func (r *run) rescale(p *point) {
	for i, x := range p.x {
		// At 0, or on its way there, a variable says nothing of its unit.
		if x != 0 {
			r.size[i] = max(math.Abs(x), fade*r.size[i])
		}
	}
	r.slope = spread(p.g, r.size)
	change := max(r.slope, r.changeInF(p))
	r.fScale = cmp.Or(max(change, min(fade*fade*r.fScale, change/fade)), fade*fade*r.fScale, math.Abs(p.f), 1)
	if !num.Finite(r.fScale) {
		r.fScale = 1
	}
	r.scaleConstraints(p)
	for k, scale := range r.scales {
		r.penalties[k] = r.stiffness * r.fScale / scale / scale
	}
}

func (r *run) scaleConstraints(p *point) {
	for k, value := range r.values(p) {
		c := &r.constraints[k]
		scale := spread(r.row(p, k), r.size)
		if !c.Linear() { // its slope may vanish here, as that of a norm does at 0
			scale = max(scale, fade*r.scales[k], min(math.Abs(value-c.Lower), math.Abs(value-c.Upper), math.MaxFloat64)/farLimit)
		}
		if r.scales[k] = cmp.Or(scale, math.Abs(c.excess(value)), 1); !(r.scales[k] < math.Sqrt(math.MaxFloat64)) {
			r.scales[k] = 1
		}
	}
	if r.best != nil && num.Finite(r.best.f) {
		r.bestViolation = max(r.violationIn(r.best, true), feasible)
	}
}

// changeInF returns about how much f curves over the sizes or, without Grad, changes.
func (r *run) changeInF(p *point) (change float64) {
	if r.dense && p.g != nil {
		hess := r.hessianOfF(p)
		for i, size := range r.size {
			if term := math.Abs(hess.At(i, i)) * size * size; num.Finite(term) {
				change += term
			}
		}
		return change
	}
	move := make([]float64, len(p.x))
	num.Generic(move, 0)
	for i, x := range p.x {
		move[i] = r.offset(i, x, math.Abs(move[i])*scaleProbe*r.size[i]/max(math.Abs(x), nearZero*r.size[i], math.SmallestNonzeroFloat64))
	}
	var rise [2]float64
	for k := range rise {
		q := r.at(floats.AddScaledTo(make([]float64, len(p.x)), p.x, float64(k+1), move))
		r.evaluate(q, task.Func)
		rise[k] = q.f - p.f
	}
	if change = max(math.Abs(rise[0])/scaleProbe, math.Abs(rise[1]-2*rise[0])/scaleProbe/scaleProbe); !num.Finite(change) {
		return 0
	}
	return change
}

// outgrown reports whether the scales no longer suit p.
func (r *run) outgrown(p *point) bool {
	return num.MaxRatio(p.x, r.size) > stale && floats.Norm(p.x, 1) > staleInAll*floats.Norm(r.size, 1) ||
		r.slope > r.fScale/2 && r.has.Grad && spread(p.g, r.size)*stale*stale < r.slope
}

// misfits reports whether the scales are too far off at p for an ending to be believed. Penalties
// that are too stiff stall the solver, and a scale that is too large hides a violation.
func (r *run) misfits(p *point) bool {
	for k, value := range r.values(p) {
		own, sized := spread(r.row(p, k), p.x)+math.Abs(value), spread(r.row(p, k), r.size)
		stiff := max(sized, spread(r.row(p, k), p.x)) > stale*stale*r.scales[k]
		hidden := math.Abs(r.constraints[k].excess(value)) > feasible*own && r.scales[k] > stale*max(sized, own)
		if stiff || hidden {
			return true
		}
	}
	// A slope along the constraints would be lost in the rounding of the penalties.
	slope := spread(p.g, r.size)
	return slope*hidingStiffness < r.stiffness*r.fScale && r.changeInF(p)*hidingStiffness < r.stiffness*r.fScale
}
