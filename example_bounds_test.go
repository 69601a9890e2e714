package yand_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"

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
