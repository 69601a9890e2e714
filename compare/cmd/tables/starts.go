package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
)

// starts adds the table of what further starts find, and what they cost.
func (m *measurement) starts() error {
	t := table{"starts", [][]string{{"starts", "NIST from ones, of 27", "calls", "eight wells, of 100", "calls"}}}
	for _, starts := range []int{1, 5, 20, 50} {
		nist, err := harness.ScoreNISTFromOnes(starts)
		if errors.Is(err, dataset.ErrUnset) {
			m.skipped = true
			return nil
		} else if err != nil {
			return err
		}
		row := []string{strconv.Itoa(starts)}
		for _, s := range []harness.StartsScore{nist, harness.ScoreWells(starts)} {
			row = append(row, strconv.Itoa(s.Found), fmt.Sprintf("%.0f", s.Calls))
		}
		t.rows = append(t.rows, row)
	}
	m.tables = append(m.tables, t)
	return nil
}
