package stop

import (
	"math"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
)

const (
	// negligibleStep is the share of its size by which a Negligible step moves a
	// variable. Its gain is at most negligibleGain times the residue, as if the
	// residuals had shrunk to 13 digits.
	negligibleStep, negligibleGain = 1e-8, 1e6
	// A gradient from central differences cannot resolve a step below centralStep
	// reaches. Where f tends to 0 the differences shrink with it, down to finestStep.
	centralStep, finestStep = 1e-9, 1e-14
	// zeroShare is the share of its terms that is left of a sum of squares whose residuals have lost 12 digits and more.
	zeroShare = 1e-25
)

func (s *State) gradientNorm() float64 { return num.MaxAbs(s.At.FreeG) }

// BelowThreshold reports whether the user's test on the gradient is met.
func (s *State) BelowThreshold() bool {
	return s.GradStopThreshold > 0 && s.gradientNorm() < s.GradStopThreshold
}

// Converged reports whether there is no point in another step.
func (s *State) Converged() bool {
	switch {
	case s.BelowThreshold(), s.Model.Gain == 0, s.History.StepsVanished(), s.reachedZero():
		return true
	}
	return s.stepIsLost() && !math.IsNaN(s.GradStopThreshold)
}

// Stationary reports whether the model sees nothing left to gain.
func (s *State) Stationary() bool {
	return s.Model.BelowNoise() || s.BelowThreshold() || s.History.stepsVanishing() || s.stepIsLost() || s.reachedZero()
}

// Refinable reports whether an exact Jacobian promises a gain beyond the rounding of the
// residuals. Along a weak direction neither f nor the gradient's norm would show that.
func (s *State) Refinable() bool {
	if m := s.Model; s.Client.Residuals == nil || !s.Eval.Grades.Gradient.Exact() || !m.Dir.Convex() || m.Dir.Singular {
		return false
	}
	return math.Sqrt(s.Model.Gain) > ClearDecrease*num.Eps*s.Scales.Terms()
}

// relativeStep returns the largest entry of Newton's step, relative to x.
func (s *State) relativeStep() (largest float64) {
	if !s.Model.Dir.Convex() {
		return math.Inf(1)
	}
	step := s.Model.Dir.Step()
	for i, d := range s.Model.D {
		if d, x := math.Abs(step*d), math.Abs(s.At.X[i]); d > largest*x {
			largest = d / x
		}
	}
	return largest
}

// stepIsRounding reports whether relativeStep is at most Eps. As a rule the first
// variable shows that it is not.
func (s *State) stepIsRounding() bool {
	step := s.Model.Dir.Step()
	for i, d := range s.Model.D {
		if math.Abs(step*d) > num.Eps*math.Abs(s.At.X[i]) {
			return false
		}
	}
	return s.Model.Dir.Convex()
}

// stepIsLost reports whether Newton's step is within the rounding of x, or within
// the error of a central difference.
func (s *State) stepIsLost() bool {
	m := s.Model
	if s.Eval.Grades.Gradient.Exact() || s.Eval.Accuracy == deriv.OneSided || !m.Dir.Convex() {
		return s.stepIsRounding()
	}
	if m.Gain > slightGain*math.Abs(s.At.F) {
		return m.Dir.Step()*s.Scales.Reaches(m.D) <= finestStep
	}
	return m.Dir.Step()*s.Scales.Reaches(m.D) <= centralStep
}

// Negligible reports whether the last step was of no account in f and in x. That
// ends the approach to a singular minimum, where both could shrink until they
// underflow. A size above 1 counts as 1, since a far start makes sizes large.
func (s *State) Negligible() bool {
	h := &s.History
	if s.Search.Blocked || h.Decrease > negligibleGain*s.residue() {
		return false
	}
	for i, step := range h.Step {
		rounding := ClearDecrease * num.Eps * math.Abs(s.At.X[i])
		if math.Abs(step) > max(negligibleStep*min(s.Scales.Size(i), 1), rounding) {
			return false
		}
	}
	return true
}

// Vanished reports whether f is 0 to rounding, both beside its fall so far and
// beside its second-order terms over the sizes of the variables. That ends a slow
// approach along a curved valley, on whose floor f vanishes to a high order.
func (s *State) Vanished() bool {
	if math.Abs(s.At.F) > num.Eps*s.fall() {
		return false
	}
	for i := range s.At.X {
		if math.Abs(s.At.F) <= num.Eps*s.term(i) {
			return true
		}
	}
	return false
}

// term returns the second-order term of variable i over its size, which counts as 1 at most.
func (s *State) term(i int) float64 {
	size := min(s.Scales.Size(i), 1)
	return s.Scales.Diag[i] * size * size
}

// reachedZero reports whether f has vanished, beside each of its terms, further than differences of it can follow.
func (s *State) reachedZero() bool {
	f := s.At.F
	if s.Eval.Grades.Gradient.Exact() || s.Client.Residuals != nil || !(math.Abs(f) < zeroShare*s.fall()) || s.Model.Gain > s.Model.Noise+2*f {
		return false
	}
	for i := range s.At.X {
		if f > zeroShare*s.term(i) {
			return false
		}
	}
	return true
}
