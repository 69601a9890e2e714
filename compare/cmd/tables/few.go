package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
)

// fewTable sets yand against NelderMead on each set and on all together, and
// writes the counts of each case to details.
func fewTable(sets []judged, details io.Writer) table {
	t := table{"few", [][]string{{"set", "runs", "yand solves", "NelderMead solves", "calls to solve", "calls to the end", "steps along the affine normal"}}}
	addRow := func(s judged) {
		score := s.Score(harness.FuncNelderMead)
		t.rows = append(t.rows, []string{
			s.name, strconv.Itoa(score.Cases), strconv.Itoa(score.Solved), strconv.Itoa(score.PeerSolved),
			formatRatio(score.ToSolve), formatRatio(score.Whole),
			fmt.Sprintf("%.0f%%", 100*s.AffineShare(harness.FuncNelderMead.Method)),
		})
	}
	all := judged{name: "all"}
	for _, s := range sets {
		listCalls(details, s)
		addRow(s)
		all.Results = append(all.Results, s.Results...)
	}
	addRow(all)
	return t
}
