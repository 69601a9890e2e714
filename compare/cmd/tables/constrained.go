package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// constrainedTable sets each pair of levels against the peers' listed counts, and
// writes the counts of each run to details.
func constrainedTable(details io.Writer) table {
	rows := [][]string{{
		"f", "constraints", fmt.Sprintf("solved, of %d", len(problems.Constrained())), "errors",
		"iterations ÷ IPOPT's", "calls to solve ÷ SLSQP's", "calls to the end ÷ SLSQP's to solve",
	}}
	for _, f := range problems.Levels() {
		for _, constraints := range problems.Levels() {
			fmt.Fprintf(details, "constrained, f by %v, constraints by %v: iterations/calls to solve; 0 is unsolved\n", f, constraints)
			runs := harness.RunConstrained(f, constraints)
			for _, r := range runs {
				fmt.Fprintln(details, r)
			}
			s := harness.ScoreConstrained(runs)
			rows = append(rows, []string{
				f.String(), constraints.String(), strconv.Itoa(s.Right), strconv.Itoa(s.Errors), formatRatio(s.Iterations), formatRatio(s.Calls), formatRatio(s.Whole),
			})
		}
	}
	return table{"constrained", rows}
}
