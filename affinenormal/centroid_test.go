package affinenormal

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

type construction func(c *Centroid, dst []float64, f func([]float64) float64, x, grad []float64, depth float64) error

var constructions = map[string]construction{"Slice": (*Centroid).Slice, "Cap": (*Centroid).Cap}

// A profile returns a function of one variable and its first three derivatives.
type profile func(t float64) [4]float64

func expProfile(t float64) [4]float64    { e := math.Exp(t); return [4]float64{e, e, e, e} }
func squareProfile(t float64) [4]float64 { return [4]float64{t * t / 2, t, 1, 0} }

// barrierProfile is NaN past the barrier.
func barrierProfile(t float64) [4]float64 {
	return [4]float64{-math.Log(t), -1 / t, 1 / (t * t), -2 / (t * t * t)}
}

// ridgeSum is the function Σ profile((Ax)ᵢ), with a point x at which to study it.
type ridgeSum struct {
	profile profile
	a       *mat.Dense
	x, grad []float64
	calls   int
}

// newRidgeSum draws a rotated A such that AᵀA has the given condition number,
// and an x with Ax between 0.5 and 1.5.
func newRidgeSum(p profile, n int, cond float64, seed uint64) *ridgeSum {
	rng := rand.New(rand.NewPCG(seed, uint64(n)))
	rotation := func() *mat.Dense {
		m := mat.NewDense(n, n, nil)
		m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
		var qr mat.QR
		qr.Factorize(m)
		qr.QTo(m)
		return m
	}
	scales := floats.LogSpan(make([]float64, n), 1, math.Sqrt(cond))
	r := &ridgeSum{profile: p, a: &mat.Dense{}, x: make([]float64, n), grad: make([]float64, n)}
	r.a.Product(rotation(), mat.NewDiagDense(n, scales), rotation())
	ax := mat.NewVecDense(n, nil)
	for i := range n {
		ax.SetVec(i, 0.5+rng.Float64())
	}
	if err := mat.NewVecDense(n, r.x).SolveVec(r.a, ax); err != nil {
		panic(err)
	}
	for i := range n {
		floats.AddScaled(r.grad, r.term(i, r.x)[1], r.a.RawRowView(i))
	}
	return r
}

func (r *ridgeSum) term(i int, x []float64) [4]float64 {
	return r.profile(floats.Dot(r.a.RawRowView(i), x))
}

func (r *ridgeSum) f(x []float64) (sum float64) {
	r.calls++
	for i := range x {
		sum += r.term(i, x)[0]
	}
	return sum
}

// depth returns the depth at which the linear model of f has fallen by fall.
func (r *ridgeSum) depth(fall float64) float64 { return fall / floats.Norm(r.grad, 2) }

func (r *ridgeSum) analytic(t *testing.T) []float64 {
	n := len(r.x)
	hess := mat.NewSymDense(n, nil)
	for i := range n {
		hess.SymRankOne(hess, r.term(i, r.x)[2], r.a.RowView(i))
	}
	third := func(dst, u []float64) {
		clear(dst)
		for i := range n {
			au := floats.Dot(r.a.RawRowView(i), u)
			floats.AddScaled(dst, r.term(i, r.x)[3]*au*au, r.a.RawRowView(i))
		}
	}
	d := make([]float64, n)
	var w Workspace
	if _, err := w.Direction(d, r.grad, hess, third); err != nil {
		t.Fatal(err)
	}
	return d
}

// miss returns the relative error of a construction after the map A, where no
// direction is too short to count.
func (r *ridgeSum) miss(t *testing.T, build construction, c *Centroid, fall float64, want []float64) float64 {
	t.Helper()
	n := len(r.x)
	got := make([]float64, n)
	if err := build(c, got, r.f, r.x, r.grad, r.depth(fall)); err != nil {
		t.Fatal(err)
	}
	floats.Sub(got, want)
	var diff, size mat.VecDense
	diff.MulVec(r.a, mat.NewVecDense(n, got))
	size.MulVec(r.a, mat.NewVecDense(n, want))
	return diff.Norm(2) / size.Norm(2)
}

