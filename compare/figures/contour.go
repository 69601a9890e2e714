package main

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// grid holds values of f, as a plotter.GridXYZ.
type grid struct{ x, y, z []float64 }

func (g grid) Dims() (c, r int)   { return len(g.x), len(g.y) }
func (g grid) X(c int) float64    { return g.x[c] }
func (g grid) Y(r int) float64    { return g.y[r] }
func (g grid) Z(c, r int) float64 { return g.z[r*len(g.x)+c] }

// contours returns level sets around the iterates, with equal areas between them.
func contours(c problems.Case, its []harness.Iterate) *plotter.Contour {
	var lo, hi [2]float64
	for axis := range lo {
		lo[axis], hi[axis] = math.Inf(1), math.Inf(-1)
		for _, it := range its {
			lo[axis], hi[axis] = min(lo[axis], it.X[axis]), max(hi[axis], it.X[axis])
		}
	}
	half := (0.5 + margin) * max(hi[0]-lo[0], hi[1]-lo[1]) // the same on both axes
	span := func(axis int) []float64 {
		middle := (lo[axis] + hi[axis]) / 2
		return floats.Span(make([]float64, gridSize), middle-half, middle+half)
	}
	g := grid{x: span(0), y: span(1)}
	var finite []float64
	for _, y := range g.y {
		for _, x := range g.x {
			f := c.Func([]float64{x, y})
			if g.z = append(g.z, f); !math.IsInf(f, 0) {
				finite = append(finite, f)
			}
		}
	}
	slices.Sort(finite)
	for i := range g.z {
		g.z[i] = min(g.z[i], finite[len(finite)-1])
	}
	heights := make([]float64, levels)
	for k := range heights {
		heights[k] = finite[(2*k+1)*len(finite)/(2*levels)]
	}
	return plotter.NewContour(g, heights, oneColour{})
}

type oneColour struct{}

func (oneColour) Colors() []color.Color { return []color.Color{grey} }

// maxTicks keeps the labels of an axis apart.
const maxTicks = 6

// wholeNumbers marks an axis of iterations.
type wholeNumbers struct{}

func (wholeNumbers) Ticks(_, hi float64) (ticks []plot.Tick) {
	for i := 0; float64(i) <= hi; i += int(hi)/maxTicks + 1 {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: strconv.Itoa(i)})
	}
	return ticks
}

// decades marks some powers of ten.
type decades struct{}

func (decades) Ticks(lo, hi float64) (ticks []plot.Tick) {
	first, last := int(math.Ceil(math.Log10(lo))), int(math.Floor(math.Log10(hi)))
	for e := last; e >= first; e -= (last-first)/maxTicks + 1 {
		ticks = append(ticks, plot.Tick{Value: math.Pow10(e), Label: strconv.FormatFloat(math.Pow10(e), 'g', -1, 64)})
	}
	return ticks
}
