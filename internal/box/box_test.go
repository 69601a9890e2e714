package box

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var inf = math.Inf(1)

// sample bounds x[0] below and x[1] on both sides, and fixes x[2].
func sample() *Box { return New([]float64{0, -1, 2}, []float64{inf, 1, 2}, 3) }

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestProjectLandsExactly(t *testing.T) {
	from := []float64{1, 0, 2}
	for _, c := range []struct {
		why      string
		to, want []float64
	}{
		{"beyond the bounds", []float64{-5, 3, 0}, []float64{0, 1, 2}},
		{"short of them by rounding", []float64{1e-16, 1 - 1e-15, 2}, []float64{0, 1, 2}},
		{"short of them by more", []float64{1e-9, 0.999, 2}, []float64{1e-9, 0.999, 2}},
	} {
		sample().Project(c.to, from)
		same(t, c.why, c.to, c.want)
	}
}

func TestExit(t *testing.T) {
	b, x := sample(), []float64{1, 0, 2}
	got := []float64{
		b.Exit(x, []float64{-4, 2, 0}), b.Exit(x, []float64{4, 2, 0}), b.Exit(x, []float64{4, 0, 0}), b.Exit(x, []float64{0, 0, 1}),
		New(nil, nil, 3).Exit(x, []float64{1, 1, 1}),
	}
	same(t, "Exit", got, []float64{0.25, 0.5, inf, 0, inf})
}

func TestTameAndUntame(t *testing.T) {
	b, g := sample(), []float64{inf, inf, 3}
	b.Tame(g, []float64{0, 1, 2}) // at its upper bound, x[1] slopes down into the box
	same(t, "Tame", g, []float64{steep, steep, 3})
	b.Untame(g)
	same(t, "Untame", g, []float64{inf, inf, 3})
}

func TestNudgeLeavesFixedVariables(t *testing.T) {
	x := []float64{0, 1, 2}
	sample().Nudge(x, 0.25, func(int) bool { return true })
	same(t, "Nudge", x, []float64{0.25, 0.75, 2})
}
