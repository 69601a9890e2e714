package harness

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/problems"
)

func TestSolves(t *testing.T) {
	published := problems.Case{Least: 87.9458}
	certified := problems.Case{Least: 2, Certified: []float64{1, 100}}
	byValue := func(least float64) problems.Case { return problems.Case{Least: least, Criterion: problems.ByValue} }
	for _, test := range []struct {
		why  string
		c    problems.Case
		it   Iterate
		best float64
		want bool
	}{
		{"a small gradient", published, Iterate{F: 500, Gradient: 1e-6}, 88, true},
		{"a gradient that is NaN", published, Iterate{F: 500, Gradient: math.NaN()}, 88, false},
		{"the best value, confirmed", published, Iterate{F: 87.94585, Gradient: 1}, 87.94585, true},
		{"near the best value", published, Iterate{F: 87.94586, Gradient: 1}, 87.94585, false},
		{"the best value, not confirmed", published, Iterate{F: 88, Gradient: 1}, 88, false},
		{"the best value, none published", problems.Case{Least: math.NaN()}, Iterate{F: 1, Gradient: 1}, 1, false},
		{"near an exact value", byValue(0), Iterate{F: 1e-8, Gradient: 1}, 0, true},
		{"the best value, above an exact one", byValue(0), Iterate{F: 1e-7}, 1e-7, false},
		{"relatively near the best value", byValue(math.NaN()), Iterate{F: -100 + 9e-7}, -100, true},
		{"short of the best value", byValue(math.NaN()), Iterate{F: -100 + 2e-6}, -100, false},
		{"a best value that is infinite", byValue(math.NaN()), Iterate{F: 1}, math.Inf(-1), false},
		{"on a box, a small gradient", problems.Case{Criterion: problems.ByEither}, Iterate{F: 1, Gradient: 1e-6}, 0, true},
		{"on a box, the least value", problems.Case{Criterion: problems.ByEither}, Iterate{F: 1e-8, Gradient: 1}, 0, true},
		{"on a box, neither", problems.Case{Criterion: problems.ByEither}, Iterate{F: 1, Gradient: 1}, 1, false},
		{"four digits", certified, Iterate{X: []float64{1, 100.009}, F: 3}, 2, true},
		{"three digits, whatever the gradient", certified, Iterate{X: []float64{1, 100.02}, F: 3}, 2, false},
		{"the certified value", certified, Iterate{X: []float64{100, 1}, F: 2 + 1e-8}, 2, true},
	} {
		if got := Solves(test.c, test.it, test.best); got != test.want {
			t.Errorf("%s: solved is %v", test.why, got)
		}
	}
}

func TestJudgeIgnoresTheStatus(t *testing.T) {
	runs := Judge(problems.Gamma(10), []Method{
		Peer("hasty", 1, func() optimize.Method { return &optimize.BFGS{GradStopThreshold: 50} }),
		Peer(Newton, 2, func() optimize.Method { return &optimize.Newton{} }),
	})
	if hasty := runs[0]; hasty.Solved || !hasty.ClaimsSuccess() {
		t.Errorf("the hasty method: solved %v, status %v", hasty.Solved, hasty.Status)
	}
	if got, want := runs[1].Cost, (Cost{Iterations: 1, Func: 2, Grad: 2, Hess: 2}); !runs[1].Solved || got != want {
		t.Errorf("Newton's cost is %+v, want %+v", got, want)
	}
}

func TestRatioTakesOnlyRunsThatBothSolved(t *testing.T) {
	row := func(a, b int, solved bool) []Run {
		return []Run{{Method: "a", Solved: solved, Cost: Cost{Iterations: a}}, {Method: "b", Solved: true, Cost: Cost{Iterations: b}}}
	}
	res := Results{row(1, 8, true), row(2, 4, true), row(1, 1000, false), row(0, 0, true)}
	if got := res.Ratio("a", "b", Iterations); math.Abs(got-0.25) > 1e-15 {
		t.Errorf("the ratio is %v, want 0.25", got)
	}
}

func TestFuncAloneCountsTheCallsOfDifferences(t *testing.T) {
	c := problems.Gamma(10)
	for _, r := range Judge(c, Rivals(FuncBFGS, FuncNelderMead)) {
		if r.Total.Grad != 0 || r.Total.Func == 0 {
			t.Errorf("%s: cost %+v, want calls of Func alone", r.Method, r.Total)
		}
		if least := (1 + 2*len(c.Start)) * r.Total.Iterations; r.Method == FuncBFGS.Peer && r.Total.Func < least {
			t.Errorf("%s: %d calls, want at least %d", r.Method, r.Total.Func, least)
		}
	}
}

func TestScoreTakesOnlyCasesThatBothRan(t *testing.T) {
	run := func(method string, solved bool, toSolve, whole int) Run {
		return Run{Method: method, Solved: solved, Cost: Cost{Func: toSolve}, Total: Cost{Func: toSolve, Grad: whole - toSolve}}
	}
	res := Results{{run("a", true, 1, 8), run("b", true, 2, 2)}, {run("a", true, 9, 9), run("b", false, 1, 1)}, {run("b", true, 1, 1)}}
	want := Score{Cases: 2, Solved: 2, PeerSolved: 1, ToSolve: 0.5, Whole: 4}
	if diff := cmp.Diff(want, res.Score(Match{"a", "b"}), cmpopts.EquateApprox(1e-15, 0)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
