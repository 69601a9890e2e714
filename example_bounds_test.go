package yand_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
)

// Without its bound, (b + 1)² + (a − b − 2)² is least at b = −1.
func Example_bounds() {
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			a, b := x[0], x[1]
			return (b+1)*(b+1) + (a-b-2)*(a-b-2)
		},
	}
	method := &yand.Method{Lower: []float64{math.Inf(-1), 0}}
	res, err := optimize.Minimize(problem, []float64{10, 3}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// A variable on its bound equals it, and its gradient is the multiplier.
	fmt.Printf("on the bound: %v, multiplier: %.3f\n", res.X[1] == 0, res.Gradient[1])
	// Output:
	// [2.0000 0.0000]
	// on the bound: true, multiplier: 2.000
}

// A drink cools as room + excess·exp(−rate·t). The room is known to be at 20 °C,
// and equal bounds hold it there.
func Example_fixingAParameter() {
	minutes := []float64{0, 5, 10, 15, 20, 30}
	celsius := []float64{85.2, 68.9, 57.5, 48.1, 41.6, 32.3}
	problem := optimize.Problem{
		Func: func(x []float64) (sum float64) {
			room, excess, rate := x[0], x[1], x[2]
			for i, t := range minutes {
				residual := room + excess*math.Exp(-rate*t) - celsius[i]
				sum += residual * residual
			}
			return sum
		},
	}
	method := &yand.Method{
		Lower: []float64{20, 0, 0},
		Upper: []float64{20, math.Inf(1), math.Inf(1)},
	}
	res, err := optimize.Minimize(problem, []float64{20, 50, 0.1}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("room %.1f, excess %.1f, rate %.4f\n", res.X[0], res.X[1], res.X[2])
	// Output: room 20.0, excess 65.0, rate 0.0556
}

// The portfolio seeks a high mean and skewness, and a low variance and kurtosis,
// as in arXiv:2604.25378. Its weights are w/Σw with w ≥ 0, so they sum to 1 and
// none is short.
func Example_longOnlyPortfolio() {
	// Each asset has a mean return, a share in the market's moves, noise of its
	// own, and a loss in the rare months of a crash.
	assets := []struct{ mean, market, noise, crash float64 }{
		{0.004, 0.1, 0.01, 0}, {0.012, 0.8, 0.03, 0.05}, {0.016, 1.2, 0.05, 0.05}, {0.018, 0.5, 0.02, 0.35}, {0.002, 1.5, 0.06, 0.1},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	returns := make([][]float64, 600)
	for month := range returns {
		market, crashed := 0.04*rng.NormFloat64(), rng.Float64() < 0.03
		for _, a := range assets {
			r := a.mean + a.market*market + a.noise*rng.NormFloat64()
			if crashed {
				r -= a.crash
			}
			returns[month] = append(returns[month], r)
		}
	}

	problem := optimize.Problem{
		Func: func(w []float64) float64 {
			gains, total := make([]float64, len(returns)), floats.Sum(w)
			for month, r := range returns {
				gains[month] = floats.Dot(w, r) / total
			}
			moment := func(order float64) float64 { return stat.Moment(order, gains, nil) }
			return -stat.Mean(gains, nil) + 2*moment(2) - 4*moment(3) + 6*moment(4)
		},
	}
	method := &yand.Method{Lower: make([]float64, len(assets))}
	res, err := optimize.Minimize(problem, []float64{1, 1, 1, 1, 1}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	floats.Scale(1/floats.Sum(res.X), res.X)
	fmt.Printf("weights: %.2f\n", res.X)
	// Any multiple of w is the same portfolio.
	fmt.Println("flat:", method.Report().Flat)
	// Output:
	// weights: [0.00 0.45 0.55 0.00 0.00]
	// flat: true
}
