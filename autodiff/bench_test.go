package autodiff_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// costCase is one function over both number types.
type costCase struct {
	name  string
	n     int
	plain func([]float64) float64
	num   func([]ad.Num) ad.Num
}

func (c costCase) start() []float64 {
	x := make([]float64, c.n)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	return x
}

func costCases() []costCase {
	const variables, rows, columns = 1000, 5000, 10
	rng := rand.New(rand.NewPCG(1, 1))
	data := make([][columns]float64, rows)
	for i := range data {
		for j := range columns {
			data[i][j] = rng.NormFloat64()
		}
	}
	return []costCase{
		{"rosenbrock", variables, func(x []float64) (f float64) {
			for i := range len(x) - 1 {
				a, b := x[i+1]-x[i]*x[i], x[i]-1
				f += 100*a*a + b*b
			}
			return f
		}, func(x []ad.Num) (f ad.Num) {
			for i := range len(x) - 1 {
				f = f.Add(x[i+1].Sub(x[i].Square()).Square().MulConst(100).Add(x[i].AddConst(-1).Square()))
			}
			return f
		}},
		{"toda", variables, func(x []float64) (f float64) {
			for i := range len(x) - 1 {
				f += math.Exp(x[i]-x[i+1]) + x[i]*x[i]
			}
			return f
		}, func(x []ad.Num) (f ad.Num) {
			for i := range len(x) - 1 {
				f = f.Add(ad.Exp(x[i].Sub(x[i+1])).Add(x[i].Square()))
			}
			return f
		}},
		{"logistic", columns, func(x []float64) (f float64) {
			for i := range data {
				var eta float64
				for j, v := range x {
					eta += data[i][j] * v
				}
				f += math.Log1p(math.Exp(eta))
			}
			return f
		}, func(x []ad.Num) (f ad.Num) {
			for i := range data {
				f = f.Add(ad.Softplus(ad.Dot(data[i][:], x)))
			}
			return f
		}},
	}
}

// BenchmarkCost compares each call with the plain function.
func BenchmarkCost(b *testing.B) {
	for _, c := range costCases() {
		p, x, u, dst := ad.Problem(c.num), c.start(), c.start(), c.start()
		name := "problem=" + c.name
		benchmark(b, name+"/call=plain", x, func() { dst[0] = c.plain(x) })
		benchmark(b, name+"/call=Func", x, func() { dst[0] = p.Func(x) })
		benchmark(b, name+"/call=Grad", x, func() { p.Grad(dst, x) })
		benchmark(b, name+"/call=HessVec", x, func() { p.HessVec(dst, x, u) })
		benchmark(b, name+"/call=ThirdOrder", x, func() { p.ThirdOrder(dst, x, u, u) })
	}
}

// randomRows returns a matrix of small normal deviates.
func randomRows(rows, columns int) [][]float64 {
	rng := rand.New(rand.NewPCG(1, 1))
	data := make([][]float64, rows)
	for i := range data {
		for range columns {
			data[i] = append(data[i], rng.NormFloat64()/math.Sqrt(float64(columns)))
		}
	}
	return data
}

// regression returns the sum of a loss over dense linear predictors.
func regression(rows, columns int, loss func(ad.Num) ad.Num) func([]ad.Num) ad.Num {
	data := randomRows(rows, columns)
	return func(x []ad.Num) (f ad.Num) {
		for _, row := range data {
			f = f.Add(loss(ad.Dot(row, x)))
		}
		return f
	}
}

// recurrence has a state that depends on all the variables so far, so that the
// gradients of its nodes are many and dense.
func recurrence(x []ad.Num) (f ad.Num) {
	var state ad.Num
	for _, v := range x {
		state = ad.Sin(state.MulConst(0.1)).Add(state).Add(v).MulConst(0.9)
		f = f.Add(state.Square())
	}
	return f
}

// network returns the sum of squares of a network with one hidden layer. It has
// (inputs + 1)·hidden variables.
func network(rows, inputs, hidden int) func([]ad.Num) ad.Num {
	data, layer := randomRows(rows, inputs), make([]ad.Num, hidden)
	return func(x []ad.Num) (f ad.Num) {
		for _, row := range data {
			for k := range layer {
				layer[k] = ad.Tanh(ad.Dot(row, x[k*inputs:][:inputs]))
			}
			f = f.Add(ad.Inner(layer, x[hidden*inputs:]).AddConst(-row[0]).Square())
		}
		return f
	}
}

// hessByProducts sets h from one call of HessVec for each column.
func hessByProducts(h *mat.SymDense, p yand.Problem, x []float64) {
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	raw := h.RawSymmetric()
	for i := range x {
		unit[i] = 1
		p.HessVec(column, x, unit)
		unit[i] = 0
		copy(raw.Data[i*raw.Stride+i:], column[i:])
	}
}

// BenchmarkHess compares Hess with N products. Both include one recording.
func BenchmarkHess(b *testing.B) {
	misfit := func(eta ad.Num) ad.Num { return ad.Sigmoid(eta).AddConst(-0.3).Square() }
	for _, c := range append(costCases(),
		costCase{name: "logistic", n: 300, num: regression(1000, 300, ad.Softplus)},
		costCase{name: "curve", n: 300, num: regression(1000, 300, misfit)},
		costCase{name: "logistic", n: 12, num: regression(1000, 12, ad.Softplus)},
		costCase{name: "network", n: 100, num: network(200, 9, 10)},
		costCase{name: "recurrence", n: 12, num: recurrence},
		costCase{name: "recurrence", n: 100, num: recurrence},
		costCase{name: "recurrence", n: 1000, num: recurrence},
	) {
		p, x, h := ad.Problem(c.num), c.start(), mat.NewSymDense(c.n, nil)
		name := fmt.Sprintf("problem=%s/n=%d", c.name, c.n)
		benchmark(b, name+"/call=products", x, func() { hessByProducts(h, p, x) })
		benchmark(b, name+"/call=Hess", x, func() { p.Hess(h, x) })
	}
}

// BenchmarkGaussianProcess compares derivatives through Cholesky with a gradient
// written by hand.
func BenchmarkGaussianProcess(b *testing.B) {
	g := newProcess(100)
	p, x, u, dst := ad.Problem(g.loss), []float64{0.4, 0.1, -2}, []float64{1, 2, 3}, make([]float64, 3)
	benchmark(b, "call=byHand", x, func() { g.byHand(dst, x) })
	benchmark(b, "call=Grad", x, func() { p.Grad(dst, x) })
	benchmark(b, "call=HessVec", x, func() { p.HessVec(dst, x, u) })
	benchmark(b, "call=ThirdOrder", x, func() { p.ThirdOrder(dst, x, u, u) })
}

// benchmark times call. It moves x each time, so that the recording is included.
func benchmark(b *testing.B, name string, x []float64, call func()) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		call()
		for b.Loop() {
			x[0] = 1 - x[0]
			call()
		}
	})
}
