package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// staleStep is the first step to a second point, relative to each variable or
	// to 1. It is long so that the gradient changes by far more than its noise.
	// While it leaves the domain it is reversed and shortened, by staleRetreat.
	staleStep, staleRetreat = 0.1, -0.3
	// staleShare is the least change that counts, as a share of the gradients at
	// the two points. It is the relative error that Derivatives notices.
	staleShare = 1e-4
)

// GradIsStale reports whether the gradient at x changes when Func is called at
// another point first. Func and Grad must be finite at x.
func GradIsStale(p optimize.Problem, bounds *box.Box, x []float64) bool {
	// gradAfter returns the gradient at one point after Func at another, or nil
	// outside the domain.
	gradAfter := func(funcAt, gradAt []float64) []float64 {
		if !num.Finite(p.Func(slices.Clone(funcAt))) {
			return nil
		}
		grad := make([]float64, len(x))
		p.Grad(grad, slices.Clone(gradAt))
		return grad
	}
	var v, y []float64
	num.Vectors(len(x), &v, &y)
	num.Generic(v, 0) // unequal entries, since f may depend on differences only
	for i := range v {
		v[i] = math.Abs(v[i]) * min(max(math.Abs(x[i]), 1), bounds.Width(i))
	}
	for t := staleStep; math.Abs(t) > checkShortest; t *= staleRetreat {
		bounds.Clamp(floats.AddScaledTo(y, x, t, v))
		there := gradAfter(y, y)
		if there == nil || !num.AllFinite(there) {
			continue
		}
		here, mixed := gradAfter(x, x), gradAfter(y, x)
		var change, size float64 // weighted by v, so both have the units of f
		for i := range min(len(here), len(mixed)) {
			change += v[i] * math.Abs(mixed[i]-here[i])
			size += v[i] * (math.Abs(here[i]) + math.Abs(there[i]))
		}
		return change > staleShare*size
	}
	return false
}
