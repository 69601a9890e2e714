package task

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/optimize"
)

func TestStall(t *testing.T) {
	const long = 10 * stallLimit
	for _, test := range []struct {
		reason            string
		f                 func(k float64) float64
		iterates, reports int
	}{
		{"steady progress is all reported", func(k float64) float64 { return -k }, 1000, 1000},
		{"small gains add up to progress", func(k float64) float64 { return -k * stallGain / 10 }, 1000, 1000},
		{"a short stall is all reported", func(float64) float64 { return 1 }, stallLimit, stallLimit},
		{"a longer one is withheld from there on", func(float64) float64 { return 1 }, 10 + stallLimit, stallLimit},
		{"a tiny f never uses up the limit", func(k float64) float64 { return 1e-20 / (1 + k) }, long, stallLimit},
		{"progress renews the reports", func(k float64) float64 { return -math.Floor(k / long) }, 2 * long, 2 * stallLimit},
	} {
		var s Stall
		converger := optimize.FunctionConverge{Absolute: 1e-10, Iterations: 100} // gonum's default
		converger.Init(1)
		reports := 0
		for k := range test.iterates {
			f := test.f(float64(k))
			if !s.Admit(f, k == 0) {
				continue
			}
			if reports++; converger.Converged(&optimize.Location{F: f}) != optimize.NotTerminated {
				t.Fatalf("%s: the Converger ends the run at iterate %d", test.reason, k)
			}
		}
		if reports != test.reports {
			t.Errorf("%s: %d reports, want %d", test.reason, reports, test.reports)
		}
	}
}
