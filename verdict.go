package yand

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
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

// near reports whether Newton's step is too small to be worth an error.
func (r *run) near() bool {
	m := &r.model
	gain := m.gain
	if m.degenerate() {
		gain = r.coordinateGain()
	}
	terms := r.ev.Terms() // a far start inflates the scale of f, but not this
	bound := nearGain * min(r.history.scale(r.at.F), max(terms*terms, 1))
	return (gain <= bound || r.warm()) && !r.line.blocked() && r.stepLeft(0) <= nearStep
}

// warm reports whether x is still next to its start, so that the fall in f so far
// says nothing of its scale.
func (r *run) warm() bool {
	for i := range r.at.X {
		if math.Abs(r.travel(i)) > nearStep*r.ev.Size(i) {
			return false
		}
	}
	return true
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
