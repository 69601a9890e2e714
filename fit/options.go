package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// Options adjusts a fit. The zero value is unweighted least squares without bounds.
type Options struct {
	// Sigma is nil, or holds the standard deviation of each y, which must be positive
	// and finite. Only their ratios matter, unless AbsoluteSigma is set: the common
	// factor is estimated from the residuals.
	Sigma []float64
	// AbsoluteSigma tells that Sigma holds the true standard deviations. The errors of
	// least squares then follow from Sigma, whatever the residuals are.
	AbsoluteSigma bool

	// Lower and Upper bound the parameters. Each is nil, or has an entry for every
	// parameter, which is infinite for no bound. Equal bounds fix a parameter. The
	// start is clamped between them.
	Lower, Upper []float64

	// Names is nil, or names every parameter for Result.String. The default is p[0],
	// p[1] and so on.
	Names []string

	// Loss selects what is minimised. The default is Squares.
	Loss Loss
	// LossScale tells Huber and Cauchy the standard deviation of the points that are
	// not outliers: in the units of y, or as a multiple of Sigma if that is given. It
	// must not be negative. If it is 0, it is 1 with AbsoluteSigma. Otherwise it is
	// estimated from the median residual, and afresh as the fit improves.
	LossScale float64

	// Starts is the number of starts to try, as in yand.Method. A robust fit tries them with
	// the weights of the given start.
	Starts int

	// Settings is passed to yand.Minimize, except for InitValues. An evaluation is one
	// call of the model at every point. A robust fit takes several runs, which share the
	// limits. The limits do not cover one evaluation between runs, nor the standard
	// errors, which take some 25 for each parameter. If Concurrent is above 1, the model
	// must be safe for concurrent use.
	Settings *optimize.Settings
}

// limits holds a bound on each side of every parameter.
type limits struct{ lower, upper []float64 }

func (o *Options) box(n int) limits {
	return limits{orAll(o.Lower, n, math.Inf(-1)), orAll(o.Upper, n, math.Inf(1))}
}

// fix holds parameter j at the value x.
func (b limits) fix(j int, x float64) { b.lower[j], b.upper[j] = x, x }

// free counts the parameters that are not fixed.
func (b limits) free() (count int) {
	for j, lower := range b.lower {
		if lower < b.upper[j] {
			count++
		}
	}
	return count
}

func (o *Options) names(n int) []string {
	names := make([]string, n)
	copy(names, o.Names)
	for j, name := range names {
		if name == "" {
			names[j] = fmt.Sprintf("p[%d]", j)
		}
	}
	return names
}

// orAll returns a copy of given or, if that is nil, n times the default.
func orAll(given []float64, n int, byDefault float64) []float64 {
	if given == nil {
		return slices.Repeat([]float64{byDefault}, n)
	}
	return slices.Clone(given)
}
