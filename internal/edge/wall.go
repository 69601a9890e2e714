// Package edge studies the edges of f's domain. It turns a wall across one variable
// into a bound, and tells which bounds are singular.
package edge

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

// sidestep is how far the other variables are moved to see whether a wall is slanted,
// as a share of their reach. The wall is known to the last bit, so little is needed.
const sidestep = 1e-3

// leastEdge is where an open wall at 0 is taken to stand. Closer in, 1/x overflows.
const leastEdge = 1e-300

// Surveyor studies the edges around the iterate.
type Surveyor struct {
	At     *iterate.Iterate
	Box    *box.Box
	Scales *scale.Scales
	Eval   *deriv.Evaluator

	// MinusInf tells that f was −Inf at a probe.
	MinusInf bool

	y    []float64 // the point of a probe
	last float64   // where the last wall stood; the next is often in the same place
}

// from starts a probe at x.
func (s *Surveyor) from(x []float64) { s.y = append(s.y[:0], x...) }

// value returns f with variable i of the probe moved to x.
func (s *Surveyor) value(i int, x float64) float64 {
	kept := s.y[i]
	s.y[i] = x
	f := s.Eval.ValueBeyondWalls(s.y)
	s.y[i], s.MinusInf = kept, s.MinusInf || math.IsInf(f, -1)
	return f
}

// FindWalls adds to the box the walls that single variables cross on the way from
// the iterate to a point outside the domain. It reports whether there were any.
func (s *Surveyor) FindWalls(outside []float64) (found bool) {
	x, slanted := s.At.X, false
	var search func(lo, hi int)
	search = func(lo, hi int) {
		s.from(x)
		copy(s.y[lo:hi], outside[lo:hi])
		s.Box.Clamp(s.y)
		switch mid := (lo + hi) / 2; {
		case slanted, floats.Equal(s.y, x), num.Finite(s.value(lo, s.y[lo])):
		case mid > lo:
			search(lo, mid)
			search(mid, hi)
		default:
			slanted = !s.addWall(lo, x[lo], s.y[lo])
			found = found || !slanted
		}
	}
	search(0, len(x))
	return found
}

// addWall bounds variable i at its last value inside the domain between in and out,
// and reports true, unless the wall there is slanted.
func (s *Surveyor) addWall(i int, in, out float64) bool {
	s.from(s.At.X)
	far, way := out, out-in
	try := func(x float64) {
		if !(min(in, out) < x && x < max(in, out)) {
			return
		}
		if num.Finite(s.value(i, x)) {
			in = x
		} else {
			out = x
		}
	}
	for _, guess := range [...]float64{in, s.last, 0} {
		try(guess)
		try(math.Nextafter(guess, in))
		try(math.Nextafter(guess, out))
	}
	for math.Nextafter(in, out) != out {
		try(midway(in, out))
	}
	if !s.thick(i, way, out) { // a hole such as 0/0, beyond which the wall may yet stand
		if math.Abs(far-out) > 2*s.past(i) {
			return s.addWall(i, out+math.Copysign(s.past(i), way), far)
		}
		return false
	}
	if !s.upright(i, out) {
		return false
	}
	s.last = in
	s.from(s.At.X)
	if math.Abs(in) < leastEdge && in*math.Copysign(1, way) >= 0 && s.y[i]*way <= 0 {
		in = 0 // it is on this side
	} else if math.Abs(in) < leastEdge && math.Abs(s.y[i]) >= leastEdge {
		in = math.Copysign(leastEdge, in)
	}
	s.y[i] = in
	f := s.value(i, in)
	if !num.Finite(f) { // f does not depend on x alone
		return false
	}
	s.Box.AddWall(len(s.y), i, way, in, out)
	s.classify(i, way, f, s.Scales.Reach()[i])
	return true
}

// midway returns the float64 that has as many others on its way to a as to b. They
// must not differ in sign. Bisection with it ends within 63 steps.
func midway(a, b float64) float64 {
	bits := (math.Float64bits(math.Abs(a)) + math.Float64bits(math.Abs(b))) / 2
	return math.Copysign(math.Float64frombits(bits), a+b)
}

// past returns how far beyond a wall variable i is tried, to see that it is no mere point.
func (s *Surveyor) past(i int) float64 {
	return sidestep * min(s.Scales.Peak(i), max(s.Scales.Reach()[i], 1))
}

// thick reports whether the wall at out goes on, on the side of way.
func (s *Surveyor) thick(i int, way, out float64) bool {
	s.from(s.At.X)
	room := math.Abs(s.Box.Declared(i, way) - out)
	return room < 2*s.past(i) || !num.Finite(s.value(i, out+math.Copysign(s.past(i), way)))
}

// upright reports whether variable i is outside the domain at the value out, however
// the others move from the iterate. Many of them are moved in groups.
func (s *Surveyor) upright(i int, out float64) bool {
	x, reach := s.At.X, s.Scales.Reach()
	for group := range min(len(x), deriv.FewVariables) {
		for _, sign := range [...]float64{1, -1} {
			s.from(x)
			for j := group; j < len(x); j += deriv.FewVariables {
				var share [1]float64
				num.Generic(share[:], uint64(j))
				s.y[j] += sign * share[0] * sidestep * reach[j]
			}
			s.Box.Clamp(s.y)
			if num.Finite(s.value(i, out)) {
				return false
			}
		}
	}
	return true
}

// ReviewWalls takes out of the box the walls that the iterate lies on, if they are
// not upright there. It reports whether there were any.
func (s *Surveyor) ReviewWalls() (removed bool) {
	for i, x := range s.At.X {
		way := -s.Box.Inward(i, x)
		if s.Box.OnWall(i, x) && !s.upright(i, s.Box.Beyond(i, way)) {
			s.Box.RemoveWall(i, way)
			removed = true
		}
	}
	return removed
}
