package yand

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/residual"
)

// LeastSquares returns the problem of minimising the sum of the squares of m residuals.
// [Minimize] solves it in far fewer calls than it needs for the sum alone, and more
// often. To fit a model to data, see package fit.
//
// residuals sets dst to the m residuals at x. jacobian sets the m×n matrix dst to their
// derivatives, with a row for each residual. It may be nil. Both are given a zeroed dst.
//
// Under Minimize, Stats.FuncEvaluations counts the calls of residuals, those for
// differences too, and Stats.GradEvaluations those of jacobian. A run remembers the
// residuals of its points, of 16 MB of them at least, and does not ask for those again,
// so the last call need not be at the result. Memory is proportional to m·n + n². Above
// 10,000 variables, or with m·n above 100 million, the error is ErrTooLarge.
//
// The embedded optimize.Problem has a Func, a Grad and a Hess for optimize.Minimize
// and any method. They are plain differences where need be, which know of no bounds.
// Replacing Func makes p an ordinary Problem.
func LeastSquares(m int, residuals func(dst, x []float64), jacobian func(dst *mat.Dense, x []float64)) Problem {
	f := &residual.Functions{Count: m, Values: residuals, Jacobian: jacobian}
	made := optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}
	return Problem{Problem: made, residuals: f, made: &made}
}

// same reports whether one function is a copy of the other. It compares the closures, since
// Value.Pointer gives only their code, which all sums of squares share.
func same[F func([]float64) float64 | func(_, _ []float64) | func(*mat.SymDense, []float64)](a, b F) bool {
	return reflect.ValueOf(a) == reflect.ValueOf(b)
}

// own returns p without the differences that LeastSquares adds for other methods, and
// without its residuals if Func is no longer their sum.
func (p Problem) own() Problem {
	if p.residuals == nil {
		return p
	}
	if p.residuals.Jacobian == nil && same(p.Grad, p.made.Grad) {
		p.Grad = nil
	}
	if same(p.Hess, p.made.Hess) {
		p.Hess = nil
	}
	if !same(p.Func, p.made.Func) {
		p.residuals = nil
	}
	return p
}

// checkResiduals returns an error if f cannot be minimised over n variables.
func checkResiduals(f *residual.Functions, n int) error {
	switch {
	case f == nil:
	case f.Values == nil:
		return fmt.Errorf("%w: LeastSquares was given nil for its residuals", ErrOption)
	case f.Count < 1:
		return optionError("the number of residuals", f.Count, "at least 1")
	default:
		if err := residual.CheckSize(f.Count, n); err != nil {
			return fmt.Errorf("%w: %v; minimise the sum with a Grad of your own", ErrTooLarge, err)
		}
	}
	return nil
}
