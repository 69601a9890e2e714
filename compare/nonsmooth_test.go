package compare_test

import (
	"strings"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
)

// Those who come from NelderMead have kinks, cliffs and walls.
func TestNonsmoothTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const leastRight, mostCalls = 0.97, 1.0
	_, all := harness.ScoreNonsmooth()
	if float64(all.Right) < leastRight*float64(all.Cases) {
		t.Errorf("%d of %d are right, want a share of %v:\n%s", all.Right, all.Cases, leastRight, strings.Join(all.Misses, "\n"))
	}
	if !(all.Calls() <= mostCalls) {
		t.Errorf("%.2f of NelderMead's calls, want at most %v", all.Calls(), mostCalls)
	}
}
