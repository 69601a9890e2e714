package compare_test

import (
	"testing"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
	"github.com/yand/yand/compare/internal/harness"
)

// Most callers have Func alone and a few variables, and would otherwise use NelderMead.
func TestFewTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const (
		maxToSolve = 0.75 // of NelderMead's calls, on each set: a saving worth a change of method
		maxWhole   = 0.6  // on all sets together; lower, as NelderMead is slow to see that it is done
	)
	match, sets := harness.FuncNelderMead, harness.FewSets()
	var all harness.Results
	ran := 0
	for _, set := range sets {
		t.Run(set.Name, func(t *testing.T) {
			res := shared.Play(load(t, set), match)
			all, ran = append(all, res...), ran+1
			score := res.Score(match)
			t.Logf("%+v", score)
			if score.Solved < score.PeerSolved {
				t.Errorf("%d solved, against %d by %s", score.Solved, score.PeerSolved, match.Peer)
			}
			if !(score.ToSolve <= maxToSolve) {
				t.Errorf("%.2f of the calls of %s to solve, want at most %.2f", score.ToSolve, match.Peer, maxToSolve)
			}
		})
	}
	if ran < len(sets) {
		t.Log("whole runs are not judged, as their target is for all the sets together")
	} else if got := all.Score(match).Whole; !(got <= maxWhole) {
		t.Errorf("%.2f of the calls of %s to the end, want at most %.2f", got, match.Peer, maxWhole)
	}
}

func TestRosenbrockOnASmallBudget(t *testing.T) {
	const (
		budget = 200  // values, within which NelderMead solves it
		maxF   = 1e-4 // x is then right to about two digits
	)
	p := optimize.Problem{Func: functions.ExtendedRosenbrock{}.Func}
	res, err := optimize.Minimize(p, []float64{-1.2, 1}, &optimize.Settings{FuncEvaluations: budget}, &yand.Method{})
	if err != nil {
		t.Fatal(err)
	}
	if !(res.F < maxF) {
		t.Errorf("f is %.3g after %d values, want below %g", res.F, res.FuncEvaluations, maxF)
	}
}
