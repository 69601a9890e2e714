package yand_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
	"github.com/yand/yand/autodiff"
)

// The portfolio seeks a high mean and skewness, and a low variance and kurtosis,
// as in arXiv:2604.25378. Its weights sum to 1, none is short, and two sectors have
// a cap.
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

	problem := yand.Problem{
		Problem: optimize.Problem{Func: func(w []float64) float64 {
			gains := make([]float64, len(returns))
			for month, r := range returns {
				gains[month] = floats.Dot(w, r)
			}
			moment := func(order float64) float64 { return stat.Moment(order, gains, nil) }
			return -stat.Mean(gains, nil) + 2*moment(2) - 4*moment(3) + 6*moment(4)
		}},
		Lower: make([]float64, len(assets)),
		Constraints: []yand.Constraint{
			yand.Linear([]float64{1, 1, 1, 1, 1}, 1, 1),
			yand.Linear([]float64{0, 1, 1, 0, 0}, math.Inf(-1), 0.7), // industry
			yand.Linear([]float64{0, 0, 0, 1, 1}, math.Inf(-1), 0.4), // finance
		},
	}
	method := &yand.Method{}
	res, err := yand.Minimize(problem, []float64{0.2, 0.2, 0.2, 0.2, 0.2}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weights: %.2f\n", res.X)
	fmt.Printf("sum: %.10f\n", floats.Sum(res.X))
	// A multiplier is how fast the least f rises with the limit, so this cap has a cost.
	fmt.Printf("multiplier of the cap on industry: %.3f\n", method.Multipliers()[1])
	// Output:
	// weights: [0.22 0.19 0.51 0.08 0.00]
	// sum: 1.0000000000
	// multiplier of the cap on industry: -0.003
}

// Of all the dice whose mean throw is 4.5, this one has the most entropy. Its chances
// grow by a constant factor from each face to the next.
func Example_maximumEntropy() {
	faces := []float64{1, 2, 3, 4, 5, 6}
	problem := yand.Problem{
		Problem: optimize.Problem{Func: func(p []float64) float64 { return -stat.Entropy(p) }},
		// Bounds hold at every call, so no logarithm is taken of a negative chance.
		Lower: make([]float64, len(faces)),
		Constraints: []yand.Constraint{
			yand.Linear([]float64{1, 1, 1, 1, 1, 1}, 1, 1),
			yand.Linear(faces, 4.5, 4.5),
		},
	}
	fair := slices.Repeat([]float64{1.0 / 6}, len(faces)) // a start need not be feasible
	method := &yand.Method{}
	res, err := yand.Minimize(problem, fair, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("chances: %.3f\n", res.X)
	fmt.Printf("factor: %.2f\n", math.Exp(method.Multipliers()[1]))
	// Output:
	// chances: [0.054 0.079 0.114 0.165 0.240 0.347]
	// factor: 1.45
}

// The unit vector at which xᵀAx is least is an eigenvector of A, and the multiplier is
// the least eigenvalue, here 2 − √2.
func Example_unitVector() {
	a := [][]float64{{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}}
	problem := autodiff.Problem(func(x []autodiff.Num) (sum autodiff.Num) {
		for i, row := range a {
			sum = sum.Add(x[i].Mul(autodiff.Dot(row, x)))
		}
		return sum
	})
	squaredLength := autodiff.Problem(func(x []autodiff.Num) autodiff.Num { return autodiff.Inner(x, x) })
	problem.Constraints = []yand.Constraint{yand.Nonlinear(squaredLength, 1, 1)}

	method := &yand.Method{}
	res, err := yand.Minimize(problem, []float64{1, 2, 3}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	floats.Scale(math.Copysign(1, res.X[0]), res.X) // −x is as good as x
	fmt.Printf("x: %.4f\n", res.X)
	fmt.Printf("multiplier: %.4f\n", method.Multipliers()[0])
	// Output:
	// x: [0.5000 0.7071 0.5000]
	// multiplier: 0.5858
}

// One simulation gives the cost of a design and all that limits it. Func is called first at each
// point, so it can run the simulation, and the constraints read what that left.
func ExampleConstraints() {
	var can struct{ metal, volume, slimness float64 }
	runs := 0
	problem := yand.Problem{Lower: []float64{0.1, 0.1}}
	problem.Func = func(x []float64) float64 {
		radius, height := x[0], x[1]
		can.metal = 2 * math.Pi * radius * (radius + height)
		can.volume, can.slimness = math.Pi*radius*radius*height, height/radius
		runs++
		return can.metal
	}
	problem.Constraints = yand.Constraints(func(dst, _ []float64) {
		dst[0], dst[1] = can.volume, can.slimness
	}, nil, []float64{330, 3}, []float64{330, math.Inf(1)})

	method := &yand.Method{}
	res, err := yand.Minimize(problem, []float64{5, 5}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("radius %.2f, height %.2f, volume %.1f\n", res.X[0], res.X[1], can.volume)
	fmt.Println("one run for each call of the constraints:", runs == method.Report().ConstraintCalls)
	// Output:
	// radius 3.27, height 9.81, volume 330.0
	// one run for each call of the constraints: true
}

// A sum of absolute values becomes smooth if each gets a variable of its own, which two linear
// constraints keep above it. This fits the line a + b·t by least absolute deviations.
func Example_absoluteValues() {
	ts, ys := []float64{0, 1, 2, 3, 4}, []float64{1, 3, 5, 17, 9}
	var problem yand.Problem
	problem.Func = func(x []float64) float64 { return floats.Sum(x[2:]) }
	for k, t := range ts {
		above, below := make([]float64, 2+len(ts)), make([]float64, 2+len(ts))
		above[0], above[1], above[2+k] = 1, t, 1  // a + b·t + e ≥ y
		below[0], below[1], below[2+k] = 1, t, -1 // a + b·t − e ≤ y
		problem.Constraints = append(problem.Constraints,
			yand.Linear(above, ys[k], math.Inf(1)), yand.Linear(below, math.Inf(-1), ys[k]))
	}
	res, err := yand.Minimize(problem, make([]float64, 2+len(ts)), nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a = %.3f, b = %.3f, sum of deviations %.3f\n", res.X[0], res.X[1], res.F)
	// Output:
	// a = 1.000, b = 2.000, sum of deviations 10.000
}
