package compare_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/internal/problems"
)

// osborneByHand returns c, a run of Osborne 2, with Func and Grad in plain numbers.
// From the far starts they are called a hundred thousand times.
func osborneByHand(c problems.Case) problems.Case {
	const peaks = 3
	minusY := make([]float64, c.Count)
	c.Residuals(minusY, make([]float64, len(c.Start))) // the model is 0 there
	sum := func(g, x []float64) (f float64) {
		for i, r := range minusY {
			t := float64(i) / 10
			decay := math.Exp(-t * x[4])
			r += x[0] * decay
			var gap, bell [peaks]float64
			for k := range peaks {
				gap[k] = t - x[8+k]
				bell[k] = math.Exp(-gap[k] * gap[k] * x[5+k])
				r += x[1+k] * bell[k]
			}
			if f += r * r; g == nil {
				continue
			}
			g[0] += 2 * r * decay
			g[4] -= 2 * r * decay * x[0] * t
			for k := range peaks {
				w := 2 * r * bell[k]
				g[1+k] += w
				g[5+k] -= w * x[1+k] * gap[k] * gap[k]
				g[8+k] += w * x[1+k] * 2 * gap[k] * x[5+k]
			}
		}
		return f
	}
	c.Func = func(x []float64) float64 { return sum(nil, x) }
	c.Grad = func(g, x []float64) { clear(g); sum(g, x) }
	c.Value = c.Func
	return c
}

func TestOsborneByHandIsOsborne(t *testing.T) {
	cases := problems.MGH()
	c := cases[slices.IndexFunc(cases, func(c problems.Case) bool { return c.Name == "osborne_2_x1" })]
	at := func(c problems.Case) []float64 {
		g := make([]float64, len(c.Start))
		c.Grad(g, c.Start)
		return append(g, c.Func(c.Start))
	}
	if diff := cmp.Diff(at(c), at(osborneByHand(c)), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Errorf("Grad and Func (-autodiff +by hand):\n%s", diff)
	}
}
