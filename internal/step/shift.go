package step

import (
	"cmp"

	"github.com/yand/yand/internal/model"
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

// shifter chooses the shifts of a series of steps.
type shifter struct {
	// slack is the share of the radius's shift that the last steps found enough,
	// or 0 before the first.
	slack float64
}

// direction sets d to Newton's direction for H + σ·Metric, with a σ that makes
// that positive definite and keeps the step near the radius.
func (s *shifter) direction(d []float64, m *model.Model, radius float64) (dir tangent.Direction) {
	m.Shifted, s.slack = true, cmp.Or(s.slack, 1)
	steps := min(len(d)+2, shiftSteps)
	if m.Inexact {
		steps = roughShiftSteps
	}
	least := tangent.LeastCurvature(m.Plane, d, m.Metric, steps, shiftTolerance, m.Work)
	floor := s.slack * radiusShift * num.DualNorm(m.Eval.At.G, m.Metric) / radius
	shift := max(-overShift*least, floor)
	if !(shift > 0) {
		shift = model.FlatCurvature
	}
	for range maxShifts {
		if dir = m.Plane.Newton(d, shift); dir.Convex() {
			if fill := dir.Step() * num.WeightedNorm(d, m.Metric) / radius; shift == floor && fill > 0 || fill > aimedFill {
				s.slack = min(1, s.slack*max(fill/aimedFill, fastestEasing))
			}
			break
		}
		shift = max(shift*shiftGrowth, -overShift*tangent.LeastCurvature(m.Plane, d, m.Metric, 0, 0, m.Work))
	}
	return dir
}
