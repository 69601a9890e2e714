package stop

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// maxNegligible bounds the steps in a row that are negligible: shorter than NegligibleStep,
	// relative to the variables, and of no account in f. A regular minimum is
	// reached to the last digit within these, and a singular one never is.
	maxNegligible, NegligibleStep = 3, 1e-8
	// maxShort bounds them if they are only shorter than NearStep, as in a curved
	// valley on whose floor f vanishes to a high order.
	maxShort = 20
)

func (s *State) gradientNorm() float64 { return num.MaxAbs(s.Eval.At.G) }

func (s *State) BelowThreshold() bool {
	return s.GradStopThreshold > 0 && s.gradientNorm() < s.GradStopThreshold
}

// relativeStep returns the largest entry of Newton's step, relative to x.
func (s *State) relativeStep() (largest float64) {
	if !s.Model.Dir.Convex() {
		return math.Inf(1)
	}
	step := s.Model.Dir.Step()
	for i, d := range s.Model.D {
		if d, x := math.Abs(step*d), math.Abs(s.Eval.At.X[i]); d > largest*x {
			largest = d / x
		}
	}
	return largest
}

// Converged reports whether there is no point in another step.
func (s *State) Converged() bool {
	return s.BelowThreshold() || s.Model.Gain == 0 || s.History.Dwindled() ||
		s.relativeStep() <= num.Eps && !math.IsNaN(s.GradStopThreshold)
}

// Negligible reports whether the step that is being taken is of no account, and
// shorter than the given share of the variables. That ends the approach to a
// singular minimum, where f and x could shrink until they underflow. Sizes above
// 1 do not count, lest a far start end early. Where the curvature is lost in
// rounding, no smaller size counts either.
func (s *State) Negligible(decrease, share float64) bool {
	h, m := &s.History, s.Model
	lost := m.Measured && (m.Dir.Singular || !m.Dir.Convex()) && decrease <= num.Eps*s.Eval.Terms()*s.Eval.Terms()
	if s.Search.Blocked || !lost && decrease > h.negligible(s.Eval.At.F) {
		return false
	}
	for i, step := range h.Step {
		size := 1.0
		if !lost {
			size = min(size, s.Eval.Size(i))
		}
		if math.Abs(step) > max(share*size, clearDecrease*num.Eps*math.Abs(s.Eval.At.X[i])) {
			return false
		}
	}
	return !lost || decrease <= h.negligible(s.Eval.At.F) || !s.Eval.GradientIsSignificant()
}

// stationary reports whether the model sees nothing left to gain.
func (s *State) Stationary() bool {
	return s.Model.BelowNoise() || s.BelowThreshold() || s.History.dwindling() || s.relativeStep() <= num.Eps
}
