package stop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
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
	// nextToWall is the share of their reach within which a wall that has ended a run
	// must stop the variables.
	nextToWall = 1e-3
	// kinkProbe is a probe for a kink, as a multiple of a difference step. Over it, a
	// smooth f shows more than kinkShare of the differenced curvature. It goes no further
	// than kinkReach of the variables' reach.
	kinkProbe, kinkShare, kinkReach = 30, 0.2, 0.1
	// plainShare is the share of it that all variables together must show to leave no doubt.
	plainShare = 0.9
)

// Verdict ends a run that has no step left. If flat, a profile has shown f to be level.
func (s *State) Verdict(flat bool) Finding {
	s.flat = flat
	switch m := s.Model; {
	case s.BelowThreshold():
		return s.AtThreshold()
	case s.noiseDominates():
		return Finding{Kind: TooNoisy, Value: m.Noise}
	case m.Gain <= ClearDecrease*m.Noise && s.smooth(m.Gain > m.Noise || s.Scales.Noisy()):
		return Finding{Kind: GainBelowNoise, Value: m.Gain, Bound: ClearDecrease * m.Noise}
	case s.relativeStep() <= num.Eps:
		return Finding{Kind: StepBelowRounding, Value: s.relativeStep(), Bound: num.Eps}
	case s.History.stepsVanishing() && !s.Search.Blocked, s.Vanished():
		return Finding{Kind: StepsNegligible, Value: math.Abs(s.History.Decrease), Bound: max(math.Abs(s.History.Decrease), num.Eps*s.fall())}
	case s.atWall():
		return Finding{Kind: DomainEdge}
	case (s.near() || s.stepIsLost()) && s.smooth(true):
		return Finding{Kind: StepBelowGradientError, Value: min(s.stepLeft(0), nearStep), Bound: nearStep}
	}
	return Finding{Kind: Stuck}
}

// AtThreshold returns the finding for a gradient that is BelowThreshold.
func (s *State) AtThreshold() Finding {
	return Finding{Kind: GradientBelowThreshold, Value: s.gradientNorm(), Bound: s.GradStopThreshold}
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
		if c > 0 && math.Sqrt(s.Scales.Resolution()/c) > math.Sqrt(maxNoise)*max(s.Scales.Size(i), 1) { // as a run from afar would be judged
			return true
		}
	}
	return false
}

// near reports whether Newton's step is too small to be worth an error.
func (s *State) near() bool {
	gain := s.Model.Gain
	if s.flat || s.Model.Degenerate() {
		gain = s.Model.CoordinateGain()
	}
	return (s.flat || s.stepLeft(0) <= nearStep) && (gain <= nearGain*s.magnitude() || s.warm() && s.stepLeft(0) <= nearStep)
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

// smooth reports whether a differenced curvature holds over a much longer probe. At a
// kink it does not, and then the model's short step proves nothing. If thorough, or if the
// variables together leave a doubt, each is tried, or many in groups.
func (s *State) smooth(thorough bool) bool {
	if g := &s.Eval.Grades; g.Matrix.Exact() && g.Gradient.Exact() || s.Eval.Hessian.Vanished || !thorough && s.Client.Residuals != nil || !thorough && s.curvatureHolds(0, 1, plainShare) {
		return true
	}
	for group := range min(len(s.Direction), deriv.FewVariables) {
		if !s.curvatureHolds(group, deriv.FewVariables, kinkShare) {
			return false
		}
	}
	return true
}

// curvatureHolds probes with those of the variables first, first+period and so on that have
// a slope, and reports whether f rises by the given share of what the model says.
func (s *State) curvatureHolds(first, period int, share float64) bool {
	v, product := s.Direction, s.Model.Work[0]
	num.Generic(v, 0)
	for i, h := range s.Scales.Steps(scale.CentredSecond) {
		v[i] *= h
		if i%period != first || s.At.FreeG[i] == 0 {
			v[i] = 0
		}
	}
	if num.MaxAbs(v) == 0 {
		return true
	}
	s.Eval.Hessian.MulVec(product, v)
	t := min(kinkProbe, kinkReach/s.Scales.Reaches(v))
	predicted := floats.Dot(product, v) * t * t
	if t < kinkProbe/2 || !(predicted > flatNoise*s.Model.Noise) {
		return true
	}
	// If f changes by much of its size on both sides, the probes have left the well, as they may at a far origin.
	behind, ahead := s.rise(v, -t), s.rise(v, t)
	return !(behind+ahead < share*predicted && min(behind, ahead) < kinkReach*max(s.magnitude(), 1))
}

// atWall reports whether a short step down the slope, or along Newton's direction,
// leaves the domain of f.
func (s *State) atWall() bool {
	blocks := func(v []float64) bool {
		t := min(nextToWall/s.Scales.Reaches(v), s.Box.Exit(s.At.X, v)/2)
		return (s.Client.Walls.Hits > 0 || s.Search.Blocked) && t > 0 && num.Finite(t) && !s.Eval.Probe(s.Probe, v, t, task.FuncGrad)
	}
	down := floats.DivTo(s.Direction, s.At.FreeG, s.Model.Metric)
	floats.Scale(-1, down)
	return blocks(down) || s.Model.Dir.Convex() && blocks(s.Model.D)
}
