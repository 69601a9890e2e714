package yand

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/residual"
)

// Problem extends optimize.Problem with the derivatives, the bounds and the constraints
// that it has no field for. Only Func is required.
type Problem struct {
	optimize.Problem

	// ThirdOrder sets dst[k] = Σ f_ijk u[i] v[j], as in Method. The affine normal needs it only for u = v. If
	// it is nil, that is a second difference of the gradient along u: from one further gradient and the Hessian, or from
	// one on each side in a narrow valley. Without Grad those gradients are differences of Func, and a sum
	// of squares takes the second difference of its residuals instead.
	ThirdOrder func(dst, x, u, v []float64)
	// HessVec is as in Method.
	HessVec func(dst, x, v []float64)
	// Lower and Upper are as in Method.
	Lower, Upper []float64

	// Constraints are kept by [Minimize], and need the Variant Safeguarded. The start need
	// not meet them, and Func may be called where they are broken, though never outside the
	// bounds. A run that converges ends at a local minimum that meets them. Any other returns
	// the lowest point that met them, or else the one that came nearest: see Report.Violation.
	Constraints []Constraint

	// LeastSquares sets these: the residuals, and the functions that it made of them.
	residuals *residual.Functions
	made      *optimize.Problem
}
