package harness

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/problems"
)

// The short cuts rest on how yand.Minimize behaves, so this fails if that changes.
func TestShortCutsChangeNoRun(t *testing.T) {
	cases := slices.DeleteFunc(slices.Concat(problems.MGH(), problems.Bounded()), func(c problems.Case) bool {
		const most = 2 // variables, which keeps the test quick
		return len(c.Start) > most || c.Value == nil
	})
	for _, c := range cases {
		for _, m := range append(Levels(), Paper()[1]) {
			if !m.TakesBounds() && (c.Lower != nil || c.Upper != nil) {
				continue
			}
			want, got := trace(c, m, false), trace(c, m, true)
			if diff := cmp.Diff(summaryOf(want), summaryOf(got)); diff != "" {
				t.Errorf("%s, %s (-through gonum +directly):\n%s", c.Name, m.Name, diff)
			}
		}
	}
}

func summaryOf(r Run) string {
	last := r.Path[len(r.Path)-1]
	return fmt.Sprintln(last.X, last.F, last.Cost, r.Total, r.Status, r.Err, r.Report.Steps())
}

func TestStallGuardWithholdsAStall(t *testing.T) {
	g := stallGuard{Converger: optimize.NeverTerminate{}, limit: stallIterations + 1}
	for range 2 * stallIterations {
		if status := g.Converged(&optimize.Location{F: 1}); status != optimize.NotTerminated {
			t.Fatalf("a stall ended with %v", status)
		}
	}
	if status := g.Converged(&optimize.Location{F: 0}); status != optimize.IterationLimit {
		t.Errorf("the status is %v after %d iterates, want the limit", status, g.passed)
	}
}

func TestValueIsFuncToTheBit(t *testing.T) {
	for _, c := range slices.Concat(problems.MGH(), problems.Medium(), everyday()) {
		if c.Value == nil {
			continue
		}
		x := slices.Clone(c.Start)
		for i := range x {
			x[i] += math.Sin(float64(i + 1)) // off the start's round numbers
		}
		if want, got := c.Func(x), c.Value(x); !cmp.Equal(want, got, cmpopts.EquateNaNs()) {
			t.Errorf("%s: Value is %v, and Func %v", c.Name, got, want)
		}
	}
}

func TestCasesHaveNamesOfTheirOwn(t *testing.T) { // as a Memo needs
	seen := map[string]bool{}
	for _, c := range slices.Concat(problems.Paper(), problems.MGH(), problems.Affine(), problems.Generated(), problems.Medium(), everyday()) {
		if seen[c.Name] {
			t.Errorf("two cases are named %s", c.Name)
		}
		seen[c.Name] = true
	}
}

func TestMemoMakesARunOnce(t *testing.T) {
	made := 0
	methods := []Method{Peer("BFGS", 1, func() optimize.Method { made++; return &optimize.BFGS{} })}
	var memo Memo
	for range 2 {
		if res := memo.JudgeAll([]problems.Case{problems.Gamma(10)}, methods); res.Solved("BFGS") != 1 || made != 1 {
			t.Errorf("%d solved, in %d runs", res.Solved("BFGS"), made)
		}
	}
}

func TestPlayLeavesOutOnlyWhatThePeerMisses(t *testing.T) {
	cases := slices.DeleteFunc(problems.MGH(), func(c problems.Case) bool { return len(c.Start) > 2 })
	var memo Memo
	want, got := memo.JudgeAll(cases, Rivals(GradBFGS)).Score(GradBFGS), memo.Play(cases, GradBFGS).Score(GradBFGS)
	if got.PeerSolved != want.PeerSolved || got.ToSolve != want.ToSolve || got.Whole != want.Whole || (got.Solved < got.PeerSolved) != (want.Solved < want.PeerSolved) {
		t.Errorf("the score is %+v, and %+v with every run", got, want)
	}
}
