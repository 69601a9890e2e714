package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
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
	// SumOfSquares is that of the residuals, each divided by its Sigma. RSquared is 1 less its ratio
	// to that of the best constant, and NaN if y is constant. AIC is Akaike's criterion for normal noise of
	// estimated size, as in R. Under a robust loss all three count the outliers in full.
	SumOfSquares, RSquared, AIC float64
	// Status tells why the minimisation ended. Status.Early reports whether that was a
	// failure or a limit in Settings.
	Status optimize.Status

	model     func(T, []float64) float64
	linear    *linear
	names     []string
	problem   *problem
	converged bool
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

// setFigures sets the figures of merit.
func (r *Result[T]) setFigures() {
	p, count := r.problem, float64(len(r.problem.y))
	weights, least := make([]float64, len(p.y)), floats.Min(p.sigma)
	var logSigmas, total float64
	for i, sigma := range p.sigma {
		weights[i] = (least / sigma) * (least / sigma)
		logSigmas += math.Log(sigma)
	}
	mean := stat.Mean(p.y, weights)
	for i, y := range p.y {
		total = math.Hypot(total, (y-mean)/p.sigma[i])
	}
	misfit := r.linear.misfit
	r.SumOfSquares, r.RSquared = misfit*misfit, 1-(misfit/total)*(misfit/total)
	if floats.Min(p.y) == floats.Max(p.y) {
		r.RSquared = math.NaN()
	}
	// The size of the noise counts as a parameter.
	r.AIC = count*(math.Log(2*math.Pi/count)+2*math.Log(misfit)+1) + 2*logSigmas + 2*float64(r.linear.rank+1)
}

// errorless reports whether the errors come from the residuals, and those are only rounding.
func (r *Result[T]) errorless() bool {
	p := r.problem
	return !p.opts.noiseIsKnown() && r.linear.misfit <= leastScale*floats.Norm(floats.DivTo(make([]float64, len(p.y)), p.y, p.sigma), 2)
}
