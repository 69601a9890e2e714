package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// process is a Gaussian process with the kernel exp(x₀ − d²·exp(x₁)), and noise
// of variance exp(x₂). Its loss is log det K + yᵀK⁻¹y.
type process struct {
	at []float64
	y  *mat.VecDense

	k, observed, alpha []ad.Num

	kernel, inverse *mat.SymDense
	chol            mat.Cholesky
	weights         mat.VecDense
}

func newProcess(n int) *process {
	g := &process{
		y: mat.NewVecDense(n, nil), k: make([]ad.Num, n*n), alpha: make([]ad.Num, n),
		kernel: mat.NewSymDense(n, nil), inverse: mat.NewSymDense(n, nil),
	}
	for i := range n {
		at := 5 * float64(i) / float64(n)
		g.y.SetVec(i, math.Sin(at)+0.2*math.Cos(float64(i*i)))
		g.at, g.observed = append(g.at, at), append(g.observed, ad.Const(g.y.AtVec(i)))
	}
	return g
}

func (g *process) loss(x []ad.Num) ad.Num {
	n, rate, noise := len(g.at), ad.Exp(x[1]), ad.Exp(x[2])
	for i := range n {
		for j := i; j < n; j++ {
			d := g.at[i] - g.at[j]
			g.k[i*n+j] = ad.Exp(x[0].Sub(rate.MulConst(d * d)))
		}
		g.k[i*n+i] = g.k[i*n+i].Add(noise)
	}
	c, ok := ad.NewCholesky(n, g.k)
	if !ok {
		return ad.Const(math.Inf(1))
	}
	c.Solve(g.alpha, g.observed)
	return c.LogDet().Add(ad.Inner(g.observed, g.alpha))
}

// byHand returns the loss, and sets its gradient to tr((K⁻¹ − ααᵀ)·∂K), where
// α = K⁻¹y.
func (g *process) byHand(grad, x []float64) float64 {
	n, rate, noise := len(g.at), math.Exp(x[1]), math.Exp(x[2])
	k, inverse := g.kernel.RawSymmetric().Data, g.inverse.RawSymmetric().Data
	for i := range n {
		for j := i; j < n; j++ {
			d := g.at[i] - g.at[j]
			k[i*n+j] = math.Exp(x[0] - rate*d*d)
		}
		k[i*n+i] += noise
	}
	if !g.chol.Factorize(g.kernel) || g.chol.SolveVecTo(&g.weights, g.y) != nil || g.chol.InverseTo(g.inverse) != nil {
		return math.Inf(1)
	}
	alpha := g.weights.RawVector().Data
	clear(grad)
	for i := range n {
		w := inverse[i*n+i] - alpha[i]*alpha[i]
		grad[0] += w * (k[i*n+i] - noise)
		grad[2] += w * noise
		for j := i + 1; j < n; j++ {
			d, term := g.at[i]-g.at[j], 2*(inverse[i*n+j]-alpha[i]*alpha[j])*k[i*n+j]
			grad[0] += term
			grad[1] -= term * rate * d * d
		}
	}
	return g.chol.LogDet() + mat.Dot(g.y, &g.weights)
}

func TestGaussianProcess(t *testing.T) {
	for _, n := range []int{1, 2, 7, 40} {
		g, x := newProcess(n), []float64{0.4, 0.1, -2}
		p, want, got := ad.Problem(g.loss), make([]float64, 4), make([]float64, 4)
		want[0], got[0] = g.byHand(want[1:], x), p.Func(x)
		p.Grad(got[1:], x)
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-10, 0)); diff != "" {
			t.Errorf("%d points (-by hand +got):\n%s", n, diff)
		}
		if err := yand.CheckDerivatives(p, x); err != nil {
			t.Errorf("%d points: %v", n, err)
		}
	}
}

func constants(values ...float64) []ad.Num {
	nums := make([]ad.Num, len(values))
	for i, v := range values {
		nums[i] = ad.Const(v)
	}
	return nums
}

// TestCholeskyAgainstCramer compares all derivatives with the formulas for a 2×2
// matrix [p q; q r] and a right side (u, v), for each choice of the entries that
// are constant, and at scales at which powers of the entries are out of range.
func TestCholeskyAgainstCramer(t *testing.T) {
	x := []float64{3, -1.5, 2, 0.7, -0.4}
	for constant := range 1 << len(x) {
		entries := func(x []ad.Num) (p, q, r, u, v ad.Num) {
			x = slices.Clone(x)
			for i := range x {
				if constant>>i&1 == 1 {
					x[i] = ad.Const(x[i].Value())
				}
			}
			return x[0], x[1], x[2], x[3], x[4]
		}
		want := derivatives(x, func(x []ad.Num) ad.Num {
			p, q, r, u, v := entries(x)
			det := p.Mul(r).Sub(q.Square())
			first, second := r.Mul(u).Sub(q.Mul(v)).Div(det), p.Mul(v).Sub(q.Mul(u)).Div(det)
			return ad.Log(det).Add(first.Mul(second))
		})
		for _, scale := range []float64{1, 1e-200, 1e200} {
			got := derivatives(x, func(x []ad.Num) ad.Num {
				p, q, r, u, v := entries(x)
				a := []ad.Num{p.MulConst(scale), q.MulConst(scale), ad.Const(math.NaN()), r.MulConst(scale)}
				c, _ := ad.NewCholesky(2, a)
				clear(a)
				b := []ad.Num{u.MulConst(scale), v.MulConst(scale)}
				c.Solve(b, b)
				product := b[0].Mul(b[1])
				clear(b)
				return c.LogDet().AddConst(-2 * math.Log(scale)).Add(product)
			})
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-11, 1e-13)); diff != "" {
				t.Errorf("constants %05b, scale %g (-want +got):\n%s", constant, scale, diff)
			}
		}
	}
}

