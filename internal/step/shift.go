package step

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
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
	// restraint is the least factor by which the variables that feel little force
	// are restrained, however small the shift. It stops a drift along a flat direction.
	restraint = 0.2
	// In a narrow valley both are far too much, as the gradient points across it.
	// So a series of shifted steps lowers them until they fill aimedFill of
	// the radius, by a factor of no less than fastestEasing in one step.
	aimedFill, fastestEasing = 0.5, 0.1
	// shiftGrowth raises a shift that was too small, at most maxShifts times.
	shiftGrowth, maxShifts = 4, 40
	// shiftSteps bounds the search for the most negative curvature, and
	// shiftTolerance ends it. overShift makes up for a rough result.
	shiftSteps, shiftTolerance = 20, 0.1
)

// shifter chooses the shifts of a series of steps.
type shifter struct {
	// slack is the share of radiusShift and of restraint that the last steps found enough,
	// or 0 before the first.
	slack float64
}

// direction sets d to Newton's direction for H + σ·Metric, with a σ that makes
// that positive definite and keeps the step near the radius and the reach.
func (s *shifter) direction(d []float64, in *Input, radius float64) (dir tangent.Direction) {
	s.slack = cmp.Or(s.slack, 1)
	copy(d, in.D)
	least := leastCurvature(d, in, in.Dir, min(len(d)+2, shiftSteps))
	floor := s.slack * radiusShift * num.DualNorm(in.At.FreeG, in.Metric) / radius
	shift := max(-overShift*least, floor)
	if !(shift > 0) {
		shift = deriv.FlatCurvature
	}
	for range maxShifts {
		dir = in.NewtonShifted(d, shift, restraint*s.slack)
		if !dir.Convex() {
			shift = max(shift*shiftGrowth, -overShift*leastCurvature(d, in, dir, 0))
			continue
		}
		fill := dir.Step() * max(num.WeightedNorm(d, in.Metric)/radius, in.Scales.Reaches(d))
		if shift == floor && fill > 0 || fill > aimedFill {
			s.slack = min(1, s.slack*max(fill/aimedFill, fastestEasing))
		}
		break
	}
	return dir
}

// leastCurvature estimates the least curvature relative to the metric, from the d
// of a solve. With a matrix it improves on that by the given number of steps.
func leastCurvature(d []float64, in *Input, dir tangent.Direction, steps int) float64 {
	switch {
	case !in.Inexact:
		return tangent.LeastCurvature(in.Plane, d, in.Metric, steps, shiftTolerance, in.Work)
	case dir.Truncated:
		return in.Truncation()
	}
	length := num.WeightedNorm(d, in.Metric)
	return floats.Dot(in.Image(in.Work[0], d, 1), d) / length / length
}
