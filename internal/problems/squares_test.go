package problems

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

func TestResidualsSumToFunc(t *testing.T) {
	const rounding = 1e-13 // of a few hundred terms, summed in another order
	cases, err := StandardSet.Load()
	need(t, err)
	for _, c := range cases {
		r := make([]float64, c.Count)
		c.Residuals(r, c.Start)
		if got, want := floats.Dot(r, r), c.Func(c.Start); !scalar.EqualWithinRel(got, want, rounding) {
			t.Errorf("%s: the squares sum to %v, want %v", c.Name, got, want)
		}
		if got, want := c.LeastSquares().Func(c.Start), floats.Dot(r, r); got != want {
			t.Errorf("%s: %v from autodiff, want %v", c.Name, got, want)
		}
	}
}

func TestMINPACKListsItsRuns(t *testing.T) {
	cases, err := MINPACK()
	need(t, err)
	got := map[string]int{}
	for _, c := range cases {
		if got[c.Set]++; c.Calls > 0 {
			got[c.Set+" solved"]++
		}
	}
	if diff := cmp.Diff(map[string]int{"mgh": 99, "mgh solved": 75, "nist": 54, "nist solved": 53}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
