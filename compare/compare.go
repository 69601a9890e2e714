// Package compare measures yand against gonum's methods.
//
// [Run] compares them on a problem of your own. The package's benchmarks do so
// on published problems:
//
//	go test -bench . ./compare
//
// and this command writes the tables of docs/benchmarks.md, which also describes
// the problems and the criterion:
//
//	go run ./compare/cmd/tables
package compare

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/yand/yand"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// Outcome is how one method did.
type Outcome struct {
	// Method is the name that the benchmarks give it.
	Method string
	// Solved tells whether, at some iterate, every entry of the gradient was at
	// most 1e-6. With bounds, that is the projected gradient at an iterate inside
	// the box. The method's own status plays no part.
	//
	// For a problem without Grad it tells instead whether f came within 1e-8 of
	// the least value that any of the methods reached, relative to the larger of
	// that value's magnitude and 1. That ranks the methods, but proves no minimum:
	// the best of them counts as solved wherever it ended, so look at F and Err too.
	//
	// With constraints it tells whether the run converged, with f as close to the least of
	// those that did. The counts are then those of the whole run.
	Solved bool
	// Iterations is the number of steps up to that iterate, or else in all.
	Iterations int
	// Func, Grad, Hess and ThirdOrder count the calls in those steps.
	Func, Grad, Hess, ThirdOrder int
	// F is the value at which the method ended, left to itself, and Err is the
	// error that it returned.
	F   float64
	Err error
}

// Table has an Outcome for each method.
type Table []Outcome

// Run minimises p from start with each method whose derivatives p supplies.
// Only Func is required. Without Grad the methods are yand-Func, BFGS-central
// (BFGS with central differences) and NelderMead; with Grad those three do not run.
// If p has bounds or constraints, only the methods that keep to them run, which are yand's.
//
// A method has 1,000 iterations if it is given Hess, and 10,000 if not.
// NelderMead, whose iteration is only a call or two, has 100,000.
func Run(p yand.Problem, start []float64) (Table, error) {
	if p.Func == nil || len(start) == 0 {
		return nil, errors.New("compare: Func and a start are required")
	}
	if p.Lower != nil && len(p.Lower) != len(start) || p.Upper != nil && len(p.Upper) != len(start) {
		return nil, errors.New("compare: Lower and Upper must each be nil, or as long as the start")
	}
	bounded := p.Lower != nil || p.Upper != nil || len(p.Constraints) > 0
	c, methods := problems.Case{Problem: p, Start: start, Least: math.NaN()}, harness.Methods()
	if p.Grad == nil {
		c.Criterion, methods = problems.ByValue, harness.FuncAlone()
	}
	methods = slices.DeleteFunc(methods, func(m harness.Method) bool {
		return m.Order >= 2 && p.Hess == nil || m.Order >= 3 && p.ThirdOrder == nil || bounded && !m.TakesBounds()
	})
	judge := harness.JudgeEach
	if len(p.Constraints) > 0 {
		judge = harness.JudgeWholeRuns
	}
	var table Table
	for _, r := range judge(c, methods) {
		f := math.NaN()
		if len(r.Path) > 0 {
			f = r.Path[len(r.Path)-1].F
		}
		table = append(table, Outcome{r.Method, r.Solved, r.Cost.Iterations, r.Cost.Func, r.Cost.Grad, r.Cost.Hess, r.Cost.Third, f, r.Err})
	}
	return table, nil
}

// String lays the table out in columns.
func (t Table) String() string {
	const padding = 2
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, padding, ' ', 0)
	fmt.Fprintln(w, "method\tsolved\titerations\tFunc\tGrad\tHess\tThirdOrder\tf\terror")
	for _, o := range t {
		fmt.Fprintf(w, "%s\t%v\t%d\t%d\t%d\t%d\t%d\t%.10g\t%v\n", o.Method, o.Solved, o.Iterations, o.Func, o.Grad, o.Hess, o.ThirdOrder, o.F, o.Err)
	}
	w.Flush() // a Builder cannot fail
	return b.String()
}
