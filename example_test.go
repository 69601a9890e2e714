package yand_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
	"github.com/yand/yand/affinenormal"
)

func Example() {
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return 100*math.Pow(x[1]-x[0]*x[0], 2) + math.Pow(1-x[0], 2) },
	}
	res, err := optimize.Minimize(problem, []float64{-1.2, 1}, nil, &yand.Method{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [1.000000 1.000000]
}

// The function is x⁴ + (y − x)². Its one third derivative that is not 0 is
// f_xxx = 24x.
func Example_thirdOrder() {
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return math.Pow(x[0], 4) + math.Pow(x[1]-x[0], 2) },
		Grad: func(g, x []float64) {
			g[1] = 2 * (x[1] - x[0])
			g[0] = 4*math.Pow(x[0], 3) - g[1]
		},
		Hess: func(h *mat.SymDense, x []float64) {
			h.SetSym(0, 0, 12*x[0]*x[0]+2)
			h.SetSym(0, 1, -2)
			h.SetSym(1, 1, 2)
		},
	}
	method := &yand.Method{
		ThirdOrder:        func(dst, x, u, v []float64) { dst[0] = 24 * x[0] * u[0] * v[0] },
		GradStopThreshold: 1e-8,
	}
	for _, m := range []optimize.Method{method, &optimize.Newton{GradStopThreshold: 1e-8}} {
		res, err := optimize.Minimize(problem, []float64{3, 3}, nil, m)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T, iterations: %d\n", m, res.MajorIterations-1)
	}
	// Output:
	// *yand.Method, iterations: 1
	// *optimize.Newton, iterations: 19
}

// The minimiser's two entries differ by twelve orders of magnitude.
func Example_gradientOnly() {
	f := functions.BrownBadlyScaled{}
	res, err := optimize.Minimize(optimize.Problem{Func: f.Func, Grad: f.Grad}, []float64{1, 1}, nil, &yand.Method{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.9g\n", res.X)
	// Output: [1000000 2e-06]
}

// This is the paper's algorithm on one of its experiments.
func Example_choosingALineSearch() {
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return (x[0]*x[0] + 100*x[1]*x[1]) / 2 },
		Grad: func(g, x []float64) { g[0], g[1] = x[0], 100*x[1] },
	}
	for _, search := range []optimize.Linesearcher{&yand.Exact{MaxStep: 10}, &yand.StrongWolfe{CurvatureFactor: 0.9}, &yand.Armijo{}} {
		method := &yand.Method{Variant: yand.Paper, Linesearcher: search, GradStopThreshold: 1e-4}
		if _, err := optimize.Minimize(problem, []float64{1, 1}, nil, method); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T: %d\n", search, method.Report().Steps())
	}
	// Output:
	// *yand.Exact: 1
	// *yand.StrongWolfe: 2
	// *yand.Armijo: 7
}

// The predictors are left in their own units. The inverse of the Hessian of a
// negative log-likelihood estimates the covariance of the parameters.
func Example_logisticFitWithStandardErrors() {
	rng, truth := rand.New(rand.NewPCG(1, 2)), []float64{-4, 0.05, 3e-5}
	rows, outcomes := make([][]float64, 2000), make([]float64, 2000)
	chance := func(row, beta []float64) float64 { return 1 / (1 + math.Exp(-floats.Dot(row, beta))) }
	for i := range rows {
		age, income := 20+50*rng.Float64(), 1e5*rng.Float64()
		if rows[i] = []float64{1, age, income}; rng.Float64() < chance(rows[i], truth) {
			outcomes[i] = 1
		}
	}
	var problem yand.Problem
	problem.Func = func(beta []float64) (loss float64) {
		for i, row := range rows {
			eta := floats.Dot(row, beta)
			loss += math.Log1p(math.Exp(eta)) - outcomes[i]*eta
		}
		return loss
	}
	problem.Grad = func(g, beta []float64) {
		clear(g)
		for i, row := range rows {
			floats.AddScaled(g, chance(row, beta)-outcomes[i], row)
		}
	}
	res, err := yand.Minimize(problem, make([]float64, 3), nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	covariance, err := yand.Covariance(problem, res)
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range []string{"intercept", "age", "income"} {
		fmt.Printf("%s: %.3g ± %.2g\n", name, res.X[i], math.Sqrt(covariance.At(i, i)))
	}
	// Output:
	// intercept: -4.05 ± 0.22
	// age: 0.0503 ± 0.0037
	// income: 3.14e-05 ± 1.9e-06
}

func Example_progress() {
	var out strings.Builder // os.Stdout, if the times need not be cut out below
	printer := &optimize.Printer{Writer: &out, HeadingInterval: 30, ValueInterval: -1}
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return math.Exp(x[0]) - 2*x[0] },
		Grad: func(g, x []float64) { g[0] = math.Exp(x[0]) - 2 },
	}
	if _, err := optimize.Minimize(problem, []float64{2}, &optimize.Settings{Recorder: printer, MajorIterations: 3}, &yand.Method{}); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		if columns := strings.Fields(line); len(columns) > 3 {
			fmt.Printf("%-4s %.5s\n", columns[0], columns[3])
		}
	}
	// Output:
	// Iter Func
	// 0    +Inf
	// 1    3.389
	// 2    1
	// 3    0.614
}

