package main

import (
	"errors"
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
	gridSize, levels = 160, 8
	// margin is the room around the paths, as a share of their extent.
	margin = 0.15
	// lastGradient ends a path, and floor stands for 0 on a logarithmic axis.
	lastGradient, floor = 1e-8, 1e-18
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

// addSeries draws one point for each iterate, and returns their look for a legend.
func addSeries(p *plot.Plot, k int, its []harness.Iterate, point func(step int, it harness.Iterate) (x, y float64)) ([]plot.Thumbnailer, error) {
	xys := make(plotter.XYs, len(its))
	for i, it := range its {
		xys[i].X, xys[i].Y = point(i, it)
	}
	line, dots, err := plotter.NewLinePoints(xys)
	if err != nil {
		return nil, err
	}
	line.Color, dots.Color, dots.Shape, dots.Radius = colours[k], colours[k], draw.CircleGlyph{}, dotRadius
	p.Add(line, dots)
	return []plot.Thumbnailer{line, dots}, nil
}

func position(_ int, it harness.Iterate) (x, y float64) { return it.X[0], it.X[1] }

// experimentFigure shows each method's path over the level sets, in a panel of its
// own since they would hide one another. Below are f − f* and ‖∇f‖ for all.
func experimentFigure(c problems.Case) (figure, error) {
	methods := slices.DeleteFunc(harness.Methods(), func(m harness.Method) bool { return m.Order < 3 && m.Name != harness.Newton })
	paths, least := make([][]harness.Iterate, len(methods)), math.Inf(1)
	for k, m := range methods {
		paths[k] = path(c, m)
		least = min(least, paths[k][len(paths[k])-1].F)
	}
	gap, slope := newPanel(c.Name+": f − f*", "iteration", ""), newPanel(c.Name+": length of the gradient", "iteration", "")
	fig := figure{rows: [][]*plot.Plot{nil, {gap, slope}}}
	levelSets, g := contours(c, slices.Concat(paths...)), make([]float64, len(c.Start))
	for k, m := range methods {
		plane := newPanel(m.Name, "", "")
		plane.Add(levelSets)
		look, errPlane := addSeries(plane, k, paths[k], position)
		_, errGap := addSeries(gap, k, paths[k], func(i int, it harness.Iterate) (x, y float64) { return float64(i), max(it.F-least, floor) })
		_, errSlope := addSeries(slope, k, paths[k], func(i int, it harness.Iterate) (x, y float64) {
			c.Grad(g, it.X)
			return float64(i), max(floats.Norm(g, 2), floor)
		})
		if err := errors.Join(errPlane, errGap, errSlope); err != nil {
			return figure{}, err
		}
		fig.rows[0] = append(fig.rows[0], plane)
		fig.label(m.Name, look...)
	}
	for _, p := range []*plot.Plot{gap, slope} {
		p.Y.Scale, p.Y.Tick.Marker, p.X.Tick.Marker = plot.LogScale{}, decades{}, wholeNumbers{}
	}
	return fig, nil
}

// gammaFigure shows the paths of Paper with Exact on scaled quadratics, and the
// same paths in the variables in which the level sets are circles. Each starts
// at the point that maps to (1, 1).
func gammaFigure() (figure, error) {
	before, after := newPanel("in x", "x₁", "x₂"), newPanel("in y = (x₁, γx₂): they coincide", "y₁", "y₂")
	fig := figure{rows: [][]*plot.Plot{{before, after}}}
	for k, gamma := range []float64{1, 10, 10000} {
		c := problems.Gamma(gamma)
		c.Start[1] /= gamma
		its := path(c, harness.Paper()[0])
		look, errBefore := addSeries(before, k, its, position)
		_, errAfter := addSeries(after, k, its, func(_ int, it harness.Iterate) (x, y float64) { return it.X[0], gamma * it.X[1] })
		if err := errors.Join(errBefore, errAfter); err != nil {
			return figure{}, err
		}
		fig.label(fmt.Sprint("γ = ", gamma), look...)
	}
	return fig, nil
}
