package yand

import (
	"cmp"
	"fmt"
	"math"
)

const (
	// maxProbes bounds Method.Probes, since each may take a vector of memory.
	maxProbes = 1000
	// maxCentroid is the most variables for SliceCentroid. A slice then takes
	// some 24,000 values, and four times as many with each further one.
	maxCentroid = 8
)

// validator is a line search or step sizer that can check its own fields.
type validator interface{ validate() error }

func (m *Method) validate(dim int) error {
	switch {
	case m.Variant < Safeguarded || m.Variant > SliceCentroid:
		return optionError("Method.Variant", m.Variant, "Safeguarded, Paper or SliceCentroid")
	case m.GradStopThreshold < 0 || math.IsInf(m.GradStopThreshold, 1):
		return optionError("Method.GradStopThreshold", m.GradStopThreshold, "positive and finite, 0 or NaN")
	case !(m.MaxStep >= 0):
		return optionError("Method.MaxStep", m.MaxStep, "positive, or 0 for no limit")
	case m.Starts < 0:
		return optionError("Method.Starts", m.Starts, "positive, or 0 for one start")
	case m.Probes > maxProbes:
		return optionError("Method.Probes", m.Probes, fmt.Sprintf("at most %d, or negative for the exact sum", maxProbes))
	case m.Variant != Safeguarded && (m.Lower != nil || m.Upper != nil):
		return optionError("Method.Variant", m.Variant, "Safeguarded if Lower or Upper is set")
	case m.Variant != Safeguarded && len(m.constraints) > 0:
		return optionError("Method.Variant", m.Variant, "Safeguarded if there are Constraints")
	}
	if err := checkBounds(m.Lower, m.Upper, dim); err != nil {
		return err
	}
	if v, ok := m.Linesearcher.(validator); ok {
		if err := guard("Method.Linesearcher", v.validate); err != nil {
			return err
		}
	}
	if v, ok := m.StepSizer.(validator); ok {
		if err := guard("Method.StepSizer", v.validate); err != nil {
			return err
		}
	}
	return cmp.Or(m.validateSize(dim), checkConstraintSizes(m.constraints, dim))
}

// checkBounds checks that lower and upper describe a box that is not empty.
func checkBounds(lower, upper []float64, dim int) error {
	for _, side := range []struct {
		name   string
		bounds []float64
		none   float64
	}{{"Lower", lower, math.Inf(-1)}, {"Upper", upper, math.Inf(1)}} {
		if n := len(side.bounds); side.bounds != nil && n != dim {
			return fmt.Errorf("%w: %s has %d entries, but x has %d: they differ from %[2]s[%[5]d] on", ErrOption, side.name, n, dim, min(n, dim))
		}
		for i, bound := range side.bounds {
			if math.IsNaN(bound) || bound == -side.none {
				return optionError(fmt.Sprintf("%s[%d]", side.name, i), bound, fmt.Sprintf("finite, or %v for no bound", side.none))
			}
		}
	}
	for i := range min(len(lower), len(upper)) {
		if lower[i] > upper[i] {
			return optionError(fmt.Sprintf("Lower[%d]", i), lower[i], fmt.Sprintf("at most Upper[%d], which is %v", i, upper[i]))
		}
	}
	return nil
}

func (m *Method) validateSize(dim int) error {
	var remedy string
	switch {
	case m.Variant == SliceCentroid && dim > maxCentroid:
		return fmt.Errorf("%w: SliceCentroid takes at most %d, not %d; use Safeguarded", ErrTooLarge, maxCentroid, dim)
	case dim <= maxDense:
		return nil
	case m.Variant != Safeguarded:
		remedy = "use Safeguarded, with HessVec or Grad alone"
	case !m.has.Grad:
		remedy = "supply Grad, and HessVec if you can"
	case m.has.Hess && m.HessVec == nil:
		remedy = "supply HessVec, or leave Hess nil"
	default:
		return nil
	}
	return fmt.Errorf("%w: %d is above the limit of %d for a matrix; %s", ErrTooLarge, dim, maxDense, remedy)
}
