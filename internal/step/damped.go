package step

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
)

const (
	// dampedRestraint is the factor of the restraint in the shift. It is large, so that it
	// is a variable's move beside its reach that is damped, unless its curvature is great.
	dampedRestraint = 10
	// shiftRatio is the ratio within which the least shift that fits is found.
	shiftRatio = 1.2
)

// damped is newton for a Hessian of Gauss and Newton, whose weak directions say little. A
// step that is too long is not shortened, but shifted until it fits, as by Levenberg and
// Marquardt. That takes ten factorisations, and no call.
func (s *Safeguarded) damped(p *search.Path, in *Input, last Last) (d direction, kind Kind, ok bool) {
	dir, radius := in.Dir, s.radius(in, last)
	if !dir.Convex() {
		return d, None, false
	}
	fits := func(reaches float64) bool {
		step := dir.Step()
		return dir.Convex() && step*num.WeightedNorm(p.D, in.Metric) <= radius && step*in.Scales.Reaches(p.D) <= reaches
	}
	earned := func() bool {
		d := direction{factor: 1, slope: dir.Slope, curvature: dir.Curvature}
		v := append(in.Work[1][:0], p.D...)
		d.scale(v, dir.Step())
		return predicts(v, in, d)
	}
	copy(p.D, in.D)
	if fits(regularReaches) || fits(math.Inf(1)) && !needless(in) && earned() {
		return s.shape(p, in, dir, last), Newton, true
	}
	low, high := num.Eps, 1/num.Eps
	for shift := 1.0; high > low*shiftRatio; shift = math.Sqrt(low * high) {
		dir = in.NewtonShifted(p.D, shift, dampedRestraint*shift)
		if fits(WithinReach) {
			high = shift
		} else {
			low = shift
		}
	}
	dir = in.NewtonShifted(p.D, high, dampedRestraint*high)
	if !dir.Convex() {
		return d, None, false
	}
	return s.shape(p, in, dir, last), Shifted, true
}
