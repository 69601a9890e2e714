package step_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/affinenormal"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// spy is a StepSizer that keeps the first direction.
type spy struct{ dir []float64 }

func (s *spy) Init(_ *optimize.Location, dir []float64) float64 { s.dir = Vec(dir...); return 1 }

func (s *spy) StepSize(*optimize.Location, []float64) float64 { return 1 }

// firstDirection returns the direction in which m leaves x, with a unit normal
// component.
func firstDirection(p yand.Problem, x []float64, m yand.Method) []float64 {
	s, g := new(spy), Vec(x...)
	m.StepSizer = s
	Solve(p, x, &optimize.Settings{Converger: Stopper(func() bool { return s.dir != nil })}, m)
	if p.Grad == nil {
		return s.dir
	}
	p.Grad(g, x)
	floats.Scale(-floats.Norm(g, 2)/floats.Dot(g, s.dir), s.dir)
	return s.dir
}

// newtonDirection returns Newton's direction at x, with a unit normal component.
func newtonDirection(t *testing.T, p yand.Problem, x []float64) []float64 {
	d, g, h := Vec(x...), Vec(x...), mat.NewSymDense(len(x), nil)
	p.Grad(g, x)
	p.Hess(h, x)
	if _, err := new(affinenormal.Workspace).Direction(d, g, h, nil); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestReferenceDirections(t *testing.T) {
	for _, ref := range problems.References() {
		for l, tolerance := range map[Level]float64{Third: 1e-10, Hess: 1e-4, Grad: 1e-4, Values: 1e-4} {
			got := firstDirection(l.Of(ref.Problem), ref.X, yand.Method{Variant: yand.Paper})
			if gap := floats.Distance(got, ref.Normal, math.Inf(1)); !(gap <= tolerance) {
				t.Errorf("%s with %s: %v, want %v", ref.Name, l, got, ref.Normal)
			}
		}
	}
}

func TestDefaultLeavesAlongTheAffineNormal(t *testing.T) {
	for _, ref := range problems.References()[:4] {
		for l, tolerance := range map[Level]float64{Third: 1e-9, MatrixFree: 1e-9, Hess: 1e-4, Grad: 1e-4} {
			if got := firstDirection(l.Of(ref.Problem), ref.X, yand.Method{}); !floats.EqualApprox(got, ref.Normal, tolerance) {
				t.Errorf("%s with %s: %v, want %v", ref.Name, l, got, ref.Normal)
			}
		}
	}
}

func TestMatrixFreeGivesTheDenseDirection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 7, 30} {
		p, x := ad.Problem(problems.RandomConvex(n, rng)), problems.RandomPoint(n, rng)
		want := firstDirection(Third.Of(p), x, yand.Method{Probes: -1})
		if got := firstDirection(MatrixFree.Of(p), x, yand.Method{Probes: -1}); !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%d variables: %v, want %v", n, got, want)
		}
		if floats.EqualApprox(newtonDirection(t, p, x), want, 1e-5) {
			t.Errorf("%d variables: the correction is too small to test", n)
		}
	}
}

func TestPaperWithExactIsAffineInvariant(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for n := 2; n <= 20; n += 3 {
		phi, y, b := problems.RandomConvex(n, rng), problems.RandomPoint(n, rng), problems.Stretch(n, 1e4, rng)
		var plain, mapped Iterates
		m := yand.Method{Variant: yand.Paper, Linesearcher: &yand.Exact{}}
		Solve(ad.Problem(phi), y, &optimize.Settings{Converger: &plain, MajorIterations: 3}, m)
		Solve(ad.Problem(problems.Compose(phi, b)), problems.Preimage(b, y), &optimize.Settings{Converger: &mapped, MajorIterations: 3}, m)
		for k := 1; k < 3; k++ {
			if want := problems.Preimage(b, plain.X[k]); !floats.EqualApprox(mapped.X[k], want, 1e-8) {
				t.Errorf("%d variables, iterate %d: %v, want %v", n, k, mapped.X[k], want)
			}
		}
	}
}

func TestDefaultConvergesQuadratically(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for n := 2; n <= 20; n++ {
		var it Iterates
		res, _ := MustSolve(t, Third.Of(ad.Problem(problems.RandomConvex(n, rng))), problems.RandomPoint(n, rng), &optimize.Settings{Converger: &it}, yand.Method{})
		checked := false
		for k := 1; k < len(it.X); k++ {
			before, after := floats.Distance(it.X[k-1], res.X, 2), floats.Distance(it.X[k], res.X, 2)
			if before < 0.1 {
				if checked = true; after > before*before+1e-14 {
					t.Errorf("%d variables: the error went from %g to %g", n, before, after)
				}
			}
		}
		if !checked {
			t.Errorf("%d variables: no step near the minimum", n)
		}
	}
}

// stepsTo returns the number of steps after which the gradient is below the tolerance.
func stepsTo(t *testing.T, tolerance float64, p yand.Problem, x []float64, m yand.Method) int {
	t.Helper()
	m.GradStopThreshold = tolerance
	res, report := MustSolve(t, p, x, nil, m)
	if res.Status != optimize.GradientThreshold || report.Steps() != res.MajorIterations-1 {
		t.Errorf("%v after %d iterations: %v", res.Status, res.MajorIterations, report)
	}
	return report.Steps()
}

