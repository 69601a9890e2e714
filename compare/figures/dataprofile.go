package main

import (
	"errors"
	"log"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// The data profiles run from the cost of one gradient by forward differences to a
// budget beyond which few more runs are solved.
const minBudget, maxBudget = 1, 10_000

// dataProfile returns the share of cases that a method solves within each budget,
// after Moré and Wild (2009). A budget is in units of N + 1 calls, so that problems
// of different sizes can share an axis. res has a row for each of the cases.
func dataProfile(cases []problems.Case, res harness.Results, method string) plotter.XYs {
	var budgets []float64
	for i, r := range res.Of(method) {
		if r.Solved {
			budgets = append(budgets, float64(harness.Calls(r.Cost))/float64(len(cases[i].Start)+1))
		}
	}
	return staircase(budgets, len(cases), minBudget, maxBudget)
}

// dataProfileFigure has a panel for each set of problems with a few variables.
func dataProfileFigure() (fig figure, _ error) {
	var panels []*plot.Plot
	methods := harness.FuncAlone()
	for _, set := range harness.FewSets() {
		cases, err := set.Load()
		if errors.Is(err, dataset.ErrUnset) {
			log.Printf("data_profile: without %s: %v", set.Name, err)
			continue
		} else if err != nil {
			return figure{}, err
		}
		res := harness.JudgeAll(cases, methods, nil)
		p, err := fig.profilePanel(set.Name, "calls of Func ÷ (N + 1)", len(cases), methods, len(panels) == 0,
			func(k int) plotter.XYs { return dataProfile(cases, res, methods[k].Name) })
		if err != nil {
			return figure{}, err
		}
		panels = append(panels, p)
	}
	fig.rows = append(fig.rows, panels)
	return fig, nil
}
