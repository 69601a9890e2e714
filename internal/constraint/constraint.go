// Package constraint holds what every method for constraints needs: the evaluations of f and the
// constraints together, the measures of feasibility, the best point, and the restoration of
// feasibility. Packages sqp and auglag are those methods.
package constraint

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Function is a vector function whose entries are constrained.
type Function struct {
	// Count is the number of entries. Values sets them, and the rest may be nil. Each is given
	// a zeroed dst.
	Count    int
	Values   func(dst, x []float64)
	Jacobian func(dst *mat.Dense, x []float64)
	// Hess and HessVec are only for a Count of 1.
	Hess    func(dst *mat.SymDense, x []float64)
	HessVec func(dst, x, v []float64)
}

// Constraint is Lower ≤ c(x) ≤ Upper.
type Constraint struct {
	// c is the entry Index of Function or, if that is nil, the inner product with Row.
	Function     *Function
	Index        int
	Row          []float64
	Lower, Upper float64
}

// Linear reports whether c is.
func (c *Constraint) Linear() bool { return c.Function == nil }

// Clamp returns the allowed value that is nearest to v.
func (c *Constraint) Clamp(v float64) float64 { return min(max(v, c.Lower), c.Upper) }

// Excess returns the amount by which the value v is above the limits, or below if negative.
func (c *Constraint) Excess(v float64) float64 {
	if c.Clamp(v) == v { // also if it is infinite
		return 0
	}
	return v - c.Clamp(v)
}

// Violation returns the magnitude of the Excess.
func (c *Constraint) Violation(v float64) float64 { return math.Abs(c.Excess(v)) }

// Point is what is known at X.
//
// The constraints and the objective are taken together as one vector function. Its terms are the m
// constraints, and then f or, for a sum of squares, its residuals. The Lagrangian has the slope and
// the curvature of a weighted sum of those terms: see Evaluator.Weights.
type Point struct {
	X []float64
	F float64
	// Values has one entry for each term.
	Values []float64

	// The rest is nil until Evaluator.Derive has run. G is the gradient of f as the user sees it.
	G []float64
	// Rows has the gradient of each term, and Slope is that of f. Both have 0 for a variable
	// that is Pinned: it is fixed, or an infinite slope presses it on its bound.
	Rows   [][]float64
	Slope  []float64
	Pinned []bool

	central bool          // the differences in Rows are
	hess    *mat.SymDense // that of f, once it has been supplied
}
