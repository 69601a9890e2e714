package num

import (
	"math"
	"testing"
)

func TestAllFinite(t *testing.T) {
	huge, inf := math.MaxFloat64, math.Inf(1)
	for _, s := range [][]float64{nil, {1, -2}, {huge, huge}} {
		if !AllFinite(s) {
			t.Errorf("%v is not taken for finite", s)
		}
	}
	for _, s := range [][]float64{{1, inf}, {inf, -inf}, {1, 2, math.NaN()}} {
		if AllFinite(s) {
			t.Errorf("%v is taken for finite", s)
		}
	}
}
