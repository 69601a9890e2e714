package main

import (
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

func TestProfileLeavesOutFailures(t *testing.T) {
	run := func(iterations int, solved bool) harness.Run {
		return harness.Run{Solved: solved, Cost: harness.Cost{Iterations: iterations}}
	}
	res := harness.Results{{run(6, true), run(2, true)}, {run(1, false), run(5, true)}, {run(4, true), run(1, false)}, {run(1, false), run(1, false)}}
	want := plotter.XYs{{X: 1}, {X: 1, Y: 0.25}, {X: 3, Y: 0.5}, {X: maxRatio, Y: 0.5}}
	if got := profile(res, 0, harness.Iterations); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDataProfileCountsInUnitsOfTheSize(t *testing.T) {
	row := func(calls int, solved bool) []harness.Run {
		return []harness.Run{{Solved: solved, Cost: harness.Cost{Func: calls}}}
	}
	cases := slices.Repeat([]problems.Case{{Start: make([]float64, 2)}}, 4)
	res := harness.Results{row(30, true), row(1, true), row(6, false), row(6*maxBudget, true)}
	want := plotter.XYs{{X: minBudget}, {X: minBudget, Y: 0.25}, {X: 10, Y: 0.5}, {X: maxBudget, Y: 0.5}}
	if got := dataProfile(cases, res, ""); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestExperimentIsDrawn(t *testing.T) {
	cases := problems.Paper()
	fig, err := experimentFigure(cases[slices.IndexFunc(cases, func(c problems.Case) bool { return c.Name == "barrier" })])
	if err != nil {
		t.Fatal(err)
	}
	name := filepath.Join(t.TempDir(), "barrier.png")
	if err := fig.save(name); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
	if paths, curves := len(fig.rows[0]), len(fig.rows[1]); paths != len(fig.legend) || curves != 2 {
		t.Errorf("%d and %d panels, want one for each of the %d methods, and 2", paths, curves, len(fig.legend))
	}
}
