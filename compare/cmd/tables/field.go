package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// fieldTable counts the right answers of each family at each level, and writes
// a line for each wrong one to details.
func fieldTable(details io.Writer) table {
	families, levels := problems.Field(), slices.Concat(harness.FieldLevels, []string{harness.FieldPeer})
	t := table{"field", [][]string{append([]string{fmt.Sprintf("right, of %d", problems.FieldStarts)}, levels...)}}
	var all, heldOut [][]int // the right answers, by family and level
	for _, f := range families {
		right, starts := make([]int, len(levels)), f.Starts()
		for i, level := range levels {
			misses := harness.FieldMisses(f, level)
			for _, m := range misses {
				fmt.Fprintf(details, "%s, %s, start %d %s: %v\n", f.Name, level, m.Start, brief(starts[m.Start]), m.Why)
			}
			right[i] = len(starts) - len(misses)
		}
		t.rows, all = append(t.rows, sumRow(f.Name, right)), append(all, right)
		if f.HeldOut {
			heldOut = append(heldOut, right)
		}
	}
	t.rows = append(t.rows,
		sumRow(fmt.Sprintf("held out (the last %d), of %d", len(heldOut), len(heldOut)*problems.FieldStarts), heldOut...),
		sumRow(fmt.Sprintf("all, of %d", len(all)*problems.FieldStarts), all...))
	return t
}

// sumRow returns a row with the label and the sum of each column of counts.
func sumRow(label string, counts ...[]int) []string {
	row := []string{label}
	for i := range counts[0] {
		sum := 0
		for _, c := range counts {
			sum += c[i]
		}
		row = append(row, strconv.Itoa(sum))
	}
	return row
}

// brief prints a start, if it is short enough for a line.
func brief(x []float64) string {
	const longest = 6
	if len(x) > longest {
		return "[…]"
	}
	return fmt.Sprintf("%.4g", x)
}
