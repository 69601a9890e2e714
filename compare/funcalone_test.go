package compare_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/compare"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

var funcAloneMethods = []string{"yand-Func", "BFGS-central", "NelderMead"}

func mustRun(t *testing.T, p yand.Problem, start []float64, wantMethods []string) compare.Table {
	t.Helper()
	table, err := compare.Run(p, start)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, o := range table {
		got = append(got, o.Method)
	}
	if diff := cmp.Diff(wantMethods, got); diff != "" {
		t.Fatalf("methods (-want +got):\n%s", diff)
	}
	return table
}

// Programs index the table, so its rows must not move.
func TestRunWithGradKeepsItsMethodsInOrder(t *testing.T) {
	c := problems.Gamma(10)
	mustRun(t, c.Problem, c.Start, []string{
		"yand", "yand-Hess", "yand-Grad", "Paper-Exact", "Paper-Wolfe", "Paper-Armijo", "Newton", "BFGS", "LBFGS", "GradientDescent",
	})
	c.Lower = []float64{0.5, -1}
	mustRun(t, c.Problem, c.Start, []string{"yand", "yand-Hess", "yand-Grad"})
}

func TestRunFromFuncAlone(t *testing.T) {
	c := problems.Gamma(10)
	c.Grad = nil // Hess and ThirdOrder stay, and must go unused
	for _, o := range mustRun(t, c.Problem, c.Start, funcAloneMethods) {
		if !o.Solved || o.Func == 0 || o.Grad+o.Hess+o.ThirdOrder > 0 {
			t.Errorf("%+v, want it solved by calls of Func alone", o)
		}
	}
}

func TestRunFromFuncAloneKeepsToBounds(t *testing.T) {
	const lower = 0.5
	c := problems.Gamma(10)
	p := yand.Problem{Lower: []float64{lower, -1}, Problem: optimize.Problem{Func: func(x []float64) float64 {
		if x[0] < lower {
			t.Errorf("a call at %v", x)
		}
		return c.Func(x)
	}}}
	const tolerance = 1e-8 // that of the criterion
	o, want := mustRun(t, p, []float64{-3, 1}, []string{"yand-Func"})[0], c.Func([]float64{lower, 0})
	if !o.Solved || o.Err != nil || math.Abs(o.F-want) > tolerance {
		t.Errorf("%+v, want it solved with f = %v", o, want)
	}
}

// The benchmarks spare themselves large problems from Func alone, but Run must not.
func TestRunFromFuncAloneTakesAnySize(t *testing.T) {
	p := yand.Problem{Problem: optimize.Problem{Func: func(x []float64) (f float64) {
		for _, v := range x {
			f += v * v
		}
		return f
	}}}
	mustRun(t, p, make([]float64, harness.MaxFuncAlone+1), funcAloneMethods)
}

func TestRunFromFuncAloneSolvesNothingWithoutAValue(t *testing.T) {
	for _, f := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		p := yand.Problem{Problem: optimize.Problem{Func: func([]float64) float64 { return f }}}
		if table := mustRun(t, p, []float64{1}, funcAloneMethods); slices.ContainsFunc(table, func(o compare.Outcome) bool { return o.Solved }) {
			t.Errorf("f is always %v:\n%v", f, table)
		}
	}
}
