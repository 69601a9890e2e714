package yand

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/inverse"
	"github.com/yand/yand/internal/num"
)

const (
	// These are the least eigenvalues that are believed in a Hessian with a unit
	// diagonal. Each is some hundred times the usual error of its entries, which is
	// a few ε if they are supplied, ε^⅔ from central differences of Grad, and √ε
	// from second differences of Func.
	leastSupplied, leastFromGrad, leastFromFunc = 1e-13, 1e-8, 1e-6
	// Of a Hessian from residuals, only a small part is a second difference.
	leastFromResiduals = 1e-11
	// maxNamed is the most variables that an error lists, to keep it readable.
	maxNamed = 10
)

// Covariance returns the inverse of p's Hessian at res.X. If p is a negative
// log-likelihood and res its minimum, that estimates the covariance of the
// parameters, and the roots of its diagonal are their standard errors. If p is a
// sum of m squares in n free variables, multiply it by 2·res.F/(m − n).
//
// It uses res.Hessian, or else works the Hessian out from the best derivatives
// that p has, so res may come from any method. It does not change res. A variable
// that equals its bound in p.Lower or p.Upper counts as a constant: its row and
// column are zero. Constraints on their limits count as equalities, and the result
// is the covariance along them.
//
// If the Hessian is singular, not positive definite or too inexact to invert, the
// error wraps ErrSingular and names the variables involved. Their units do not
// matter. Scaled to a unit diagonal, the Hessian needs eigenvalues above about
// 1e-13 if p has Hess or HessVec, 1e-8 if it has Grad, and 1e-6 otherwise.
// From Func alone each variance is also checked against some 50 further values.
// The error may also wrap ErrNotFinite or, above 10,000 variables, ErrTooLarge.
func Covariance(p Problem, res *optimize.Result) (*mat.SymDense, error) {
	p = p.own()
	if err := checkResult(p, res); err != nil {
		return nil, err
	}
	bounds := box.New(p.Lower, p.Upper, len(res.X))
	var free []int
	for i, x := range res.X {
		if !bounds.Allows(i, x) {
			return nil, fmt.Errorf("%w: Result.X[%d] is %v, outside the Problem's bounds", ErrOption, i, x)
		}
		if !bounds.OnBound(i, x) {
			free = append(free, i)
		}
	}
	covariance := mat.NewSymDense(len(res.X), nil)
	if len(p.Constraints) > 0 {
		return covarianceOnSurface(covariance, p, bounds, res.X)
	}
	if len(free) == 0 {
		return covariance, nil
	}
	sub, x := subproblem(p, res.X, free), pick(res.X, free)
	hess := &mat.SymDense{}
	var err error
	switch whole := res.Hessian; {
	case whole == nil && p.residuals == nil:
		hess, err = hessianAt(sub, x)
	case whole == nil:
		if whole, err = hessianAt(p, res.X); whole == nil {
			hess = nil
			break
		}
		fallthrough
	default:
		hess.SubsetSym(whole, free)
	}
	if sub.residuals = p.residuals; err != nil {
		return nil, err
	}
	inv, err := invertHessian(hess, sub, x, free)
	if err != nil {
		return nil, err
	}
	for a, i := range free {
		for b, j := range free[:a+1] {
			covariance.SetSym(i, j, inv.At(a, b))
		}
	}
	return covariance, nil
}

// covarianceOnSurface is Covariance for a p with constraints. It sets and returns dst.
func covarianceOnSurface(dst *mat.SymDense, p Problem, bounds *box.Box, x []float64) (*mat.SymDense, error) {
	s := constraint.NewSurface(constraint.Constraint{Problem: p.Problem, HessVec: p.HessVec}, translate(p.Constraints), bounds, x)
	switch {
	case s.Broken >= 0:
		return nil, fmt.Errorf("%w: Result.X breaks Constraints[%d]; check that the run converged", ErrInfeasible, s.Broken)
	case s.Free == nil:
		return dst, nil
	}
	sub, u := Problem{Problem: s.Lagrangian(), Lower: pick(p.Lower, s.Free), Upper: pick(p.Upper, s.Free)}, pick(x, s.Free)
	hess, err := hessianAt(sub, u)
	if err != nil {
		return nil, err
	}
	inv, err := invertHessian(hess, sub, u, s.Free)
	if err != nil {
		return nil, err
	}
	constraint.Congruent(dst, s.Tangents, inv)
	return dst, nil
}

