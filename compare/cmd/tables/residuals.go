package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// residuals adds the tables of the runs from residuals alone.
func (m *measurement) residuals(details io.Writer) error {
	switch cases, err := problems.MINPACK(); {
	case errors.Is(err, dataset.ErrUnset):
		log.Printf("residuals: skipped: %v", err)
		m.skipped = true
	case err != nil:
		return err
	default:
		m.tables = append(m.tables, residualsTable(cases, details))
	}
	m.tables = append(m.tables, fitsTable(details))
	return nil
}

// residualsTable sets yand against MINPACK, and writes the counts of each run to details.
func residualsTable(cases []problems.MINPACKCase, details io.Writer) table {
	rows := [][]string{{"set", "runs", "yand solves", "MINPACK solves", "both", "calls to solve", "calls to the end ÷ MINPACK's to solve"}}
	fmt.Fprintln(details, "residuals: calls to solve; 0 is unsolved")
	for _, set := range []string{"nist", "mgh"} {
		runs := harness.RunResiduals(cases, set, harness.WholeRun)
		for _, r := range runs {
			fmt.Fprintln(details, r)
		}
		s := harness.ScoreResiduals(runs)
		rows = append(rows, []string{
			set, strconv.Itoa(len(runs)), strconv.Itoa(s.Solved), strconv.Itoa(s.PeerSolved), strconv.Itoa(s.Both),
			formatRatio(s.ToSolve), formatRatio(s.ToEnd),
		})
	}
	return table{"residuals", rows}
}

// fitsTable counts the right answers from residuals and from their sum, and writes
// the misses from residuals to details.
func fitsTable(details io.Writer) table {
	rows := [][]string{{"right", "from residuals", "from Func"}}
	add := func(name string, runs, misses, missesFromFunc int) {
		rows = append(rows, []string{fmt.Sprintf("%s, of %d", name, runs), strconv.Itoa(runs - misses), strconv.Itoa(runs - missesFromFunc)})
	}
	for _, f := range harness.FieldFits() {
		misses := harness.FieldMisses(f, harness.ResidualsLevel)
		for _, m := range misses {
			fmt.Fprintf(details, "%s, start %d: %v\n", f.Name, m.Start, m.Why)
		}
		add(f.Name, problems.FieldStarts, len(misses), len(harness.FieldMisses(f, "Func")))
	}
	cases := harness.DisguisedFits()
	misses := harness.DisguisedMisses(cases, harness.ResidualsLevel)
	for _, m := range misses {
		fmt.Fprintln(details, m)
	}
	add("disguised", len(cases), len(misses), len(harness.DisguisedMisses(cases, "Func")))
	return table{"fits", rows}
}
