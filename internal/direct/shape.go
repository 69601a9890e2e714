package direct

import (
	"cmp"
	"math"

	"github.com/yand/yand/internal/num"
)

// This file holds two experiments. Both watch how changes in f shrink with the length of a probe: by its square
// if f is smooth, in proportion across a kink, and not at all across a cliff.

// Shape is what f is like near a point.
type Shape int

const (
	// Smooth is also what noise and stairs count as, since the direct search is no remedy for those.
	Smooth Shape = iota
	// Kink is a jump in the slope, or in f.
	Kink
	// Wall is a jump to a value that is not finite, or that is constant beyond it.
	Wall
)

const (
	// The probes around a minimum start at longestProbe sizes, and shrink by the factor shrink, at most mostProbes times.
	longestProbe, shrink, mostProbes = 1e-3, 10, 9
	// They end when f changes by under visible times the tolerance of the search, as the kink may be that far off.
	visible = 100
	// A change that shrinks by between leastRatio and mostRatio has a slope behind it, or a root.
	leastRatio, mostRatio = 2, 25
	// One that shrinks by under sameRatio is a jump. Noise is not that steady.
	sameRatio = 1.001
	// The last judged of them decide.
	judged = 4
	// directions bounds the lines that are tried. One may lie along the edge, or between two.
	directions = 3
)

// shape tells what f is like at the best point, after a run has converged there.
func (s *Search) shape() Shape {
	for seed := range uint64(min(directions, len(s.X))) {
		v := make([]float64, len(s.X))
		num.Generic(v, seed)
		for i, x := range s.X {
			v[i] *= min(s.size(i), s.Box.Room(i, x)/longestProbe, cmp.Or(s.MaxStep, math.Inf(1))/longestProbe/2)
		}
		if num.MaxAbs(v) == 0 {
			break
		}
		if shape := s.shapeAlong(v); shape != Smooth {
			return shape
		}
	}
	return Smooth
}

// shapeAlong is shape on one line.
func (s *Search) shapeAlong(v []float64) Shape {
	centre, f, x := s.X, s.F, make([]float64, len(v))
	var rises [][2]float64
	for k, h := 0, longestProbe; k < mostProbes; k, h = k+1, h/shrink {
		var rise [2]float64
		for side := range rise {
			for i := range x {
				x[i] = centre[i] + float64(1-2*side)*h*v[i]
			}
			rise[side] = s.value(x) - f
		}
		if min(math.Abs(rise[0]), math.Abs(rise[1])) < visible*s.tolerance && k >= 2 {
			break
		}
		rises = append(rises, rise)
	}
	return classify(rises[max(len(rises)-judged, 0):])
}

// classify tells the shape from the rises on both sides, at ever shorter probes.
func classify(rises [][2]float64) Shape {
	shrinks := func(least, most float64, change func(rise [2]float64) float64) bool {
		for k := 1; k < len(rises); k++ {
			if short := change(rises[k]); !(short > 0 && least*short <= change(rises[k-1]) && change(rises[k-1]) <= most*short) {
				return false
			}
		}
		return true
	}
	for side := range 2 {
		one := func(rise [2]float64) float64 { return rise[side] }
		other := func(rise [2]float64) float64 { return math.Abs(rise[1-side]) }
		switch {
		case math.IsInf(one(rises[len(rises)-1]), 1):
			return Wall
		case shrinks(1, 1, one) && shrinks(leastRatio, math.Inf(1), other):
			return Wall
		case shrinks(1/sameRatio, sameRatio, one):
			return Kink
		}
	}
	if shrinks(leastRatio, mostRatio, func(rise [2]float64) float64 { return rise[0] + rise[1] }) {
		return Kink
	}
	return Smooth
}

const (
	// mostZooms is the number of halvings over which a bend must stay sharp to be a kink.
	mostZooms = 10
	// sharp is the share of a second difference that the largest of its three halves exceeds at a kink: a third at
	// least, against a quarter for a parabola.
	sharp = 0.28
)

// Breaks reports whether f has a kink, a cliff or a wall between lo and hi, where it has the given values, and the
// lower value of f next to that. It zooms in on the sharpest bend, which takes three values if f is a parabola. Changes of up to noise mean nothing.
func Breaks(f func(t float64) float64, lo, hi, fLo, fHi, noise float64) (level float64, found bool) {
	values := [5]float64{fLo, 0, f((lo + hi) / 2), 0, fHi}
	bend := func(a, b, c int) float64 { return num.Smaller(math.Inf(1), math.Abs(values[a]-2*values[b]+values[c])) }
	for range mostZooms {
		quarter := (hi - lo) / 4
		values[1], values[3] = f(lo+quarter), f(hi-quarter)
		first := 0
		for k := range 3 {
			if math.IsInf(bend(first, first+1, first+2), 1) {
				break
			}
			if bend(k, k+1, k+2) > bend(first, first+1, first+2) {
				first = k
			}
		}
		largest := bend(first, first+1, first+2)
		if largest <= noise || largest < sharp*bend(0, 2, 4) {
			return 0, false
		}
		lo, hi = lo+float64(first)*quarter, lo+float64(first+2)*quarter
		values[0], values[2], values[4] = values[first], values[first+1], values[first+2]
	}
	return num.Smaller(num.Smaller(math.Inf(1), values[0]), values[4]), true
}
