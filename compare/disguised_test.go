package compare_test

import (
	"math"
	"slices"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

// A miss in the disguised set must be the disguise's doing.
func TestUndisguisedProblemsAreSolved(t *testing.T) {
	for _, p := range problems.Plains() {
		for _, level := range harness.DisguisedLevels {
			if run := harness.RunDisguised(p.Undisguised(), level); run.Verdict != harness.Right {
				t.Error(run)
			}
		}
	}
}

// Many disguises end the domain just beyond the answer. That must not bar the way
// there, which would make a true minimum on the edge.
func TestAnEdgeBeyondTheAnswerDoesNotBarTheWay(t *testing.T) {
	const gap = 1e-2 // of the way to the answer; a run that ends on the edge is a miss
	for _, p := range problems.Plains() {
		for i, answer := range p.Minimiser {
			c, way := p.Undisguised(), answer-p.Start[i]
			side := slices.Repeat([]float64{math.Copysign(math.Inf(1), way)}, len(p.Start))
			if side[i] = answer + gap*way; way > 0 {
				c.Upper = side
			} else {
				c.Lower = side
			}
			for _, level := range harness.DisguisedLevels {
				if run := harness.RunDisguised(c, level); run.Verdict != harness.Right {
					t.Errorf("with a bound on x[%d]: %v", i, run)
				}
			}
		}
	}
}

func TestDisguisedTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	minShare := map[string]float64{"Hess": 0.99, "Grad": 0.99, "Func": 0.98} // of all runs
	cases := problems.Disguised()
	for _, level := range harness.DisguisedLevels {
		misses := harness.DisguisedMisses(cases, level)
		for _, m := range misses {
			if m.Verdict == harness.FalseCause {
				t.Error(m)
			}
		}
		if right := len(cases) - len(misses); float64(right) < minShare[level]*float64(len(cases)) {
			t.Errorf("%s: %d of %d are right, want a share of %v", level, right, len(cases), minShare[level])
		}
	}
}