func TestPaperExperiments(t *testing.T) {
	for _, c := range problems.Paper() {
		for _, search := range []optimize.Linesearcher{&yand.Exact{MaxStep: 10}, &yand.StrongWolfe{CurvatureFactor: 0.9}, &yand.Armijo{}} {
			for _, threshold := range []float64{1e-4, 0} {
				t.Run(fmt.Sprintf("%s/%T/%v", c.Name, search, threshold), func(t *testing.T) {
					res, _ := MustSolve(t, c.Problem, c.Start, &optimize.Settings{MajorIterations: 200}, yand.Method{Variant: yand.Paper, Linesearcher: search, GradStopThreshold: threshold})
					if c.Name == "four_wells_symmetric" {
						Near(t, "the saddle", res.X, Vec(0, -1), 1e-4)
					} else if math.Abs(res.F-c.Least) > 1e-7 {
						t.Errorf("f is %v, want %v", res.F, c.Least)
					}
				})
			}
		}
		for _, l := range AllLevels {
			if res, _ := MustSolve(t, l.Of(c.Problem), c.Start, nil, yand.Method{}); math.Abs(res.F-c.Least) > 1e-9 {
				t.Errorf("%s: the default with %s gives f = %.12g, want %v", c.Name, l, res.F, c.Least)
			}
		}
	}
}

func TestPaperStepCounts(t *testing.T) {
	want := map[string]int{"sixth_degree": 3}
	for _, gamma := range problems.Gammas {
		want[problems.Gamma(gamma).Name] = 1
	}
	for name, want := range want {
		c := NamedCase(name)
		if got := stepsTo(t, 1e-4, c.Problem, c.Start, yand.Method{Variant: yand.Paper, Linesearcher: &yand.Exact{MaxStep: 10}}); got != want {
			t.Errorf("%s: %d steps, want %d", name, got, want)
		}
	}
}

func TestIncreasingFunctionsOfAQuadratic(t *testing.T) {
	const n = 10
	rng := rand.New(rand.NewPCG(1, 5))
	for _, c := range []struct {
		name  string
		of    func(q Num) Num
		from  float64
		steps int
	}{
		{"q", func(q Num) Num { return q }, 100, 1},
		{"-exp(-q)", func(q Num) Num { return ad.Exp(q.Neg()).Neg() }, 4, 3},
		{"log(1+q)", ad.Log1p, 1e4, 3},
		{"sqrt(1+q)", func(q Num) Num { return ad.Sqrt(q.AddConst(1)) }, 1e4, 3},
	} {
		for _, condition := range slices.Repeat([]float64{1, 1e2, 1e4, 1e6, 1e8}, 20) {
			b, y := problems.Stretch(n, condition, rng), problems.RandomPoint(n, rng)
			floats.Scale(math.Sqrt(2*c.from)/floats.Norm(y, 2), y)
			p := ad.Problem(problems.Compose(func(y []Num) (q Num) {
				for _, v := range y {
					q = q.Add(v.Square().MulConst(0.5))
				}
				return c.of(q)
			}, b))
			tolerance := 1e-6
			if c.steps == 1 {
				tolerance = max(tolerance, 1e-11*condition) // the rounding of one solve
			}
			for _, l := range []Level{Third, Hess} {
				if got := stepsTo(t, tolerance, l.Of(p), problems.Preimage(b, y), yand.Method{}); got > c.steps {
					t.Errorf("%s, condition %g, %s: %d steps, want at most %d", c.name, condition, l, got, c.steps)
				}
			}
		}
	}
}

func TestRealData(t *testing.T) {
	SkipIfShort(t)
	cases, err := problems.Real()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	for _, c := range slices.DeleteFunc(cases, func(c problems.Case) bool { return math.IsNaN(c.Least) }) {
		for _, l := range WithGrad {
			t.Run(c.Name+"/"+string(l), func(t *testing.T) {
				res, _ := MustSolve(t, l.Of(c.Problem), c.Start, nil, yand.Method{})
				Near(t, "f", Vec(res.F), Vec(c.Least), 1e-11)
			})
		}
	}
}

func TestSliceCentroidSolvesThePaperExperiments(t *testing.T) {
	for _, c := range problems.Paper() {
		for _, l := range []Level{Grad, Values} {
			res, report := MustSolve(t, l.Of(c.Problem), c.Start, nil, yand.Method{Variant: yand.SliceCentroid})
			if math.Abs(res.F-c.Least) > 1e-9 || report.Steps() > 40 || report.AffineNormal == 0 {
				t.Errorf("%s with %s: f = %v, want %v: %v", c.Name, l, res.F, c.Least, report)
			}
		}
	}
}

func TestSliceCentroidNeedsOnlyValuesAndOneGradient(t *testing.T) {
	for _, ref := range problems.References()[:5] {
		if got := firstDirection(Grad.Of(ref.Problem), ref.X, yand.Method{Variant: yand.SliceCentroid}); !floats.EqualApprox(got, ref.Normal, 1e-2) {
			t.Errorf("%s: %v, want %v", ref.Name, got, ref.Normal)
		}
	}
	// A step without curvature never asks for Hess.
	c := NamedCase("sixth_degree")
	if res, _, _ := Solve(c.Problem, c.Start, &optimize.Settings{MajorIterations: 3}, yand.Method{Variant: yand.SliceCentroid}); res.HessEvaluations != 0 {
		t.Errorf("%d calls of Hess in two steps", res.HessEvaluations)
	}
}
