package main

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/yand/yand/fit"
)

// curvePoints are enough for a curve to look smooth.
const curvePoints = 200

// fitFigure draws the first example of docs/fitting.md, with its 95% confidence band.
func fitFigure() (fig figure, _ error) {
	times := []float64{0, 1, 2, 3, 4, 5, 6, 8, 10, 12}
	signal := []float64{10.9, 8.9, 6.1, 5.4, 3.6, 3.5, 2.3, 2.1, 1.2, 1.4}
	decay := func(t float64, p []float64) float64 { return p[0]*math.Exp(-p[1]*t) + p[2] }
	res, err := fit.Curve(decay, times, signal, []float64{5, 1, 0}, nil)
	if err != nil {
		return fig, err
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(res.DegreesOfFreedom)}.Quantile(0.975)
	var data, middle, upper, lower plotter.XYs
	for i, t := range times {
		data = append(data, plotter.XY{X: t, Y: signal[i]})
	}
	for _, t := range floats.Span(make([]float64, curvePoints), times[0], times[len(times)-1]) {
		value, stdErr := res.Predict(t)
		middle = append(middle, plotter.XY{X: t, Y: value})
		upper = append(upper, plotter.XY{X: t, Y: value + student*stdErr})
		lower = append(lower, plotter.XY{X: t, Y: value - student*stdErr})
	}
	slices.Reverse(lower)
	band, err := plotter.NewPolygon(append(upper, lower...))
	if err != nil {
		return fig, err
	}
	band.Color, band.LineStyle.Color = color.RGBA{190, 222, 242, 255}, color.Transparent
	line, err := plotter.NewLine(middle)
	if err != nil {
		return fig, err
	}
	line.Color = colours[1]
	points, err := plotter.NewScatter(data)
	if err != nil {
		return fig, err
	}
	points.Shape = draw.CircleGlyph{}

	p := newPanel("amplitude · exp(−rate · t) + background", "t", "signal")
	p.Add(band, line, points)
	p.Y.Min = 0
	fig.rows = [][]*plot.Plot{{p}}
	fig.label("data", points)
	fig.label("fit", line)
	fig.label("95% confidence band", band)
	return fig, nil
}
