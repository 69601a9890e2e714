package yand

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/num"
)

// checkInset is how far inside a bound derivatives are checked, as a share of the
// variable's magnitude or of 1. It leaves differences room on both sides.
const checkInset = 0.01

// CheckDerivatives compares each derivative that p supplies with differences of
// the one below it, at x. It returns nil if they agree. Otherwise the error
// wraps ErrDerivative or ErrNotFinite, and names the function, the entry and
// both values. It also catches a Grad that returns what Func last worked out,
// whatever x it is given: see FuncGrad. It checks the Jacobian of [LeastSquares], and the
// derivatives of p.Constraints, too.
//
// It tries steps of every length and accuses an entry only if the differences
// settle on another value, so the units of x and of f do not matter. It notices
// a relative error of about 1e-4. Check at a point without symmetry, since a
// wrong term may well vanish at 0 or at the minimum.
//
// It calls nothing outside p's bounds. A variable on or beyond a bound is checked a
// little inside it, and a fixed one is not checked.
//
// It takes up to a hundred evaluations for each variable, and for ThirdOrder
// for each pair. Above 64 variables (16 for pairs) it moves them in blocks, so
// that the number of evaluations stops growing.
func CheckDerivatives(p Problem, x []float64) error {
	p = p.own()
	if err := checkProblem(p, x); err != nil {
		return err
	}
	if err := checkBounds(p.Lower, p.Upper, len(x)); err != nil {
		return err
	}
	bounds := box.New(p.Lower, p.Upper, len(x))
	x = slices.Clone(x)
	bounds.Clamp(x)
	bounds.Nudge(x, checkInset, func(int) bool { return true })
	if err := checkFunction(p, bounds, x); err != nil {
		return err
	}
	for k, c := range p.Constraints {
		if c.function == nil {
			continue
		}
		if err := checkFunction(*c.function, bounds, x); err != nil {
			return fmt.Errorf("%w, in Constraints[%d]", err, k)
		}
	}
	return nil
}

// checkFunction is CheckDerivatives for the objective or one constraint, at a point in the box.
func checkFunction(p Problem, bounds *box.Box, x []float64) error {
	if f := p.Func(slices.Clone(x)); !num.Finite(f) || !num.AllFinite(x) {
		return fmt.Errorf("%w: Func is %v at x; check at a finite point inside the domain of f", ErrNotFinite, f)
	}
	if p.ThirdOrder != nil && p.Grad == nil && p.Hess == nil && p.HessVec == nil {
		return fmt.Errorf("%w: ThirdOrder cannot be checked against Func alone; supply Grad too", optimize.ErrMissingGrad)
	}
	switch fault := check.Derivatives(check.Functions{Problem: p.Problem, HessVec: p.HessVec, ThirdOrder: p.ThirdOrder, Residuals: p.residuals, Box: bounds}, x); {
	case fault == nil:
		return checkStaleGrad(p.Problem, bounds, x)
	case !num.Finite(fault.Claimed):
		return fmt.Errorf("%w: %s is %v", ErrNotFinite, fault.Entry, fault.Claimed)
	default:
		return fmt.Errorf("%w: %s is %.6g, but differences of %s give %.6g", ErrDerivative, fault.Entry, fault.Claimed, fault.Source, fault.Differenced)
	}
}
