package yand

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
)

// ProfileInterval returns the values of variable i on either side of the minimum res at which the least f, with that
// variable fixed, has risen by rise. If p is a negative log-likelihood, a rise of 1.92 gives the 95% confidence
// interval. Unlike one from [Covariance], it follows a skewed likelihood, and is the same for any transform of the variable.
//
// It keeps to p's bounds and constraints. A side that ends on one of those, or on the edge of the domain of f, returns
// that place, and a side on which f never rises enough is infinite. Each side takes a few runs of [Minimize]. It does not change res.
//
// After an error both ends are NaN. It says so if the profile has found lower ground than res, and where. It wraps
// ErrOption if i or rise is out of range.
func ProfileInterval(p Problem, res *optimize.Result, i int, rise float64) (lower, upper float64, err error) {
	if err := checkProfile(p, res, i, rise); err != nil {
		return math.NaN(), math.NaN(), err
	}
	bounds := cmp.Or(box.New(p.Lower, p.Upper, len(res.X)), new(box.Box))
	c := profile.Crossing{
		Index: i, Box: bounds, Value: p.Func, Minimum: profile.Point{X: res.X, F: res.F}, Rise: rise,
		Way: firstWay(res, bounds, i, rise),
		Least: func(x []float64) (profile.Point, error) {
			held := p
			held.Lower, held.Upper = bounds.Fixing(len(x), i, x[i]).Sides()
			return leastOf(held, x)
		},
	}
	lower, err = c.Find(-1)
	if err == nil {
		upper, err = c.Find(1)
	}
	if err != nil {
		return math.NaN(), math.NaN(), fmt.Errorf("yand: in the profile of x[%d]: %w", i, err)
	}
	return lower, upper, nil
}

func checkProfile(p Problem, res *optimize.Result, i int, rise float64) error {
	if err := checkResult(p, res); err != nil {
		return err
	}
	switch {
	case i < 0 || i >= len(res.X):
		return optionError("the index of the variable", i, fmt.Sprintf("from 0 to %d", len(res.X)-1))
	case !(rise > 0) || math.IsInf(rise, 1):
		return optionError("the rise", rise, "positive and finite")
	case !num.Finite(res.F):
		return fmt.Errorf("%w: Result.F is %v", ErrNotFinite, res.F)
	case !box.New(p.Lower, p.Upper, len(res.X)).Contains(res.X):
		return fmt.Errorf("%w: Result.X is outside the Problem's bounds", ErrOption)
	}
	return nil
}

// leastOf minimises p from x. The value is +Inf if no point is allowed.
func leastOf(p Problem, x []float64) (profile.Point, error) {
	method := &Method{AcceptInfimum: true, noHessian: true}
	res, err := Minimize(p, x, nil, method)
	switch {
	case errors.Is(err, ErrNotFinite), errors.Is(err, ErrInfeasible):
		return profile.Point{X: x, F: math.Inf(1)}, nil
	case errors.Is(err, ErrUnbounded), errors.Is(err, ErrNoProgress), errors.Is(err, ErrDomainEdge): // the best point will do
	case err != nil:
		return profile.Point{}, err
	case res.Status.Early():
		return profile.Point{}, fmt.Errorf("stopped with %v", res.Status)
	}
	return profile.Point{X: res.X, F: res.F}, nil
}

// guessedWay is the first move of a variable, as a share of its size, if there is no Hessian to tell.
const guessedWay = 0.1

// firstWay returns the move of all variables to the upper end of the interval, if f were quadratic.
func firstWay(res *optimize.Result, bounds *box.Box, i int, rise float64) []float64 {
	n := len(res.X)
	way := make([]float64, n)
	if res.Hessian != nil && !bounds.OnBound(i, res.X[i]) {
		var free []int
		for j, x := range res.X {
			if !bounds.OnBound(j, x) {
				free = append(free, j)
			}
		}
		var hessian mat.SymDense
		var chol mat.Cholesky
		hessian.SubsetSym(res.Hessian, free)
		column := mat.NewVecDense(len(free), nil)
		column.SetVec(slices.Index(free, i), 1)
		if chol.Factorize(&hessian) {
			_ = chol.SolveVecTo(column, column) // ill conditioning only spoils a guess
			for a, j := range free {
				way[j] = column.AtVec(a)
			}
			floats.Scale(math.Sqrt(2*rise/way[i]), way)
			if num.AllFinite(way) && way[i] > 0 {
				return way
			}
			clear(way)
		}
	}
	way[i] = guessedWay * cmp.Or(math.Abs(res.X[i]), 1)
	return way
}
