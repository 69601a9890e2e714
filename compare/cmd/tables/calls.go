package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

var (
	callSets = []problems.Set{problems.StandardSet, problems.MediumSet}
	matches  = []harness.Match{harness.GradBFGS, harness.GradLBFGS, harness.FuncBFGS, harness.FuncNelderMead}
)

// callsTable gives yand's calls ÷ each peer's, and writes the counts of each
// case to details.
func callsTable(sets []judged, details io.Writer) table {
	t := table{"calls", [][]string{{"set: method ÷ peer", "runs", "yand solves", "the peer solves", "calls to solve", "calls to the end"}}}
	for _, s := range sets {
		listCalls(details, s)
		for _, m := range matches {
			score := s.Score(m)
			t.rows = append(t.rows, []string{
				fmt.Sprintf("%s: %s ÷ %s", s.name, m.Method, m.Peer),
				strconv.Itoa(score.Cases), strconv.Itoa(score.Solved), strconv.Itoa(score.PeerSolved),
				formatRatio(score.ToSolve), formatRatio(score.Whole),
			})
		}
	}
	return t
}

// listCalls writes a line for each case, with each method's calls to solve it
// and to its own end.
func listCalls(w io.Writer, s judged) {
	fmt.Fprintf(w, "%s: calls to solve/to the end; - is unsolved, ! is an error of yand's\n", s.name)
	for _, row := range s.Results {
		fmt.Fprintf(w, "%-36s", row[0].Case)
		for _, r := range row {
			toSolve, mark := "-", " "
			if r.Solved {
				toSolve = strconv.Itoa(harness.Calls(r.Cost))
			}
			if r.Err != nil && slices.ContainsFunc(matches, func(m harness.Match) bool { return m.Method == r.Method }) {
				mark = "!"
			}
			fmt.Fprintf(w, " %s %5s/%-6s", r.Method, toSolve, strconv.Itoa(harness.Calls(r.Total))+mark)
		}
		fmt.Fprintln(w)
	}
}
