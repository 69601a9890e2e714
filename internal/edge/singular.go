package edge

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// Three probes leave a bound, each nearer to it than the last by this factor. The
	// slopes that they show settle on a smooth bound. On a singular one the second change
	// is at least the share unsettled of the first, and the share steepening of the slope.
	// Noise would have to reach the eighth digit to do the same.
	nearer, unsettled, steepening = 0.01, 0.5, 0.01
	// logarithmic is the least ratio of the second change in f to the first, over such
	// probes, at a pole. It is 1 for a logarithm, and 0.1 for a root.
	logarithmic = 0.7
	// poleSpacings is their distance for that test, in multiples of the gap between the bound and the outside.
	poleSpacings = 1e9
	// clearRise is the multiple of the noise in f that a change must exceed.
	clearRise = 100
)

// leave returns f at the three probes that take variable i off its bound, on the
// side of way, by shares of the distance.
func (s *Surveyor) leave(i int, way, distance float64) (moves, values [3]float64) {
	x, move := s.y[i], -math.Copysign(min(distance, s.Box.Width(i)), way)
	for k := range moves {
		move *= nearer
		moves[k], values[k] = (x+move)-x, s.value(i, x+move)
	}
	return moves, values
}

// classify marks the bound that variable i of the probe lies on, where f has the given
// value, from values alone. It looks as close as f can show, from the distance on.
func (s *Surveyor) classify(i int, way, f, distance float64) {
	visible := clearRise * s.Scales.ResolutionAt(f)
	moves, values := s.leave(i, way, distance)
	for math.Abs(values[2]-f)*steepening < visible && distance < s.Scales.Peak(i) {
		distance = min(distance/(nearer*nearer), s.Scales.Peak(i))
		moves, values = s.leave(i, way, distance)
	}
	var slopes [3]float64
	for k, move := range moves {
		slopes[k] = (values[k] - f) / move
	}
	first, second := slopes[1]-slopes[0], slopes[2]-slopes[1]
	character := box.Smooth
	if second/first >= unsettled && math.Abs(second) > max(steepening*math.Abs(slopes[1]), math.Abs(visible/moves[2])) {
		character = box.Singular
	}
	s.Box.Mark(i, way, character)
}

// Inspect marks the bounds on which the move from the iterate to p has landed, and
// reports whether it has found a singular one. An exact gradient must have been
// evaluated. If f is not finite, any untested bound may be the cause.
func (s *Surveyor) Inspect(p *iterate.Point) (singular bool) {
	for i, x := range p.X {
		way := x - s.At.X[i]
		switch {
		case way == 0, !s.Box.OnBound(i, x), s.Box.Character(i, way) == box.Singular:
			continue
		case !num.Finite(p.F):
			if s.Box.Character(i, way) == box.Untested {
				s.Box.Mark(i, way, box.Singular)
			}
		case s.Eval.Grades.Gradient.Exact() && s.Box.Steep(p.G[i]):
			s.Box.Mark(i, way, box.Singular)
		case !s.Eval.Grades.Gradient.Exact() && s.Box.Character(i, way) == box.Untested:
			s.from(p.X)
			s.classify(i, way, p.F, math.Abs(way))
		}
		singular = singular || s.Box.Character(i, way) == box.Singular
	}
	return singular
}

// Land tries the variables for which pressed holds on the singular bounds that they
// slope towards. It sets p to the iterate with those moved that lower f, and reports
// whether there are any. Many variables are tried in groups.
func (s *Surveyor) Land(p *iterate.Point, pressed func(i int) bool) (landed bool) {
	p.Copy(&s.At.Point)
	for group := range min(len(p.X), deriv.FewVariables) {
		s.from(p.X)
		for i := group; i < len(p.X); i += deriv.FewVariables {
			if way := -s.At.FreeG[i]; way != 0 && s.Box.Character(i, way) == box.Singular && pressed(i) {
				s.y[i] = s.Box.Towards(i, way)
			}
		}
		if floats.Equal(s.y, p.X) {
			continue
		}
		if f := s.value(0, s.y[0]); num.Finite(f) && f < p.F {
			copy(p.X, s.y)
			p.F, landed = f, true
		}
	}
	if !landed {
		return false
	}
	s.from(p.X)
	for i, x := range p.X { // another variable may have been the cause of the mark
		if way := x - s.At.X[i]; way != 0 && !s.Eval.Grades.Gradient.Exact() {
			s.classify(i, way, p.F, math.Abs(way))
		}
	}
	s.Eval.Evaluate(task.Grad, p)
	for i, x := range p.X {
		if p.G[i]*(x-s.At.X[i]) > 0 {
			return false // f falls from the bound, so its minimum lies between
		}
	}
	return p.Finite()
}

// Pole returns a variable that lies on a wall towards which f falls without bound, as
// ln x does at 0, or −1. Only rounding has kept f finite there.
func (s *Surveyor) Pole() int {
	s.from(s.At.X)
	for i, x := range s.At.X {
		if !s.Box.OnWall(i, x) || !s.Box.OnSingular(i, x) {
			continue
		}
		way := -s.Box.Inward(i, x)
		spacing := math.Abs(s.Box.Beyond(i, way) - x)
		_, f := s.leave(i, way, poleSpacings*spacing)
		if fall := f[1] - f[2]; fall > max(logarithmic*(f[0]-f[1]), clearRise*s.Scales.Resolution()) {
			return i
		}
	}
	return -1
}
