package problems

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

// A slip in a formula or a bound would move the least value.
func TestBoundedMatchesPublishedValues(t *testing.T) {
	for _, c := range Bounded() {
		if got := dampedProjectedNewton(c); !scalar.EqualWithinAbsOrRel(got, c.Least, 1e-10, 1e-10) {
			t.Errorf("%s: the least value is %.13g, want %.13g", c.Name, got, c.Least)
		}
	}
}

// dampedProjectedNewton returns the least value of c, by a slow method that owes
// nothing to yand.
func dampedProjectedNewton(c Case) float64 {
	const maxTrials, maxDamping, factor = 2000, 1e12, 3
	n := len(c.Start)
	clamp := func(x []float64) []float64 {
		for i := range x {
			lower, upper := Bounds(c.Problem, i)
			x[i] = min(max(x[i], lower), upper)
		}
		return x
	}
	x, g, h := clamp(slices.Clone(c.Start)), make([]float64, n), mat.NewSymDense(n, nil)
	for trial, damping := 0, 1.0; trial < maxTrials && damping < maxDamping; trial++ {
		c.Grad(g, x)
		c.Hess(h, x)
		for i := range n {
			if lower, upper := Bounds(c.Problem, i); x[i] == lower && g[i] >= 0 || x[i] == upper && g[i] <= 0 {
				for j := range n {
					h.SetSym(i, j, 0)
				}
			}
			h.SetSym(i, i, h.At(i, i)+damping)
		}
		var chol mat.Cholesky
		var next mat.VecDense
		damping *= factor
		if chol.Factorize(h) && chol.SolveVecTo(&next, mat.NewVecDense(n, g)) == nil {
			next.SubVec(mat.NewVecDense(n, x), &next)
			if y := clamp(next.RawVector().Data); c.Func(y) < c.Func(x) {
				x, damping = y, damping/(factor*factor)
			}
		}
	}
	return c.Func(x)
}
