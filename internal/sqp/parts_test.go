package sqp

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
)

func normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func TestAnElementLearnsAQuadraticInItsOwnVariables(t *testing.T) {
	const n = 6
	rng, want := rand.New(rand.NewPCG(1, 1)), mat.NewSymDense(n, nil)
	want.SetSym(1, 4, 3)
	want.SetSym(4, 4, -2)
	e, y, sizes := element{place: make([]int, n)}, make([]float64, n), []float64{1, 1, 1, 1, 1, 1}
	for range 2 {
		s := normal(rng, n)
		num.SymMulVec(y, want.RawSymmetric(), s)
		e.update(s, y, make([]float64, n), sizes)
	}
	got := mat.NewSymDense(n, nil)
	if e.addTo(got, 1); !mat.EqualApprox(want, got, 1e-12) {
		t.Errorf("after two steps the estimate is\n%v", mat.Formatted(got))
	}
}

func TestConvexificationKeepsNewtonsStep(t *testing.T) {
	const n = 5
	for seed := range uint64(20) {
		// w curves upwards along the constraint, and steeply downwards across it.
		rng := rand.New(rand.NewPCG(seed, 2))
		row, g, w := normal(rng, n), normal(rng, n), mat.NewSymDense(n, nil)
		for range 2 * n {
			w.SymRankOne(w, 1, mat.NewVecDense(n, normal(rng, n)))
		}
		limits := []qp.Limit{{Row: row, Lower: 1, Upper: 1}}
		want := qp.Factorize(w, 0).Solve(g, limits).X
		indefinite := mat.NewSymDense(n, nil)
		indefinite.SymRankOne(w, -100, mat.NewVecDense(n, row))
		basis, projection := qp.Identity(n), make([]float64, n)
		basis.Project(projection, row)
		basis.Add(projection)
		convex := qp.Factorize(convexOutside(indefinite, basis), 0)
		if convex == nil {
			t.Fatalf("seed %d: the result is not positive definite", seed)
		}
		if got := convex.Solve(g, limits).X; !mat.EqualApprox(mat.NewVecDense(n, got), mat.NewVecDense(n, want), 1e-9) {
			t.Errorf("seed %d: the step is %v, want %v", seed, got, want)
		}
	}
}
