// Package iterate holds the point that a run has reached. It does not know where
// the value and the gradient came from.
package iterate

import (
	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

// Point is a location with the value and the gradient there.
type Point struct {
	X, G []float64
	F    float64
}

// Copy makes p equal to q.
func (p *Point) Copy(q *Point) {
	copy(p.X, q.X)
	copy(p.G, q.G)
	p.F = q.F
}

// Finite reports whether the value and the gradient are.
func (p *Point) Finite() bool { return num.Finite(p.F) && num.AllFinite(p.G) }

// Iterate is the current point, with its place in the box.
type Iterate struct {
	Point
	// Held is the face of the box that it lies on. FreeG is its gradient, with 0 for
	// the held variables: the projected gradient.
	Held  box.Face
	FreeG []float64
}

// Init starts at p. It keeps p.X, and copies p.G, which may be nil.
func (it *Iterate) Init(p Point, bounds *box.Box) {
	it.Point = Point{X: p.X, F: p.F, G: make([]float64, len(p.X))}
	copy(it.G, p.G)
	it.FreeG = it.G
	bounds.Tame(it.G, it.X)
}

// FindFace sets Held and FreeG, after the point has changed. A variable is held if
// its slope presses on a bound. One whose slope is 0 is held only if it is fixed or
// stuck, since the others' step may yet carry it in.
func (it *Iterate) FindFace(bounds *box.Box, stuck func(i int) bool) {
	if !bounds.Bounded() {
		return
	}
	if n := len(it.X); it.Held == nil {
		it.Held, it.FreeG = make(box.Face, n), make([]float64, n)
	}
	for i, g := range it.G {
		it.Held[i] = bounds.Presses(i, it.X[i], g)
		if g == 0 {
			it.Held[i] = bounds.Fixed(i) || stuck(i)
		}
	}
	copy(it.FreeG, it.G)
	it.Held.Mask(it.FreeG)
}
