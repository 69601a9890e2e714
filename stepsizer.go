package yand

import (
	"cmp"

	"gonum.org/v1/gonum/optimize"
)

// The default clamp of BarzilaiBorwein only keeps the step within what a line
// search can mend.
const defaultMinStep, defaultMaxStep = 1e-10, 1e10

var _ optimize.StepSizer = (*BarzilaiBorwein)(nil)

// BarzilaiBorwein chooses the first trial step from s and y, the last changes
// in x and in the gradient:
//
//	BB1 = sᵀs / sᵀy,  BB2 = sᵀy / yᵀy.
//
// At the start, and wherever sᵀy is not positive, the step is 1. Every step is
// clamped. The zero value is ready to use, in Method or in gonum's methods.
type BarzilaiBorwein struct {
	// BB2 selects the second formula, which gives the shorter step.
	BB2 bool
	// MinStep and MaxStep clamp the step, and must satisfy
	// 0 < MinStep ≤ MaxStep. If 0, they are taken as 1e-10 and 1e10.
	MinStep, MaxStep float64

	x, grad []float64
}

func (b *BarzilaiBorwein) bounds() (lo, hi float64) {
	return cmp.Or(b.MinStep, defaultMinStep), cmp.Or(b.MaxStep, defaultMaxStep)
}

func (b *BarzilaiBorwein) validate() error {
	switch lo, hi := b.bounds(); {
	case !(hi > 0):
		return optionError("BarzilaiBorwein.MaxStep", hi, "positive, or 0 for the default")
	case !(0 < lo && lo <= hi):
		return optionError("BarzilaiBorwein.MinStep", lo, "positive and at most MaxStep")
	}
	return nil
}

// Init implements optimize.StepSizer.
func (b *BarzilaiBorwein) Init(loc *optimize.Location, _ []float64) float64 {
	return b.remember(loc, 1)
}

// StepSize implements optimize.StepSizer.
func (b *BarzilaiBorwein) StepSize(loc *optimize.Location, _ []float64) float64 {
	var ss, sy, yy float64
	for i, x := range b.x {
		s, y := loc.X[i]-x, loc.Gradient[i]-b.grad[i]
		ss, sy, yy = ss+s*s, sy+s*y, yy+y*y
	}
	switch {
	case !(sy > 0):
		return b.remember(loc, 1)
	case b.BB2:
		return b.remember(loc, sy/yy)
	}
	return b.remember(loc, ss/sy)
}

// remember keeps loc for the next call, and returns step clamped.
func (b *BarzilaiBorwein) remember(loc *optimize.Location, step float64) float64 {
	b.x, b.grad = append(b.x[:0], loc.X...), append(b.grad[:0], loc.Gradient...)
	lo, hi := b.bounds()
	return min(max(step, lo), hi)
}
