package problems

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/yand/yand/internal/dataset"
)

// MINPACKCase is a standard run, with what MINPACK's Levenberg–Marquardt needs on it.
type MINPACKCase struct {
	Case
	// Set is "mgh" or "nist".
	Set string
	// Target is the sum of squares at or below which the run is solved.
	Target float64
	// Calls is the number of MINPACK's calls of the residuals until then, or 0 if
	// it never got there.
	Calls int
}

// MINPACK returns the runs that minpack.csv lists, in its order.
func MINPACK() (cases []MINPACKCase, err error) {
	const file = "minpack.csv"
	header := []string{"set", "problem", "start_factor", "target", "minpack_calls"}
	text, err := dataset.Read(file)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if len(rows) == 0 || !slices.Equal(rows[0], header) {
		return nil, fmt.Errorf("%s: the header is not %s", file, strings.Join(header, ","))
	}
	standard, err := StandardSet.Load()
	if err != nil {
		return nil, err
	}
	for k, row := range rows[1:] {
		c, err := minpackCase(standard, row)
		if err != nil {
			return nil, fmt.Errorf("%s: data row %d: %w", file, k+1, err)
		}
		cases = append(cases, c)
	}
	return cases, nil
}

func minpackCase(standard []Case, row []string) (c MINPACKCase, err error) {
	set, problem, factor, target, calls := row[0], row[1], row[2], row[3], row[4]
	name := problem + "_x" + factor
	if set == "nist" {
		name = strings.Replace(problem, "/", "_start", 1)
	}
	i := slices.IndexFunc(standard, func(c Case) bool { return c.Name == name })
	if i < 0 {
		return c, fmt.Errorf("no standard run is named %s", name)
	}
	c.Case, c.Set = standard[i], set
	if c.Target, err = strconv.ParseFloat(target, 64); err != nil {
		return c, err
	}
	c.Calls, err = strconv.Atoi(calls)
	return c, err
}
