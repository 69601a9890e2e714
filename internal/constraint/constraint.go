// Package constraint minimises under constraints, as a layer over the bounded solver. That
// minimises an augmented Lagrangian over the box, while the layer moves the multipliers
// and the penalties, and shows the user only their own f and x.
package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// The steps of differences, as a share of a variable's size, are the roots of the
	// precision that suit a central difference, a forward one, and a forward one of the first.
	centralStep, forwardStep, coarseStep = 6e-6, 1e-7, 1e-5
	// nearZero is the share of its usual size below which a variable's magnitude says
	// nothing of its unit.
	nearZero = 0.01
)

// Constraint is Lower ≤ c(x) ≤ Upper.
type Constraint struct {
	// Row holds the coefficients of a linear c. If it is nil, Func is c.
	Row []float64
	optimize.Problem
	HessVec      func(dst, x, v []float64)
	Lower, Upper float64
}

// Linear reports whether c is.
func (c *Constraint) Linear() bool { return c.Func == nil }

// Value returns c(x).
func (c *Constraint) Value(x []float64) float64 {
	if c.Linear() {
		return floats.Dot(c.Row, x)
	}
	return c.Func(slices.Clone(x))
}

// clamp returns the allowed value that is nearest to v.
func (c *Constraint) clamp(v float64) float64 { return min(max(v, c.Lower), c.Upper) }

// excess returns the amount by which the value v is above the limits, or below if negative.
func (c *Constraint) excess(v float64) float64 {
	if c.clamp(v) == v { // also if it is infinite
		return 0
	}
	return v - c.clamp(v)
}

// space is where the variables live.
type space struct {
	box *box.Box
	// size is the usual magnitude of each variable.
	size []float64
}

// newSpace takes the sizes from x. A variable at 0 is taken to be 1, or as wide as its box.
func newSpace(bounds *box.Box, x []float64) space {
	s := space{bounds, make([]float64, len(x))}
	for i, v := range x {
		if s.size[i] = math.Abs(v); v == 0 {
			s.size[i] = min(bounds.Width(i), 1)
		}
	}
	return s
}

// offset returns a move of variable i from x, by the share of its size, that is allowed twice over.
func (s *space) offset(i int, x, share float64) float64 {
	const stepsPerWidth = 4
	h := min(share*max(math.Abs(x), nearZero*s.size[i]), s.box.Width(i)/stepsPerWidth)
	if !s.box.Allows(i, x+2*h) {
		return -h
	}
	return h
}

// gradient returns that of c at x, where it has the given value. The result of a linear
// c must not be changed.
func (s *space) gradient(c *Constraint, x []float64, value float64) []float64 {
	if c.Linear() {
		return c.Row
	}
	g, y := make([]float64, len(x)), slices.Clone(x)
	if c.Grad != nil {
		c.Grad(g, y)
		return g
	}
	for i, centre := range x {
		slope := func(h float64) (float64, float64) {
			y[i] = centre + h
			return y[i] - centre, (c.Value(y) - value) / (y[i] - centre)
		}
		h := s.offset(i, centre, centralStep)
		if h == 0 {
			continue
		}
		other := -h
		if !s.box.Allows(i, centre-h) {
			other = 2 * h
		}
		a, first := slope(h)
		b, second := slope(other)
		switch y[i] = centre; {
		case !num.Finite(first):
			g[i] = second
		case !num.Finite(second):
			g[i] = first
		default: // the slope of the parabola through all three
			g[i] = (first*b - second*a) / (b - a)
		}
	}
	return g
}

// addProduct adds weight·∇²c·v to dst, given the gradient g at x.
func (s *space) addProduct(dst []float64, weight float64, c *Constraint, x, g, v []float64) {
	product := make([]float64, len(x))
	switch {
	case c.HessVec != nil:
		c.HessVec(product, x, v)
	case c.Hess != nil:
		hess := mat.NewSymDense(len(x), nil)
		c.Hess(hess, slices.Clone(x))
		tangent.SymMulVec(product, hess.RawSymmetric(), v)
	default:
		h := coarseStep / num.MaxRatio(v, s.size)
		if !num.Finite(h) {
			return
		}
		if s.box.Exit(x, v) < h {
			h = -h
		}
		s.box.Clamp(floats.AddScaledTo(product, x, h, v))
		floats.SubTo(product, s.gradient(c, product, c.Value(product)), g)
		floats.Scale(1/h, product)
	}
	floats.AddScaled(dst, weight, product)
}

// spread returns Σ|gᵢ·sizeᵢ|, without the terms that are infinite on a bound.
func spread(g, size []float64) (sum float64) {
	for i, v := range g {
		if term := math.Abs(v * size[i]); num.Finite(term) {
			sum += term
		}
	}
	return sum
}
