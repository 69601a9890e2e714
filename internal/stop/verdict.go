package stop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

const (
	// nearGain and nearStep define a point that passes for the minimum when no
	// step succeeds: the gain left, relative to the scale of f, and the step
	// left, relative to the sizes of the variables. They are what a gradient
	// that is itself a forward difference can reach.
	nearGain, nearStep = 1e-10, 1e-4
	// maxNoise is the noise in f, relative to its scale, that may hide the gain
	// left at a minimum. It admits an f computed in single precision.
	maxNoise = 1e-4
	// kinkProbe is a probe for a kink, as a multiple of a difference step. Over it, a
	// smooth f shows more than kinkShare of the differenced curvature.
	kinkProbe, kinkShare = 30, 0.2
)

// verdict ends a run that has no step left.
func (s *State) verdict() (f Finding) {
	switch m := s.Model; {
	case s.BelowThreshold():
		return s.AtThreshold()
	case s.noiseDominates():
		return Finding{Kind: TooNoisy, Value: m.Noise}
	case m.Gain <= ClearDecrease*m.Noise:
		f = Finding{Kind: GainBelowNoise, Value: m.Gain, Bound: ClearDecrease * m.Noise}
	case s.relativeStep() <= num.Eps:
		f = Finding{Kind: StepBelowRounding, Value: s.relativeStep(), Bound: num.Eps}
	case s.Search.Blocked:
		return Finding{Kind: DomainEdge}
	case s.History.dwindling(), s.Vanished():
		f = Finding{Kind: StepsNegligible, Value: math.Abs(s.History.Decrease), Bound: max(math.Abs(s.History.Decrease), num.Eps*s.fall())}
	case (s.near() || s.stepIsLost()) && s.smooth():
		f = Finding{Kind: StepBelowGradientError, Value: min(s.stepLeft(0), nearStep), Bound: nearStep}
	default:
		return Finding{Kind: Stuck}
	}
	f.Flat = s.flat
	return f
}

// AtThreshold returns the finding for a gradient that is BelowThreshold.
func (s *State) AtThreshold() Finding {
	return Finding{Kind: GradientBelowThreshold, Value: s.gradientNorm(), Bound: s.GradStopThreshold, Flat: s.flat}
}

// noiseDominates reports whether noise, and not a minimum, is what ended the
// descent: it is large beside f, and leaves x uncertain.
func (s *State) noiseDominates() bool {
	if s.Model.Noise <= maxNoise*s.magnitude() {
		return false
	}
	if s.Eval.Grades.Gradient.Exact() {
		return s.stepLeft(1) > nearStep
	}
	for i, c := range s.Scales.Diag {
		if c > 0 && math.Sqrt(s.Scales.Resolution()/c) > nearStep*max(s.Scales.Size(i), 1) {
			return true
		}
	}
	return false
}

// near reports whether Newton's step is too small to be worth an error.
func (s *State) near() bool {
	gain := s.Model.Gain
	if s.Model.Degenerate() {
		gain = s.Model.CoordinateGain()
	}
	return s.stepLeft(0) <= nearStep && (gain <= nearGain*s.magnitude() || s.warm())
}

// warm reports whether x is still next to its start, so that the fall in f so far
// says nothing of its scale.
func (s *State) warm() bool {
	for i := range s.At.X {
		if math.Abs(s.travel(i)) > nearStep*s.Scales.Size(i) {
			return false
		}
	}
	return true
}

// stepLeft returns the largest entry of Newton's step, relative to the variable's
// size or to least. Where the model is degenerate it takes each on its own.
func (s *State) stepLeft(least float64) (largest float64) {
	m := s.Model
	degenerate := m.Degenerate()
	for i, g := range s.At.FreeG {
		step := m.D[i] * m.Dir.Step()
		if degenerate {
			step = g / s.Scales.Diag[i]
		}
		if share := math.Abs(step) / max(s.Scales.Size(i), least); share > largest {
			largest = share
		}
	}
	return largest
}

// smooth reports whether a differenced curvature holds over a much longer probe,
// in the variables that have a slope. At a kink it does not, and then the model's
// short step proves nothing.
func (s *State) smooth() bool {
	v, product, slopes := s.Direction, s.Model.Work[0], s.Model.Work[1]
	if s.Eval.Grades.Matrix.Exact() {
		return true
	}
	steps := s.Scales.Steps(scale.CentredSecond)
	num.Generic(v, 0)
	floats.Mul(v, steps)
	s.At.Held.Mask(v)
	if largest := num.MaxAbs(floats.MulTo(slopes, steps, s.At.FreeG)); largest > 0 {
		floats.Mul(v, slopes)
		floats.Scale(1/largest, v)
	}
	s.Eval.Hessian.MulVec(product, v)
	rise := s.rise(v, kinkProbe) + s.rise(v, -kinkProbe)
	return !(rise < kinkShare*floats.Dot(product, v)*kinkProbe*kinkProbe)
}
