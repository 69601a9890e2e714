package scale

import (
	"testing"

	"github.com/yand/yand/internal/iterate"
)

func TestPlainStepsAreThoseOfStepAt(t *testing.T) {
	var at iterate.Iterate
	at.Init(iterate.Point{X: []float64{0, 1e-9, -3, 1e12}, G: []float64{1, 0, -2, 1e-3}, F: 7}, nil)
	var s Scales
	s.Init(&at, nil)
	copy(s.Diag, []float64{2, 0, 1e9, 1e-6})
	s.Fit()
	for i, got := range s.Steps(Forward) {
		if want := s.StepAt(i, at.X[i], Forward); got != want {
			t.Errorf("variable %d has the step %g, want %g", i, got, want)
		}
	}
}
