package yand

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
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
// It confirms the variances against f to 2%, with a few calls for each variable.
// With Grad and over 100 variables, it confirms only the most doubtful ones.
//
// The error wraps ErrSingular and names the variables involved if the Hessian is
// singular, not positive definite, too inexact to invert or not confirmed. So it
// does if res is no minimum of p, as when it lies against a wall of f, or on a bound
// that only the Method had. Scaled to a unit diagonal, the Hessian needs eigenvalues
// above about 1e-13 if p has Hess or HessVec, 1e-11 if it is from LeastSquares, 1e-8 if
// it has Grad, and 1e-6 otherwise.
//
// The error may also wrap ErrNotFinite, ErrOption if res.X is outside p's bounds,
// ErrInfeasible if it breaks a constraint, or ErrTooLarge above 10,000 variables.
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
	if len(p.Constraints) > 0 {
		return covarianceOnSurface(p, res.X)
	}
	covariance := mat.NewSymDense(len(res.X), nil)
	if len(free) == 0 {
		return covariance, nil
	}
	sub, x := subproblem(p, res.X, free), pick(res.X, free)
	hess, err := freeHessian(p, res, free)
	if err != nil {
		return nil, err
	}
	sub.residuals = p.residuals // they only tell how exact hess is
	inv, err := invertHessian(hess, sub, x, free)
	if err != nil {
		return nil, err
	}
	for a, i := range free {
		for b := a; b < len(free); b++ {
			covariance.SetSym(i, free[b], inv.At(a, b))
		}
	}
	return covariance, nil
}

// covarianceOnSurface is Covariance for a p with constraints.
func covarianceOnSurface(p Problem, x []float64) (covariance *mat.SymDense, err error) {
	var m Method
	d := m.driver(p, len(x), nil)
	stop := d.Run(drive.Job{X: x, Tasks: 1}, func(link task.Link, tasks []optimize.Task) {
		e := m.evaluator(d, link, 1, tasks[0].X)
		e.Guard(func() { covariance, err = invertOnSurface(e.Surface(tasks[0].X), len(x)) })
	})
	if stop.Ordered() {
		return nil, cmp.Or(stop.Err, stoppedError(stop))
	}
	return covariance, err
}

// invertOnSurface returns the covariance of n variables that keep to s.
func invertOnSurface(s *constraint.Surface, n int) (*mat.SymDense, error) {
	switch {
	case s.Broken >= 0:
		return nil, fmt.Errorf("%w: Result.X breaks Constraints[%d]; check that the run converged", ErrInfeasible, s.Broken)
	case s.Free == nil:
		return mat.NewSymDense(n, nil), nil
	}
	sub := Problem{Problem: s.Lagrangian(), Lower: s.Lower, Upper: s.Upper}
	hess, err := hessianAt(sub, s.Origin)
	if err != nil {
		return nil, err
	}
	inv, err := invertHessian(hess, sub, s.Origin, s.Free)
	if err != nil {
		return nil, err
	}
	return num.Congruent(s.Tangents, inv), nil
}

func stoppedError(stop drive.Stop) error {
	return fmt.Errorf("yand: Problem.Status stopped the work on the Hessian, with %v", stop.Status)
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

// freeHessian returns the Hessian at res in the free variables, or nil if it is not finite.
func freeHessian(p Problem, res *optimize.Result, free []int) (hess *mat.SymDense, err error) {
	whole := res.Hessian
	if whole == nil {
		if p.residuals == nil {
			return hessianAt(subproblem(p, res.X, free), pick(res.X, free))
		}
		whole, err = hessianAt(p, res.X)
		if whole == nil || err != nil { // a subproblem has no residuals
			return nil, err
		}
	}
	hess = &mat.SymDense{}
	hess.SubsetSym(whole, free)
	return hess, nil
}

// hessianAt works out p's Hessian at x. It returns nil if that is not finite.
func hessianAt(p Problem, x []float64) (*mat.SymDense, error) {
	m := Method{paired: p.residuals == nil}
	d := m.driver(p, len(x), nil)
	d.Result.Location = optimize.Location{X: x, F: p.Func(x)}
	stop := m.addHessian(d)
	if stop.Err == nil && d.Result.Hessian == nil && stop.Ordered() {
		return nil, stoppedError(stop)
	}
	return d.Result.Hessian, stop.Err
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
