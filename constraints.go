package yand

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/residual"
)

// Constraint keeps a function of x between two limits, in Problem.Constraints. Make one with
// [Linear] or [Nonlinear], or several with [Constraints]. Equal limits make an equality, and an
// infinite one is no limit.
type Constraint struct {
	kept constraint.Constraint
	// function is nil, or the nonlinear function as CheckDerivatives takes it.
	function *Problem
	// fault is empty, or says what was wrong with the arguments.
	fault string
}

// Linear returns the constraint lower ≤ a·x ≤ upper. It copies a. At a solution it holds
// to rounding.
func Linear(a []float64, lower, upper float64) Constraint {
	return Constraint{kept: constraint.Constraint{Row: slices.Clone(a), Lower: lower, Upper: upper}}
}

// Nonlinear returns the constraint lower ≤ c.Func(x) ≤ upper. At a solution it holds to
// 1e-9 of the size of its terms.
//
// Of c it uses Func and whichever of Grad, Hess and HessVec are set, and differences the
// rest. They are called on the caller's goroutine and within the bounds of the Problem that
// is minimised. At each point that Problem's Func is called first, and then c.Func once, so
// they can share a simulation. Report.ConstraintCalls counts the calls of c.Func.
func Nonlinear(c Problem, lower, upper float64) Constraint {
	c = c.own()
	f := &constraint.Function{Count: 1, Values: func(dst, x []float64) { dst[0] = c.Func(x) }, Hess: c.Hess, HessVec: c.HessVec}
	if c.Grad != nil {
		f.Jacobian = func(dst *mat.Dense, x []float64) { c.Grad(dst.RawRowView(0), x) }
	}
	return Constraint{kept: constraint.Constraint{Function: f, Lower: lower, Upper: upper}, function: &c}
}

// Constraints returns one constraint lower[k] ≤ c(x)[k] ≤ upper[k] for each entry of lower and upper, which
// must have the same length. One call of c serves them all, on the terms of [Nonlinear].
//
// c sets dst to the values at x. jacobian sets dst to their derivatives, with a row for each
// value. It may be nil. Both are given a zeroed dst.
func Constraints(c func(dst, x []float64), jacobian func(dst *mat.Dense, x []float64), lower, upper []float64) []Constraint {
	switch {
	case len(lower) != len(upper):
		return []Constraint{{fault: fmt.Sprintf("was given %d lower limits and %d upper ones", len(lower), len(upper))}}
	case c == nil:
		return []Constraint{{fault: "was given nil for its function"}}
	}
	f := &constraint.Function{Count: len(lower), Values: c, Jacobian: jacobian}
	checked := LeastSquares(f.Count, c, jacobian).own()
	all := make([]Constraint, f.Count)
	for k := range all {
		all[k] = Constraint{kept: constraint.Constraint{Function: f, Index: k, Lower: lower[k], Upper: upper[k]}, function: &checked}
	}
	return all
}

// Multipliers returns, for each constraint of the last run of [Minimize], how fast the least
// f rises as its active limit is raised. That is at least 0 at a lower limit, at most 0 at
// an upper one, and 0 if neither is active. Constraints that repeat each other share
// one. After an error or a limit they are only the latest estimates, and after a run
// without constraints the result is nil.
func (m *Method) Multipliers() []float64 { return slices.Clone(m.multipliers) }

// checkConstraints returns an error for the first that is malformed, in n variables.
func checkConstraints(constraints []Constraint, n int) error {
	for k, c := range constraints {
		if fault := c.malformed(n); fault != "" {
			return fmt.Errorf("%w: Constraints[%d] %s", ErrOption, k, fault)
		}
	}
	return nil
}

// malformed says what is wrong with c in n variables, if anything is.
func (c *Constraint) malformed(n int) (fault string) {
	row, lower, upper := c.kept.Row, c.kept.Lower, c.kept.Upper
	switch f := c.function; {
	case c.fault != "":
		return c.fault
	case f == nil && len(row) != n:
		return fmt.Sprintf("has %d coefficients, but x has %d entries", len(row), n)
	case !num.AllFinite(row):
		i := num.FirstNonFinite(row)
		return fmt.Sprintf("has the coefficient %v for x[%d]", row[i], i)
	case !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1):
		return fmt.Sprintf("has the lower limit %v and the upper limit %v, between which there is no number", lower, upper)
	case f == nil:
	case f.Func == nil:
		return "has no Func"
	case f.residuals != nil && (f.residuals.Values == nil || f.residuals.Count < 1):
		return "is a sum of squares without residuals"
	case f.Lower != nil || f.Upper != nil || len(f.Constraints) > 0:
		return "has bounds or constraints of its own; give them in the Problem that is minimised"
	}
	return ""
}

// checkConstraintSizes returns an error if the derivatives of a constraint need too large a matrix in n variables.
func checkConstraintSizes(constraints []Constraint, n int) error {
	for k, c := range constraints {
		switch f := c.kept.Function; {
		case f == nil:
		case n > maxDense && f.Hess != nil && f.HessVec == nil:
			return fmt.Errorf("%w: %d is above the limit of %d for a matrix; give Constraints[%d] a HessVec, or leave its Hess nil", ErrTooLarge, n, maxDense, k)
		case f.Count > residual.MostEntries/n:
			return fmt.Errorf("%w: Constraints[%d] is part of a Jacobian of %d×%d, which is above the limit of %d entries", ErrTooLarge, k, f.Count, n, residual.MostEntries)
		}
	}
	return nil
}
