package stop

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// nearGain and NearStep define a point that passes for the minimum when no
	// step succeeds: the gain left, relative to the scale of f, and the step
	// left, relative to the sizes of the variables. They are what a gradient
	// that is itself a forward difference can reach.
	nearGain, NearStep = 1e-10, 1e-4
	// maxNoise is the noise in f, relative to its scale, that may hide the gain
	// left at a minimum. It admits an f computed in single precision.
	maxNoise = 1e-6
)

// near reports whether Newton's step is too small to be worth an error.
func (s *State) near() bool {
	m := s.Model
	gain := m.Gain
	if m.Degenerate() {
		gain = s.Model.CoordinateGain()
	}
	terms := s.Eval.Terms() // a far start inflates the scale of f, but not this
	bound := nearGain * min(s.History.scale(s.Eval.At.F), max(terms*terms, 1))
	return (gain <= bound || s.warm()) && !s.Search.Blocked && s.stepLeft(0) <= NearStep
}

// warm reports whether x is still next to its start, so that the fall in f so far
// says nothing of its scale.
func (s *State) warm() bool {
	for i := range s.Eval.At.X {
		if math.Abs(s.travel(i)) > NearStep*s.Eval.Size(i) {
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
	for i, g := range s.Eval.At.G {
		step := m.D[i] * m.Dir.Step()
		if degenerate {
			step = g / s.Eval.Diag[i]
		}
		if share := math.Abs(step) / max(s.Eval.Size(i), least); share > largest {
			largest = share
		}
	}
	return largest
}

// noiseDominates reports whether noise, and not a minimum, is what ended the descent.
func (s *State) noiseDominates() bool {
	m, scale := s.Model, s.History.scale(s.Eval.At.F)
	if m.Noise <= maxNoise*scale {
		return false
	}
	if s.Eval.Grad {
		return s.stepLeft(1) > NearStep // a warm start near 0 has no size
	}
	// Differences are no better than f. A warm start where f is 0 has no scale.
	return s.Eval.Resolution() > maxNoise*scale && (s.History.StartF-s.Eval.At.F > m.Noise || scale > clearDecrease*m.Noise)
}

// verdict ends a run that has no step left.
func (s *State) verdict() Finding {
	m := s.Model
	switch {
	case s.BelowThreshold():
		return s.AtThreshold()
	case s.noiseDominates():
		return Finding{Kind: TooNoisy, Value: m.Noise}
	case m.BelowNoise():
		return Finding{Kind: GainBelowNoise, Value: m.Gain, Bound: m.Noise}
	case s.relativeStep() <= num.Eps:
		return Finding{Kind: StepBelowRounding, Value: s.relativeStep(), Bound: num.Eps}
	case s.History.dwindling():
		step := num.MaxAbs(s.History.Step) / max(num.MaxAbs(s.Eval.At.X), 1)
		return Finding{Kind: StepsNegligible, Value: step, Bound: NearStep}
	case s.near():
		return Finding{Kind: StepBelowGradientError, Value: s.stepLeft(0), Bound: NearStep}
	case s.Search.Blocked:
		return Finding{Kind: DomainEdge}
	}
	return Finding{Kind: Stuck}
}

// AtThreshold returns the finding for a gradient that is BelowThreshold.
func (s *State) AtThreshold() Finding {
	return Finding{Kind: GradientBelowThreshold, Value: s.gradientNorm(), Bound: s.GradStopThreshold}
}
