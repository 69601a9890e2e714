package yand

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/task"
)

// adapter makes any Linesearcher and StepSizer safe for the solver to drive.
// Whatever they do, the search ends: they may panic, loop, ask for a Hessian, or
// walk out of the domain of f.
type adapter struct {
	searcher optimize.Linesearcher // nil for the default
	sizer    optimize.StepSizer    // nil for the variant's own first trial

	sized bool // sizer.Init has been called
	loc   optimize.Location
}

// Search implements search.Searcher.
func (a *adapter) Search(l *search.Line) error {
	if a.sizer != nil && !l.BelowNoise {
		if err := a.chooseFirstTrial(l); err != nil {
			return err
		}
	}
	if a.searcher == nil {
		return search.Wolfe{}.Search(l)
	}
	return a.drive(l)
}

// chooseFirstTrial asks the StepSizer for the path's first trial.
func (a *adapter) chooseFirstTrial(l *search.Line) error {
	at, path := l.At, &l.Path
	a.loc = optimize.Location{X: at.X, F: at.F, Gradient: at.G}
	err := guard("Method.StepSizer", func() error {
		if a.sized {
			path.First = a.sizer.StepSize(&a.loc, path.D)
		} else {
			path.First, a.sized = a.sizer.Init(&a.loc, path.D), true
		}
		return nil
	})
	if err == nil && (path.First <= 0 || !num.Finite(path.First)) {
		return optionError("the step from Method.StepSizer", path.First, "positive and finite")
	}
	return err
}

// drive runs the Linesearcher. It returns an error only if the run must end.
func (a *adapter) drive(l *search.Line) error {
	const field = "Method.Linesearcher"
	var op optimize.Operation
	l.Patient = true
	step := min(l.Path.First, l.Path.Last)
	begin := func() error { op = a.searcher.Init(l.Start.Value, l.Start.Slope, step); return nil }
	if err := guard(field, begin); err != nil {
		return err
	}
	for range l.MaxTrials() {
		if op == 0 || op&^task.FuncGrad != 0 {
			return fmt.Errorf("%w: %s asked for %v, but may ask only for Func and Grad", ErrOption, field, op)
		}
		beyond := step > l.Path.Last
		k, ok := l.Try(op, min(step, l.Path.Last))
		if !ok || beyond { // the lowest trial so far must do
			l.Accepted = beyond
			return nil
		}
		if err := guard(field, func() error {
			op, step, l.Err = a.searcher.Iterate(k.Value, k.Slope)
			return nil
		}); err != nil {
			return err
		}
		switch done := op == optimize.MajorIteration; {
		case l.Err != nil:
		case done && num.Finite(k.Value):
			l.Accept(k)
			return nil
		case !done && l.Allows(step):
			continue
		}
		// The Linesearcher has given up. If that was outside the domain, start it
		// again inside.
		step, ok = l.Restart()
		if !ok {
			return nil
		}
		if err := guard(field, begin); err != nil {
			return err
		}
	}
	return nil
}

// guard turns a panic in an option's code into an error. Gonum's line searches
// panic on bad fields, and the caller of Minimize could not recover that.
func guard(field string, call func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%w: %s panicked: %v", ErrOption, field, r)
		}
	}()
	return call()
}
