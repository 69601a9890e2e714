package compare_test

import (
	"slices"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// Each row leaves out the far starts or the large cases that would take longest.
func TestCallTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const maxWhole = 1.3
	above := func(n int) func(problems.Case) bool { return func(c problems.Case) bool { return len(c.Start) > n } }
	for _, test := range []struct {
		set        problems.Set
		match      harness.Match
		leaveOut   func(problems.Case) bool
		maxToSolve float64
	}{
		{problems.StandardSet, harness.GradBFGS, func(problems.Case) bool { return false }, 0.85},
		{problems.StandardSet, harness.FuncBFGS, startsFar, 1},
		{problems.MediumSet, harness.GradBFGS, above(120), 0.85},
		{problems.MediumSet, harness.FuncBFGS, above(40), 1},
	} {
		t.Run(test.set.Name+"/"+test.match.Method, func(t *testing.T) {
			t.Parallel() // one long case ends each row, and would leave the other cores idle
			cases := slices.DeleteFunc(load(t, test.set), test.leaveOut)
			score := shared.Play(cases, test.match).Score(test.match)
			t.Logf("%+v", score)
			if score.Solved < score.PeerSolved {
				t.Errorf("%d solved, against %d by %s", score.Solved, score.PeerSolved, test.match.Peer)
			}
			if !(score.ToSolve <= test.maxToSolve) {
				t.Errorf("%.2f of the calls of %s to solve, want at most %.2f", score.ToSolve, test.match.Peer, test.maxToSolve)
			}
			if !(score.Whole <= maxWhole) {
				t.Errorf("%.2f of the calls of %s to the end, want at most %.2f", score.Whole, test.match.Peer, maxWhole)
			}
		})
	}
}

// BenchmarkMedium is BenchmarkSolve for the medium set. Without -long it takes
// only the smallest cases, and only the methods with Grad.
func BenchmarkMedium(b *testing.B) {
	methods := harness.Rivals(harness.GradBFGS, harness.GradLBFGS)
	if *long {
		methods = append(methods, harness.Rivals(harness.FuncBFGS, harness.FuncNelderMead)...)
	}
	for _, c := range problems.Medium() {
		if !*long && len(c.Start) > harness.MaxFuncAlone {
			continue
		}
		b.Run("problem="+c.Name, func(b *testing.B) {
			for i, run := range harness.Judge(c, methods) { // the methods that it leaves out come last
				b.Run("method="+run.Method, func(b *testing.B) { benchmarkRun(b, c, methods[i], run) })
			}
		})
	}
}
