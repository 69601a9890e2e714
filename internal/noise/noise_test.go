package noise

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/fixture"
	"github.com/yand/yand/internal/task"
)

func TestMeasure(t *testing.T) {
	const within = 10 // a factor: ten values give only the order of the noise
	for _, test := range []struct {
		reason string
		spoil  func(f float64) float64
		noise  float64
	}{
		{"a smooth f has none beyond rounding", func(f float64) float64 { return f }, 0},
		{"single precision", func(f float64) float64 { return float64(float32(f)) }, 0x1p-23},
		{"a staircase wider than the first probes", func(f float64) float64 { return math.Round(f*1e4) / 1e4 }, 1e-4},
		{"a ripple", func(f float64) float64 { return f + 1e-8*math.Sin(1e14*f) }, 1e-8},
	} {
		f := func(x []float64) float64 { return test.spoil(math.Exp(x[0] - 2*x[1])) }
		x := []float64{0.7, 0.2}
		s := fixture.New(t, optimize.Problem{Func: f}, optimize.Location{X: x, F: f(x)}, task.Func)
		m := Meter{At: &s.At, Scales: &s.Scales, Client: &s.Client, Line: make([]float64, len(x))}
		noisier := m.Measure(true, true)
		if got := s.Scales.ResolutionAt(0); noisier != (test.noise > 0) || got < test.noise/within || got > test.noise*within {
			t.Errorf("%s: noisier %v with noise %g, want about %g", test.reason, noisier, got, test.noise)
		}
	}
}
