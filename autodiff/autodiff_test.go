package autodiff_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/hyperdual"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// taylor returns the value and three derivatives of f at x.
func taylor(f func(ad.Num) ad.Num, x float64) []float64 {
	p := ad.Problem(func(x []ad.Num) ad.Num { return f(x[0]) })
	at, one, out := []float64{x}, []float64{1}, make([]float64, 4)
	out[0] = p.Func(at)
	p.Grad(out[1:2], at)
	p.HessVec(out[2:3], at, one)
	p.ThirdOrder(out[3:], at, one, one)
	return out
}

// derivatives returns the value of f at x, then the gradient, the Hessian, and
// a HessVec and a ThirdOrder along directions without symmetry.
func derivatives(x []float64, f func([]ad.Num) ad.Num) [][]float64 {
	p, n := ad.Problem(f), len(x)
	u, v := make([]float64, n), make([]float64, n)
	for i := range n {
		u[i], v[i] = math.Cos(float64(i)), 1/float64(i+2)
	}
	grad, hess, hessVec, third := make([]float64, n), make([]float64, n*n), make([]float64, n), make([]float64, n)
	p.Grad(grad, x)
	p.Hess(mat.NewSymDense(n, hess), x)
	p.HessVec(hessVec, x, v)
	p.ThirdOrder(third, x, u, v)
	return [][]float64{{p.Func(x)}, grad, hess, hessVec, third}
}

func wantPanic(t *testing.T, words string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if got := fmt.Sprint(recover()); !strings.Contains(got, words) {
			t.Errorf("got the panic %q, want one with %q", got, words)
		}
	}()
	f()
}

