// Package dataset reads the public benchmark data from the folder that the
// environment variable YAND_DATA names. docs/benchmarks.md lists the files.
package dataset

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// ErrUnset means that YAND_DATA is not set. Cases that need data skip on it.
var ErrUnset = errors.New("YAND_DATA is not set to a folder of benchmark data; NIST's regressions are published at " +
	"https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml, wdbc at https://doi.org/10.24432/C5DW2B, " +
	"and randhie, stackloss and longley in statsmodels (see docs/benchmarks.md)")

// Read returns the contents of a file in the data folder.
func Read(name string) (string, error) {
	dir := os.Getenv("YAND_DATA")
	if dir == "" {
		return "", ErrUnset
	}
	text, err := os.ReadFile(filepath.Join(dir, filepath.FromSlash(name)))
	if err != nil {
		return "", fmt.Errorf("reading from YAND_DATA: %w", err)
	}
	return string(text), nil
}

// CSV returns the rows of a file of numbers with one header line.
func CSV(name string) ([][]float64, error) {
	text, err := Read(name)
	if err != nil {
		return nil, err
	}
	_, body, _ := strings.Cut(text, "\n")
	return table(name, strings.ReplaceAll(body, ",", " "))
}

// Regression is one of NIST's nonlinear regressions.
type Regression struct {
	Starts    [2][]float64
	Certified []float64   // the parameters
	StdErrs   []float64   // their certified standard deviations
	Least     float64     // the certified residual sum of squares
	Rows      [][]float64 // the response, then the predictors
}

// NIST reads the regression of the given name.
func NIST(name string) (r Regression, err error) {
	name = "nist/" + name + ".dat"
	text, err := Read(name)
	if err != nil {
		return r, err
	}
	head, body := text, ""
	if i := strings.LastIndex(text, "\nData:"); i >= 0 {
		head = text[:i]
		_, body, _ = strings.Cut(text[i+1:], "\n")
	}
	for line := range strings.Lines(head) {
		var k int
		var first, second, certified, stdErr float64
		if _, err := fmt.Sscanf(line, " b%d = %g %g %g %g", &k, &first, &second, &certified, &stdErr); err == nil {
			r.Starts[0], r.Starts[1] = append(r.Starts[0], first), append(r.Starts[1], second)
			r.Certified, r.StdErrs = append(r.Certified, certified), append(r.StdErrs, stdErr)
		} else if _, err := fmt.Sscanf(line, "Residual Sum of Squares: %g", &certified); err == nil {
			r.Least = certified
		}
	}
	if len(r.Certified) == 0 || r.Least == 0 {
		return r, fmt.Errorf("%s: no certified values in the header", name)
	}
	r.Rows, err = table(name, body)
	return r, err
}

// table parses lines of equally many numbers.
func table(name, text string) (rows [][]float64, err error) {
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		row := make([]float64, len(fields))
		for i, field := range fields {
			row[i], err = strconv.ParseFloat(field, 64)
			if err != nil {
				return nil, fmt.Errorf("%s: data row %d: %w", name, len(rows)+1, err)
			}
		}
		if len(rows) > 0 && len(row) != len(rows[0]) {
			return nil, fmt.Errorf("%s: data row %d has %d values, not %d", name, len(rows)+1, len(row), len(rows[0]))
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: no data rows", name)
	}
	return rows, nil
}
