package yand

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
	// maxBlind bounds the steps in a row whose gain f cannot show. Newton's
	// method needs two or three, unless f has a large constant term.
	maxBlind = 20
	// maxFaint bounds the steps in a row that are faint: shorter than faintStep,
	// relative to the variables, and of no account in f. A regular minimum is
	// reached to the last digit within these, and a singular one never is.
	maxFaint, faintStep = 3, 1e-8
	// maxDim bounds them if they are only shorter than nearStep, as in a curved
	// valley on whose floor f vanishes to a high order.
	maxDim = 20
	// contraction is the factor by which a blind step must shrink the gradient.
	contraction = 0.5
	// clearSlope is the multiple of its rounding error above which a gradient is
	// believed without contraction.
	clearSlope = 1e3
	// nearGain and nearStep define a point that passes for the minimum when no
	// step succeeds: the gain left, relative to the scale of f, and the step
	// left, relative to the sizes of the variables. They are what a gradient
	// that is itself a forward difference can reach.
	nearGain, nearStep = 1e-10, 1e-4
	// maxNoise is the noise in f, relative to its scale, that may hide the gain
	// left at a minimum. It admits an f computed in single precision.
	maxNoise = 1e-6
)

// ending is how a run ended.
type ending struct {
	status optimize.Status
	err    error
}

func (r *run) succeed(status optimize.Status, reason string, value, tolerance float64) outcome {
	r.ending = ending{status: status}
	r.report.Reason, r.report.Value, r.report.Tolerance = reason, value, tolerance
	return ended
}

func (r *run) succeedAtThreshold() outcome {
	return r.succeed(optimize.GradientThreshold, "the largest entry of the gradient is below GradStopThreshold", r.gradientNorm(), r.GradStopThreshold)
}

func (r *run) fail(err error) outcome {
	r.ending, r.report.Reason = ending{optimize.Failure, err}, err.Error()
	return ended
}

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
// shorter than the given share of the variables. That
// ends the approach to a singular minimum, where f and x could shrink until
// they underflow. Sizes above 1 do not count, lest a far start end early.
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

// polish takes a step whose gain f cannot show, if the gradient vouches for it.
func (r *run) polish() outcome {
	m, p, h, l := &r.model, &r.path, &r.history, &r.line
	if h.blind >= maxBlind {
		return pass
	}
	believed := r.gradientIsClear()
	switch {
	case m.dir.Convex() && !believed || m.dir.Convex() && h.blind < 2:
		floats.ScaleTo(p.d, m.dir.Step(), m.d)
		p.straight(1, &r.report.CorrectionDropped)
	case !believed || r.Variant == Paper || !r.plan():
		return pass
	}
	if o := r.search(true); o != moved {
		return o
	}
	shrunk := num.DualNorm(l.best.G, m.metric) <= contraction*num.DualNorm(r.at.G, m.metric)
	if !believed && !shrunk && (m.rough || !(r.decrement(l.best.G) <= contraction*contraction*2*m.gain)) {
		return pass
	}
	if h.blind++; r.at.F-l.best.F > m.noise {
		h.blind = 0
	}
	return r.move(&l.best, p.kind)
}

// gradientIsClear reports whether an entry of a supplied gradient is far above
// what rounding x, and the terms of f, would leave in it.
func (r *run) gradientIsClear() bool {
	if !r.ev.Grad {
		return false
	}
	terms := r.ev.Terms()
	for i, g := range r.at.G {
		if math.Abs(g) > clearSlope*num.Eps*math.Sqrt(r.ev.Diag[i])*terms {
			return true
		}
	}
	return false
}

// near reports whether Newton's step is too small to be worth an error.
func (r *run) near() bool {
	m := &r.model
	gain := m.gain
	if m.degenerate() {
		gain = r.coordinateGain()
	}
	terms := r.ev.Terms() // a far start inflates the scale of f, but not this
	bound := nearGain * min(r.history.scale(r.at.F), max(terms*terms, 1))
	return (gain <= bound || r.history.steps == 0) && !r.line.blocked() && r.stepLeft(0) <= nearStep
}

// stepLeft returns the largest entry of Newton's step, relative to the variable's
// size or to least. Where the model is degenerate it takes each on its own.
func (r *run) stepLeft(least float64) (largest float64) {
	m := &r.model
	degenerate := m.degenerate()
	for i, g := range r.at.G {
		step := m.d[i] * m.dir.Step()
		if degenerate {
			step = g / r.ev.Diag[i]
		}
		if share := math.Abs(step) / max(r.ev.Size(i), least); share > largest {
			largest = share
		}
	}
	return largest
}

// drowned reports whether noise, and not a minimum, is what ended the descent.
func (r *run) drowned() bool {
	m, scale := &r.model, r.history.scale(r.at.F)
	if m.noise <= maxNoise*scale {
		return false
	}
	if r.ev.Grad {
		return r.stepLeft(1) > nearStep // a warm start near 0 has no size
	}
	// Differences are no better than f. A warm start where f is 0 has no scale.
	return r.ev.Resolution() > maxNoise*scale && (r.history.startF-r.at.F > m.noise || scale > clearDecrease*m.noise)
}

// verdict ends a run that has no step left.
func (r *run) verdict() outcome {
	m, l := &r.model, &r.line
	switch {
	case r.belowThreshold():
		return r.succeedAtThreshold()
	case r.drowned():
		return r.fail(fmt.Errorf("%w: noise of %.2g in f hides any decrease; compute f more accurately, or use a method for noisy functions", ErrNoProgress, m.noise))
	case m.blind():
		return r.succeed(optimize.FunctionConvergence, "the decrease that is left is within the noise of f", m.gain, m.noise)
	case r.relativeStep() <= num.Eps:
		return r.succeed(optimize.StepConvergence, "Newton's step is within the rounding of x", r.relativeStep(), num.Eps)
	case r.history.faded():
		step := num.MaxAbs(r.history.step) / max(num.MaxAbs(r.at.X), 1)
		return r.succeed(optimize.StepConvergence, "the steps towards a singular minimum no longer matter", step, nearStep)
	case r.near():
		return r.succeed(optimize.StepConvergence, "the step that is left is within the error of the gradient", r.stepLeft(0), nearStep)
	case l.blocked():
		return r.fail(fmt.Errorf("%w: f falls right up to where it or its gradient is not finite, and yand has no bounds; change variables (x = exp(t) for x > 0) or add a barrier", ErrDomainEdge))
	}
	return r.failStuck()
}

func (r *run) failStuck() outcome {
	l := &r.line
	cause := "f may have a kink here; smooth it, or use a method without derivatives such as optimize.NelderMead"
	if r.Linesearcher != nil || r.StepSizer != nil || r.Variant == Paper {
		cause = "try the default Variant, Linesearcher and StepSizer; if they fail too, " + cause
	}
	err := fmt.Errorf("%w: no step lowers f, though the gradient has size %.3g; %s", ErrNoProgress, r.gradientNorm(), cause)
	if l.err != nil && !errors.Is(l.err, optimize.ErrLinesearcherFailure) {
		err = fmt.Errorf("%w (the line search said: %w)", err, l.err)
	}
	return r.fail(err)
}
