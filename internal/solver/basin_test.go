package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// lennardJones is Σ 4(r⁻¹² − r⁻⁶) over the pairs of atoms with dim coordinates each.
func lennardJones(dim int) func([]Num) Num {
	return func(x []Num) (f Num) {
		for i := 0; i < len(x); i += dim {
			for j := 0; j < i; j += dim {
				var r2 Num
				for k := range dim {
					r2 = r2.Add(x[i+k].Sub(x[j+k]).Square())
				}
				inverse6 := ad.Const(1).Div(r2.Square().Mul(r2))
				f = f.Add(inverse6.Square().Sub(inverse6))
			}
		}
		return f.MulConst(4)
	}
}

// walledRosenbrock is Rosenbrock's function, but outside where x + y > 2.1.
func walledRosenbrock(outside float64) func([]Num) Num {
	return Only(func(x []Num) bool { return x[0].Value()+x[1].Value() <= 2.1 }, outside, problems.Rosenbrock)
}

func basinAnswers() []Answer {
	const threeAtoms = -2.03112413
	saturation := func(b []Num, t float64) Num { return b[0].MulConst(t).Div(b[1].AddConst(t)) }
	var angles, cosines []float64
	for k := range 8 {
		angles, cosines = append(angles, float64(k)*math.Pi/4), append(cosines, math.Cos(float64(k)*math.Pi/4))
	}
	phase := LeastSquares(func(b []Num, t float64) Num { return ad.Sin(b[0].AddConst(t)) }, angles, cosines)
	exponentials := func(x []Num) (f Num) {
		for _, v := range x {
			f = f.Add(ad.Exp(v)).Sub(v.MulConst(2))
		}
		return f
	}
	return []Answer{
		{Why: "an atom feels little force while two part", Fn: lennardJones(1), Start: Around(0, 0.3, 2), F: threeAtoms, Reach: 4, Flat: true},
		{Why: "two atoms nearly coincide", Fn: lennardJones(1), Start: Around(0, 0.2, 2), F: threeAtoms, Reach: 4, Flat: true},
		{Why: "an atom is pushed by its neighbour", Fn: lennardJones(1), Start: Around(0, 0.5, 1.5), F: threeAtoms, Reach: 4, Flat: true},
		{Why: "a long step crosses a pole", Fn: LeastSquares(saturation, Vec(1, 3, 5, 7), Vec(5, 10, 12.5, 14)), Start: Around(1, 1), X: Vec(20, 3), Alone: true},
		{Why: "a pole, with other data", Fn: LeastSquares(saturation, Vec(1, 2, 6, 8), Vec(10, 15, 22.5, 24)), Start: Around(1, 1), X: Vec(30, 2)},
		{Why: "a phase starts at an inflection", Fn: phase, Start: Exactly(0), X: Vec(math.Pi / 2)},
		{Why: "a phase starts near an inflection", Fn: phase, Start: Around(1e-3), X: Vec(math.Pi / 2)},
		{Why: "a steep variable carries a level one along", Fn: exponentials, Start: Around(-30, 50), X: Vec(math.Ln2, math.Ln2)},
		{Why: "two level variables and a steep one", Fn: exponentials, Start: Around(40, -20, -35), X: Vec(math.Ln2, math.Ln2, math.Ln2)},
		{Why: "a wall of +Inf blocks one direction", Fn: walledRosenbrock(math.Inf(1)), Start: Around(1.5, -2), X: Vec(1, 1)},
		{Why: "a wall of NaN blocks one direction", Fn: walledRosenbrock(math.NaN()), Start: Around(1.5, -2), X: Vec(1, 1)},
	}
}

func TestStaysInTheBasin(t *testing.T) {
	t.Parallel()
	CheckAnswers(t, basinAnswers())
}

func TestAWallIsNotYetTheEnd(t *testing.T) {
	SkipIfShort(t)
	for _, l := range UserLevels {
		t.Run(string(l), func(t *testing.T) {
			for x := -2.0; x <= 2; x += 0.5 {
				for y := -2.0; y <= min(2, 2-x); y += 0.5 {
					Answer{Fn: walledRosenbrock(math.Inf(1)), X: Vec(1, 1)}.Check(t, Vec(x, y), Forms[0], l)
				}
			}
		})
	}
}

// clusterInSpace is lennardJones(3) with a plain Func and Grad, which are many
// times quicker for the differences of 114 variables.
func clusterInSpace() yand.Problem {
	energy := func(g, x []float64) (f float64) {
		for i := 0; i < len(x); i += 3 {
			for j := 0; j < i; j += 3 {
				a, b, c := x[i]-x[j], x[i+1]-x[j+1], x[i+2]-x[j+2]
				inverse2 := 1 / (a*a + b*b + c*c)
				inverse6 := inverse2 * inverse2 * inverse2
				if f += 4 * inverse6 * (inverse6 - 1); g != nil {
					pull := 24 * inverse6 * (1 - 2*inverse6) * inverse2
					for k, d := range [...]float64{a, b, c} {
						g[i+k], g[j+k] = g[i+k]+pull*d, g[j+k]-pull*d
					}
				}
			}
		}
		return f
	}
	p := ad.Problem(lennardJones(3))
	p.Func = func(x []float64) float64 { return energy(nil, x) }
	p.Grad = func(g, x []float64) { clear(g); energy(g, x) }
	return p
}

