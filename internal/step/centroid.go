package step

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/affinenormal"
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
func (c *SliceCentroid) Plan(path *search.Path, in *Input, last Last) Kind {
	norm, terms := floats.Norm(in.At.G, 2), math.Abs(in.At.F)
	for i, g := range in.At.G {
		terms += math.Abs(g * in.At.X[i])
	}
	depth := sliceFall * cmp.Or(terms/norm, 1)
	if c.centroid.Slice(path.D, in.Eval.Value, in.At.X, in.At.G, depth) != nil {
		return None
	}
	// The first trial would repeat the last decrease, if f were a parabola.
	first := depth / sliceFall
	if last.Decrease > 0 {
		first = 2 * last.Decrease / norm
	}
	// A thin sliver of a slice can give a direction of any length, so cap it.
	for i, d := range path.D {
		first = min(first, radiusGrowth*(in.Scales.Size(i)/math.Abs(d)))
	}
	path.Straight(first)
	return AffineNormal
}
