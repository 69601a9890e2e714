package yand_test

import (
	"fmt"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/autodiff"
)

// Counts that vary more than Poisson's would, regressed on a dose. The logarithm
// of their mean is linear in the dose, and their variance is mean + mean²/size.
func Example_negativeBinomialRegression() {
	doses := []float64{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3}
	counts := []float64{0, 1, 2, 5, 0, 2, 4, 9, 1, 5, 8, 17, 3, 9, 16, 35}
	problem := autodiff.Problem(func(x []autodiff.Num) (loss autodiff.Num) {
		size := autodiff.Exp(x[2])
		for i, y := range counts {
			logOdds := x[0].Add(x[1].MulConst(doses[i])).Sub(x[2]) // log(mean/size)
			loss = loss.Add(autodiff.Lgamma(size)).Sub(autodiff.Lgamma(size.AddConst(y)))
			loss = loss.Add(size.AddConst(y).Mul(autodiff.Softplus(logOdds))).Sub(logOdds.MulConst(y))
		}
		return loss
	})
	res, err := yand.Minimize(problem, []float64{0, 0, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	covariance, err := yand.Covariance(problem, res)
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range []string{"intercept", "dose", "log size"} {
		fmt.Printf("%s: %.2f ± %.2f\n", name, res.X[i], math.Sqrt(covariance.At(i, i)))
	}
	// Output:
	// intercept: 0.66 ± 0.42
	// dose: 0.69 ± 0.20
	// log size: 0.53 ± 0.49
}

// The circle that passes closest to some points. The variables are its centre and its radius.
func ExampleLeastSquares() {
	points := [][2]float64{{5.1, 1}, {4.1, 3.1}, {2, 3.9}, {-0.2, 3.1}, {-1, 0.9}, {2.1, -2}}
	circle := yand.LeastSquares(len(points), func(dst, x []float64) {
		for i, p := range points {
			dst[i] = math.Hypot(p[0]-x[0], p[1]-x[1]) - x[2]
		}
	}, nil)
	res, err := yand.Minimize(circle, []float64{0, 0, 1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("centre (%.2f, %.2f), radius %.2f\n", res.X[0], res.X[1], res.X[2])
	// Output:
	// centre (2.02, 0.96), radius 3.01
}

// A Gaussian process with a squared exponential kernel, fitted by its marginal
// likelihood. The variables are the logarithms of the signal's standard deviation,
// of the length scale and of the noise's standard deviation.
func Example_gaussianProcess() {
	times := []float64{0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5}
	values := []float64{0.1, 0.4, 0.9, 1.1, 0.8, 0.7, 0.1, -0.4, -0.7, -1.1, -0.9, -0.7}
	n := len(times)
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num {
		k, alpha := make([]autodiff.Num, n*n), make([]autodiff.Num, n)
		rate, noise := autodiff.Exp(x[1].MulConst(-2)), autodiff.Exp(x[2].MulConst(2))
		for i, s := range times {
			for j := i; j < n; j++ {
				gap := s - times[j]
				k[i*n+j] = autodiff.Exp(x[0].MulConst(2).Sub(rate.MulConst(gap * gap / 2)))
			}
			k[i*n+i], alpha[i] = k[i*n+i].Add(noise), autodiff.Const(values[i])
		}
		chol, ok := autodiff.NewCholesky(n, k)
		if !ok {
			return autodiff.Const(math.Inf(1))
		}
		chol.Solve(alpha, alpha)
		return chol.LogDet().Add(autodiff.Dot(values, alpha)).MulConst(0.5)
	})
	printer := optimize.NewPrinter()
	printer.Writer = os.Stderr
	res, err := yand.Minimize(problem, []float64{0, 0, -1}, &optimize.Settings{Recorder: printer}, nil)
	if err != nil {
		log.Fatal(err)
	}
	covariance, err := yand.Covariance(problem, res)
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range []string{"signal", "length", "noise"} {
		estimate := math.Exp(res.X[i])
		fmt.Printf("%s: %.2f ± %.2f\n", name, estimate, estimate*math.Sqrt(covariance.At(i, i)))
	}
	// Output:
	// signal: 0.81 ± 0.37
	// length: 1.61 ± 0.45
	// noise: 0.10 ± 0.03
}

// A Poisson regression, in which the value and the gradient share each
// exponential. The counts double with each unit of dose.
func ExampleFuncGrad() {
	counts := []float64{3, 6, 12, 24}
	problem := yand.FuncGrad(func(grad, beta []float64) (loss float64) {
		for i, y := range counts {
			dose := float64(i)
			eta := beta[0] + beta[1]*dose
			mean := math.Exp(eta)
			loss += mean - y*eta
			grad[0] += mean - y
			grad[1] += (mean - y) * dose
		}
		return loss
	})
	res, err := yand.Minimize(yand.Problem{Problem: problem}, []float64{0, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("base %.4f, factor %.4f\n", math.Exp(res.X[0]), math.Exp(res.X[1]))
	// Output: base 3.0000, factor 2.0000
}

// The likelihood of a Poisson mean is skewed, and so is its 95% interval.
func ExampleProfileInterval() {
	const count = 3
	problem := yand.Problem{Lower: []float64{0}}
	problem.Func = func(mean []float64) float64 { return mean[0] - count*math.Log(mean[0]) }
	res, err := yand.Minimize(problem, []float64{1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	lower, upper, err := yand.ProfileInterval(problem, res, 0, 1.92)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, from %.2f to %.2f\n", res.X[0], lower, upper)
	// Output: 3.00, from 0.75 to 7.78
}
