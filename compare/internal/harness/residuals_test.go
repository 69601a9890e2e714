package harness

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/internal/problems"
)

func TestScoreResidualsTakesOnlyRunsThatBothSolve(t *testing.T) {
	const rounding = 1e-14
	run := func(peer, toSolve, toEnd int) ResidualRun {
		return ResidualRun{Case: problems.MINPACKCase{Calls: peer}, ToSolve: toSolve, ToEnd: toEnd}
	}
	got := ScoreResiduals([]ResidualRun{run(10, 10, 20), run(40, 10, 80), run(0, 5, 9), run(0, 6, 9), run(7, 0, 99)})
	want := ResidualScore{Solved: 4, PeerSolved: 3, Both: 2, ToSolve: 0.5, ToEnd: 2}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(rounding, 0)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
