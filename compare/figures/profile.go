package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// maxRatio is where the profiles end. Little changes beyond it.
const maxRatio = 100

// profile returns the share of cases that a method solves within each multiple
// of the least cost of any method, after Dolan and Moré (2002).
func profile(res harness.Results, method int, cost func(harness.Cost) int) plotter.XYs {
	var ratios []float64
	for _, row := range res {
		least := math.MaxInt
		for _, r := range row {
			if r.Solved {
				least = min(least, cost(r.Cost))
			}
		}
		if r := row[method]; r.Solved {
			ratios = append(ratios, float64(max(cost(r.Cost), 1))/float64(max(least, 1)))
		}
	}
	slices.Sort(ratios)
	steps := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		if ratio <= maxRatio {
			steps = append(steps, plotter.XY{X: ratio, Y: float64(i+1) / float64(len(res))})
		}
	}
	return append(steps, plotter.XY{X: maxRatio, Y: steps[len(steps)-1].Y})
}

func profileFigure(cases []problems.Case) (fig figure, _ error) {
	var panels []*plot.Plot
	methods := slices.DeleteFunc(harness.Methods(), func(m harness.Method) bool { return strings.HasPrefix(m.Name, "Paper") })
	res := harness.JudgeAll(cases, methods, nil)
	for _, measure := range []struct {
		name string
		cost func(harness.Cost) int
	}{
		{"iterations", harness.Iterations},
		{"calls of any kind", func(c harness.Cost) int { return c.Func + c.Grad + c.Hess + c.Third }},
	} {
		p := newPanel(measure.name, "multiple of the best method's", fmt.Sprintf("share of %d runs solved", len(cases)))
		for k, m := range methods {
			line, err := plotter.NewLine(profile(res, k, measure.cost))
			if err != nil {
				return figure{}, err
			}
			line.Color, line.StepStyle = colours[k], plotter.PostStep
			if p.Add(line); len(panels) == 0 {
				fig.label(m.Name, line)
			}
		}
		p.X.Scale, p.X.Tick.Marker, p.Y.Max = plot.LogScale{}, plot.LogTicks{Prec: -1}, 1
		panels = append(panels, p)
	}
	fig.rows = append(fig.rows, panels)
	return fig, nil
}
