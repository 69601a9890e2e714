package inverse

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/num"
)

const (
	// allowed is the relative error that a variance may have. It is 1% of a
	// standard error.
	allowed = 0.02
	// Steps move the variables by shortestMove to longestMove times their magnitude plus
	// their standard error. Second differences are all rounding at √ε.
	shortestMove, longestMove = 1e-8, 0.5
)

// Confirm checks inv, the inverse of f's Hessian at x, against values of f. It
// returns a fault with the variables whose variance is wrong beyond doubt, or nil.
//
// Let v be column i of inv, divided by the root of its diagonal entry. The
// curvature of f along v should be 1, and to first order what it misses by is the
// relative error of that entry.
func Confirm(inv *mat.SymDense, f func(x []float64) float64, x []float64) *Fault {
	var v, y, sizes []float64
	num.Vectors(len(x), &v, &y, &sizes)
	for i := range sizes {
		sizes[i] = math.Abs(x[i]) + math.Sqrt(inv.At(i, i))
	}
	curvature := check.Second([]float64{f(x)}, func(dst []float64, t float64) { dst[0] = f(floats.AddScaledTo(y, x, t, v)) })
	var wrong []int
	for i := range x {
		floats.Scale(1/math.Sqrt(inv.At(i, i)), mat.Col(v, i, inv))
		unit := 1 / num.MaxRatio(v, sizes)
		miss, found := check.Slope([]float64{1}, []float64{0}, shortestMove*unit, longestMove*unit, curvature)
		if found && math.Abs(miss.Differenced-1) > allowed {
			wrong = append(wrong, i)
		}
	}
	if wrong == nil {
		return nil
	}
	return &Fault{Variables: wrong}
}
