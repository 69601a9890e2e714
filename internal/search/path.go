// Package search looks for a lower point along a path. It sees f only as a
// function of one variable, the step.
package search

import "gonum.org/v1/gonum/floats"

// bendEnd is the step beyond which the second-order term would outgrow the
// first and turn the path round. It is the exact step for a quartic.
const bendEnd = 3

// Path is the curve x + αD + α²W up to α = 3, and its tangent after that.
type Path struct {
	D, W  []float64
	Bent  bool    // if false, W is ignored
	First float64 // the first trial α
}

// Straight makes p the line along D, with the given first trial.
func (p *Path) Straight(first float64) { p.Bent, p.First = false, first }

// Place sets dst to the point at the given step from x.
func (p *Path) Place(dst, x []float64, step float64) {
	if !p.Bent {
		floats.AddScaledTo(dst, x, step, p.D)
		return
	}
	b := min(step, bendEnd)
	b *= 2*step - b
	for i, d := range p.D {
		dst[i] = x[i] + (step*d + b*p.W[i])
	}
}

// Slope returns the derivative of f along p at a step where its gradient is grad.
func (p *Path) Slope(grad []float64, step float64) float64 {
	slope := floats.Dot(grad, p.D)
	if p.Bent {
		slope += 2 * min(step, bendEnd) * floats.Dot(grad, p.W)
	}
	return slope
}
