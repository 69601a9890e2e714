package affinenormal_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	"github.com/yand/yand/affinenormal"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// shared serves every test, and so every size in turn.
var shared affinenormal.Workspace

func normalAt(t *testing.T, p yand.Problem, x []float64) ([]float64, affinenormal.Kind) {
	t.Helper()
	d, g, h := make([]float64, len(x)), make([]float64, len(x)), mat.NewSymDense(len(x), nil)
	p.Grad(g, x)
	p.Hess(h, x)
	kind, err := shared.Direction(d, g, h, func(dst, u []float64) { p.ThirdOrder(dst, x, u, u) })
	if err != nil {
		t.Fatal(err)
	}
	return d, kind
}

func wantParallel(t *testing.T, what string, got, want []float64) {
	t.Helper()
	scaled := floats.ScaleTo(make([]float64, len(got)), floats.Norm(want, 2)/floats.Norm(got, 2), got)
	if !(floats.Distance(scaled, want, 2) <= 1e-9*floats.Norm(want, 2)) {
		t.Errorf("%s: %v is not along %v", what, scaled, want)
	}
}

func TestReferenceValues(t *testing.T) {
	for _, ref := range problems.References() {
		want := affinenormal.Hyperbolic
		if ref.Elliptic {
			want = affinenormal.Elliptic
		}
		if d, kind := normalAt(t, ref.Problem, ref.X); kind != want || !floats.EqualApprox(d, ref.Normal, 1e-10) {
			t.Errorf("%s: %v and %v, want %v and %v", ref.Name, d, kind, ref.Normal, want)
		}
	}
}

func TestInvariances(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 2; n <= 20; n++ {
		b, y, offset := problems.Stretch(n, 1e4, rng), problems.RandomPoint(n, rng), problems.RandomPoint(n, rng)
		x := problems.Preimage(b, y)
		d, _ := normalAt(t, ad.Problem(problems.Compose(func(y []ad.Num) (q ad.Num) {
			for _, v := range y {
				q = q.Add(v.Square())
			}
			return q
		}, b)), x)
		wantParallel(t, "Newton's on a quadratic", d, floats.ScaleTo(make([]float64, n), -1, x))

		convex := problems.RandomConvex(n, rng)
		saddle := func(y []ad.Num) ad.Num { return convex(y).Sub(y[0].Square().Add(y[1].Square()).MulConst(20)) }
		for _, phi := range []func([]ad.Num) ad.Num{convex, saddle} {
			plain, kind := normalAt(t, ad.Problem(phi), floats.AddTo(make([]float64, n), y, offset))
			f := problems.Compose(func(y []ad.Num) ad.Num {
				for i := range y {
					y[i] = y[i].AddConst(offset[i])
				}
				return phi(y)
			}, b)
			d, mappedKind := normalAt(t, ad.Problem(f), x)
			wantParallel(t, "covariant", d, problems.Preimage(b, plain))
			bent, bentKind := normalAt(t, ad.Problem(func(x []ad.Num) ad.Num { return ad.Atan(f(x).MulConst(0.1)) }), x)
			if mappedKind != kind || bentKind != kind || !floats.EqualApprox(bent, d, 1e-7) {
				t.Errorf("%d variables: %v (%v) for an increasing function, want %v (%v, %v)", n, bent, bentKind, d, kind, mappedKind)
			}
		}
	}
}

func TestDegenerateInput(t *testing.T) {
	for _, test := range []struct {
		why        string
		grad, diag []float64
		want       []float64
		kind       affinenormal.Kind
		err        error
	}{
		{"one variable", []float64{-3}, []float64{-2}, []float64{1}, affinenormal.Elliptic, nil},
		{"a cylinder", []float64{3, 0, 4}, []float64{1, 0, 1}, []float64{-0.6, 0, -0.8}, affinenormal.Parabolic, nil},
		{"a plane", []float64{3, 4}, []float64{0, 0}, []float64{-0.6, -0.8}, affinenormal.Parabolic, nil},
		{"a paraboloid", []float64{0, 2}, []float64{1, 0}, []float64{0, -1}, affinenormal.Elliptic, nil},
		{"no gradient", []float64{0, 0}, []float64{1, 1}, []float64{0, 0}, 0, affinenormal.ErrGradient},
		{"NaN curvature", []float64{1, 1}, []float64{1, math.NaN()}, []float64{0, 0}, 0, affinenormal.ErrNotFinite},
	} {
		d := make([]float64, len(test.grad))
		kind, err := shared.Direction(d, test.grad, mat.NewDiagDense(len(d), test.diag), nil)
		if kind != test.kind || !errors.Is(err, test.err) || !floats.EqualApprox(d, test.want, 1e-15) {
			t.Errorf("%s: %v, %v and error %v", test.why, d, kind, err)
		}
	}
}

func TestCurvatureThatCancelsIsParabolic(t *testing.T) {
	d := make([]float64, 2)
	kind, err := shared.Direction(d, []float64{1, 1}, mat.NewSymDense(2, []float64{-12, -3, -3, 6}), nil)
	if kind != affinenormal.Parabolic || err != nil || !floats.EqualApprox(d, []float64{-math.Sqrt2 / 2, -math.Sqrt2 / 2}, 1e-15) {
		t.Errorf("%v, %v and error %v", d, kind, err)
	}
}

// The Hessian is Σ ±rₖrₖᵀ + g·aᵀ + a·gᵀ, in integers and so without rounding. The
// terms in a vanish on the tangent plane, however large they are. With the rₖ and
// g independent, the signs of the N−1 other terms give the kind.
func TestKindWhateverTheNormalCurvature(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 10))
	for trial := range 6000 {
		n := 2 + rng.IntN(6)
		rows := mat.NewDense(n+1, n, nil) // the rₖ, then g, then a
		rows.Apply(func(_, _ int, _ float64) float64 { return float64(rng.IntN(19) - 9) }, rows)
		if math.Abs(mat.Det(rows.Slice(0, n, 0, n))) < 0.5 {
			continue
		}
		want := []affinenormal.Kind{affinenormal.Parabolic, affinenormal.Elliptic, affinenormal.Hyperbolic}[trial%3]
		h := mat.NewSymDense(n, nil)
		h.SymRankOne(h, []float64{0, 1, -1}[trial%3], rows.RowView(0))
		for k := 1; k < n-1; k++ {
			h.SymRankOne(h, 1, rows.RowView(k))
		}
		h.RankTwo(h, math.Pow10(rng.IntN(5)), rows.RowView(n-1), rows.RowView(n))
		g := rows.RawRowView(n - 1)
		for i := range n { // other units, also without rounding
			unit := math.Ldexp(1, trial%2*(rng.IntN(41)-20))
			g[i] *= unit
			for j := range n {
				h.SetSym(i, j, h.At(i, j)*unit)
			}
			h.SetSym(i, i, h.At(i, i)*unit)
		}
		if kind, err := shared.Direction(make([]float64, n), g, h, nil); kind != want || err != nil {
			t.Errorf("trial %d: %v and error %v, want %v, for g = %v and H =\n%v", trial, kind, err, want, g, mat.Formatted(h))
		}
	}
}

func TestWorkspaceIsReused(t *testing.T) {
	d, g, h := make([]float64, 2), []float64{1, 2}, mat.NewSymDense(2, []float64{2, 1, 1, 3})
	if allocs := testing.AllocsPerRun(10, func() { shared.Direction(d, g, h, func(dst, u []float64) { copy(dst, u) }) }); allocs != 0 {
		t.Errorf("%v allocations at an elliptic point", allocs)
	}
}
