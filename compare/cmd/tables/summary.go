package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/yand/yand/compare/internal/harness"
)

// judged is the results on one set of problems.
type judged struct {
	name string
	harness.Results
}

// column gives one cell for each method.
type column struct {
	title string
	cell  func(method string) string
}

func byMethod(name string, methods []harness.Method, columns ...column) table {
	t := table{name, [][]string{{"method"}}}
	for _, m := range methods {
		t.rows = append(t.rows, []string{m.Name})
	}
	for _, c := range columns {
		t.rows[0] = append(t.rows[0], c.title)
		for i, m := range methods {
			t.rows[i+1] = append(t.rows[i+1], c.cell(m.Name))
		}
	}
	return t
}

func count(title string, res harness.Results, is func(harness.Run) bool) column {
	return column{title, func(m string) string { return strconv.Itoa(res.Count(m, is)) }}
}

func ratio(title string, res harness.Results, base string, cost func(harness.Cost) int) column {
	return column{title, func(m string) string { return formatRatio(res.Ratio(m, base, cost)) }}
}

// formatRatio gives a dash for the NaN of a ratio over no runs.
func formatRatio(r float64) string {
	if r > 0 {
		return fmt.Sprintf("%.2f", r)
	}
	return "–"
}

func summarise(sets []judged) []table {
	var standard harness.Results
	var solved, iterations, ablated []column
	isSolved := func(r harness.Run) bool { return r.Solved }
	for _, s := range sets {
		if s.name == "mgh" || s.name == "nist" {
			standard = append(standard, s.Results...)
		}
		solved = append(solved, count(fmt.Sprintf("%s (%d)", s.name, len(s.Results)), s.Results, isSolved))
		iterations = append(iterations, ratio(s.name, s.Results, harness.Newton, harness.Iterations))
		ablated = append(ablated, ratio(s.name, s.Results, harness.Default, harness.Iterations))
	}
	methods := harness.Methods()
	return []table{
		byMethod("solved", methods, solved...),
		byMethod("iterations", methods, iterations...),
		byMethod("evaluations", methods,
			ratio("Func", standard, harness.Newton, func(c harness.Cost) int { return c.Func }),
			ratio("Grad", standard, harness.Newton, func(c harness.Cost) int { return c.Grad }),
			ratio("Hess", standard, harness.Newton, func(c harness.Cost) int { return c.Hess }),
			ratio("all calls, with ThirdOrder", standard, harness.Newton, func(c harness.Cost) int { return c.Func + c.Grad + c.Hess + c.Third })),
		byMethod("endings", methods,
			count(fmt.Sprintf("solved, of %d", len(standard)), standard, isSolved),
			count("errors on solved runs", standard, func(r harness.Run) bool { return r.Solved && r.Err != nil }),
			count("errors at a last point that is solved", standard, func(r harness.Run) bool { return r.AtMinimum && r.Err != nil }),
			count("successes on unsolved runs", standard, func(r harness.Run) bool { return !r.Solved && r.ClaimsSuccess() })),
		byMethod("ablation", append(methods[:1:1], harness.Ablations()...),
			append([]column{count(fmt.Sprintf("solved, of %d", len(standard)), standard, isSolved)}, ablated...)...),
		stepsTable(sets),
		gammaTable(),
	}
}

// stepsTable gives the share of each kind of step on the default's solved runs.
func stepsTable(sets []judged) table {
	t := table{"steps", [][]string{{"set", "affine normal", "correction dropped", "shifted", "negative curvature", "steepest"}}}
	for _, s := range sets {
		var kinds [5]int
		var all int
		for _, run := range s.Of(harness.Default) {
			if r := run.Report; run.Solved && run.ClaimsSuccess() { // a long crawl would outweigh the rest
				for i, n := range [...]int{r.AffineNormal, r.CorrectionDropped, r.Shifted, r.NegativeCurvature, r.Steepest} {
					kinds[i], all = kinds[i]+n, all+n
				}
			}
		}
		row := []string{s.name}
		for _, n := range kinds {
			row = append(row, fmt.Sprintf("%.0f%%", 100*float64(n)/float64(all)))
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func runsTable(sets []judged) table {
	t := table{"runs", [][]string{{"set", "problem", "method", "solved", "iterations", "func", "grad", "hess", "third", "f", "status", "error"}}}
	for _, s := range sets {
		for _, row := range s.Results {
			for _, r := range row {
				line := []string{s.name, r.Case, r.Method, strconv.FormatBool(r.Solved)}
				for _, n := range [...]int{r.Cost.Iterations, r.Cost.Func, r.Cost.Grad, r.Cost.Hess, r.Cost.Third} {
					line = append(line, strconv.Itoa(n))
				}
				var f, err string
				if len(r.Path) > 0 {
					f = fmt.Sprint(r.Path[len(r.Path)-1].F)
				}
				if r.Err != nil {
					err = r.Err.Error()
				}
				t.rows = append(t.rows, append(line, f, r.Status.String(), err))
			}
		}
	}
	return t
}

// listUnsolved writes a line for each run that yand's default, at any level of
// derivatives, left unsolved or ended with an error.
func listUnsolved(w io.Writer, sets []judged) {
	for _, s := range sets {
		for _, row := range s.Results {
			for _, r := range row {
				if strings.HasPrefix(r.Method, harness.Default) && (!r.Solved || r.Err != nil) {
					fmt.Fprintf(w, "%s, %s, %s: solved %v, status %v, error %v\n", s.name, r.Case, r.Method, r.Solved, r.Status, r.Err)
				}
			}
		}
	}
}
