package autodiff_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	ad "github.com/yand/yand/autodiff"
)

// randomProgram returns a function of the given number of operations. Each takes
// its operands from the variables and the earlier results. With a high reuse
// they are mostly recent results, which makes the gradients dense.
func randomProgram(seed uint64, operations int, reuse float64) func([]ad.Num) ad.Num {
	return func(x []ad.Num) (f ad.Num) {
		rng := rand.New(rand.NewPCG(seed, 1))
		known := append([]ad.Num{ad.Const(0.5)}, x...)
		pick := func() ad.Num {
			if rng.Float64() < reuse {
				return known[len(known)-1-rng.IntN(len(x))].MulConst(0.7)
			}
			return known[rng.IntN(len(x)+1)].AddConst(0.2)
		}
		for range operations {
			a, b, c := pick(), pick(), pick()
			results := []ad.Num{
				a.Sub(b), a.Mul(b), ad.Tanh(a.Mul(a)), ad.Sin(a), a.Div(ad.Cosh(b)),
				ad.Dot([]float64{0.5, -1, 0.2}, []ad.Num{a, b, c}),
				ad.Atan(ad.Inner([]ad.Num{a, b, c}, []ad.Num{b, c, c})),
				offset(a).Mul(b), ad.Abs(offset(c)).Sub(a),
				ad.Log(ad.Exp(ad.Sin(a).AddConst(400))).AddConst(-400),
			}
			result := results[rng.IntN(len(results))]
			if known = append(known, result); rng.IntN(2) == 0 {
				f = f.Add(result.Square())
			}
		}
		return f
	}
}

func TestHessAgreesWithProducts(t *testing.T) {
	process := newProcess(60)
	cases := []costCase{
		{name: "regression", n: 30, num: regression(20, 30, ad.Softplus)},
		{name: "network", n: 40, num: network(20, 9, 4)},
		{name: "recurrence over several blocks", n: 300, num: recurrence},
		{name: "recurrence with products", n: 300, num: func(x []ad.Num) (f ad.Num) {
			var state ad.Num
			for _, v := range x {
				state = ad.Cos(state).Mul(v).MulConst(0.1).Add(state)
				f = f.Add(ad.Inner([]ad.Num{state, v}, []ad.Num{state, ad.Sin(state)}))
			}
			return f
		}},
		{name: "linear", n: 20, num: ad.Sum},
		{name: "constant", n: 20, num: func([]ad.Num) ad.Num { return ad.Const(1) }},
		{name: "small Cholesky", n: 12, num: newProcess(5).loss},
		{name: "large Cholesky", n: 12, num: process.loss},
	}
	for seed := range uint64(10) {
		cases = append(cases,
			costCase{name: "sparse program", n: 20, num: randomProgram(seed, 60, 0.4)},
			costCase{name: "dense program", n: 70, num: randomProgram(seed, 1000, 0.9)})
	}
	for i, c := range cases {
		p, x, want := ad.Problem(c.num), c.start(), mat.NewSymDense(c.n, nil)
		// The destination is a view, and starts full of NaN.
		whole := mat.NewSymDense(c.n+1, nil)
		for k := range whole.RawSymmetric().Data {
			whole.RawSymmetric().Data[k] = math.NaN()
		}
		got := whole.SliceSym(0, c.n).(*mat.SymDense)
		for range 2 { // the second time with used memory
			x[1] += 0.1
			hessByProducts(want, p, x)
			p.Hess(got, x)
			var diff mat.Dense
			diff.Sub(want, got)
			if err, size := mat.Norm(&diff, 2), mat.Norm(want, 2); !(err <= 1e-12*size) {
				t.Errorf("case %d, %s: the error is %g in a Hessian of size %g", i, c.name, err, size)
			}
		}
		for k := range c.n {
			if !math.IsNaN(whole.At(k, c.n)) {
				t.Fatalf("case %d, %s: Hess wrote outside its destination", i, c.name)
			}
		}
	}
}

func TestHessKeepsAnInfiniteEntryToItself(t *testing.T) {
	for _, n := range []int{3, 20, 300} { // one size for each way of working it out
		x, want, got := costCase{n: n}.start(), mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
		ad.Problem(recurrence).Hess(want, x)
		want.SetSym(0, 0, math.Inf(-1))
		ad.Problem(func(x []ad.Num) ad.Num { return recurrence(x).Add(ad.Sqrt(x[0])) }).Hess(got, x)
		if !mat.EqualApprox(want, got, 1e-12) {
			t.Errorf("%d variables: the first row is %v", n, got.RawSymmetric().Data[:n])
		}
	}
}