// forEachShape runs test for both constructions, in 2 to 6 variables, from round
// to very elongated level sets.
func forEachShape(t *testing.T, p profile, test func(t *testing.T, build construction, r *ridgeSum)) {
	for name, build := range constructions {
		for n := 2; n <= 6; n++ {
			for seed, cond := range []float64{1, 1e3, 1e6, 1e9} {
				t.Run(fmt.Sprintf("%s/n=%d/cond=%g", name, n, cond), func(t *testing.T) {
					test(t, build, newRidgeSum(p, n, cond, uint64(seed)))
				})
			}
		}
	}
}

func TestCentroidConvergesToAffineNormal(t *testing.T) {
	var c Centroid
	forEachShape(t, expProfile, func(t *testing.T, build construction, r *ridgeSum) {
		want := r.analytic(t)
		for _, fall := range []float64{1e-1, 1e-2, 1e-3} {
			if miss := r.miss(t, build, &c, fall, want); !(miss < fall/40) {
				t.Errorf("fall %g: error %.2g, want first order", fall, miss)
			}
		}
	})
}

func TestCentroidIsExactOnQuadratics(t *testing.T) {
	var c Centroid
	forEachShape(t, squareProfile, func(t *testing.T, build construction, r *ridgeSum) {
		// The minimiser is the origin, and the far pole is at a fall of 4f.
		want := floats.ScaleTo(make([]float64, len(r.x)), -floats.Norm(r.grad, 2)/floats.Dot(r.grad, r.x), r.x)
		for _, fraction := range []float64{0.01, 2, 3.9} {
			if miss := r.miss(t, build, &c, fraction*r.f(r.x), want); !(miss < 1e-7) {
				t.Errorf("fall of %g·f: error %.2g", fraction, miss)
			}
		}
	})
}

// The slices of −Σ log yᵢ are symmetric about the ray through y at any depth,
// and deep ones are nearly simplices with NaN just outside.
func TestCentroidOfDeepSlice(t *testing.T) {
	if testing.Short() {
		t.Skip("long and serial")
	}
	const fall = 3
	for _, c := range []struct {
		n, nodes int
		tol      float64
	}{
		{2, 0, 1e-8}, {3, 0, 1e-3}, {4, 0, 0.03}, {5, 0, 0.2}, {6, 0, 0.2},
		{3, 64, 1e-8}, {4, 32, 1e-5}, {5, 12, 0.01},
	} {
		for name, build := range constructions {
			r := newRidgeSum(barrierProfile, c.n, 1e6, 1)
			if miss := r.miss(t, build, &Centroid{Nodes: c.nodes}, fall, r.analytic(t)); !(miss < c.tol) {
				t.Errorf("%s, %d variables, Nodes = %d: error %.2g, want below %g", name, c.n, c.nodes, miss, c.tol)
			}
		}
	}
}

// At depth z the slice of ‖y − z²e₁‖² − z is a ball of radius √z about z²e₁, so
// both centroids have closed forms, and they differ.
func TestCentroidOfBentParaboloid(t *testing.T) {
	const depth = 1.5
	f := func(x []float64) float64 {
		z, y := x[0], x[2:]
		return (x[1]-z*z)*(x[1]-z*z) + floats.Dot(y, y) - z
	}
	for n := 2; n <= 6; n++ {
		for name, sideways := range map[string]float64{"Slice": depth, "Cap": depth * float64(n+3) / float64(n+5)} {
			got, want, grad := make([]float64, n), make([]float64, n), make([]float64, n)
			grad[0], want[0], want[1] = -1, 1, sideways
			err := constructions[name](&Centroid{}, got, f, make([]float64, n), grad, depth)
			if err != nil || !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("%s: got %v, %v, want %v", name, got, err, want)
			}
		}
	}
}

