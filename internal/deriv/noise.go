package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// SignificantSlope is the multiple of its rounding error above which a
	// gradient cannot be rounding alone.
	SignificantSlope = 1e3
	// roundings is the error presumed in f, in units of the last place. It
	// covers a sum of some thousand terms.
	roundings = 16
	// samples is the number of values from which noise is measured. Their
	// fourth differences leave out all that is smooth.
	samples, noiseOrder = 10, 4
	// noiseGain is the variance of a fourth difference of unit noise.
	noiseGain = 70
	// deviations turns a standard deviation into a bound on the gap between
	// two values, of which one was picked for being low.
	deviations = 6
	// widen is the growth of the spacing while values of f repeat, and
	// widenings bounds it: the spacing starts at nearSize of a variable's size
	// or less, and never passes a hundredth of it.
	widen, widenings, nearSize = 100, 4, 1e-9
	// leastMove is a spacing relative to x that is sure to change x.
	leastMove = 1e3 * num.Eps
)

// Resolution returns the least change in f near the current iterate that is not
// noise in the evaluation.
func (e *Evaluator) Resolution() float64 {
	return max(roundings*num.Eps*math.Abs(e.At.F), e.noise)
}

// Noise returns Resolution plus the change in f that rounding x can cause.
func (e *Evaluator) Noise() float64 {
	var sum float64
	for i, x := range e.At.X {
		grain := num.Eps * math.Abs(x)
		sum += grain * (math.Abs(e.At.G[i]) + roundings*grain*e.Diag[i])
	}
	return e.Resolution() + sum
}

// Terms returns the size of the terms that cancel in the gradient, with each
// variable scaled by the root of its curvature.
func (e *Evaluator) Terms() float64 {
	return num.WeightedNorm(e.At.X, e.Diag) + math.Sqrt(math.Abs(e.At.F))
}

// MeasureNoise samples f on a short line from the current iterate, and reports
// whether it is noisier than was presumed. The idea is Moré and Wild's, in
// "Estimating computational noise" (2011).
func (e *Evaluator) MeasureNoise() bool {
	num.Generic(e.u, 0)
	for i, h := range e.Steps(Forward) {
		e.u[i] *= max(min(h, nearSize*e.Size(i)), leastMove*math.Abs(e.At.X[i]))
	}
	var values [samples]float64
	for range widenings {
		e.client.Each(samples, funcOp,
			func(x []float64, k int) { floats.AddScaledTo(x, e.At.X, float64(k+1), e.u) },
			func(p *task.Point, k int) { values[k] = p.F - e.At.F })
		repeats := 0
		for k := 1; k < samples; k++ {
			if values[k] == values[k-1] {
				repeats++
			}
		}
		if repeats < samples/2 {
			break
		}
		floats.Scale(widen, e.u)
	}
	diffs := values[:]
	for range noiseOrder {
		diffs = floats.SubTo(diffs[:len(diffs)-1], diffs[1:], diffs[:len(diffs)-1])
	}
	noise := deviations * floats.Norm(diffs, 2) / math.Sqrt(float64(noiseGain*len(diffs)))
	if !num.Finite(noise) || noise <= e.Resolution() {
		return false
	}
	e.noise, e.noiseAt, e.stepsOf = noise, math.Abs(e.At.F), 0
	return true
}

// GradientIsSignificant reports whether an entry of a supplied gradient is far
// above the error that rounding x, and the terms of f, would leave in it.
func (e *Evaluator) GradientIsSignificant() bool {
	if !e.Grad {
		return false
	}
	terms := e.Terms()
	for i, g := range e.At.G {
		if math.Abs(g) > SignificantSlope*num.Eps*math.Sqrt(e.Diag[i])*terms {
			return true
		}
	}
	return false
}
