package sqp

import (
	"math"

	"github.com/yand/yand/internal/num"
)

// This file tells when a step is not worth taking.

const (
	// A step of under closeStep sizes is followed by one of about its square, if the curvature is measured
	// first. One of under negligibleStep changes a regular f only by its rounding.
	closeStep, negligibleStep = 1e-5, 1e-7
	// contraction is the factor by which steps must shrink once the merit function cannot show their gain.
	contraction = 0.5
	// vanishing is the factor within which the gain is all of f, as at a minimum of 0.
	vanishing = 4
	// tightRoundings is the violation, in roundings of a constraint, that no further step is taken for.
	tightRoundings = 1e3
	// cuspNoise is the factor by which the constraints outweigh f when half of its digits are lost.
	cuspNoise = 1e8
	// cuspShare is the most of f, or of 1, that they may hide at a success.
	cuspShare = 0.01
	// mostIdle is the number of steps in a row, each gaining little more than the noise, that count as a stall.
	mostIdle = 10
)

// close reports whether d is so short that the run is about to end.
func (d *direction) close() bool { return d.length <= closeStep && !d.elastic }

// slight reports whether the merit function cannot show the gain of d. Where f tends to 0 its noise does too,
// and then the steps tell. Their length alone would not, since next to a pole they are tiny and gain much.
func (s *solver) slight(d *direction) bool {
	f := s.At.F
	vanishes := f == 0 || f <= vanishing*d.gain && d.gain <= vanishing*f && d.gain < s.last.gain
	return d.gain <= d.noise || vanishes && num.MaxRatio(d.move, s.Usual) <= negligibleStep/10
}

// stalled reports whether d and the step before are slight, and d is not much shorter.
func (s *solver) stalled(d *direction) bool {
	return d.slight && s.last.slight && d.length >= contraction*s.last.length
}

// converged reports whether the iterate is feasible, and d is not worth taking.
func (s *solver) converged(d *direction) bool {
	if d.elastic || !s.Meets(s.At) {
		return false
	}
	return s.belowThreshold(d) || s.stalled(d) || d.slight && d.length <= negligibleStep && s.tight()
}

// atCusp reports whether d leads to a minimum that has no multipliers. Their estimates then grow, until the
// rounding of the constraints hides the gain of a step that is still long.
func (s *solver) atCusp(d *direction) bool {
	ownNoise := num.Rounding * (math.Abs(s.At.F) + num.AbsDot(s.At.Slope, s.Sizes))
	outweighed := cuspNoise*ownNoise < d.rounding && d.rounding < cuspShare*max(math.Abs(s.At.F), 1)
	return outweighed && math.Abs(d.gain) <= d.rounding && d.length > closeStep && !d.elastic && d.vertex()
}

// tight reports whether the iterate meets the constraints about as well as rounding allows.
func (s *solver) tight() bool {
	for k, c := range s.Constraints {
		if c.Violation(s.At.Values[k]) > tightRoundings*s.Rounding(s.At, k) {
			return false
		}
	}
	return true
}

// belowThreshold reports whether the user's test on the gradient is met.
func (s *solver) belowThreshold(d *direction) bool {
	return s.GradStopThreshold > 0 && num.MaxAbs(s.ProjectedGradient(d.multipliers)) < s.GradStopThreshold
}
