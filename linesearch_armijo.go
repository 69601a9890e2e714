package yand

import (
	"cmp"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
)

// defaultContraction is the paper's: halving.
const defaultContraction = 0.5

var _ optimize.Linesearcher = (*Armijo)(nil)

// Armijo is a line search that shortens the first trial step α by a fixed factor
// until
//
//	φ(α) ≤ φ(0) + DecreaseFactor·α·φ′(0).
//
// It needs no gradient at its trials, and never lengthens a step. It retreats
// from NaN and infinite values, and fails with optimize.ErrLinesearcherFailure
// after 200 trials. The zero value is ready to use, in Method or in those of
// gonum's methods that need no curvature condition.
type Armijo struct {
	// DecreaseFactor is the paper's σ. It must lie between 0 and 1. If it is 0,
	// it is taken as 1e-4.
	DecreaseFactor float64
	// ContractionFactor is the paper's β, or ρ. It must lie between 0 and 1. If
	// it is 0, it is taken as 0.5.
	ContractionFactor float64

	start                 search.Knot
	step                  float64
	trials                int
	decrease, contraction float64
	err                   error
}

func (a *Armijo) validate() (err error) {
	if a.decrease, err = fraction("Armijo.DecreaseFactor", a.DecreaseFactor, search.SufficientDecrease); err != nil {
		return err
	}
	a.contraction, err = fraction("Armijo.ContractionFactor", a.ContractionFactor, defaultContraction)
	return err
}

// Init implements optimize.Linesearcher. A field that is out of range is
// reported by the first call of Iterate.
func (a *Armijo) Init(value, derivative, step float64) optimize.Operation {
	a.err = cmp.Or(a.validate(), checkLine(value, derivative, step))
	a.start, a.step, a.trials = search.Knot{Value: value, Slope: derivative}, step, 0
	return optimize.FuncEvaluation
}

// Iterate implements optimize.Linesearcher.
func (a *Armijo) Iterate(value, _ float64) (optimize.Operation, float64, error) {
	a.trials++
	switch {
	case a.err != nil:
		return optimize.NoOperation, 0, a.err
	case num.Finite(value) && optimize.ArmijoConditionMet(value, a.start.Value, a.start.Slope, a.step, a.decrease):
		return optimize.MajorIteration, a.step, nil
	case a.trials >= search.MaxTrials:
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	a.step *= a.contraction
	return optimize.FuncEvaluation, a.step, nil
}
