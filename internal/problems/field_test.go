package problems

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

func TestNoStartOfTheFieldIsRight(t *testing.T) {
	for _, f := range Field() {
		for i, start := range f.Starts() {
			if f.Check(start, start) == nil {
				t.Errorf("%s: start %d is taken as right", f.Name, i)
			}
		}
	}
}

func TestFieldRejectsAnAnswerThatHasDrifted(t *testing.T) {
	f := rayleighQuotient()
	start := f.Starts()[0]
	res, _ := optimize.Minimize(f.Problem.Problem, start, nil, &optimize.BFGS{}) // judged by its point
	for factor, right := range map[float64]bool{1: true, 1e-3: false, 1e3: false} {
		x := floats.ScaleTo(make([]float64, len(start)), factor, res.X)
		if err := f.Check(start, x); (err == nil) != right {
			t.Errorf("the minimiser times %v: %v", factor, err)
		}
	}
}

func TestClusterCheck(t *testing.T) {
	const spacing = 1.12102993 // of three atoms at rest on a line
	pair := []float64{0, 0, 0, bondLength, 0, 0}
	for _, test := range []struct {
		x    []float64
		want string
	}{
		{pair, ""},
		{[]float64{0, 0, 0, 1, 0, 0}, "force"},
		{slices.Concat(pair, []float64{0, 9, 0, bondLength, 9, 0}), "2 atoms"},
		{[]float64{0, 0, 0, 2 * spacing, 0, 0, spacing, 0, 0}, "saddle"},
	} {
		err := clusterFromBox().Check(test.x, test.x)
		if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
			t.Errorf("%v: got %v, want %q", test.x, err, test.want)
		}
	}
}

func TestLennardJonesFuncMatchesItsDerivatives(t *testing.T) {
	if err := yand.CheckDerivatives(lennardJones(), []float64{0, 0.1, 0, 1, 0, 0.2, 0.3, 1.2, 0.4}); err != nil {
		t.Error(err)
	}
}
