package yand

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/task"
)

// exactSlope is the share of the first slope at which Exact has found the
// minimum. Rounding in the gradient seldom allows much less.
const exactSlope = 1e-13

var _ optimize.Linesearcher = (*Exact)(nil)

// Exact is a line search that finds a local minimum along the line, as
// accurately as the slope allows. It retreats from NaN and infinite values, and
// takes at most 200 trials. It fails with optimize.ErrLinesearcherFailure if no
// step lowers the value. The zero value is ready to use, in Method or in
// gonum's methods.
type Exact struct {
	// MaxStep is the longest step, the paper's α_max, which is 10 in its
	// experiments. It must not be negative. If it is 0, there is no bound.
	MaxStep float64

	bracket search.Bracket
	closing bool // the trial is the best one again, to end on it
	err     error
}

func (e *Exact) validate() error {
	if !(e.MaxStep >= 0) {
		return optionError("Exact.MaxStep", e.MaxStep, "positive, or 0 for no bound")
	}
	return nil
}

// Init implements optimize.Linesearcher. A field that is out of range is
// reported by the first call of Iterate.
func (e *Exact) Init(value, derivative, step float64) optimize.Operation {
	e.err, e.closing = cmp.Or(e.validate(), checkLine(value, derivative, step)), false
	e.bracket.Init(value, derivative, step)
	return task.FuncGrad
}

// Iterate implements optimize.Linesearcher.
func (e *Exact) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	b, bound := &e.bracket, cmp.Or(e.MaxStep, math.Inf(1))
	switch {
	case e.err != nil:
		return optimize.NoOperation, 0, e.err
	case e.closing:
		return optimize.MajorIteration, b.Step, nil
	case b.Step > bound: // the caller chose the first trial
		b.Step = bound
		return task.FuncGrad, b.Step, nil
	}
	improved := b.Add(value, derivative, 0)
	level := math.Abs(derivative) <= -exactSlope*b.Start.Slope
	atBound := b.Open && b.Step == bound
	switch {
	case improved && (level || atBound):
		return optimize.MajorIteration, b.Step, nil
	case b.Advance() && (b.Open || math.Abs(b.Other.Step-b.Best.Step) > exactSlope*b.Best.Step):
		b.Step = min(b.Step, bound)
		return task.FuncGrad, b.Step, nil
	case b.Best.Step == 0:
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	b.Step, e.closing = b.Best.Step, true
	return task.FuncGrad, b.Step, nil
}