// icosahedron is close to the least cluster of 13 atoms.
func icosahedron() []float64 {
	const short, long = 0.569, 0.569 * math.Phi
	x := Vec(0, 0, 0)
	for _, a := range Vec(-short, short) {
		for _, b := range Vec(-long, long) {
			x = append(x, 0, a, b, a, b, 0, b, 0, a)
		}
	}
	return x
}

// truncatedOctahedron is close to the least cluster of 38 atoms, a piece of the
// face-centred cubic lattice.
func truncatedOctahedron() (x []float64) {
	const spacing = 0.78
	for k := range 125 {
		a, b, c := k%5-2, k/5%5-2, k/25-2
		if (a+b+c)%2 != 0 && a*a+b*b+c*c <= 5 {
			x = append(x, spacing*float64(a), spacing*float64(b), spacing*float64(c))
		}
	}
	return x
}

// boundAtoms counts the atoms that a chain of bonds joins to the first.
func boundAtoms(x []float64) int {
	const longestBond = 1.5 // a pair is at rest at 1.12
	joined, queue := map[int]bool{0: true}, []int{0}
	for ; len(queue) > 0; queue = queue[1:] {
		for j := 0; j < len(x); j += 3 {
			if !joined[j] && floats.Distance(x[queue[0]:][:3], x[j:][:3], 2) < longestBond {
				joined[j], queue = true, append(queue, j)
			}
		}
	}
	return len(joined)
}

func TestClustersKeepTheirAtoms(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	if err := yand.CheckDerivatives(Grad.Of(clusterInSpace()), Scatter(icosahedron(), 0.1, rand.New(rand.NewPCG(1, 10)))); err != nil {
		t.Fatal(err)
	}
	const reach = 10 // a few diameters of the larger cluster
	for _, c := range []struct {
		why    string
		centre []float64
		width  float64
		starts uint64
		levels []Level
	}{
		{"13 in a box, where some overlap", make([]float64, 3*13), 1.25, 4, UserLevels},
		{"13 off their minimum", icosahedron(), 0.4, 4, UserLevels},
		{"38 in a box, where some overlap", make([]float64, 3*38), 1.75, 1, []Level{MatrixFree, Grad}}, // the other levels take seconds
		{"38 off their minimum", truncatedOctahedron(), 0.4, 1, UserLevels},
	} {
		for _, l := range c.levels {
			for seed := range c.starts {
				t.Run(fmt.Sprintf("%s/%s/%d", c.why, l, seed), func(t *testing.T) {
					if seed > 0 || l == Values && len(c.centre) > 3*13 {
						GoDirect(t)
					}
					start, s := Scatter(c.centre, c.width, rand.New(rand.NewPCG(seed, 10))), Limited()
					s.FuncEvaluations *= 4 // a Hessian from values takes up to 13,000
					s.MajorIterations = 1000
					res, _ := MustSolve(t, l.Of(clusterInSpace()), start, s, yand.Method{})
					if bound, moved := boundAtoms(res.X), floats.Distance(res.X, start, math.Inf(1)); bound != len(start)/3 || moved > reach {
						t.Errorf("%d atoms hold together at f = %v, and one moved by %.3g", bound, res.F, moved)
					}
				})
			}
		}
	}
}

// biggsEXP5 is functions.BiggsEXP5, for autodiff.
func biggsEXP5(x []Num) (f Num) {
	for i := 1; i <= 11; i++ {
		t := float64(i) / 10
		decay := func(rate Num) Num { return ad.Exp(rate.MulConst(-t)) }
		y := math.Exp(-t) - 5*math.Exp(-10*t) + 3*math.Exp(-4*t)
		f = f.Add(x[2].Mul(decay(x[0])).Sub(x[3].Mul(decay(x[1]))).Add(decay(x[4]).MulConst(3)).AddConst(-y).Square())
	}
	return f
}

