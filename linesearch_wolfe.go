package yand

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/task"
)

var _ optimize.Linesearcher = (*StrongWolfe)(nil)

// StrongWolfe is a line search that finds a step α with
//
//	φ(α) ≤ φ(0) + DecreaseFactor·α·φ′(0)  and  |φ′(α)| ≤ CurvatureFactor·|φ′(0)|
//
// by interpolating values and slopes. It retreats from NaN and infinite values,
// and fails with optimize.ErrLinesearcherFailure after at most 200 trials. The
// zero value is ready to use, in Method or in gonum's methods.
type StrongWolfe struct {
	// DecreaseFactor is the paper's c₁. It must lie between 0 and
	// CurvatureFactor. If it is 0, it is taken as 1e-4.
	DecreaseFactor float64
	// CurvatureFactor is the paper's c₂. It must lie between 0 and 1, and a
	// smaller one makes the search more exact. If it is 0, it is taken as 0.1.
	// The paper's experiments use 0.9, which also suits BFGS.
	CurvatureFactor float64

	bracket             search.Bracket
	decrease, curvature float64
	err                 error
}

func (w *StrongWolfe) validate() (err error) {
	if w.curvature, err = fraction("StrongWolfe.CurvatureFactor", w.CurvatureFactor, search.TightCurvature); err != nil {
		return err
	}
	w.decrease = cmp.Or(w.DecreaseFactor, search.SufficientDecrease)
	if !(0 < w.decrease && w.decrease < w.curvature) {
		return optionError("StrongWolfe.DecreaseFactor", w.decrease, "between 0 and CurvatureFactor")
	}
	return nil
}

// Init implements optimize.Linesearcher. A field that is out of range is
// reported by the first call of Iterate.
func (w *StrongWolfe) Init(value, derivative, step float64) optimize.Operation {
	w.err = cmp.Or(w.validate(), checkLine(value, derivative, step))
	w.bracket.Init(value, derivative, step)
	return task.FuncGrad
}

// Iterate implements optimize.Linesearcher.
func (w *StrongWolfe) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	b := &w.bracket
	switch {
	case w.err != nil:
		return optimize.NoOperation, 0, w.err
	case b.Add(value, derivative, w.decrease) && math.Abs(derivative) <= -w.curvature*b.Start.Slope:
		return optimize.MajorIteration, b.Step, nil
	case b.Advance():
		return task.FuncGrad, b.Step, nil
	}
	return optimize.NoOperation, b.Best.Step, optimize.ErrLinesearcherFailure
}

// fraction returns value, or fallback if that is 0, with an error unless the
// result lies strictly between 0 and 1.
func fraction(field string, value, fallback float64) (float64, error) {
	value = cmp.Or(value, fallback)
	if !(0 < value && value < 1) {
		return 0, optionError(field, value, "between 0 and 1, or 0 for the default")
	}
	return value, nil
}

// checkLine returns an error unless a search can start with these values.
func checkLine(value, slope, step float64) error {
	switch {
	case !num.Finite(value) || !(slope < 0):
		return optimize.ErrNonDescentDirection
	case !(step > 0) || !num.Finite(step):
		return optimize.ErrLinesearcherBound
	}
	return nil
}
