package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
)

// This file deals with two habits of real objectives: they return a huge value outside
// their domain, and they keep the state of their last call.

const (
	// overflowing is a value so large that no difference can be taken with it.
	overflowing = 1e290
	// A value is suspected of being a wall if it is farAbove times the magnitude of f at
	// the start, and of any value that has been cleared. If it comes twice, it need only
	// be above the start by the share wellAbove of that magnitude, which no stair is.
	farAbove, wellAbove = 1e6, 0.01
	// leastLevel stands in for a smaller magnitude at the start. A warm start at f = 0 is
	// surrounded by stairs of rounding, and nobody builds a wall that low.
	leastLevel = 1e-6
	// Such a point is moved outwards by the share outwards of its distance from the iterate,
	// to see whether the value stays. From a bound it is moved inwards, by the share inwards,
	// over which a wall either stays or drops most of the way.
	outwards, inwards = 0.5, 1e-9
	// mostWalls bounds the values that are taken for walls. Programs use one or two.
	mostWalls = 8
)

// Walls is what a run has seen of the outside of f's domain.
type Walls struct {
	// Hits counts the values that were not finite, or that stand for a wall. Outside
	// is the point of the last.
	Hits    int
	Outside []float64

	values   []float64 // the constants that f returns outside
	start    float64   // f at the start
	level    float64   // its magnitude, or 0 until that is known
	cleared  float64   // the largest candidate that proved an ordinary value
	high     float64   // the last value that was wellAbove
	highDone bool      // it has been checked
	check    []float64
}

// candidates reports whether the finite value f may be a wall, and is not known to be.
func (w *Walls) candidates(f float64) bool {
	if !(f > w.start+wellAbove*w.level) || len(w.values) == mostWalls || slices.Contains(w.values, f) {
		return false
	}
	far := f > farAbove*max(w.level, w.cleared) || f >= overflowing
	if f != w.high {
		w.high, w.highDone = f, far
		return far
	}
	due := !w.highDone
	w.highDone = true
	return due
}

// screen turns the value at p into +Inf if it is a wall, and takes note of a point
// outside the domain. A candidate is a wall if f is the same a little further on.
func (c *Client) screen(p *iterate.Point) {
	w := &c.Walls
	if num.Finite(p.F) && w.candidates(p.F) {
		c.drain()
		if c.isWall(p) {
			w.values = append(w.values, p.F)
		} else {
			w.cleared = max(w.cleared, p.F)
		}
	}
	if len(w.values) > 0 && slices.Contains(w.values, p.F) {
		p.F = math.Inf(1)
	}
	if !num.Finite(p.F) {
		w.Hits++
		w.Outside = append(w.Outside[:0], p.X...)
	}
}

// isWall reports whether f has the value of p at a point next to it, or jumps to it.
func (c *Client) isWall(p *iterate.Point) bool {
	w := &c.Walls
	for _, share := range [...]float64{outwards, -inwards} {
		w.check = append(w.check[:0], p.X...)
		for i, x := range p.X {
			w.check[i] += share * (x - c.at.X[i])
		}
		c.Box.Clamp(w.check)
		if !floats.Equal(w.check, p.X) {
			q := iterate.Point{X: w.check}
			c.call(Func, &q)
			return q.F == p.F || share < 0 && q.F-w.start < (p.F-w.start)/2
		}
	}
	return false
}

// begin takes note of the first finite value, against which walls stand out.
func (w *Walls) begin(f float64) {
	if w.level == 0 && num.Finite(f) {
		w.start, w.level = f, max(math.Abs(f), leastLevel)
	}
}

// Revisit calls Func at x, unless its last call was there or there has been none.
func (c *Client) Revisit(x []float64) {
	last := c.last
	if c.lastBest {
		last = c.best.X
	}
	if c.called && !(c.lastKnown && floats.Equal(last, x)) {
		c.call(Func, &iterate.Point{X: x})
	}
}
