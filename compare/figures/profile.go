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
	return staircase(ratios, len(res), 1, maxRatio)
}

// staircase returns the share of all runs whose cost is within each limit from lo to hi,
// given the costs of those that are solved. It sorts the costs.
func staircase(costs []float64, runs int, lo, hi float64) plotter.XYs {
	slices.Sort(costs)
	steps := plotter.XYs{{X: lo}}
	for i, cost := range costs {
		if cost <= hi {
			steps = append(steps, plotter.XY{X: max(cost, lo), Y: float64(i+1) / float64(runs)})
		}
	}
	return append(steps, plotter.XY{X: hi, Y: steps[len(steps)-1].Y})
}

// profilePanel returns a panel with the staircase that curve gives for each method. If
// first, it also enters the methods in the figure's legend.
func (fig *figure) profilePanel(title, axis string, runs int, methods []harness.Method, first bool, curve func(k int) plotter.XYs) (*plot.Plot, error) {
	p := newPanel(title, axis, fmt.Sprintf("share of %d runs solved", runs))
	for k, m := range methods {
		line, err := plotter.NewLine(curve(k))
		if err != nil {
			return nil, err
		}
		line.Color, line.StepStyle = colours[k], plotter.PostStep
		if p.Add(line); first {
			fig.label(m.Name, line)
		}
	}
	p.X.Scale, p.X.Tick.Marker, p.Y.Max = plot.LogScale{}, plot.LogTicks{Prec: -1}, 1
	return p, nil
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
		p, err := fig.profilePanel(measure.name, "multiple of the best method's", len(cases), methods, len(panels) == 0,
			func(k int) plotter.XYs { return profile(res, k, measure.cost) })
		if err != nil {
			return figure{}, err
		}
		panels = append(panels, p)
	}
	fig.rows = append(fig.rows, panels)
	return fig, nil
}
