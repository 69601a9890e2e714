package problems

import (
	"math"
	"testing"
)

// A slip in a formula, a limit or a bound would make a minimiser fail the criterion.
func TestConstrainedIsSolvedAtItsMinimisersAndNotAtItsStarts(t *testing.T) {
	root3, root7 := math.Sqrt(3), math.Sqrt(7)
	minimisers := map[string][]float64{
		"hs21": {2, 0}, "hs24": {3, root3}, "hs28": {0.5, -0.5, 0.5}, "hs35": {4.0 / 3, 7.0 / 9, 4.0 / 9},
		"hs37": {24, 12, 12}, "hs44": {0, 3, 0, 4}, "hs49": {1, 1, 1, 1, 1},
		"hs54": {91600.0 / 7, 79.0 / 70, 2e6, 10, 1e-3, 1e8}, "hs62": {0.6178126908, 0.328202223, 0.0539850862},
		"hs76": {3.0 / 11, 23.0 / 11, 0, 6.0 / 11}, "hs6": {1, 1}, "hs7": {0, root3}, "hs12": {2, 3},
		"hs14": {(root7 - 1) / 2, (root7 + 1) / 4}, "hs15": {0.5, 2}, "hs26": {1, 1, 1}, "hs39": {1, 1, 0, 0},
		"hs43": {0, 1, 2, -1}, "hs65": {3.650461726, 3.650461726, 4.620417556},
		"hs71": {1, 4.742999637, 3.821149984, 1.379408293},
		// The second entry is rounded up, to the side on which its constraint holds.
		"hs106": {579.306685, 1359.9707, 5109.970657, 182.0176996, 295.6011737, 217.9823004, 286.4165259, 395.6011737},
	}
	for _, c := range Constrained() {
		f := c.Problem(ValuesAlone, ValuesAlone).Func
		if x := minimisers[c.Name]; !c.Solves(x, f(x)) {
			t.Errorf("%s: at the minimiser f = %.12g, want one of %v; feasible: %v", c.Name, f(x), c.Least, c.Feasible(x))
		}
		if c.Solves(c.Start, f(c.Start)) {
			t.Errorf("%s: the start solves it", c.Name)
		}
	}
}
