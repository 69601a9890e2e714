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
	// AboveRounding is the multiple down to which one is worth trying to shrink.
	AboveRounding = 16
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
	// The spacing of those values starts at no more than nearSize of a variable's
	// size. It grows by the factor widen until f changes from one to the next, but
	// not beyond farSize of that size or of 1.
	nearSize, widen, farSize = 1e-9, 10, 0.03
	// nearBound is the largest spacing, as a share of the way to the nearest bound.
	// Many an f is singular there, which would pass for noise.
	nearBound = 1e-3
	// longerLine is the spacing of a thorough measurement, as a multiple of the first.
	longerLine = 1e4
	// coarseStairs is the ratio of change to noise below which f is a plain staircase.
	coarseStairs = 100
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
		if e.Held.Holds(i) { // it is exact
			continue
		}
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

// MeasureNoise samples f on short lines from the iterate, and reports whether it is
// noisier than was presumed. The idea is Moré and Wild's, in "Estimating
// computational noise" (2011).
//
// An f that is rounded or solved to a tolerance is a staircase, which is smooth on
// a line within one stair. So the variables to which f seemed not to respond get a
// line of their own, and if thorough there is a longer line too.
func (e *Evaluator) MeasureNoise(thorough bool) bool {
	all := func(int) bool { return true }
	frozen := func(i int) bool { return !e.Grad && e.Diag[i] == 0 }
	noise := max(e.noiseAlong(all, 1), e.noiseAlong(frozen, 1))
	if thorough && noise <= e.Resolution() {
		noise = e.noiseAlong(all, longerLine)
	}
	if noise <= e.Resolution() {
		return false
	}
	e.noise, e.noiseAt = noise, math.Abs(e.At.F)
	e.fit(&e.At)
	return true
}

// noiseAlong returns the noise on a line that moves the chosen variables, at the
// given multiple of the shortest spacing.
func (e *Evaluator) noiseAlong(chosen func(i int) bool, multiple float64) float64 {
	num.Generic(e.u, 0)
	for i, h := range e.Steps(Forward) {
		spacing := min(h, nearSize*max(e.Size(i), min(e.length[i], 1)))
		if e.u[i] *= max(multiple*spacing, leastMove*math.Abs(e.At.X[i])); !chosen(i) {
			e.u[i] = 0
		}
		e.u[i] = math.Copysign(min(math.Abs(e.u[i]), nearBound*e.Box.Room(i, e.At.X[i])), e.u[i])
	}
	if num.MaxAbs(e.u) == 0 {
		return 0
	}
	var values [samples]float64
	for room := e.widest(e.u); !e.sample(&values) && room >= widen; room /= widen {
		floats.Scale(widen, e.u)
	}
	// Where f rises far above its value at the iterate, so do the errors in it,
	// unless they are stairs.
	f := math.Abs(e.At.F)
	largest := num.MaxAbs(values[:])
	local := math.Sqrt(f / (f + largest))
	diffs := values[:]
	for range noiseOrder {
		diffs = floats.SubTo(diffs[:len(diffs)-1], diffs[1:], diffs[:len(diffs)-1])
	}
	if noise := deviations * floats.Norm(diffs, 2) / math.Sqrt(float64(noiseGain*len(diffs))); num.Finite(noise) && noise > 0 {
		return noise * min(1, max(local, coarseStairs*noise/largest))
	}
	return 0
}

// GradientIsSignificant reports whether an entry of a supplied gradient is far
// above the error that rounding x, and the terms of f, would leave in it.
func (e *Evaluator) GradientIsSignificant() bool { return e.GradientExceeds(SignificantSlope) }

// GradientExceeds is GradientIsSignificant for any multiple of that error.
func (e *Evaluator) GradientExceeds(multiple float64) bool {
	if !e.Grad {
		return false
	}
	terms := e.Terms()
	for i, g := range e.FreeG {
		if math.Abs(g) > multiple*num.Eps*math.Sqrt(e.Diag[i])*terms {
			return true
		}
	}
	return false
}

// widest returns the largest multiple of v that is still a local spacing.
func (e *Evaluator) widest(v []float64) float64 {
	t := math.MaxFloat64
	for i := range v {
		t = min(t, farSize*max(e.Size(i), 1)/math.Abs(v[i]))
	}
	return min(t, e.Box.Exit(e.At.X, v)/samples)
}

// sample sets values to the changes in f at multiples of e.u, and reports whether
// most of them differ. If f does not change at all, it takes only one.
func (e *Evaluator) sample(values *[samples]float64) bool {
	take := func(from, count int) {
		e.client.Each(count, funcOp,
			func(x []float64, k int) { floats.AddScaledTo(x, e.At.X, float64(from+k+1), e.u) },
			func(p *task.Point, k int) { values[from+k] = p.F - e.At.F })
	}
	clear(values[:])
	if take(0, 1); values[0] == 0 {
		return false
	}
	take(1, samples-1)
	repeats := 0
	for k := 1; k < samples; k++ {
		if values[k] == values[k-1] {
			repeats++
		}
	}
	return repeats < samples/2
}
