package main

import (
	"fmt"
	"io"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// disguisedTable counts the right answers for each kind of disguise at each level,
// and the misses by their verdict. It writes a line for each miss to details.
func disguisedTable(details io.Writer) table {
	cases, levels := problems.Disguised(), harness.DisguisedLevels
	var kinds []string
	size, right := map[string]int{}, map[string][]int{}
	for _, c := range cases {
		if size[c.Kind]++; right[c.Kind] == nil {
			kinds, right[c.Kind] = append(kinds, c.Kind), make([]int, len(levels))
		}
		for i := range levels {
			right[c.Kind][i]++
		}
	}
	verdicts := []harness.Verdict{harness.FalseCause, harness.FalseSuccess, harness.GaveUp}
	missed := map[harness.Verdict][]int{}
	for _, v := range verdicts {
		missed[v] = make([]int, len(levels))
	}
	for i, level := range levels {
		for _, m := range harness.DisguisedMisses(cases, level) {
			fmt.Fprintln(details, m)
			right[m.Case.Kind][i]--
			missed[m.Verdict][i]++
		}
	}
	t := table{"disguised", [][]string{append([]string{"right"}, levels...)}}
	var all [][]int
	for _, kind := range kinds {
		t.rows, all = append(t.rows, sumRow(fmt.Sprintf("%s, of %d", kind, size[kind]), right[kind])), append(all, right[kind])
	}
	t.rows = append(t.rows, sumRow(fmt.Sprintf("all, of %d", len(cases)), all...))
	for _, v := range verdicts {
		t.rows = append(t.rows, sumRow("misses: "+string(v), missed[v]))
	}
	return t
}