func TestCentroidSeesOnlyTheSublevelSet(t *testing.T) {
	const fall = 0.1
	r := newRidgeSum(expProfile, 3, 1e6, 1)
	level := r.f(r.x)
	want, got := make([]float64, 3), make([]float64, 3)
	var c Centroid
	if err := c.Slice(want, r.f, r.x, r.grad, r.depth(fall)); err != nil {
		t.Fatal(err)
	}
	outside := func(value float64) func(float64) float64 {
		return func(v float64) float64 {
			if v > 0 {
				return value
			}
			return v
		}
	}
	for name, warp := range map[string]func(float64) float64{
		"NaN outside":  outside(math.NaN()),
		"+Inf outside": outside(math.Inf(1)),
		"a cliff":      outside(1e300),
		"steep":        func(v float64) float64 { return math.Expm1(1e3*v) / 1e3 },
		"saturating":   func(v float64) float64 { return math.Atan(1e3*v) / 1e3 },
	} {
		f := func(x []float64) float64 { return warp(r.f(x) - level) }
		if err := c.Slice(got, f, r.x, r.grad, r.depth(fall)); err != nil || floats.Distance(got, want, 2) > 1e-6*floats.Norm(want, 2) {
			t.Errorf("%s: got %v, %v, want %v", name, got, err, want)
		}
	}
	for _, unit := range []float64{0x1p-800, 0x1p800} {
		f := func(x []float64) float64 { return unit * r.f(x) }
		grad := floats.ScaleTo(make([]float64, 3), unit, r.grad)
		if err := c.Slice(got, f, r.x, grad, r.depth(fall)); err != nil || !slices.Equal(got, want) {
			t.Errorf("f times %g: got %v, %v, want %v", unit, got, err, want)
		}
	}
}

func TestCentroidSpecialSets(t *testing.T) {
	bowl := func(x []float64) float64 { return floats.Dot(x, x) }
	for _, c := range []struct {
		why     string
		f       func(x []float64) float64
		x, grad []float64
		depth   float64
		want    []float64
	}{
		{"one variable", bowl, []float64{-3}, []float64{-6}, 1, []float64{1}},
		{"the paper's disconnected slice", func(x []float64) float64 {
			s := x[0] * x[0]
			return s*(s-1)*(s-4)*(s-9) - x[1]
		}, []float64{0, 0}, []float64{0, -1}, 24, []float64{0, 1}},
		{"a bounded slice at a flat point", func(x []float64) float64 {
			return math.Pow(x[0]-2*x[1], 4) - x[1]
		}, []float64{0, 0}, []float64{0, -1}, 0.1, []float64{2, 1}},
	} {
		for name, build := range constructions {
			got := make([]float64, len(c.x))
			if err := build(&Centroid{}, got, c.f, c.x, c.grad, c.depth); err != nil || !floats.EqualApprox(got, c.want, 1e-8) {
				t.Errorf("%s, %s: got %v, %v, want %v", name, c.why, got, err, c.want)
			}
		}
	}
}

