package step

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/affinenormal"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/search"
)

// sliceFall is the fall in f down to the slice, relative to the terms of f. It is
// ten times the least at which rounding leaves the centroid intact.
const sliceFall = 1e-5

// SliceCentroid steps towards the centroid of a shallow slice of the level set,
// which it finds from values of f. It has no path where the level set is not
// convex, as the slice is unbounded, nor close to the minimum, where it is empty.
type SliceCentroid struct {
	centroid affinenormal.Centroid
}

// Plan implements Rule.
func (c *SliceCentroid) Plan(path *search.Path, m *model.Model, last Last) Kind {
	e := m.Eval
	norm, terms := floats.Norm(e.At.G, 2), math.Abs(e.At.F)
	for i, g := range e.At.G {
		terms += math.Abs(g * e.At.X[i])
	}
	depth := sliceFall * cmp.Or(terms/norm, 1)
	if c.centroid.Slice(path.D, e.Value, e.At.X, e.At.G, depth) != nil {
		return None
	}
	// The first trial would repeat the last decrease, if f were a parabola.
	first := depth / sliceFall
	if last.Decrease > 0 {
		first = 2 * last.Decrease / norm
	}
	// A thin sliver of a slice can give a direction of any length, so cap it.
	path.Straight(min(first, radiusGrowth*e.Span(path.D)))
	return AffineNormal
}
