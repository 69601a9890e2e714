package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/yand/yand"
)

// quantile returns the number of standard errors to each side that has the given level, or NaN.
func (r *Result[T]) quantile(level float64) float64 {
	switch {
	case r.linear == nil || !(0 < level && level < 1):
		return math.NaN()
	case r.problem.opts.noiseIsKnown():
		return -distuv.UnitNormal.Quantile((1 - level) / 2)
	case r.freedom() == 0:
		return math.Inf(1)
	}
	return -distuv.StudentsT{Sigma: 1, Nu: float64(r.freedom())}.Quantile((1 - level) / 2)
}

func (r *Result[T]) freedom() int { return len(r.problem.y) - r.linear.rank }

// around returns the interval of the given level for a value with a standard error.
func (r *Result[T]) around(value, stdErr, level float64) (lower, upper float64) {
	half := r.quantile(level)
	if stdErr > 0 || !math.IsInf(half, 1) {
		half *= stdErr
	} else if stdErr == 0 {
		half = 0
	}
	return value - half, value + half
}

// Interval returns the confidence interval of parameter i at a level such as 0.95: the estimate ± a multiple of its
// standard error, by Student's t or, for least squares with AbsoluteSigma, by the normal distribution. So it is
// infinite for an undetermined parameter, and a single point for one that is fixed or on a bound. It ignores the bounds
// otherwise. Both ends are NaN if i is out of range, or level is not between 0 and 1.
func (r *Result[T]) Interval(i int, level float64) (lower, upper float64) {
	if r.linear == nil || i < 0 || i >= len(r.linear.x) {
		return math.NaN(), math.NaN()
	}
	stdErrs, _ := r.linear.covariance()
	return r.around(r.linear.x[i], stdErrs[i], level)
}

// Band is Interval for the value of the curve at t.
func (r *Result[T]) Band(t T, level float64) (lower, upper float64) {
	value, stdErr := r.Predict(t)
	return r.around(value, stdErr, level)
}

// PredictionBand is Interval for a new measurement at t. That is taken to be no outlier, and its Sigma to be the root
// mean square of those given.
func (r *Result[T]) PredictionBand(t T, level float64) (lower, upper float64) {
	value, stdErr := r.Predict(t)
	if r.linear != nil {
		sigma := r.problem.sigma
		stdErr = math.Hypot(stdErr, r.linear.noise*floats.Norm(sigma, 2)/math.Sqrt(float64(len(sigma))))
	}
	return r.around(value, stdErr, level)
}

// Propagate returns a function of the estimates, such as a half-life, and its standard error to first order. That is
// +Inf if the data do not determine the value. f may change params, and is never called outside the bounds.
func (r *Result[T]) Propagate(f func(params []float64) float64) (value, stdErr float64) {
	if f == nil {
		return math.NaN(), math.NaN()
	}
	return r.linear.predict(func(dst, params []float64) { dst[0] = f(slices.Clone(params)) })
}

// ProfileInterval returns the confidence interval of parameter i from the profile of the sum of squares S: where the
// best fit with that parameter fixed reaches S·(1 + t²/DegreesOfFreedom), or S + z² with AbsoluteSigma. It is more
// exact than Interval for a nonlinear model, and takes a few fits. It keeps to the bounds: a side that ends on one returns
// it, as do both sides of an undetermined parameter. Without a bound that is an infinity.
//
// It needs a fit by least squares that has converged. The error also tells if it has found a better fit. After an error
// both ends are NaN.
func (r *Result[T]) ProfileInterval(i int, level float64) (lower, upper float64, err error) {
	if err := r.checkProfile(i, level); err != nil {
		return math.NaN(), math.NaN(), err
	}
	p, l, q := r.problem, r.linear, r.quantile(level)
	rise := q * l.noise * q * l.noise
	switch {
	case l.roles[i] == undetermined || !finite(rise):
		return p.box.lower[i], p.box.upper[i], nil
	case r.errorless():
		return l.x[i], l.x[i], nil
	}
	at := &optimize.Result{Location: optimize.Location{X: l.x, F: l.misfit * l.misfit, Hessian: l.hessian()}}
	lower, upper, err = yand.ProfileInterval(p.squares(nil), at, i, rise)
	if err != nil {
		err = fmt.Errorf("fit: %w", err)
	}
	return lower, upper, err
}

func (r *Result[T]) checkProfile(i int, level float64) error {
	switch {
	case r.linear == nil || !r.converged:
		return errors.New("fit: a profile needs a fit that has converged")
	case i < 0 || i >= len(r.linear.x):
		return optionError("there is no parameter %d among %d", i, len(r.linear.x))
	case !(0 < level && level < 1):
		return fmt.Errorf("fit: %w: the level is %v, but must lie between 0 and 1", yand.ErrOption, level)
	case r.problem.opts.Loss != Squares:
		return fmt.Errorf("fit: %w: a profile needs the Loss Squares; use Interval", yand.ErrOption)
	}
	return nil
}

// hessian returns 2JᵀJ in the units of the parameters, from the directions that the data determine.
func (l *linear) hessian() *mat.SymDense {
	h, row := mat.NewSymDense(len(l.x), nil), mat.NewVecDense(len(l.x), nil)
	for _, direction := range l.spread {
		square := floats.Dot(direction, direction)
		for k, a := range l.axes {
			row.SetVec(a.param, direction[k]/square*a.unit)
		}
		h.SymRankOne(h, 2, row)
	}
	return h
}
