package direct

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/internal/box"
)

func TestBreaks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		at := 0.1 + 0.8*rng.Float64()
		beyond := func(height float64) func(float64) float64 {
			return func(t float64) float64 {
				if t > at {
					return height
				}
				return -t
			}
		}
		for _, c := range []struct {
			why  string
			f    func(float64) float64
			want bool
		}{
			{"a parabola", func(t float64) float64 { return (t - at) * (t - at) }, false},
			{"an exponential", func(t float64) float64 { return math.Exp(20 * at * t) }, false},
			{"a kink within the noise", func(t float64) float64 { return 1e-13 * math.Abs(t-at) }, false},
			{"a kink", func(t float64) float64 { return math.Abs(t - at) }, true},
			{"a cliff", beyond(5), true},
			{"a wall", beyond(math.Inf(1)), true},
		} {
			if _, got := Breaks(c.f, 0, 1, c.f(0), c.f(1), 1e-12); got != c.want {
				t.Errorf("%s at %v: got %v", c.why, at, got)
			}
		}
	}
}

func TestMinimize(t *testing.T) {
	bowl := func(x []float64) float64 { return (x[0]-1)*(x[0]-1) + (x[1]-2)*(x[1]-2) }
	for _, c := range []struct {
		why   string
		f     func(x []float64) float64
		shape Shape
		x     []float64
	}{
		{"a bowl", bowl, Smooth, []float64{1, 2}},
		{"one edge", func(x []float64) float64 { return bowl(x) + 9*math.Abs(x[0]+x[1]-2) }, Kink, []float64{0.5, 1.5}},
		{"two edges", func(x []float64) float64 { return math.Abs(x[0]+x[1]-2) + math.Abs(x[0]-3*x[1]) }, Kink, []float64{1.5, 0.5}},
		{"a wall", func(x []float64) float64 {
			if x[0]+x[1] > 2 {
				return math.NaN()
			}
			return bowl(x)
		}, Wall, []float64{0.5, 1.5}},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 5 {
			start := []float64{rng.Float64(), rng.Float64()}
			last := c.f(start)
			s := Search{Func: c.f, Box: new(box.Box), Usual: []float64{1, 1}, Start: start, X: start, F: last, Report: func(_ []float64, f float64) {
				if f > last {
					t.Errorf("%s: an iterate rises from %v to %v", c.why, last, f)
				}
				last = f
			}}
			if shape := s.Minimize(); shape != c.shape || !cmp.Equal(s.X, c.x, cmpopts.EquateApprox(0, 1e-3)) {
				t.Errorf("%s from %v: shape %v at %v, want %v at %v", c.why, start, shape, s.X, c.shape, c.x)
			}
		}
	}
}
