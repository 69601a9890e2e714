// Package residual holds the functions of a sum of squares, and keeps their values
// for the length of a run.
package residual

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/jacobian"
)

// Functions are the user's residuals. Its methods are those of an optimize.Problem for
// any method, and are safe for concurrent use if the user's functions are.
type Functions struct {
	// Count is the number of residuals.
	Count int
	// Values sets them. Jacobian may be nil.
	Values   func(dst, x []float64)
	Jacobian func(dst *mat.Dense, x []float64)
}

// at returns the residuals at x, which it keeps from the user.
func (f *Functions) at(x []float64) []float64 {
	r := make([]float64, f.Count)
	f.Values(r, slices.Clone(x))
	return r
}

// Func returns the sum of squares.
func (f *Functions) Func(x []float64) float64 {
	r := f.at(x)
	return floats.Dot(r, r)
}

// Grad sets grad = 2Jᵀr.
func (f *Functions) Grad(grad, x []float64) {
	r := f.at(x)
	if f.Jacobian != nil {
		j := mat.NewDense(f.Count, len(x), nil)
		f.Jacobian(j, slices.Clone(x))
		gradient(grad, j, r)
		return
	}
	central(f.Values, r, x, jacobian.CentralShare).Gradient(grad, r)
}

// Hess sets hess to central differences of Grad.
func (f *Functions) Hess(hess *mat.SymDense, x []float64) {
	g, share := make([]float64, len(x)), jacobian.SecondShare
	f.Grad(g, x)
	if f.Jacobian != nil {
		share = jacobian.CentralShare
	}
	columns := central(f.Grad, g, x, share).Columns
	for i := range x {
		for k := range i + 1 {
			hess.SetSym(i, k, (columns[i][k]+columns[k][i])/2)
		}
	}
}

// central returns central differences of f about x, where it has the given values.
func central(f func(dst, x []float64), values, x []float64, share float64) *jacobian.Matrix {
	j := jacobian.NewMatrix(len(values), len(x))
	j.X, j.Values = x, values
	d := jacobian.Differencer{Function: jacobian.Serial(len(values), len(x), f)}
	d.Take(j, true, jacobian.Relative{Share: share})
	return j
}

// gradient sets grad = 2Jᵀr.
func gradient(grad []float64, j *mat.Dense, r []float64) {
	clear(grad)
	for k, v := range r {
		floats.AddScaled(grad, 2*v, j.RawRowView(k))
	}
}

// The limits of a Jacobian. A run keeps about five times as many numbers as it has entries, which is then 4 GB.
const mostColumns, MostEntries = 10_000, 100_000_000

// CheckSize returns an error if the Jacobian of m residuals and n variables is too large.
func CheckSize(m, n int) error {
	if n > mostColumns || m > MostEntries/n {
		return fmt.Errorf("a Jacobian of %d×%d is above the limit of %d columns and %d entries", m, n, mostColumns, MostEntries)
	}
	return nil
}