// The inputs and thresholds are from the tests of gonum's optimize package,
// which ask for a nil error and a small gradient.
func TestGonumsHardInputs(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	type function interface {
		Func(x []float64) float64
		Grad(grad, x []float64)
	}
	ramp := func(n int) []float64 { return floats.Span(make([]float64, n), 1-1/float64(n), 0) }
	for _, c := range []struct {
		why       string
		function  function
		fn        func([]Num) Num // the same, or nil to run with Grad only
		start     Starts
		threshold float64
	}{
		{"a valley leads to infinity", functions.BiggsEXP5{}, biggsEXP5, Around(1, 2, 1, 1, 1), 1e-10},
		{"a long curved valley", functions.ExtendedRosenbrock{}, problems.Rosenbrock, Around(1e5, 1e5), 1e-10},
		{"a longer curved valley", functions.ExtendedRosenbrock{}, problems.Rosenbrock, Around(1e7, 1e6), 1e-10},
		{"one huge curvature among 10,000", functions.VariablyDimensioned{}, nil, Exactly(ramp(10000)...), 1e-5}, // the next row has the neighbours
		{"one huge curvature among 2,000", functions.VariablyDimensioned{}, nil, Around(ramp(2000)...), 1e-5},
	} {
		plain := yand.Problem{Problem: optimize.Problem{Func: c.function.Func, Grad: c.function.Grad}}
		posed := map[Level]yand.Problem{Grad: plain}
		if c.fn != nil {
			posed[Values], posed[Third] = Values.Of(plain), Third.Of(ad.Problem(c.fn))
		}
		for l, p := range posed {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.start.Each(t, func(t *testing.T, start []float64) {
					s, threshold := Limited(), c.threshold
					if s.Converger, s.GradientThreshold = (optimize.NeverTerminate{}), threshold; l == Values {
						threshold = 1e-6 // differences cannot see less
					}
					res, report, err := SolveIn(t, p, start, s, yand.Method{})
					g := make([]float64, len(start))
					c.function.Grad(g, res.X)
					if left := floats.Norm(g, math.Inf(1)); err != nil || !(left < threshold) {
						t.Errorf("%v with a gradient of %g, f = %v: %v", res.Status, left, res.F, report)
					}
				})
			})
		}
	}
}

// watchedSearch is a Linesearcher that tells when a trial has been evaluated.
type watchedSearch struct {
	optimize.Linesearcher
	evaluated func()
}

func (s watchedSearch) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	s.evaluated()
	return s.Linesearcher.Iterate(value, derivative)
}

func TestMaxStep(t *testing.T) {
	SkipIfShort(t)
	// A trial is known by the last call of Func, which may be a difference beside it.
	const maxStep, rounding, difference = 0.25, 1e-12, 1e-2
	all := []yand.Variant{yand.Safeguarded, yand.Paper, yand.SliceCentroid}
	for _, c := range []struct {
		why      string
		p        yand.Problem
		start    []float64
		variants []yand.Variant
	}{
		{"the path bends", Rosenbrock(), RosenbrockStart(), all},
		{"Newton's step is long and exact", ad.Problem(func(x []Num) Num { return SquaredFrom(9)(x).Add(ad.Sum(x).Square()) }), Vec(0, 1, 2), all[:1]},
		{"a search would extrapolate", ad.Problem(func(x []Num) Num { return ad.Log1p(SquaredFrom(5)(x).Add(x[1].Square())) }), Vec(0, 1), all},
		{"the way down from a maximum is long", ad.Problem(func(x []Num) Num { return x[0].Square().AddConst(-25).Square().Add(x[1].Square()) }), Vec(0, 0), all[:1]},
	} {
		for _, variant := range c.variants {
			for _, l := range UserLevels {
				for _, search := range []optimize.Linesearcher{nil, &yand.StrongWolfe{}, &yand.Exact{}, &yand.Armijo{}, &optimize.MoreThuente{}} {
					t.Run(fmt.Sprintf("%s/variant %d/%s/%T", c.why, variant, l, search), func(t *testing.T) {
						var it Iterates
						var last []float64
						p, s, m := l.Of(c.p), Limited(), yand.Method{Variant: variant, MaxStep: maxStep}
						p.Func = func(x []float64) float64 { last = append(last[:0], x...); return c.p.Func(x) }
						var trial, step float64
						if s.Converger = &it; search != nil {
							m.Linesearcher = watchedSearch{search, func() {
								trial = max(trial, floats.Distance(last, it.X[len(it.X)-1], math.Inf(1)))
							}}
						}
						res, _ := MustSolve(t, p, c.start, s, m)
						Near(t, "f", Vec(res.F), Vec(0), 1e-10)
						for k, x := range it.X[1:] {
							step = max(step, floats.Distance(x, it.X[k], math.Inf(1)))
						}
						if step > maxStep+rounding || trial > maxStep+difference {
							t.Errorf("a step of %v and a trial of %v, with MaxStep %v", step, trial, maxStep)
						}
					})
				}
			}
		}
	}
}

func TestBadMaxStep(t *testing.T) {
	for _, bad := range Vec(-1, math.Inf(-1), math.NaN()) {
		MustFail(t, Rosenbrock(), RosenbrockStart(), yand.Method{MaxStep: bad}, yand.ErrOption, "Method.MaxStep")
	}
}
