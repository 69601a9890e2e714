package main

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// The paper stops at this length of the gradient, or after so many iterations.
const paperTolerance, paperIterations = 1e-4, 200

// printed holds the iterations in the paper's table of affine scaling, a row for
// each γ. A star marks a run that reached the limit.
var printed = [len(problems.Gammas)][6]string{
	{"1", "10", "11", "1", "1", "1"},
	{"1", "8", "10", "7", "200*", "1"},
	{"1", "7", "13", "5", "200*", "1"},
	{"1", "3", "10", "5", "200*", "1"},
	{"1", "2", "12", "5", "200*", "1"},
}

// fixedStep is a Linesearcher that accepts its first trial.
type fixedStep struct{ step float64 }

func (s *fixedStep) Init(_, _, step float64) optimize.Operation {
	s.step = step
	return optimize.FuncEvaluation
}

func (s *fixedStep) Iterate(_, _ float64) (optimize.Operation, float64, error) {
	return optimize.MajorIteration, s.step, nil
}

// gammaTable repeats that table, with the paper's figures in brackets.
func gammaTable() table {
	t := table{"gamma", [][]string{{"γ", "YAND-Exact", "YAND-Wolfe", "YAND-Armijo", "GD-Exact", "GD-Fixed", "Newton"}}}
	for i, gamma := range problems.Gammas {
		methods := append(harness.Paper(),
			harness.Peer("", 1, func() optimize.Method { return &optimize.GradientDescent{Linesearcher: &yand.Exact{}} }),
			harness.Peer("", 1, func() optimize.Method {
				return &optimize.GradientDescent{Linesearcher: &fixedStep{}, StepSizer: optimize.ConstantStepSize{Size: 1 / gamma / gamma}}
			}),
			harness.Peer("", 2, func() optimize.Method { return &optimize.Newton{} }))
		c, row := problems.Gamma(gamma), []string{fmt.Sprint(gamma)}
		g := make([]float64, len(c.Start))
		for j, m := range methods {
			steps := slices.IndexFunc(harness.Trace(c, m).Path, func(it harness.Iterate) bool {
				c.Grad(g, it.X)
				return floats.Norm(g, 2) <= paperTolerance
			})
			cell := strconv.Itoa(steps)
			if steps < 0 || steps > paperIterations {
				cell = strconv.Itoa(paperIterations) + "*"
			}
			row = append(row, fmt.Sprintf("%s (%s)", cell, printed[i][j]))
		}
		t.rows = append(t.rows, row)
	}
	return t
}
