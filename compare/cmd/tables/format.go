package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// table is a header and the rows below it.
type table struct {
	name string
	rows [][]string
}

// shownRows holds, for the tables that are whole only as CSV, the number of their last
// rows that the document shows. Those are the sums.
var shownRows = map[string]int{"field": 2, "disguised": 4, "fits": 0, "evaluations": 0, "steps": 0}

// abridged returns the part of t that the document shows.
func (t table) abridged() table {
	if count, cut := shownRows[t.name]; cut {
		t.rows = slices.Concat(t.rows[:1], t.rows[len(t.rows)-count:])
	}
	return t
}

func (t table) markdown() string {
	var b strings.Builder
	for i, row := range t.rows {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&b, "|---%s|\n", strings.Repeat("|--:", len(row)-1))
		}
	}
	return b.String()
}

func (t table) csv() string {
	var b strings.Builder
	csv.NewWriter(&b).WriteAll(t.rows) // a Builder cannot fail
	return b.String()
}

// insert replaces what stands between the table's two markers in page.
func (t table) insert(page string) (string, error) {
	open, end := "<!-- table "+t.name+" -->\n", "<!-- end -->"
	before, rest, _ := strings.Cut(page, open)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return "", fmt.Errorf("no line %q followed by %q", strings.TrimSpace(open), end)
	}
	return before + open + t.markdown() + end + after, nil
}