func TestCentroidErrors(t *testing.T) {
	ball := func(x []float64) float64 { return floats.Dot(x, x) }
	// graph is the region above a quadratic form with rotated axes.
	graph := func(curvature float64) func([]float64) float64 {
		return func(x []float64) float64 {
			u, v := 0.6*x[1]+0.8*x[2], 0.8*x[1]-0.6*x[2]
			return x[0] + u*u + curvature*v*v
		}
	}
	e1 := []float64{1, 0, 0}
	for _, c := range []struct {
		why   string
		nodes int
		f     func([]float64) float64
		grad  []float64
		depth float64
		is    error
		says  string
	}{
		{"saddle", 0, graph(-1), e1, 0.1, ErrUnbounded, "analytic"},
		{"saddle with a narrow way out", 0, graph(-1e-8), e1, 0.1, ErrUnbounded, "analytic"},
		{"trough", 0, graph(0), e1, 0.1, ErrUnbounded, "analytic"},
		{"plane", 0, floats.Sum, []float64{1, 1, 1}, 0.1, ErrUnbounded, "analytic"},
		{"below the set", 0, ball, e1, 2.01, ErrEmpty, "use less"},
		{"far below the set", 0, ball, e1, 1e200, ErrEmpty, "use less"},
		{"lost in rounding", 0, ball, e1, 1e-17, ErrEmpty, "greater depth"},
		{"gradient of the wrong sign", 0, ball, []float64{-2, 0, 0}, 0.1, ErrEmpty, "check the gradient"},
		{"zero gradient", 0, ball, []float64{0, 0, 0}, 0.1, ErrGradient, ""},
		{"NaN gradient", 0, ball, []float64{1, math.NaN(), 0}, 0.1, ErrGradient, ""},
		{"infinite gradient", 0, ball, []float64{1, math.Inf(1), 0}, 0.1, ErrGradient, ""},
		{"zero depth", 0, ball, e1, 0, nil, "depth is 0"},
		{"NaN depth", 0, ball, e1, math.NaN(), nil, "depth is NaN"},
		{"infinite depth", 0, ball, e1, math.Inf(1), nil, "depth is +Inf"},
		{"NaN value", 0, func([]float64) float64 { return math.NaN() }, e1, 0.1, nil, "f(x) is NaN"},
		{"too few nodes", 2, ball, e1, 0.1, nil, "Nodes is 2"},
		{"too many nodes", 257, ball, e1, 0.1, nil, "Nodes is 257"},
		{"too many variables", 0, ball, slices.Repeat([]float64{1}, 11), 0.1, nil, "11 variables"},
	} {
		for name, build := range constructions {
			x, dst := make([]float64, len(c.grad)), slices.Repeat([]float64{7}, len(c.grad))
			x[0] = 1
			err := build(&Centroid{Nodes: c.nodes}, dst, c.f, x, c.grad, c.depth)
			if err == nil || c.is != nil && !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
				t.Errorf("%s, %s: got error %v, want %v with %q", name, c.why, err, c.is, c.says)
			}
			if floats.Min(dst) != 7 || floats.Max(dst) != 7 {
				t.Errorf("%s, %s: dst changed to %v", name, c.why, dst)
			}
		}
	}
}

func TestCentroidReuse(t *testing.T) {
	var used Centroid
	for _, n := range []int{4, 2, 4, 3} {
		r := newRidgeSum(expProfile, n, 1e3, 1)
		for name, build := range constructions {
			got, want := make([]float64, n), make([]float64, n)
			f, depth := r.f, r.depth(0.1)
			err := build(&Centroid{}, want, f, r.x, r.grad, depth)
			allocs := testing.AllocsPerRun(1, func() { err = errors.Join(err, build(&used, got, f, r.x, r.grad, depth)) })
			if err != nil || allocs != 0 || !slices.Equal(got, want) {
				t.Errorf("%s: got %v, %v with %v allocations, want %v with none", name, got, err, allocs, want)
			}
		}
	}
}

// BenchmarkCentroid gives the evaluation counts quoted in Centroid's comment.
func BenchmarkCentroid(b *testing.B) {
	for _, name := range []string{"Slice", "Cap"} {
		for _, n := range []int{2, 3, 4, 5, 6, 8, 10} {
			for _, cond := range []float64{1, 1e6} {
				b.Run(fmt.Sprintf("%s/n=%d/cond=%g", name, n, cond), func(b *testing.B) {
					r := newRidgeSum(expProfile, n, cond, 1)
					dst := make([]float64, n)
					var c Centroid
					for b.Loop() {
						r.calls = 0
						if err := constructions[name](&c, dst, r.f, r.x, r.grad, r.depth(1e-3)); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(r.calls), "evals/op")
				})
			}
		}
	}
}
