package yand

import (
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// overShift is the shift as a multiple of the most negative curvature. At 2
	// that curvature changes sign; less sends the step far along it.
	overShift = 2
	// radiusShift is the least shift, as a share of the one that is sure to keep
	// the step within the radius.
	radiusShift = 0.25
	// In a narrow valley that is far too much, as the gradient points across it.
	// So a series of shifted steps lowers the share until they fill aimedFill of
	// the radius, by a factor of no less than fastestEasing in one step.
	aimedFill, fastestEasing = 0.5, 0.1
	// shiftGrowth raises a shift that was too small, at most maxShifts times.
	shiftGrowth, maxShifts = 4, 40
	// shiftSteps bounds the search for the most negative curvature, and
	// shiftTolerance ends it. overShift makes up for a rough result. Where the
	// solves are inexact, more than roughShiftSteps would cost as much as one.
	shiftSteps, roughShiftSteps, shiftTolerance = 20, 4, 0.1
)

// shift sets the path's direction from H + σ·metric, with a σ that makes it
// positive definite and keeps the step near the radius.
func (r *run) shift(radius float64) (dir tangent.Direction) {
	m, h, d := &r.model, &r.history, r.path.d
	m.shifted = true
	steps := min(len(d)+2, shiftSteps)
	if m.rough {
		steps = roughShiftSteps
	}
	least := tangent.LeastCurvature(m.plane, d, m.metric, steps, shiftTolerance, r.scratch)
	floor := h.slack * radiusShift * num.DualNorm(r.at.G, m.metric) / radius
	shift := max(-overShift*least, floor)
	if !(shift > 0) {
		shift = flatCurvature
	}
	for range maxShifts {
		if dir = m.plane.Newton(d, shift); dir.Convex() {
			if fill := dir.Step() * num.WeightedNorm(d, m.metric) / radius; shift == floor && fill > 0 || fill > aimedFill {
				h.slack = min(1, h.slack*max(fill/aimedFill, fastestEasing))
			}
			break
		}
		shift = max(shift*shiftGrowth, -overShift*tangent.LeastCurvature(m.plane, d, m.metric, 0, 0, r.scratch))
	}
	return dir
}
