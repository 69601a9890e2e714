package compare_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// An ending is overturned if a second run from the result converges on clearly lower ground.
func TestASecondRunDoesNotOverturnTheEnding(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const scatter, mostVariables, mostCalls, lower = 0.1, 6, 5000, 1e-6
	cases := slices.Concat(problems.MGH(), problems.Paper(), problems.Bounded()) // MGH has starts 10 and 100 times as far
	rng, runs, overturned := rand.New(rand.NewPCG(1, 2)), 0, 0
	for _, c := range cases {
		if len(c.Start) > mostVariables {
			continue
		}
		withGrad, alone := c.Problem, c.Problem
		withGrad.Hess, withGrad.HessVec, withGrad.ThirdOrder = nil, nil, nil
		alone = withGrad
		alone.Grad = nil
		for level, p := range []yand.Problem{c.Problem, withGrad, alone} {
			start := slices.Clone(c.Start)
			for i := range start {
				start[i] *= 1 + scatter*rng.NormFloat64()
			}
			first, err := yand.Minimize(p, start, &optimize.Settings{FuncEvaluations: mostCalls}, nil)
			if errors.Is(err, yand.ErrNotFinite) || err == nil && first.Status.Early() {
				continue
			}
			runs++
			second, again := yand.Minimize(p, first.X, &optimize.Settings{FuncEvaluations: mostCalls}, nil)
			if again == nil && !second.Status.Early() && first.F-second.F > lower*max(math.Abs(first.F), lower) {
				// Deep in a valley without end, rounding can decide whether a run finds the way out. One such error may pass.
				if overturned++; err == nil || overturned > 1 {
					t.Errorf("%s, level %d, from %v: f = %v with %v, but a second run reaches %v", c.Name, level, start, first.F, err, second.F)
				}
			}
		}
	}
	if runs < len(cases) {
		t.Errorf("only %d runs have ended by themselves", runs)
	}
}
