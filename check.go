package yand

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
)

// CheckDerivatives compares each derivative that p supplies with differences of
// the one below it, at x. It returns nil if they agree. Otherwise the error
// wraps ErrDerivative or ErrNotFinite, and names the function, the entry and
// both values.
//
// It tries steps of every length and accuses an entry only if the differences
// settle on another value, so the units of x and of f do not matter. It notices
// a relative error of about 1e-4. Check at a point without symmetry, since a
// wrong term may well vanish at 0 or at the minimum.
//
// It takes up to a hundred evaluations for each variable, and for ThirdOrder
// for each pair. Above 64 variables (16 for pairs) it moves them in blocks, so
// that the number of evaluations stops growing.
func CheckDerivatives(p Problem, x []float64) error {
	if err := checkProblem(p, x); err != nil {
		return err
	}
	if f := p.Func(slices.Clone(x)); !num.Finite(f) || !num.AllFinite(x) {
		return fmt.Errorf("%w: Func is %v at x; check at a finite point inside the domain of f", ErrNotFinite, f)
	}
	if p.ThirdOrder != nil && p.Grad == nil && p.Hess == nil && p.HessVec == nil {
		return fmt.Errorf("%w: ThirdOrder cannot be checked against Func alone; supply Grad too", optimize.ErrMissingGrad)
	}
	switch fault := deriv.Check(deriv.Functions{Problem: p.Problem, HessVec: p.HessVec, ThirdOrder: p.ThirdOrder}, x); {
	case fault == nil:
		return nil
	case !num.Finite(fault.Claimed):
		return fmt.Errorf("%w: %s is %v", ErrNotFinite, fault.Entry, fault.Claimed)
	default:
		return fmt.Errorf("%w: %s is %.6g, but differences of %s give %.6g", ErrDerivative, fault.Entry, fault.Claimed, fault.Source, fault.Differenced)
	}
}
