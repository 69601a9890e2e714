package box_test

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
	. "github.com/yand/yand/internal/testkit"
)

// eachSeed runs a subtest for each seed at every level, with the same numbers at each.
func eachSeed(t *testing.T, seeds uint64, test func(t *testing.T, rng *rand.Rand, l Level)) {
	for seed := range seeds {
		for _, l := range AllLevels {
			t.Run(fmt.Sprintf("%d/%s", seed, l), func(t *testing.T) { test(t, rand.New(rand.NewPCG(seed, 12)), l) })
		}
	}
}

// randomBox has variables that are free, bounded on one side or both, and fixed.
func randomBox(n int, rng *rand.Rand) Box {
	b := Box{Lower: make([]float64, n), Upper: make([]float64, n)}
	for i := range n {
		lower := rng.NormFloat64() - 0.5
		upper := lower + 2*rng.Float64()
		sides := [][2]float64{{-Inf, Inf}, {lower, Inf}, {-Inf, upper}, {lower, upper}, {lower, upper}, {lower, lower}}
		pick := sides[rng.IntN(len(sides))]
		b.Lower[i], b.Upper[i] = pick[0], pick[1]
	}
	return b
}

// searchFaces returns the minimiser on the box of the strictly convex quadratic
// p. It solves for the least point of each face, and keeps the best that is feasible.
func searchFaces(t *testing.T, p yand.Problem, b Box) (best []float64) {
	const choices = 3 // free, at the lower bound, or at the upper
	n, least := len(b.Lower), Inf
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
				right[i] = Vec(b.At(i))[face%choices-1]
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
			feasible = feasible && b.Clamp(i, x[i]) == x[i]
		}
		if f := p.Func(x); feasible && f < least {
			best, least = x, f
		}
	}
	return best
}

func TestConvexQuadraticsMatchASearchOfAllFaces(t *testing.T) {
	t.Parallel()
	eachSeed(t, 100, func(t *testing.T, rng *rand.Rand, l Level) {
		n := 2 + rng.IntN(4)
		centre, b := problems.RandomPoint(n, rng), randomBox(n, rng)
		p := ad.Problem(problems.Compose(func(y []Num) (f Num) {
			for i, v := range y {
				f = f.Add(v.AddConst(-centre[i]).Square())
			}
			return f
		}, problems.Stretch(n, 30, rng)))
		want := searchFaces(t, p, b)
		res, _ := b.MustSolve(t, l.Of(p), Scatter(make([]float64, n), 3, rng), Limited(), yand.Method{})
		tolerance := 1e-9 * (1 + res.F)
		if l == Values {
			tolerance *= 1e3
		}
		g := make([]float64, n)
		p.Grad(g, res.X)
		if left := b.Projected(res.X, g); left > tolerance || floats.Distance(res.X, want, Inf) > tolerance {
			t.Errorf("x is %v with a projected gradient of %g, want %v", res.X, left, want)
		}
		for i, v := range want {
			if active := v == b.Lower[i] || v == b.Upper[i]; active && res.X[i] != v {
				t.Errorf("x[%d] is %v, not its bound %v", i, res.X[i], v)
			}
		}
	})
}

func TestABoxThatIsNeverTouchedChangesNothing(t *testing.T) {
	t.Parallel()
	eachSeed(t, 16, func(t *testing.T, rng *rand.Rand, l Level) {
		n := 2 * (1 + rng.IntN(7))
		fn := []func([]Num) Num{problems.RandomConvex(n, rng), problems.Rosenbrock}[rng.IntN(2)]
		p, start := l.Of(ad.Problem(fn)), problems.RandomPoint(n, rng)
		run := func(b Box, p yand.Problem) [][]float64 {
			var it Iterates
			s := Limited()
			s.Converger = &it
			b.MustSolve(t, p, start, s, yand.Method{})
			return it.X
		}
		var calls Tally
		want, farthest := run(Box{}, calls.Wrap(p)), 1.0
		for _, x := range calls.Points {
			farthest = max(farthest, floats.Norm(x, Inf))
		}
		const margin = 1e6 // room for a Newton step that is shortened before it is tried
		for _, edge := range Vec(margin*farthest, Inf) {
			if diff := cmp.Diff(want, run(Box{Lower: slices.Repeat(Vec(-edge), n), Upper: slices.Repeat(Vec(edge), n)}, p)); diff != "" {
				t.Errorf("(-without bounds +within ±%g):\n%s", edge, diff)
			}
		}
	})
}

func TestAFixedVariableGivesTheReducedProblem(t *testing.T) {
	SkipIfShort(t)
	eachSeed(t, 20, func(t *testing.T, rng *rand.Rand, l Level) {
		n := 2 + rng.IntN(14)
		fn, start := problems.RandomConvex(n, rng), problems.RandomPoint(n, rng)
		k, value := rng.IntN(n), rng.NormFloat64()
		reduced := ad.Problem(func(x []Num) Num { return fn(slices.Insert(slices.Clone(x), k, ad.Const(value))) })
		want, _ := MustSolve(t, reduced, slices.Delete(Vec(start...), k, k+1), Limited(), yand.Method{})

		b := Box{Lower: slices.Repeat(Vec(-Inf), n), Upper: slices.Repeat(Vec(Inf), n)}
		b.Lower[k], b.Upper[k] = value, value
		got, report := b.MustSolve(t, l.Of(ad.Problem(fn)), start, Limited(), yand.Method{})
		if x := slices.Insert(want.X, k, value); got.X[k] != value || floats.Distance(got.X, x, Inf) > 1e-6 || report.Flat {
			t.Errorf("x is %v with Flat %v, want %v", got.X, report.Flat, x)
		}
	})
}
