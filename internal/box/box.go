// Package box holds the bounds on the variables, and answers every question about
// them. A nil or zero Box is the whole space, and leaves its arguments as they are.
package box

import (
	"math"

	"github.com/yand/yand/internal/num"
)

// snap is the share of its way to a bound that a variable may fall short of it, and
// still count as having arrived. It covers the rounding of a solve.
const snap = 1e-12

// Box is the set of points between a lower and an upper bound in each variable.
type Box struct {
	lower, upper []float64
	sides        [][2]side // for each variable's lower and upper bound, or nil if nothing is known
	singular     bool      // some bound has been marked Singular
}

// Bounded reports whether b may be less than the whole space.
func (b *Box) Bounded() bool { return b != nil && b.lower != nil }

// allocate gives b n infinite bounds, unless it has some.
func (b *Box) allocate(n int) {
	if b.lower != nil {
		return
	}
	num.Vectors(n, &b.lower, &b.upper)
	for i := range n {
		b.lower[i], b.upper[i] = math.Inf(-1), math.Inf(1)
	}
}

// New returns the box with copies of the given bounds, or nil if both are.
// Each slice is nil or has n entries, and no lower bound is above its upper one.
func New(lower, upper []float64, n int) *Box {
	if lower == nil && upper == nil {
		return nil
	}
	b := new(Box)
	b.allocate(n)
	copy(b.lower, lower)
	copy(b.upper, upper)
	return b
}

// Sides returns the bounds, as New takes them.
func (b *Box) Sides() (lower, upper []float64) { return b.lower, b.upper }

// Allows reports whether variable i may take the value x.
func (b *Box) Allows(i int, x float64) bool {
	return !b.Bounded() || !(x < b.lower[i] || x > b.upper[i])
}

// Contains reports whether x is in the box.
func (b *Box) Contains(x []float64) bool {
	if !b.Bounded() {
		return true
	}
	for i, x := range x {
		if !(b.lower[i] <= x && x <= b.upper[i]) {
			return false
		}
	}
	return true
}

// Width returns the distance between the bounds of variable i.
func (b *Box) Width(i int) float64 {
	if !b.Bounded() {
		return math.Inf(1)
	}
	return b.upper[i] - b.lower[i]
}

// Room returns the distance from x to the nearer bound of variable i.
func (b *Box) Room(i int, x float64) float64 {
	if !b.Bounded() {
		return math.Inf(1)
	}
	return min(x-b.lower[i], b.upper[i]-x)
}

// Fixed reports whether the bounds of variable i are equal.
func (b *Box) Fixed(i int) bool { return b.Width(i) == 0 }

// Towards returns the bound that variable i meets if it moves with the sign of v.
func (b *Box) Towards(i int, v float64) float64 {
	switch {
	case !b.Bounded():
		return math.Copysign(math.Inf(1), v)
	case math.Signbit(v):
		return b.lower[i]
	}
	return b.upper[i]
}

// OnBound reports whether x is a bound of variable i.
func (b *Box) OnBound(i int, x float64) bool {
	return b.Bounded() && (x == b.lower[i] || x == b.upper[i])
}

// Inward returns 1 or −1: the way in which variable i has more room at x.
func (b *Box) Inward(i int, x float64) float64 {
	if b.Bounded() && b.upper[i]-x < x-b.lower[i] {
		return -1
	}
	return 1
}

// Offset returns the move of variable i from x for probe 0 or 1 of a pair with the
// step h. They lie on either side or, next to a bound, both on the other.
func (b *Box) Offset(i int, x, h float64, probe int) float64 {
	if b.Allows(i, x+h) && b.Allows(i, x-h) {
		return h * float64(1-2*probe)
	}
	return b.Inward(i, x) * h * float64(1+probe)
}

// Clamp moves x to the nearest point of the box, and reports whether it was outside.
func (b *Box) Clamp(x []float64) (moved bool) {
	if !b.Bounded() {
		return false
	}
	for i, v := range x {
		if v < b.lower[i] {
			x[i], moved = b.lower[i], true
		} else if v > b.upper[i] {
			x[i], moved = b.upper[i], true
		}
	}
	return moved
}

// Snap puts exactly on its bound each entry of y that has come from x to within
// rounding of it, on either side.
func (b *Box) Snap(y, x []float64) {
	if !b.Bounded() {
		return
	}
	for i, v := range y {
		move := v - x[i]
		bound := b.Towards(i, move)
		if move != 0 && math.Abs(v-bound) <= snap*math.Abs(move)+num.Eps*math.Abs(v) {
			y[i] = bound
		}
	}
}

// Project ends the move from x to y in the box: it is Snap and then Clamp.
func (b *Box) Project(y, x []float64) {
	b.Snap(y, x)
	b.Clamp(y)
}

// Exit returns the multiple of d at which the ray from x leaves the box.
func (b *Box) Exit(x, d []float64) float64 {
	exit := math.Inf(1)
	if !b.Bounded() {
		return exit
	}
	for i, v := range d {
		if v != 0 {
			exit = num.Smaller(exit, math.Abs((b.Towards(i, v)-x[i])/v))
		}
	}
	return exit
}

// Lands reports whether the move from x to y takes a variable onto a bound.
func (b *Box) Lands(x, y []float64) bool {
	if !b.Bounded() {
		return false
	}
	for i, v := range y {
		if v != x[i] && b.OnBound(i, v) {
			return true
		}
	}
	return false
}

// Nudge moves the chosen variables that lie on a bound inwards, by the given share of
// their magnitude or of 1, or of the width if that is less. It reports whether
// there were any.
func (b *Box) Nudge(x []float64, share float64, chosen func(i int) bool) (moved bool) {
	for i, v := range x {
		if b.OnBound(i, v) && !b.Fixed(i) && chosen(i) {
			x[i] += b.Inward(i, v) * share * min(max(math.Abs(v), 1), b.Width(i))
			moved = true
		}
	}
	return moved
}
