package compare_test

import (
	"fmt"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

func TestConstrainedIsSolvedAtEveryLevel(t *testing.T) {
	t.Parallel()
	for _, f := range problems.Levels() {
		for _, constraints := range problems.Levels() {
			t.Run(fmt.Sprintf("f=%v,constraints=%v", f, constraints), func(t *testing.T) {
				for _, r := range harness.RunConstrained(f, constraints) {
					if !r.Right() {
						t.Error(r)
					}
				}
			})
		}
	}
}

func TestConstrainedTargets(t *testing.T) {
	t.Parallel()
	const (
		maxIterations = 1.0 // over IPOPT's, which also has Hessians
		maxCalls      = 1.0 // over SLSQP's, which also has gradients alone
		maxWhole      = 1.6 // the same with the ending, the final Hessian and the constraints, against SLSQP without them
	)
	score := func(l problems.Level) harness.ConstrainedScore {
		return harness.ScoreConstrained(harness.RunConstrained(l, l))
	}
	if got := score(problems.AllDerivatives).Iterations; !(got <= maxIterations) {
		t.Errorf("with all derivatives: %.3f of IPOPT's iterations, want at most %v", got, maxIterations)
	}
	if got := score(problems.GradientsAlone).Calls; !(got <= maxCalls) {
		t.Errorf("with gradients alone: %.3f of SLSQP's calls, want at most %v", got, maxCalls)
	}
	if got := score(problems.GradientsAlone).Whole; !(got <= maxWhole) {
		t.Errorf("whole runs with gradients alone: %.3f of SLSQP's calls, want at most %v", got, maxWhole)
	}
}
