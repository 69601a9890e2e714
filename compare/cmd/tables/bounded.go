package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// boundedTable sets each level of derivatives against the peers' listed counts,
// and writes the counts of each case to details.
func boundedTable(details io.Writer) table {
	cases, levels := problems.Bounded(), harness.Levels()
	res := harness.JudgeAll(cases, levels, nil)
	listBounded(details, cases, res)
	return byMethod("bounded", levels,
		count(fmt.Sprintf("solved, of %d", len(cases)), res, func(r harness.Run) bool { return r.Solved }),
		count("errors", res, func(r harness.Run) bool { return r.Err != nil }),
		count("runs that call outside the box", res, func(r harness.Run) bool { return r.Total.Outside > 0 }),
		column{"iterations ÷ IPOPT's", func(m string) string {
			iterations, _ := res.AgainstListed(m, cases)
			return formatRatio(iterations)
		}},
		column{"calls of Func and Grad ÷ L-BFGS-B's", func(m string) string {
			_, calls := res.AgainstListed(m, cases)
			return formatRatio(calls)
		}})
}

// listBounded writes a line for each case, and one below it for each error.
func listBounded(w io.Writer, cases []problems.Case, res harness.Results) {
	fmt.Fprintln(w, "bounded: iterations/calls to solve; - is unsolved")
	for i, c := range cases {
		fmt.Fprintf(w, "%-9s IPOPT/L-BFGS-B %3d/%-4d", c.Name, c.Listed.IPOPT, c.Listed.LBFGSB)
		for _, r := range res[i] {
			iterations, calls := "-", "-"
			if r.Solved {
				iterations, calls = strconv.Itoa(r.Cost.Iterations), strconv.Itoa(harness.Calls(r.Cost))
			}
			fmt.Fprintf(w, " %s %3s/%-5s", r.Method, iterations, calls)
		}
		fmt.Fprintln(w)
		for _, r := range res[i] {
			if r.Err != nil {
				fmt.Fprintf(w, "\t%s: %v\n", r.Method, r.Err)
			}
		}
	}
}
