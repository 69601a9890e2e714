package fit

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Result is a fitted model, as [Curve] returns it.
type Result[T any] struct {
	// Params holds the estimates.
	Params []float64
	// StdErrs holds their Gauss–Newton standard errors, the roots of the diagonal of
	// Covariance. That of a parameter which the data do not determine is +Inf, as all are if no
	// point is left to show the noise. One that is
	// fixed or ends on a bound counts as a constant, and has 0. After an error or a limit
	// they describe the last point, which may be far from the best fit, and may be NaN.
	StdErrs []float64
	// Covariance is s²(JᵀJ)⁻¹, where J is the model's Jacobian with each row divided by
	// its Sigma, and s is the noise: 1 for least squares with AbsoluteSigma, and otherwise
	// estimated. A constant has a row of zeros. An undetermined parameter has +Inf on the
	// diagonal, and NaN for its covariance with any other that is not a constant.
	Covariance *mat.SymDense
	// Residuals holds y minus the model, for each point. They are not divided by Sigma.
	Residuals []float64
	// DegreesOfFreedom is the number of points, less the number of parameters or
	// combinations of them that the data determine. Constants do not count.
	DegreesOfFreedom int
	// Status tells why the minimisation ended. Status.Early reports whether that was a
	// failure or a limit in Settings.
	Status optimize.Status

	model     func(T, []float64) float64
	linear    *linear
	names     []string
	loss      Loss
	scale     float64
	ranOff    bool
	failure   string
	offCentre bool // see the function
}

// Predict returns the fitted model's value at t, and the standard error of that value to
// first order. The error is that of the curve: a new measurement has its own noise too.
// It is +Inf if the data do not determine the value, but may be finite although they do
// not determine every parameter.
//
// Predict does not read the fields of r. It is safe for concurrent use if the model is.
func (r *Result[T]) Predict(t T) (value, stdErr float64) {
	return r.linear.predict(curveAt(r.model, []T{t}))
}