func TestClosedForms(t *testing.T) {
	const euler, apery = 0.5772156649015329, 1.2020569031595942 // γ and ζ(3)
	pow := func(p float64) func(ad.Num) ad.Num { return func(a ad.Num) ad.Num { return a.PowConst(p) } }
	e, bell, root := math.Exp(-40), 2/math.SqrtPi/math.E, math.Sqrt(0.75)
	for _, test := range []struct {
		name string
		f    func(ad.Num) ad.Num
		x    float64
		want []float64
	}{
		{"square at 0", ad.Num.Square, 0, []float64{0, 0, 2, 0}},
		{"square below 0", pow(2), -3, []float64{9, -6, 2, 0}},
		{"cube at 0", pow(3), 0, []float64{0, 0, 0, 6}},
		{"cube below 0", pow(3), -2, []float64{-8, 12, -12, 6}},
		{"first power at 0", pow(1), 0, []float64{0, 1, 0, 0}},
		{"zeroth power at 0", pow(0), 0, []float64{1, 0, 0, 0}},
		{"fourth power at 0", pow(4), 0, []float64{0, 0, 0, 0}},
		{"inverse square", pow(-2), -1, []float64{1, 2, 6, 24}},
		{"x to the x", func(a ad.Num) ad.Num { return a.Pow(a) }, 1, []float64{1, 1, 2, 3}},
		{"constant exponent", func(a ad.Num) ad.Num { return a.Pow(ad.Const(3)) }, -2, []float64{-8, 12, -12, 6}},
		{"0 to the x", func(a ad.Num) ad.Num { return ad.Const(0).Pow(a) }, 2, []float64{0, 0, 0, 0}},
		{"reciprocal", ad.Const(2).Div, 2, []float64{1, -0.5, 0.5, -0.75}},
		{"sqrt", ad.Sqrt, 4, []float64{2, 0.25, -1.0 / 32, 3.0 / 256}},
		{"log1p near 0", ad.Log1p, 1e-20, []float64{1e-20, 1, -1, 2}},
		{"expm1 near 0", ad.Expm1, 1e-20, []float64{1e-20, 1, 1, 1}},
		{"tan", ad.Tan, math.Pi / 4, []float64{1, 2, 4, 16}},
		{"acos", ad.Acos, 0.5, []float64{math.Pi / 3, -1 / root, -0.5 / 0.75 / root, -1.5 / 0.75 / 0.75 / root}},
		{"atan", ad.Atan, 1, []float64{math.Pi / 4, 0.5, -0.5, 0.5}},
		{"tanh in its tail", ad.Tanh, 20, []float64{1, 4 * e, -8 * e, 16 * e}},
		{"erf", ad.Erf, 1, []float64{math.Erf(1), bell, -2 * bell, 2 * bell}},
		{"abs below 0", ad.Abs, -2, []float64{2, -1, 0, 0}},
		{"abs at 0", ad.Abs, 0, []float64{0, 0, 0, 0}},
		{"abs squared at 0", func(a ad.Num) ad.Num { return ad.Abs(a).Square() }, 0, []float64{0, 0, 2, 0}},
		{"abs cubed at 0", func(a ad.Num) ad.Num { return ad.Abs(a).PowConst(3) }, 0, []float64{0, 0, 0, 0}},
		{"abs times abs at 0", func(a ad.Num) ad.Num { return ad.Abs(a).Mul(ad.Abs(a.MulConst(-3))) }, 0, []float64{0, 0, 6, 0}},
		{"cosine of abs at 0", func(a ad.Num) ad.Num { return ad.Cos(ad.Abs(a)).Add(a) }, 0, []float64{1, 1, -1, 0}},
		{"Fair loss at 0", func(a ad.Num) ad.Num { return ad.Abs(a).Sub(ad.Log1p(ad.Abs(a))) }, 0, []float64{0, 0, 1, 0}},
		{"power 2.5 of abs at 0", func(a ad.Num) ad.Num { return ad.Abs(a).PowConst(2.5) }, 0, []float64{0, 0, 0, 0}},
		{"power 1.5 of abs at 0", func(a ad.Num) ad.Num { return ad.Abs(a).PowConst(1.5).Add(ad.Exp(a)) }, 0, []float64{1, 1, 1, 1}},
		{"root of abs at 0", func(a ad.Num) ad.Num { return ad.Sqrt(ad.Abs(a)).Add(ad.Exp(a)) }, 0, []float64{1, 1, 1, 1}},
		{"lgamma at 1", ad.Lgamma, 1, []float64{0, -euler, math.Pi * math.Pi / 6, -2 * apery}},
		{"lgamma at a half", ad.Lgamma, 0.5, []float64{math.Log(math.SqrtPi), -euler - 2*math.Ln2, math.Pi * math.Pi / 2, -14 * apery}},
		{"softplus far right", ad.Softplus, 1000, []float64{1000, 1, 0, 0}},
		{"softplus far left", ad.Softplus, -40, []float64{e, e, e, e}},
		{"logsumexp without overflow", func(a ad.Num) ad.Num {
			return ad.LogSumExp([]ad.Num{ad.Const(math.Inf(-1)), a, ad.Const(1000)})
		}, 1000, []float64{1000 + math.Ln2, 0.5, 0.25, 0}},
		{"own function of a multiple", func(a ad.Num) ad.Num { return a.MulConst(2).Apply(1, 2, 3, 4) }, 0, []float64{1, 4, 12, 32}},
		{"discarded infinite branch", func(a ad.Num) ad.Num { ad.Sqrt(a).Mul(ad.Log(a)); return a.Square() }, 0, []float64{0, 0, 2, 0}},
		{"unset result", func(ad.Num) ad.Num { return ad.Num{} }, 1, []float64{0, 0, 0, 0}},
	} {
		if diff := cmp.Diff(test.want, taylor(test.f, test.x), cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", test.name, diff)
		}
	}
}

// twin is an expression over both number types.
type twin struct {
	num  func([]ad.Num) ad.Num
	dual func([]hyperdual.Number) hyperdual.Number
}

