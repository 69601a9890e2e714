package box

import (
	"math"

	"github.com/yand/yand/internal/num"
)

// steep stands in for an infinite multiplier, as that of √x at 0. It is finite, so
// that its product with a move of 0 is 0, and its square does not overflow.
const steep = 1e150

// Face tells for each variable whether it is held on a bound. The others are free.
// A nil Face holds none.
type Face []bool

// Holds reports whether variable i is held.
func (f Face) Holds(i int) bool { return f != nil && f[i] }

// Mask sets the entries of the held variables to 0.
func (f Face) Mask(v []float64) {
	for i, held := range f {
		if held {
			v[i] = 0
		}
	}
}

// Free returns the number of free variables, out of n.
func (f Face) Free(n int) int {
	for _, held := range f {
		if held {
			n--
		}
	}
	return n
}

// Presses reports whether variable i lies on a bound at x, and its slope g does not
// lead down into the box. Nor does a Steep one, since no model tells how far to go.
func (b *Box) Presses(i int, x, g float64) bool {
	return b.Bounded() && (x == b.lower[i] && !(g < 0) || x == b.upper[i] && !(g > 0) || b.Steep(g) && b.OnBound(i, x))
}

// Tame makes finite the entries of the gradient g at x for the variables on a bound. A NaN
// is taken to press on it.
func (b *Box) Tame(g, x []float64) {
	if !b.Bounded() {
		return
	}
	for i, v := range g {
		switch {
		case num.Finite(v), !b.OnBound(i, x[i]):
		case math.IsNaN(v):
			g[i] = steep * b.Inward(i, x[i])
		default:
			g[i] = math.Copysign(steep, v)
		}
	}
}

// Steep reports whether the entry g of a gradient is one that Tame has set.
func (b *Box) Steep(g float64) bool { return b.Bounded() && math.Abs(g) == steep }

// Untame makes those entries infinite again.
func (b *Box) Untame(g []float64) {
	if !b.Bounded() {
		return
	}
	for i, v := range g {
		if b.Steep(v) {
			g[i] = math.Copysign(math.Inf(1), v)
		}
	}
}

// Excuse sets to 0 the entries of a higher derivative v that are not finite, for the
// variables that lie on a bound at x. Such a bound need not be a smooth point of f.
func (b *Box) Excuse(v, x []float64) {
	if !b.Bounded() {
		return
	}
	for i, d := range v {
		if !num.Finite(d) && b.OnBound(i, x[i]) {
			v[i] = 0
		}
	}
}
