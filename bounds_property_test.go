package yand_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// eachSeed runs a subtest for each seed at every level, with the same numbers at each.
func eachSeed(t *testing.T, seeds uint64, test func(t *testing.T, rng *rand.Rand, l level)) {
	for seed := range seeds {
		for _, l := range allLevels {
			t.Run(fmt.Sprintf("%d/%s", seed, l), func(t *testing.T) { test(t, rand.New(rand.NewPCG(seed, 12)), l) })
		}
	}
}

// randomBox has variables that are free, bounded on one side or both, and fixed.
func randomBox(n int, rng *rand.Rand) box {
	b := box{make([]float64, n), make([]float64, n)}
	for i := range n {
		lower := rng.NormFloat64() - 0.5
		upper := lower + 2*rng.Float64()
		sides := [][2]float64{{-inf, inf}, {lower, inf}, {-inf, upper}, {lower, upper}, {lower, upper}, {lower, lower}}
		pick := sides[rng.IntN(len(sides))]
		b.lower[i], b.upper[i] = pick[0], pick[1]
	}
	return b
}

// searchFaces returns the minimiser on the box of the strictly convex quadratic
// p. It solves for the least point of each face, and keeps the best that is feasible.
func searchFaces(t *testing.T, p yand.Problem, b box) (best []float64) {
	const choices = 3 // free, at the lower bound, or at the upper
	n, least := len(b.lower), inf
	h, slope := mat.NewSymDense(n, nil), make([]float64, n)
	p.Hess(h, make([]float64, n))
	p.Grad(slope, make([]float64, n))
	for face := range int(math.Pow(choices, float64(n))) {
		system, right := mat.DenseCopyOf(h), floats.ScaleTo(make([]float64, n), -1, slope)
		held := make([]bool, n)
		for i := range n {
			if held[i] = face%choices > 0; held[i] {
				clear(system.RawRowView(i))
				system.Set(i, i, 1)
				right[i] = vec(b.at(i))[face%choices-1]
			}
			face /= choices
		}
		if math.IsInf(floats.Norm(right, 1), 1) {
			continue
		}
		x := make([]float64, n)
		if err := mat.NewVecDense(n, x).SolveVec(system, mat.NewVecDense(n, right)); err != nil {
			t.Fatal(err)
		}
		feasible := true
		for i := range x {
			if held[i] {
				x[i] = right[i]
			}
			feasible = feasible && b.clamp(i, x[i]) == x[i]
		}
		if f := p.Func(x); feasible && f < least {
			best, least = x, f
		}
	}
	return best
}

func TestConvexQuadraticsMatchASearchOfAllFaces(t *testing.T) {
	t.Parallel()
	eachSeed(t, 100, func(t *testing.T, rng *rand.Rand, l level) {
		n := 2 + rng.IntN(4)
		centre, b := problems.RandomPoint(n, rng), randomBox(n, rng)
		p := ad.Problem(problems.Compose(func(y []num) (f num) {
			for i, v := range y {
				f = f.Add(v.AddConst(-centre[i]).Square())
			}
			return f
		}, problems.Stretch(n, 30, rng)))
		want := searchFaces(t, p, b)
		res, _ := b.mustSolve(t, l.of(p), scatter(make([]float64, n), 3, rng), limited(), yand.Method{})
		tolerance := 1e-9 * (1 + res.F)
		if l == values {
			tolerance *= 1e3
		}
		g := make([]float64, n)
		p.Grad(g, res.X)
		if left := b.projected(res.X, g); left > tolerance || floats.Distance(res.X, want, inf) > tolerance {
			t.Errorf("x is %v with a projected gradient of %g, want %v", res.X, left, want)
		}
		for i, v := range want {
			if active := v == b.lower[i] || v == b.upper[i]; active && res.X[i] != v {
				t.Errorf("x[%d] is %v, not its bound %v", i, res.X[i], v)
			}
		}
	})
}

func TestABoxThatIsNeverTouchedChangesNothing(t *testing.T) {
	t.Parallel()
	eachSeed(t, 16, func(t *testing.T, rng *rand.Rand, l level) {
		n := 2 * (1 + rng.IntN(7))
		fn := []func([]num) num{problems.RandomConvex(n, rng), problems.Rosenbrock}[rng.IntN(2)]
		p, start := l.of(ad.Problem(fn)), problems.RandomPoint(n, rng)
		run := func(b box, p yand.Problem) [][]float64 {
			var it iterates
			s := limited()
			s.Converger = &it
			b.mustSolve(t, p, start, s, yand.Method{})
			return it.x
		}
		var calls tally
		want, farthest := run(box{}, calls.wrap(p)), 1.0
		for _, x := range calls.points {
			farthest = max(farthest, floats.Norm(x, inf))
		}
		const margin = 1e6 // room for a Newton step that is shortened before it is tried
		for _, edge := range vec(margin*farthest, inf) {
			if diff := cmp.Diff(want, run(box{slices.Repeat(vec(-edge), n), slices.Repeat(vec(edge), n)}, p)); diff != "" {
				t.Errorf("(-without bounds +within ±%g):\n%s", edge, diff)
			}
		}
	})
}

func TestAFixedVariableGivesTheReducedProblem(t *testing.T) {
	skipIfShort(t)
	eachSeed(t, 20, func(t *testing.T, rng *rand.Rand, l level) {
		n := 2 + rng.IntN(14)
		fn, start := problems.RandomConvex(n, rng), problems.RandomPoint(n, rng)
		k, value := rng.IntN(n), rng.NormFloat64()
		reduced := ad.Problem(func(x []num) num { return fn(slices.Insert(slices.Clone(x), k, ad.Const(value))) })
		want, _ := mustSolve(t, reduced, slices.Delete(vec(start...), k, k+1), limited(), yand.Method{})

		b := box{slices.Repeat(vec(-inf), n), slices.Repeat(vec(inf), n)}
		b.lower[k], b.upper[k] = value, value
		got, report := b.mustSolve(t, l.of(ad.Problem(fn)), start, limited(), yand.Method{})
		if x := slices.Insert(want.X, k, value); got.X[k] != value || floats.Distance(got.X, x, inf) > 1e-6 || report.Flat {
			t.Errorf("x is %v with Flat %v, want %v", got.X, report.Flat, x)
		}
	})
}
