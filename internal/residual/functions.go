// Package residual holds the functions of a sum of squares, and keeps their values
// for the length of a run.
package residual

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// The steps of the differences that serve other methods, as a share of a variable's
// magnitude. They are the roots of the precision that suit a central difference, and a
// central difference of one.
const firstStep, secondStep = 6e-6, 1e-4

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
	for i := range x {
		grad[i] = 2 * floats.Dot(r, partial(f.at, r, x, i, firstStep))
	}
}

// Hess sets hess to central differences of Grad.
func (f *Functions) Hess(hess *mat.SymDense, x []float64) {
	grad := func(x []float64) []float64 {
		g := make([]float64, len(x))
		f.Grad(g, x)
		return g
	}
	g, step := grad(x), secondStep
	if f.Jacobian != nil {
		step = firstStep
	}
	for i := range x {
		for j, c := range partial(grad, g, x, i, step) {
			if j < i {
				c = (c + hess.At(i, j)) / 2
			}
			hess.SetSym(i, j, c)
		}
	}
}

// gradient sets grad = 2Jᵀr.
func gradient(grad []float64, j *mat.Dense, r []float64) {
	clear(grad)
	for k, v := range r {
		floats.AddScaled(grad, 2*v, j.RawRowView(k))
	}
}

// partial returns the derivative of f along variable i, from a central difference about x,
// where f is centre. A side that leaves the domain is left out. A step that f hardly
// shows is taken again as if the variable were 1, since it may only be passing through 0.
func partial(f func(x []float64) []float64, centre, x []float64, i int, step float64) []float64 {
	y := slices.Clone(x)
	side := func(h float64) ([]float64, float64) {
		y[i] = x[i] + h
		if v := f(y); num.AllFinite(v) {
			return v, y[i]
		}
		return centre, x[i]
	}
	for size := cmp.Or(math.Abs(x[i]), 1); ; size = 1 {
		hi, right := side(step * size)
		lo, left := side(-step * size)
		change := floats.SubTo(make([]float64, len(hi)), hi, lo)
		if size >= 1 || num.MaxAbs(change) > step*step*num.MaxAbs(centre) && size > step {
			floats.Scale(1/(right-left), change)
			return change
		}
	}
}
