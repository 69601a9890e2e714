package main

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

const (
	// gridSize and levels give smooth contours that do not hide the paths.
	gridSize, levels = 160, 12
	// margin is the room around the paths, as a share of their extent.
	margin = 0.15
	// lastGradient ends a path, and floor stands for 0 on a logarithmic axis.
	lastGradient, floor = 1e-8, 1e-18
	// legendRoom stretches an axis, so that the legend hides no curve.
	legendRoom = 1.7
	// dotRadius is in points.
	dotRadius = 1.8
)

var grey = color.Gray{Y: 200}

// path returns the iterates of m until the gradient has all but vanished.
func path(c problems.Case, m harness.Method) []harness.Iterate {
	all := harness.Trace(c, m).Path
	for len(all) > 1 && all[len(all)-2].Gradient < lastGradient {
		all = all[:len(all)-1]
	}
	return all
}

// addSeries draws one point for each iterate, and names them if name is not empty.
func addSeries(p *plot.Plot, k int, name string, its []harness.Iterate, point func(step int, it harness.Iterate) (x, y float64)) error {
	xys := make(plotter.XYs, len(its))
	for i, it := range its {
		xys[i].X, xys[i].Y = point(i, it)
	}
	line, dots, err := plotter.NewLinePoints(xys)
	if err != nil {
		return err
	}
	line.Color, dots.Color, dots.Shape, dots.Radius = colours[k], colours[k], draw.CircleGlyph{}, dotRadius
	if p.Add(line, dots); name != "" {
		p.Legend.Add(name, line, dots)
	}
	return nil
}

func position(_ int, it harness.Iterate) (x, y float64) { return it.X[0], it.X[1] }

// experimentPanels shows the paths over the level sets, f − f* and ‖∇f‖.
func experimentPanels(c problems.Case) ([]*plot.Plot, error) {
	methods := slices.DeleteFunc(harness.Methods(), func(m harness.Method) bool { return m.Order < 3 && m.Name != harness.Newton })
	paths, least := make([][]harness.Iterate, len(methods)), math.Inf(1)
	for k, m := range methods {
		paths[k] = path(c, m)
		least = min(least, paths[k][len(paths[k])-1].F)
	}
	plane, gap, slope := newPanel(c.Name, "x", "y"), newPanel("f − f*", "iteration", ""), newPanel("length of the gradient", "iteration", "")
	plane.Add(contours(c, slices.Concat(paths...)))
	g := make([]float64, len(c.Start))
	for k, m := range slices.Backward(methods) { // the default on top
		for _, err := range []error{
			addSeries(plane, k, "", paths[k], position),
			addSeries(gap, k, "", paths[k], func(i int, it harness.Iterate) (x, y float64) { return float64(i), max(it.F-least, floor) }),
			addSeries(slope, k, m.Name, paths[k], func(i int, it harness.Iterate) (x, y float64) {
				c.Grad(g, it.X)
				return float64(i), max(floats.Norm(g, 2), floor)
			}),
		} {
			if err != nil {
				return nil, err
			}
		}
	}
	for _, p := range []*plot.Plot{gap, slope} {
		p.Y.Scale, p.Y.Tick.Marker, p.X.Tick.Marker = plot.LogScale{}, decades{}, wholeNumbers{}
	}
	slope.Legend.Top, slope.X.Max = true, slope.X.Max*legendRoom
	return []*plot.Plot{plane, gap, slope}, nil
}

// gammaPanels shows the paths of Paper with Exact on scaled quadratics, and the
// same paths in the variables in which the level sets are circles. Each starts
// at the point that maps to (1, 1).
func gammaPanels() ([]*plot.Plot, error) {
	before, after := newPanel("in x", "x₁", "x₂"), newPanel("in y = (x₁, γx₂): they coincide", "y₁", "y₂")
	for k, gamma := range []float64{1, 10, 10000} {
		c := problems.Gamma(gamma)
		c.Start[1] /= gamma
		its := path(c, harness.Paper()[0])
		if err := addSeries(before, k, fmt.Sprint("γ = ", gamma), its, position); err != nil {
			return nil, err
		}
		if err := addSeries(after, k, "", its, func(_ int, it harness.Iterate) (x, y float64) { return it.X[0], gamma * it.X[1] }); err != nil {
			return nil, err
		}
	}
	before.Legend.Top, before.Legend.Left = true, true
	return []*plot.Plot{before, after}, nil
}
