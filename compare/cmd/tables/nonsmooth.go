package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// nonsmoothTable sets yand against NelderMead on each family, and writes yand's misses to details.
func nonsmoothTable(details io.Writer) table {
	t := table{"nonsmooth", [][]string{{"family", "runs", "yand is right", "NelderMead is right", "calls to the end"}}}
	addRow := func(name string, s harness.NonsmoothScore) {
		t.rows = append(t.rows, []string{name, strconv.Itoa(s.Cases), strconv.Itoa(s.Right), strconv.Itoa(s.PeerRight), formatRatio(s.Calls())})
	}
	families, all := harness.ScoreNonsmooth()
	for i, f := range problems.Nonsmooth() {
		addRow(f.Name, families[i])
	}
	addRow("all", all)
	for _, miss := range all.Misses {
		fmt.Fprintln(details, miss)
	}
	return t
}
