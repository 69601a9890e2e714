package box

import (
	"math"
	"slices"

	"github.com/yand/yand/internal/num"
)

// This file holds what a run learns of the bounds: where f is singular, and the
// walls of f that the user did not declare.

// keptClear is the share of its way to a singular bound that a step must leave. The
// model says nothing of f at a smaller scale than the present distance.
const keptClear = 0.1

// Character is how f behaves on a bound.
type Character uint8

const (
	// Untested is a bound that no trial has met.
	Untested Character = iota
	// Smooth is one where f has a finite slope.
	Smooth
	// Singular is one where f or its slope is not finite, as √x and ln x are at 0.
	Singular
)

// side is what is known of one bound.
type side struct {
	character Character
	wall      bool    // the run found it
	declared  float64 // if so, the user's bound behind it
	beyond    float64 // and the first value outside the domain
}

// sideOf returns the record of the bound that variable i meets with the sign of way.
func (b *Box) sideOf(i int, way float64) *side {
	if b.sides == nil {
		b.sides = make([][2]side, len(b.lower))
	}
	if math.Signbit(way) {
		return &b.sides[i][0]
	}
	return &b.sides[i][1]
}

// Character returns what is known of the bound that variable i meets with the sign of way.
func (b *Box) Character(i int, way float64) Character {
	if b == nil || b.sides == nil {
		return Untested
	}
	return b.sideOf(i, way).character
}

// Mark records it.
func (b *Box) Mark(i int, way float64, c Character) {
	b.sideOf(i, way).character = c
	b.singular = b.singular || c == Singular
}

// AnySingular reports whether a bound has been marked Singular. If not, every Clearance is +Inf.
func (b *Box) AnySingular() bool { return b != nil && b.singular }

// Clearance returns the distance from x to the nearest singular bound of variable i
// that it does not lie on, or +Inf.
func (b *Box) Clearance(i int, x float64) float64 {
	clearance := math.Inf(1)
	if !b.AnySingular() {
		return clearance
	}
	for k, distance := range [...]float64{x - b.lower[i], b.upper[i] - x} {
		if b.sides[i][k].character == Singular && distance > 0 {
			clearance = num.Smaller(clearance, distance)
		}
	}
	return clearance
}

// OnSingular reports whether x is a singular bound of variable i.
func (b *Box) OnSingular(i int, x float64) bool {
	return b.OnBound(i, x) && b.Character(i, -b.Inward(i, x)) == Singular
}

// AddWall bounds variable i, out of n, on the side of the sign of way.
func (b *Box) AddWall(n, i int, way, at, beyond float64) {
	b.allocate(n)
	s := b.sideOf(i, way)
	if !s.wall {
		s.declared = b.Towards(i, way)
	}
	s.wall, s.beyond = true, beyond
	b.set(i, way, at)
}

// Beyond returns the value that AddWall was given for the other side of a wall.
func (b *Box) Beyond(i int, way float64) float64 { return b.sideOf(i, way).beyond }

// Declared returns the user's bound that variable i meets with the sign of way.
func (b *Box) Declared(i int, way float64) float64 {
	if b != nil && b.sides != nil && b.sideOf(i, way).wall {
		return b.sideOf(i, way).declared
	}
	return b.Towards(i, way)
}

// RemoveWall undoes AddWall.
func (b *Box) RemoveWall(i int, way float64) {
	s := b.sideOf(i, way)
	b.set(i, way, s.declared)
	*s = side{}
}

// OnWall reports whether x is a bound of variable i that AddWall has set.
func (b *Box) OnWall(i int, x float64) bool {
	return b.OnBound(i, x) && b.sides != nil && b.sideOf(i, -b.Inward(i, x)).wall
}

func (b *Box) set(i int, way, at float64) {
	if math.Signbit(way) {
		b.lower[i] = at
	} else {
		b.upper[i] = at
	}
}

// Clone returns a copy of b.
func (b *Box) Clone() *Box {
	return &Box{lower: slices.Clone(b.lower), upper: slices.Clone(b.upper), sides: slices.Clone(b.sides), singular: b.singular}
}

// Fixing returns a copy of b, for n variables, in which variable i is fixed at x.
func (b *Box) Fixing(n, i int, x float64) *Box {
	c := b.Clone()
	c.allocate(n)
	c.lower[i], c.upper[i] = x, x
	return c
}

// Inset makes b the part of outer that a step from x may reach: it keeps clear of the
// singular bounds.
func (b *Box) Inset(outer *Box, x []float64) {
	if !outer.singular {
		b.lower, b.upper = outer.lower, outer.upper
		return
	}
	if &outer.lower[0] == first(b.lower) {
		b.lower = nil // stop sharing
	}
	b.allocate(len(x))
	for i, v := range x {
		b.lower[i], b.upper[i] = outer.lower[i], outer.upper[i]
		if outer.sides[i][0].character == Singular {
			b.lower[i] += keptClear * (v - b.lower[i])
		}
		if outer.sides[i][1].character == Singular {
			b.upper[i] += keptClear * (v - b.upper[i])
		}
	}
}

func first(s []float64) *float64 {
	if s == nil {
		return nil
	}
	return &s[0]
}
