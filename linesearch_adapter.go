package yand

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
)

const (
	// wallTrials is the number of trials outside the domain, after one that
	// lowered f, at which a search gives up. Going right up to the edge would
	// leave the next step no room.
	wallTrials = 6
	// blindTrials bounds a search in which f cannot be seen to fall, and the
	// slopes may be noise too.
	blindTrials = 8
	// bendEnd is the step beyond which the second-order term would outgrow the
	// first and turn the path round. It is the exact step for a quartic.
	bendEnd = 3
)

// path is the curve x + αd + α²w up to α = bendEnd, and its tangent after that.
type path struct {
	d, w  []float64
	bent  bool    // w counts
	first float64 // the first trial α
	kind  *int    // the field of Report that counts such steps
}

func (p *path) straight(first float64, kind *int) { p.bent, p.first, p.kind = false, first, kind }

func (p *path) place(dst, x []float64, step float64) {
	if !p.bent {
		floats.AddScaledTo(dst, x, step, p.d)
		return
	}
	b := min(step, bendEnd)
	b *= 2*step - b
	for i, d := range p.d {
		dst[i] = x[i] + (step*d + b*p.w[i])
	}
}

func (p *path) slope(grad []float64, step float64) float64 {
	slope := floats.Dot(grad, p.d)
	if p.bent {
		slope += 2 * min(step, bendEnd) * floats.Dot(grad, p.w)
	}
	return slope
}

// lineSearch is the state of a search along the path.
type lineSearch struct {
	wolfe StrongWolfe // the default Linesearcher
	sized bool        // StepSizer.Init has been called
	loc   optimize.Location

	start knot
	blind bool // values that are within noise are replaced by integrated slopes

	trial, best         eval.Point
	known, bestKnown    optimize.Operation // what has been evaluated of each
	trialStep, bestStep float64
	wall                float64 // the shortest step that left the domain
	walls               int     // the trials outside since f was lowered

	disputed bool  // f rose at a blind trial whose slope showed a minimum
	accepted bool  // the Linesearcher chose best
	err      error // why it did not, if it said
}

func (l *lineSearch) blocked() bool { return !math.IsInf(l.wall, 1) }

// search drives the Linesearcher along the path. Whatever that does, the search
// ends, and leaves the lowest finite trial in line.best. It returns moved if
// that trial is a step worth taking, without taking it.
func (r *run) search(blind bool) outcome {
	l := &r.line
	l.start = knot{0, r.at.F, r.path.slope(r.at.G, 0)}
	l.blind, l.accepted, l.disputed, l.err = blind, false, false, nil
	l.trialStep, l.bestStep, l.best.F, l.wall, l.walls = 0, 0, r.at.F, math.Inf(1), 0
	if !(l.start.slope < 0) || !num.Finite(l.start.slope) {
		return pass
	}
	step, err := r.firstStep()
	if err == nil {
		err = r.drive(step)
	}
	if err != nil {
		return r.fail(err)
	}
	if l.bestStep == 0 || !(r.at.F-l.best.F > r.ev.Resolution() || l.accepted && (blind || l.best.F < r.at.F)) {
		return pass
	}
	if l.bestKnown&optimize.GradEvaluation == 0 {
		r.ev.Evaluate(optimize.GradEvaluation, &l.best)
	}
	if !l.best.Finite() {
		l.wall = l.bestStep
		return pass
	}
	return moved
}

func (r *run) firstStep() (step float64, err error) {
	l := &r.line
	if r.StepSizer == nil || l.blind {
		return r.path.first, nil
	}
	l.loc = optimize.Location{X: r.at.X, F: r.at.F, Gradient: r.at.G}
	err = guard("Method.StepSizer", func() error {
		if l.sized {
			step = r.StepSizer.StepSize(&l.loc, r.path.d)
		} else {
			step, l.sized = r.StepSizer.Init(&l.loc, r.path.d), true
		}
		return nil
	})
	if err == nil && (step <= 0 || !num.Finite(step)) {
		err = optionError("the step from Method.StepSizer", step, "positive and finite")
	}
	return step, err
}