func randomTwin(rng *rand.Rand, n, depth int) twin {
	type H = hyperdual.Number
	if depth == 0 {
		i, c := rng.IntN(n), rng.NormFloat64()
		return twin{func(x []ad.Num) ad.Num { return x[i].MulConst(c) }, func(x []H) H { return hyperdual.Scale(c, x[i]) }}
	}
	a, b := randomTwin(rng, n, depth-1), randomTwin(rng, n, depth-1)
	pos := func(a ad.Num) ad.Num { return a.Square().AddConst(1) }
	posH := func(a H) H { return hyperdual.Add(hyperdual.Mul(a, a), H{Real: 1}) }
	ops := []struct {
		num  func(a, b ad.Num) ad.Num
		dual func(a, b H) H
	}{
		{ad.Num.Sub, hyperdual.Sub},
		{ad.Num.Mul, hyperdual.Mul},
		{func(a, b ad.Num) ad.Num { return a.Div(pos(b)) }, func(a, b H) H { return hyperdual.Mul(a, hyperdual.Inv(posH(b))) }},
		{func(a, b ad.Num) ad.Num { return pos(a).Pow(ad.Cos(b)) }, func(a, b H) H { return hyperdual.Pow(posH(a), hyperdual.Cos(b)) }},
		{func(a, b ad.Num) ad.Num { return ad.Sum([]ad.Num{ad.Atan(a), ad.Tanh(b)}) }, func(a, b H) H { return hyperdual.Add(hyperdual.Atan(a), hyperdual.Tanh(b)) }},
		{func(a, b ad.Num) ad.Num { return ad.Dot([]float64{2, -1}, []ad.Num{ad.Sin(a), ad.Sqrt(pos(b))}) },
			func(a, b H) H { return hyperdual.Sub(hyperdual.Scale(2, hyperdual.Sin(a)), hyperdual.Sqrt(posH(b))) }},
		{func(a, b ad.Num) ad.Num { return ad.LogSumExp([]ad.Num{a, b}) }, func(a, b H) H { return hyperdual.Log(hyperdual.Add(hyperdual.Exp(a), hyperdual.Exp(b))) }},
	}
	op := ops[rng.IntN(len(ops))]
	return twin{func(x []ad.Num) ad.Num { return op.num(a.num(x), b.num(x)) }, func(x []H) H { return op.dual(a.dual(x), b.dual(x)) }}
}

func TestRandomExpressions(t *testing.T) {
	const n = 3
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		f := randomTwin(rng, n, 3)
		p, x := ad.Problem(f.num), []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		grad, hess := make([]float64, n), mat.NewSymDense(n, nil)
		p.Grad(grad, x)
		p.Hess(hess, x)
		for k := range n * n {
			y := []hyperdual.Number{{Real: x[0]}, {Real: x[1]}, {Real: x[2]}}
			y[k/n].E1mag, y[k%n].E2mag = 1, 1
			d := f.dual(y)
			want, got := []float64{d.Real, d.E1mag, d.E1E2mag}, []float64{p.Func(x), grad[k/n], hess.At(k/n, k%n)}
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-10, 1e-12)); diff != "" {
				t.Fatalf("trial %d (-hyperdual +got):\n%s", trial, diff)
			}
		}
		if err := yand.CheckDerivatives(p, x); err != nil { // hyperdual stops at the second order
			t.Errorf("trial %d: %v", trial, err)
		}
	}
}

func TestRecordingIsSharedAndFollowsBranches(t *testing.T) {
	calls, weight := 0, 1.0
	p := ad.Problem(func(x []ad.Num) ad.Num {
		if calls++; x[0].Value() < 0 {
			return x[0].MulConst(-weight)
		}
		return x[0].Square()
	})
	g, x := []float64{0}, []float64{3}
	p.Func(x)
	p.Hess(mat.NewSymDense(1, nil), x)
	p.ThirdOrder(g, x, x, x)
	if p.Grad(g, x); calls != 1 || g[0] != 6 {
		t.Errorf("at 3: %d calls and gradient %v, want 1 and 6", calls, g[0])
	}
	x[0] = -3
	p.Grad(g, x)
	weight = 2
	f := p.Func(x)
	if p.Grad(g, x); f != 6 || g[0] != -2 {
		t.Errorf("at -3 with new data: value %v and gradient %v, want 6 and -2", f, g[0])
	}
}

