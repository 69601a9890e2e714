package yand

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// maxFaint bounds the steps in a row that are faint: shorter than faintStep,
	// relative to the variables, and of no account in f. A regular minimum is
	// reached to the last digit within these, and a singular one never is.
	maxFaint, faintStep = 3, 1e-8
	// maxDim bounds them if they are only shorter than nearStep, as in a curved
	// valley on whose floor f vanishes to a high order.
	maxDim = 20
)

func (r *run) gradientNorm() float64 { return num.MaxAbs(r.at.G) }

func (r *run) belowThreshold() bool {
	return r.GradStopThreshold > 0 && r.gradientNorm() < r.GradStopThreshold
}

// relativeStep returns the largest entry of Newton's step, relative to x.
func (r *run) relativeStep() (largest float64) {
	if !r.model.dir.Convex() {
		return math.Inf(1)
	}
	step := r.model.dir.Step()
	for i, d := range r.model.d {
		if d, x := math.Abs(step*d), math.Abs(r.at.X[i]); d > largest*x {
			largest = d / x
		}
	}
	return largest
}

// converged reports whether there is no point in another step.
func (r *run) converged() bool {
	return r.belowThreshold() || r.model.gain == 0 || r.history.vanished() ||
		r.relativeStep() <= num.Eps && !math.IsNaN(r.GradStopThreshold)
}

// faint reports whether the step that is being taken is of no account, and
// shorter than the given share of the variables. That ends the approach to a
// singular minimum, where f and x could shrink until they underflow. Sizes above
// 1 do not count, lest a far start end early. Where the curvature is lost in
// rounding, no smaller size counts either.
func (r *run) faint(decrease, share float64) bool {
	h, m := &r.history, &r.model
	lost := m.fresh && (m.dir.Singular || !m.dir.Convex()) && decrease <= num.Eps*r.ev.Terms()*r.ev.Terms()
	if r.line.blocked() || !lost && decrease > h.negligible(r.at.F) {
		return false
	}
	for i, s := range h.step {
		size := 1.0
		if !lost {
			size = min(size, r.ev.Size(i))
		}
		if math.Abs(s) > max(share*size, clearDecrease*num.Eps*math.Abs(r.at.X[i])) {
			return false
		}
	}
	return !lost || decrease <= h.negligible(r.at.F) || !r.gradientIsClear()
}

// stationary reports whether the model sees nothing left to gain.
func (r *run) stationary() bool {
	return r.model.blind() || r.belowThreshold() || r.history.faded() || r.relativeStep() <= num.Eps
}
