package search

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

// rounding covers the error of a few operations on numbers near 1.
const rounding = 1e-12

func TestPlaceAndSlope(t *testing.T) {
	x, grad := []float64{10, 20}, []float64{1, 100}
	for _, test := range []struct {
		reason string
		bent   bool
		step   float64
		point  []float64
		slope  float64
	}{
		{"a straight path ignores W", false, 2, []float64{12, 20}, 1},
		{"a bent path leaves along D", true, 0, x, 1},
		{"the bend is quadratic in the step", true, 2, []float64{12, 24}, 401},
		{"the parabola and its tangent meet", true, bendEnd, []float64{13, 29}, 601},
		{"beyond that the path is the tangent", true, bendEnd + 2, []float64{15, 41}, 601},
	} {
		p, point := Path{D: []float64{1, 0}, W: []float64{0, 1}, Bent: test.bent}, make([]float64, 2)
		p.Place(point, x, test.step)
		if slope := p.Slope(point, grad, test.step); !floats.Equal(point, test.point) || slope != test.slope {
			t.Errorf("%s: got %v with slope %v, want %v with %v", test.reason, point, slope, test.point, test.slope)
		}
	}
}

func TestExit(t *testing.T) {
	for _, test := range []struct {
		reason            string
		d, w, limit, want float64
	}{
		{"a straight move", 2, 0, 1, 0.5},
		{"the sign of the move does not matter", -2, 0, 1, 0.5},
		{"a straight move beyond the end of the bend", 1, 0, 10, 10},
		{"the bend alone moves it", 0, -1, 4, 2},
		{"the bend hastens it", 1, 1, 2, 1},
		{"it reaches the limit before it turns", 3, -1, 2, 1},
		{"it turns, and leaves on the other side", 1, -1, 2, 2},
		{"it leaves on the tangent", 1, 1, 19, 4},
		{"it turns, and leaves on the tangent", 1, -1, 11, 4},
		{"it never moves", 0, 0, 1, math.Inf(1)},
	} {
		if got := exit(test.d, test.w, test.limit); !scalar.EqualWithinRel(got, test.want, rounding) {
			t.Errorf("%s: got %v, want %v", test.reason, got, test.want)
		}
	}
}
