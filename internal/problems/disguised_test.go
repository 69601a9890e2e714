package problems

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

func TestPlainMinimaAreRegular(t *testing.T) {
	const rounding = 1e-12 // of a gradient whose terms are near 1
	for _, p := range Plains() {
		c, n := p.Undisguised(), len(p.Start)
		g, h := make([]float64, n), mat.NewSymDense(n, nil)
		c.Grad(g, p.Minimiser)
		c.Hess(h, p.Minimiser)
		if !(floats.Norm(g, math.Inf(1)) < rounding) || !new(mat.Cholesky).Factorize(h) {
			t.Errorf("%s: the gradient is %v and the Hessian %v", p.Name, g, h.RawSymmetric().Data)
		}
	}
}

func TestDisguisesKeepTheStartAndTheResiduals(t *testing.T) {
	const rounding = 1e-7 // of a start beside the farthest origin
	seen := map[string]bool{}
	for _, c := range Disguised() {
		if seen[c.Name] {
			t.Errorf("two cases are named %s", c.Name)
		}
		seen[c.Name] = true
		if x := c.Reveal(c.Start); !floats.EqualApprox(x, c.Plain.Start, rounding) {
			t.Errorf("%s starts at %v, want %v", c.Name, x, c.Plain.Start)
		}
		if c.Residuals != nil {
			r := make([]num, c.Count)
			c.Residuals(r, constants(c.Start))
			if sum, f := squares(r...).Value(), c.Func(c.Start); !scalar.EqualWithinRel(sum, f, rounding) {
				t.Errorf("%s: the squares sum to %v, and f is %v", c.Name, sum, f)
			}
		}
	}
	const name = "rosenbrock/units/1e-12"
	if c, ok := DisguisedNamed(name); !ok || c.Name != name {
		t.Errorf("%s was not found", name)
	}
}