// drive runs the Linesearcher from the given trial. It returns an error only if
// the run must end.
func (r *run) drive(step float64) error {
	l, searcher, limit := &r.line, r.Linesearcher, maxTrials
	if searcher == nil {
		searcher = &l.wolfe
	}
	origin := l.start.value
	if l.blind {
		origin, limit = 0, blindTrials // changes far below f need an origin of their own
	}
	var op optimize.Operation
	begin := func() error { op = searcher.Init(origin, l.start.slope, step); return nil }
	if err := guard("Method.Linesearcher", begin); err != nil {
		return err
	}
	for range limit {
		if op == 0 || op&^funcGrad != 0 {
			return fmt.Errorf("%w: Method.Linesearcher asked for %v, but may ask only for Func and Grad", ErrOption, op)
		}
		k, ok := r.try(op, step)
		if math.IsInf(l.trial.F, -1) && ok {
			return unbounded("f is -Inf on the search path")
		}
		if !ok || l.walls >= wallTrials {
			return nil
		}
		if err := guard("Method.Linesearcher", func() error {
			op, step, l.err = searcher.Iterate(k.value, k.slope)
			return nil
		}); err != nil {
			return err
		}
		if l.err == nil && op == optimize.MajorIteration && num.Finite(k.value) {
			if l.accepted = l.blind && k.value <= 0 || l.trial.F <= r.at.F; l.accepted {
				l.keep()
			}
			return nil
		}
		if l.err == nil && op != optimize.MajorIteration && 0 < step && step < l.wall {
			continue
		}
		if !l.blocked() || l.bestStep > 0 {
			return nil
		}
		// The Linesearcher lost its way outside the domain: start it again inside.
		step = l.wall * backOff
		if err := guard("Method.Linesearcher", begin); err != nil {
			return err
		}
	}
	return nil
}

// try evaluates the path at step, and returns what the Linesearcher is to be
// told: +Inf outside the domain. It fails if the step is too short to matter.
func (r *run) try(op optimize.Operation, step float64) (k knot, ok bool) {
	l, t := &r.line, &r.line.trial
	if step != l.trialStep {
		r.path.place(t.X, r.at.X, step)
		invisible := !l.blind && step < l.trialStep && -l.start.slope*step < r.ev.Resolution()
		if invisible || floats.Equal(t.X, r.at.X) {
			return k, false
		}
		l.trialStep, l.known = step, 0
	}
	if op |= optimize.FuncEvaluation; l.blind {
		op = funcGrad
	}
	if op &^= l.known; !num.AllFinite(t.X) {
		t.F = math.NaN()
	} else if op != 0 {
		r.ev.Evaluate(op, t)
		l.known |= op
	}
	k = knot{step, t.F, math.NaN()}
	sloped := l.known&optimize.GradEvaluation != 0
	if sloped {
		k.slope = r.path.slope(t.G, step)
	}
	if !num.Finite(t.F) || sloped && !num.Finite(k.slope) {
		if l.wall = min(l.wall, step); l.bestStep > 0 {
			l.walls++
		}
		if l.bestStep == step {
			l.bestStep, l.best.F = 0, r.at.F
		}
		return knot{step, math.Inf(1), math.NaN()}, true
	}
	if t.F < l.best.F || l.bestStep == step {
		l.keep()
	}
	if l.blind {
		if k.value -= l.start.value; math.Abs(k.value) <= r.ev.Resolution() {
			k.value = step * (l.start.slope + k.slope) / 2
		} else if k.value > 0 && math.Abs(k.slope) <= -defaultCurvature*l.start.slope {
			l.disputed = true
		}
	}
	return k, true
}

func (l *lineSearch) keep() {
	l.best.Copy(&l.trial)
	l.bestStep, l.bestKnown = l.trialStep, l.known
}