func TestConstantCholeskyCanBeKept(t *testing.T) {
	c, _ := ad.NewCholesky(2, constants(2, 1, 1, 1))
	solution := make([]ad.Num, 2)
	p := ad.Problem(func(x []ad.Num) ad.Num {
		c.Solve(solution, x)
		return ad.Inner(x, solution) // x² − 2xy + 2y²
	})
	for _, x := range [][]float64{{1, 2}, {3, -1}} {
		got := make([]float64, 2)
		p.Grad(got, x)
		if diff := cmp.Diff([]float64{2*x[0] - 2*x[1], 4*x[1] - 2*x[0]}, got, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("at %v (-want +got):\n%s", x, diff)
		}
	}
}

func TestCholeskyAcceptsOnlyPositiveDefinite(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, test := range []struct {
		name string
		a    []float64
		want bool
	}{
		{"badly scaled", []float64{1e-300, 0.5, 0.5, 1e300}, true},
		{"nearly singular", []float64{1, 1, 1, 1 + 1e-13}, true},
		{"zero", []float64{0}, false},
		{"negative", []float64{-1}, false},
		{"indefinite", []float64{1, 2, 2, 1}, false},
		{"singular", []float64{1, 1, 1, 1}, false},
		{"singular, with a pivot that rounds upward", []float64{2, 2, 2, 2}, false},
		{"singular in its last row", []float64{2, 1, 3, 1, 2, 3, 3, 3, 6}, false},
		{"infinite first entry", []float64{inf, 0, 0, 1}, false},
		{"infinite last entry", []float64{1, 0, 0, inf}, false},
		{"infinite off the diagonal", []float64{1, -inf, 0, 1}, false},
		{"NaN on the diagonal", []float64{1, 0, 0, nan}, false},
		{"NaN in the corner", []float64{1, 0, nan, 0, 1, 0, 0, 0, 1}, false},
	} {
		check := func(a []ad.Num) ad.Num {
			if c, ok := ad.NewCholesky(int(math.Sqrt(float64(len(a)))), a); ok != test.want || (c != nil) != ok {
				t.Errorf("%s: got %v and %t", test.name, c, ok)
			}
			return ad.Num{}
		}
		check(constants(test.a...))
		ad.Problem(check).Func(test.a)
	}
}

func TestEmptyCholesky(t *testing.T) {
	c, ok := ad.NewCholesky(0, nil)
	if !ok || c.LogDet().Value() != 0 {
		t.Errorf("got %v and %t, want the determinant 1", c, ok)
	}
}

func TestKeptCholeskyIsRefused(t *testing.T) {
	var kept *ad.Cholesky
	p := ad.Problem(func(x []ad.Num) ad.Num {
		if kept == nil {
			kept, _ = ad.NewCholesky(1, x)
		}
		b := constants(1)
		kept.Solve(b, b)
		return ad.Const(b[0].Value())
	})
	p.Func([]float64{1})
	wantPanic(t, "another evaluation", func() { p.Func([]float64{2}) })
}

func TestInner(t *testing.T) {
	vectors := func(x []ad.Num) (a, b []ad.Num) {
		return []ad.Num{x[0].MulConst(2), ad.Sin(x[1]), ad.Const(3), x[2].Neg(), ad.Const(0), ad.Const(2)},
			[]ad.Num{ad.Exp(x[1]), x[2].AddConst(1), x[0].Square(), x[2], x[1], ad.Const(0.5)}
	}
	x := []float64{0.3, -0.8, 1.1}
	want := derivatives(x, func(x []ad.Num) (sum ad.Num) {
		a, b := vectors(x)
		for i := range a {
			sum = sum.Add(a[i].Mul(b[i]))
		}
		return ad.Exp(sum)
	})
	got := derivatives(x, func(x []ad.Num) ad.Num {
		a, b := vectors(x)
		sum := ad.Inner(a, b).Add(ad.Inner(nil, nil))
		clear(a)
		clear(b)
		return ad.Exp(sum)
	})
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-13, 0)); diff != "" {
		t.Errorf("(-loop +Inner):\n%s", diff)
	}
}

func TestWrongSizes(t *testing.T) {
	one, two := constants(1), constants(1, 2)
	c, _ := ad.NewCholesky(1, one)
	wantPanic(t, "Inner", func() { ad.Inner(one, two) })
	wantPanic(t, "NewCholesky", func() { ad.NewCholesky(2, two) })
	wantPanic(t, "NewCholesky", func() { ad.NewCholesky(-1, one) })
	wantPanic(t, "Solve", func() { c.Solve(two, one) })
	wantPanic(t, "Solve", func() { c.Solve(one, two) })
}
