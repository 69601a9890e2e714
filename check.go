package yand

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/residual"
)

// checkInset is how far inside a bound derivatives are checked, as a share of the
// variable's magnitude or of 1. It leaves differences room on both sides.
const checkInset = 0.01

// checkInsets is the number of insets tried for a variable near a bound, each checkInset
// times the last, while f is not finite there. The last is 1e-12: any less leaves no room.
const checkInsets = 6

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
// little inside it, and one near a bound both where it is and a little inside. A box so
// narrow that f changes only in its last few digits hides a wrong entry. The rows and
// columns of a fixed variable are not checked, and need not be finite. Nor is a row of
// HessVec or ThirdOrder that they turn into NaN.
//
// It takes up to a hundred evaluations for each variable, and for ThirdOrder
// for each pair. Above 64 variables (16 for pairs) it moves them in blocks, so
// that the number of evaluations stops growing, and time and memory are linear.
// It still names the wrong entry, but in a long block the error must be larger to show.
//
// Only matrices cost more. Above 10,000 variables Hess is neither called nor checked,
// and if there is no Grad or HessVec to check the error is ErrTooLarge. So it is for a
// Jacobian of more than 100 million entries.
func CheckDerivatives(p Problem, x []float64) error {
	p = p.own()
	plain := p
	plain.residuals = nil // the check has wider limits than a run
	if err := checkProblem(plain, x); err != nil {
		return err
	}
	if err := checkBounds(p.Lower, p.Upper, len(x)); err != nil {
		return err
	}
	bounds := box.New(p.Lower, p.Upper, len(x))
	x = slices.Clone(x)
	bounds.Clamp(x)
	bounds.Nudge(x, checkInset, func(int) bool { return true })
	if err := checkAround(p, bounds, x); err != nil {
		return err
	}
	checked := map[*Problem]bool{nil: true}
	for k, c := range p.Constraints {
		if checked[c.function] {
			continue
		}
		checked[c.function] = true
		if err := checkAround(*c.function, bounds, x); err != nil {
			return fmt.Errorf("%w, in Constraints[%d]", err, k)
		}
	}
	return nil
}

// checkAround is CheckDerivatives for the objective or one constraint. Near a bound,
// differences have no room, so it checks further inside too. That cannot replace the
// check at x, since a variable may look near only because its unit is small.
func checkAround(p Problem, bounds *box.Box, x []float64) error {
	p, err := checkable(p, len(x))
	if err != nil {
		return err
	}
	if err := checkFunction(p, bounds, x); err != nil {
		return err
	}
	for k := range checkInsets {
		y := awayFromBounds(bounds, x, math.Pow(checkInset, float64(k+1)))
		if slices.Equal(x, y) {
			break
		}
		if err := checkFunction(p, bounds, y); err == nil {
			break
		} else if !errors.Is(err, ErrNotFinite) {
			return fmt.Errorf("%w, a little further from the bounds than x", err)
		}
	}
	return nil
}

// awayFromBounds returns a copy of x in which each variable has room on both sides: about
// the given share of its magnitude or of 1, or as much as its box allows.
func awayFromBounds(bounds *box.Box, x []float64, share float64) []float64 {
	y := slices.Clone(x)
	for i, v := range x {
		// One with half of the room stays, so that one just moved off its bound does.
		if want := min(share*max(math.Abs(v), 1), bounds.Width(i)/2); bounds.Room(i, v) < want/2 {
			inward := bounds.Inward(i, v)
			y[i] = bounds.Towards(i, -inward) + inward*want
		}
	}
	return y
}

// checkable returns p without a Hess that is too large to form, or an error if p cannot
// be checked over n variables.
func checkable(p Problem, n int) (Problem, error) {
	if r := p.residuals; r != nil {
		if r.Values == nil || r.Count < 1 {
			return p, checkResiduals(r, n)
		}
		if r.Jacobian != nil && r.Count > residual.MostEntries/n {
			return p, fmt.Errorf("%w: a Jacobian of %d×%d is above the limit of %d entries; check the sum with a Grad of your own",
				ErrTooLarge, r.Count, n, residual.MostEntries)
		}
	}
	if n > maxDense && p.Hess != nil {
		if p.Grad == nil && p.HessVec == nil {
			return p, fmt.Errorf("%w: Hess cannot be checked above %d variables; supply Grad or HessVec", ErrTooLarge, maxDense)
		}
		p.Hess = nil
	}
	return p, nil
}

// checkFunction checks one function at one point in the box.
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
