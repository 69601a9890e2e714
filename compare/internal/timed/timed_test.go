package timed

import (
	"math"
	"slices"
	"testing"

	"github.com/yand/yand"
)

func TestDerivatives(t *testing.T) {
	for _, c := range slices.Concat(Small(), Dense(7), Stiff(16), Easy(6)) {
		x := slices.Clone(c.Start)
		for i := range x {
			x[i] += 0.1 * math.Cos(float64(3*i))
		}
		if err := yand.CheckDerivatives(c.Problem, x); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}
