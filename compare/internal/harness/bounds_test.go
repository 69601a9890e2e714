package harness

import (
	"math"
	"testing"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

func TestProjectedGradient(t *testing.T) {
	p := yand.Problem{Lower: []float64{0}}
	for _, test := range []struct {
		why        string
		x, g, want float64
	}{
		{"pressed against the bound", 0, 5, 0},
		{"pulled off the bound", 0, -5, 5},
		{"near the bound", 2, 5, 2},
		{"far from the bound", 1e20, 5, 5},
	} {
		if got := projectedGradient(p, []float64{test.x}, []float64{test.g}); got != test.want {
			t.Errorf("%s: got %v, want %v", test.why, got, test.want)
		}
	}
	if got := projectedGradient(p, []float64{0}, []float64{math.NaN()}); !math.IsNaN(got) {
		t.Errorf("got %v for a gradient that is NaN", got)
	}
}

func TestAMethodThatLeavesTheBoxDoesNotSolve(t *testing.T) {
	c := problems.Gamma(10)
	c.Lower, c.Criterion, c.Least = []float64{0.5, 0.5}, problems.ByEither, 0 // the least value without the bounds
	if r := Judge(c, Rivals(Match{Peer: Newton}))[0]; r.Solved || r.Total.Outside == 0 {
		t.Errorf("solved is %v, with %d calls outside the box", r.Solved, r.Total.Outside)
	}
}

func TestAgainstListed(t *testing.T) {
	res := Results{{{Solved: true, Cost: Cost{Func: 1, Grad: 1}}}, {{Cost: Cost{Iterations: 99, Func: 99}}}}
	c := problems.Case{Listed: problems.Listed{IPOPT: 4, LBFGSB: 4}}
	if iterations, calls := res.AgainstListed("", []problems.Case{c, c}); math.Abs(iterations-0.25)+math.Abs(calls-0.5) > 1e-15 {
		t.Errorf("the ratios are %v and %v, want 0.25 and 0.5", iterations, calls)
	}
}
