package search

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
)

// A curve returns the value and the slope at a step.
type curve func(t float64) (value, slope float64)

func parabola(t float64) (value, slope float64) { return (t - 2) * (t - 2), 2 * (t - 2) }

func walled(t float64) (value, slope float64) {
	if t > 3 {
		return math.Inf(1), math.NaN()
	}
	return parabola(t)
}

// try adds the bracket's next trial.
func (f curve) try(b *Bracket) {
	value, slope := f(b.Step)
	b.Add(value, slope, SufficientDecrease)
}

func (f curve) bracket(first float64) *Bracket {
	var b Bracket
	value, slope := f(0)
	b.Init(value, slope, first)
	return &b
}

func TestBracketSecondTrial(t *testing.T) {
	for _, test := range []struct {
		reason      string
		f           curve
		first, want float64
		open        bool
	}{
		{"extrapolation is exact for a parabola", parabola, 1, 2, true},
		{"it does not leap", parabola, 0.01, 0.01 * maxGrowth, true},
		{"nor does it creep", parabola, 1.99, 1.99 * minGrowth, true},
		{"a lower value with a rising slope closes the bracket", parabola, 3, 2, false},
		{"so does a higher value", parabola, 10, 2, false},
		{"a high power is fitted as one", func(t float64) (_, _ float64) { return math.Pow(t, 6) - 6*t, 6*math.Pow(t, 5) - 6 }, 10, 1, false},
		{"a step outside the domain is shortened", walled, 5, 5 * backOff, false},
		{"a step too short to change f grows", parabola, 1e-20, 1e-20 * maxGrowth, true},
		{"where values are lost in rounding the slopes decide", func(t float64) (_, _ float64) { return 1e30, 2 * (t - 2) }, 1, 2, true},
	} {
		b := test.f.bracket(test.first)
		test.f.try(b)
		if more := b.Advance(); !more || b.Open != test.open || !scalar.EqualWithinRel(b.Step, test.want, rounding) {
			t.Errorf("%s: got %v (more %v, open %v), want %v (open %v)", test.reason, b.Step, more, b.Open, test.want, test.open)
		}
	}
}

func TestBracketClosesIn(t *testing.T) {
	const tolerance = 1e-6
	for _, test := range []struct {
		reason string
		f      curve
		first  float64
		trials int
	}{
		{"growth speeds up from a tiny trial", parabola, 1e-30, 20},
		{"shortening speeds up from far outside the domain", walled, 1e30, 20},
		{"an exponential wall does not stall it", func(t float64) (_, _ float64) { return math.Exp(t-2) - t, math.Exp(t-2) - 1 }, 500, 20},
		{"bisection finds a kink", func(t float64) (_, _ float64) { return math.Abs(t - 2), math.Copysign(1, t-2) }, 7, 40},
	} {
		b := test.f.bracket(test.first)
		for range test.trials {
			if test.f.try(b); !b.Advance() {
				break
			}
		}
		if math.Abs(b.Best.Step-2) > tolerance {
			t.Errorf("%s: at %v after %d trials, want 2", test.reason, b.Best.Step, b.trials)
		}
	}
}
