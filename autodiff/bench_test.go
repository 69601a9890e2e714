package autodiff_test

import (
	"math"
	"math/rand/v2"
	"testing"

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

// BenchmarkCost moves x before each call, so that every time includes the
// recording.
func BenchmarkCost(b *testing.B) {
	for _, c := range costCases() {
		p, x, u, dst := ad.Problem(c.num), c.start(), c.start(), c.start()
		for _, call := range []struct {
			name string
			run  func()
		}{
			{"plain", func() { dst[0] = c.plain(x) }},
			{"Grad", func() { p.Grad(dst, x) }},
			{"HessVec", func() { p.HessVec(dst, x, u) }},
			{"ThirdOrder", func() { p.ThirdOrder(dst, x, u, u) }},
		} {
			b.Run("problem="+c.name+"/call="+call.name, func(b *testing.B) {
				b.ReportAllocs()
				call.run()
				for b.Loop() {
					x[0] = 1 - x[0]
					call.run()
				}
			})
		}
	}
}
