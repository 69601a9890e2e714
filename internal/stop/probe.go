package stop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file holds the probes that the tests share.

const (
	// ClearDecrease is the multiple of the noise by which a probe must lower f.
	// Of many probes, some would pass a smaller one by chance.
	ClearDecrease = 16
	// flatNoise is the multiple of the noise below which a change in f counts as none.
	flatNoise = 1e3
	// probeRatio is the ratio of successive probes on a line, and mostProbes bounds their
	// number, which spans 18 orders of magnitude.
	probeRatio, mostProbes = 4, 30
	// weakShare is the share of the scale of f below which a variable's curvature,
	// over its whole size, is too slight to hold it in place.
	weakShare = 1e-5
)

// rise returns how much higher f is at x + t·v, or +Inf outside its domain.
func (s *State) rise(v []float64, t float64) float64 {
	if !s.Eval.Probe(s.Probe, v, t, task.Func) {
		return math.Inf(1)
	}
	return s.Probe.F - s.At.F
}

// Margin returns the fall in f that a probe must show. Rounding in the large values
// at the start of a run may have left a little to gain, which is no escape either.
func (s *State) Margin() float64 {
	terms := s.Scales.Terms()
	return max(ClearDecrease*s.Model.Noise, s.residue(), num.Eps*min(s.fall(), terms*terms))
}

// lower reports whether f is clearly lower at x + t·v, or as far towards that as
// MaxStep and the box allow. It leaves the point in Lower.
func (s *State) lower(v []float64, t float64) bool {
	p := s.Lower
	if s.MaxStep > 0 {
		t = math.Copysign(min(math.Abs(t), s.MaxStep/num.MaxAbs(v)), t)
	}
	x := s.At.X
	s.Box.Clamp(floats.AddScaledTo(p.X, x, t, v))
	if !num.AllFinite(p.X) || floats.Equal(p.X, x) {
		p.F = math.NaN()
		return false
	}
	s.Eval.Evaluate(task.Func, p)
	if !num.Finite(p.F) || !(p.F < s.At.F-s.Margin()) {
		return false
	}
	s.Eval.Evaluate(task.Grad, p)
	return p.Finite()
}

// lowerEitherWay tries lower at ±length, and at count−1 shorter probes.
func (s *State) lowerEitherWay(v []float64, length float64, count int) bool {
	for range count {
		if s.lower(v, length) || s.lower(v, -length) {
			return true
		}
		length /= probeRatio
	}
	return false
}

// extent returns the multiple of v that moves some variable by its size, or by its
// reach if that is more.
func (s *State) extent(v []float64) float64 {
	extent := math.Inf(1)
	for i, reach := range s.Scales.Reach() {
		extent = min(extent, max(s.Scales.Size(i), reach)/math.Abs(v[i]))
	}
	return extent
}

// isWeak reports whether variable i is free, and has next to no curvature. One
// that is tiny beside a singular bound only seems so.
func (s *State) isWeak(i int) bool {
	size := s.Scales.Size(i)
	return s.Scales.Diag[i]*size*size <= weakShare*s.magnitude() && !s.At.Held.Holds(i) && !s.Scales.Tiny(i)
}