// checkResult returns an error unless res is finite, and p's bounds are valid for it.
func checkResult(p Problem, res *optimize.Result) error {
	if res == nil {
		return errors.New("yand: the Result is nil; check the error of Minimize")
	}
	if err := checkProblem(p, res.X); err != nil {
		return err
	}
	switch n := len(res.X); {
	case n > maxDense:
		return fmt.Errorf("%w: %d is above the limit of %d for a covariance matrix", ErrTooLarge, n, maxDense)
	case p.Lower != nil && len(p.Lower) != n, p.Upper != nil && len(p.Upper) != n:
		return fmt.Errorf("%w: Problem.Lower has %d entries and Upper %d, but each must be nil or have the %d of Result.X", ErrOption, len(p.Lower), len(p.Upper), n)
	case res.Hessian != nil && res.Hessian.SymmetricDim() != n:
		return fmt.Errorf("yand: Result.Hessian has %d rows, but Result.X has %d entries", res.Hessian.SymmetricDim(), n)
	}
	if i := num.FirstNonFinite(res.X); i >= 0 {
		return fmt.Errorf("%w: Result.X[%d] is %v", ErrNotFinite, i, res.X[i])
	}
	return checkBounds(p.Lower, p.Upper, len(res.X))
}

// subproblem returns p as a function of the free variables, with the others as in x.
func subproblem(p Problem, x []float64, free []int) Problem {
	sub := check.Functions{Problem: p.Problem, HessVec: p.HessVec}.Subproblem(x, free)
	return Problem{Problem: sub.Problem, HessVec: sub.HessVec, Lower: pick(p.Lower, free), Upper: pick(p.Upper, free)}
}

// hessianAt works out p's Hessian at x. It returns nil if that is not finite.
func hessianAt(p Problem, x []float64) (*mat.SymDense, error) {
	m := Method{paired: p.residuals == nil}
	d := m.driver(p, len(x), nil)
	d.Result.Location = optimize.Location{X: x, F: p.Func(x)}
	stop := m.addHessian(d)
	if stop.Err == nil && d.Result.Hessian == nil && stop.Ordered() {
		return nil, fmt.Errorf("yand: Problem.Status stopped the work on the Hessian, with %v", stop.Status)
	}
	return d.Result.Hessian, stop.Err
}

// invertHessian inverts hess, p's Hessian at x, if its source is exact enough for
// that. An error calls variable k by the number numbers[k].
func invertHessian(hess *mat.SymDense, p Problem, x []float64, numbers []int) (*mat.SymDense, error) {
	if hess == nil || !num.AllFinite(hess.RawSymmetric().Data) {
		return nil, fmt.Errorf("%w: f, its gradient or its Hessian at Result.X; if x is on a bound, give that in the Problem", ErrNotFinite)
	}
	least, doubt := leastSupplied, ""
	switch {
	case p.Hess != nil || p.HessVec != nil:
	case p.residuals != nil:
		least = leastFromResiduals
	case p.Grad != nil:
		least, doubt = leastFromGrad, ", as far as differences of Grad can tell (Hess would tell more)"
	default:
		least, doubt = leastFromFunc, ", as far as differences of Func can tell (Grad or Hess would tell more)"
	}
	inv, fault := inverse.Of(hess, least)
	if fault == nil && least == leastFromFunc { // noise in f can make its differences far worse than usual
		bounds := box.New(p.Lower, p.Upper, len(x))
		fault = inverse.Confirm(inv, func(y []float64) float64 {
			if !bounds.Contains(y) {
				return math.NaN()
			}
			return p.Func(y)
		}, x)
	}
	if fault == nil {
		return inv, nil
	}
	names := nameVariables(pick(numbers, fault.Variables))
	if fault.Negative {
		return nil, fmt.Errorf("%w: f curves downwards along %s%s; check that the run ended at a minimum, and that the Problem has its bounds", ErrSingular, names, doubt)
	}
	return nil, fmt.Errorf("%w: f does not determine %s%s; fix or remove a variable, or centre the predictors", ErrSingular, names, doubt)
}

// pick returns the listed entries of s, or nil if s is nil.
func pick[T int | float64](s []T, indices []int) (picked []T) {
	if s != nil {
		for _, i := range indices {
			picked = append(picked, s[i])
		}
	}
	return picked
}

// nameVariables names one variable, or a combination of several.
func nameVariables(indices []int) string {
	var names []string
	for _, i := range indices[:min(len(indices), maxNamed)] {
		names = append(names, fmt.Sprintf("x[%d]", i))
	}
	if len(indices) == 1 {
		return names[0]
	}
	list := "some combination of " + strings.Join(names, ", ")
	if len(indices) > maxNamed {
		list += fmt.Sprintf(" and %d more", len(indices)-maxNamed)
	}
	return list
}