func TestKeptNumberIsRefused(t *testing.T) {
	for name, use := range map[string]func(kept, x ad.Num) ad.Num{
		"as an operand": func(kept, x ad.Num) ad.Num { return x.Add(kept) },
		"alone":         func(kept, _ ad.Num) ad.Num { return ad.Exp(kept) },
		"as the result": func(kept, _ ad.Num) ad.Num { return kept },
		"in Inner":      func(kept, x ad.Num) ad.Num { return ad.Inner([]ad.Num{x}, []ad.Num{kept}) },
		"in a matrix": func(kept, x ad.Num) ad.Num {
			c, _ := ad.NewCholesky(2, []ad.Num{ad.Const(4), kept, kept, x.AddConst(1)})
			return c.LogDet()
		},
		"in Solve": func(kept, x ad.Num) ad.Num {
			c, _ := ad.NewCholesky(2, constants(2, 1, 1, 2))
			b := []ad.Num{kept, x}
			c.Solve(b, b)
			return b[1]
		},
	} {
		t.Run(name, func(t *testing.T) {
			var kept ad.Num
			p := ad.Problem(func(x []ad.Num) ad.Num {
				defer func() { kept = x[0] }()
				return use(kept, x[0])
			})
			p.Func([]float64{1})
			wantPanic(t, "another evaluation", func() { p.Func([]float64{2}) })
		})
	}
}

func TestConcurrentCalls(t *testing.T) {
	p := ad.Problem(func(x []ad.Num) ad.Num { return x[0].Square().Mul(x[1]) })
	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			for k := range 200 {
				x, g := []float64{float64(worker), float64(k % 3)}, make([]float64, 2)
				if p.Grad(g, x); !floats.Equal(g, []float64{2 * x[0] * x[1], x[0] * x[0]}) {
					t.Errorf("gradient at %v is %v", x, g)
				}
			}
		}()
	}
	wg.Wait()
}

func TestNewDataAfterConcurrentCalls(t *testing.T) {
	for _, at := range []float64{1, 2} {
		var inside, done sync.WaitGroup
		weight := 1.0
		p := ad.Problem(func(x []ad.Num) ad.Num {
			if weight == 1 { // wait for the other call, so that each has a tape
				inside.Done()
				inside.Wait()
			}
			return x[0].Square().MulConst(weight)
		})
		inside.Add(2)
		done.Add(2)
		for _, x := range []float64{1, 2} {
			go func() {
				defer done.Done()
				p.Func([]float64{x})
			}()
		}
		done.Wait()
		weight = 10
		p.Func([]float64{3})
		g := []float64{0}
		if p.Grad(g, []float64{at}); g[0] != 20*at {
			t.Errorf("the gradient at %v is %v, want %v", at, g[0], 20*at)
		}
	}
}

func TestNoAllocationOnceWarm(t *testing.T) {
	kinked := func(x []ad.Num) ad.Num { return ad.Abs(x[0].AddConst(-x[0].Value())).Add(recurrence(x)) }
	for _, c := range append(costCases(),
		costCase{name: "Gaussian process", n: 3, num: newProcess(20).loss},
		costCase{name: "network", n: 40, num: network(20, 9, 4)},
		costCase{name: "long recurrence, at a kink", n: 300, num: kinked},
	) {
		p, x, dst, hess := ad.Problem(c.num), c.start(), c.start(), mat.NewSymDense(c.n, nil)
		if allocs := testing.AllocsPerRun(3, func() {
			x[0] += 0.01
			p.Func(x)
			p.Grad(dst, x)
			p.Hess(hess, x)
			p.HessVec(dst, x, x)
			p.ThirdOrder(dst, x, x, x)
		}); allocs != 0 {
			t.Errorf("%s: %v allocations", c.name, allocs)
		}
	}
}

func TestBenchmarkTwinsAgree(t *testing.T) {
	for _, c := range costCases() {
		p, x := ad.Problem(c.num), c.start()
		if got, want := p.Func(x), c.plain(x); math.Abs(got-want) > 1e-12*want {
			t.Errorf("%s: value %v, but its plain twin gives %v", c.name, got, want)
		}
	}
}