// After a cancellation the result holds the best point so far.
func Example_cancelling() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	rosenbrock := functions.ExtendedRosenbrock{}
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			f := rosenbrock.Func(x)
			if f < 1 {
				cancel() // as a timeout or another goroutine would
			}
			return f
		},
		Grad: rosenbrock.Grad,
		Status: func() (optimize.Status, error) {
			if err := ctx.Err(); err != nil {
				return optimize.Failure, err
			}
			return optimize.NotTerminated, nil
		},
	}
	res, err := optimize.Minimize(problem, []float64{-1.2, 1}, nil, &yand.Method{})
	fmt.Println(err, res.F < 1)
	// Output: context canceled true
}

// The classes are separable, so the likelihood has no maximum.
func Example_handlingErrors() {
	problem := optimize.Problem{
		Func: func(b []float64) float64 { return math.Log1p(math.Exp(-b[0])) },
		Grad: func(g, b []float64) { g[0] = -1 / (1 + math.Exp(b[0])) },
	}
	_, err := optimize.Minimize(problem, []float64{0}, nil, &yand.Method{})
	fmt.Println(errors.Is(err, yand.ErrUnbounded))
	// Output: true
}

// With HessVec and no Hess, no matrix is formed. The function is
// Σ x⁴/4 − 8x, with springs between neighbours.
func Example_largeProblem() {
	springs := func(dst, v []float64) {
		for i := 1; i < len(v); i++ {
			dst[i] += v[i] - v[i-1]
			dst[i-1] -= v[i] - v[i-1]
		}
	}
	problem := optimize.Problem{
		Func: func(x []float64) (f float64) {
			for i, t := range x {
				gap := t - x[max(i-1, 0)]
				f += t*t*t*t/4 - 8*t + gap*gap/2
			}
			return f
		},
		Grad: func(g, x []float64) {
			for i, t := range x {
				g[i] = t*t*t - 8
			}
			springs(g, x)
		},
	}
	method := &yand.Method{HessVec: func(dst, x, v []float64) {
		for i, t := range x {
			dst[i] = 3 * t * t * v[i]
		}
		springs(dst, v)
	}}
	res, err := optimize.Minimize(problem, floats.Span(make([]float64, 100_000), 1, 5), nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("from %.8f to %.8f\n", floats.Min(res.X), floats.Max(res.X))
	// Output: from 2.00000000 to 2.00000000
}

// Absolute deviations have a kink at their minimum, where a direct search takes over.
func Example_kink() {
	times, heights := []float64{1, 2, 3, 4, 5}, []float64{3, 5, 40, 9, 11} // one is an outlier
	problem := optimize.Problem{Func: func(x []float64) (sum float64) {
		for i, t := range times {
			sum += math.Abs(x[0] + x[1]*t - heights[i])
		}
		return sum
	}}
	method := &yand.Method{}
	res, err := optimize.Minimize(problem, []float64{0, 0}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f, at a kink: %v\n", res.X, method.Report().Kink)
	// Output: [1.0000 2.0000], at a kink: true
}

// On an ellipse, here x² + 4y² at (2, 1), the affine normal points at the centre.
func Example_affineNormalAlone() {
	var w affinenormal.Workspace
	d := make([]float64, 2)
	kind, err := w.Direction(d, []float64{4, 8}, mat.NewDiagDense(2, []float64{2, 8}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.4f\n", kind, d)
	// Output: elliptic [-1.1180 -0.5590]
}

func ExampleCheckDerivatives() {
	var problem yand.Problem
	problem.Func = func(x []float64) float64 { return x[0] * x[1] * x[1] }
	problem.Grad = func(g, x []float64) { g[0], g[1] = x[1]*x[1], x[0]*x[1] } // a 2 is missing
	fmt.Println(yand.CheckDerivatives(problem, []float64{3, 5}))
	// Output: yand: wrong derivative: Grad[1] is 15, but differences of Func give 30
}
