package autodiff_test

import (
	"fmt"
	"log"
	"math"

	"github.com/yand/yand"
	"github.com/yand/yand/autodiff"
)

func Example_rosenbrock() {
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num {
		valley := x[1].Sub(x[0].Square())
		return valley.Square().MulConst(100).Add(x[0].AddConst(-1).Square())
	})
	res, err := yand.Minimize(problem, []float64{-1.2, 1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.10f\n", res.X)
	// Output: [1.0000000000 1.0000000000]
}

// The counts double with each unit of dose, so the slope is log 2.
func Example_poissonRegression() {
	rows := [][]float64{{1, 0}, {1, 1}, {1, 2}, {1, 3}}
	counts := []float64{3, 6, 12, 24}
	problem := autodiff.Problem(func(beta []autodiff.Num) (loss autodiff.Num) {
		for i, row := range rows {
			eta := autodiff.Dot(row, beta)
			loss = loss.Add(autodiff.Exp(eta).Sub(eta.MulConst(counts[i])))
		}
		return loss
	})
	res, err := yand.Minimize(problem, []float64{0, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("base %.6f, factor %.6f\n", math.Exp(res.X[0]), math.Exp(res.X[1]))
	// Output: base 3.000000, factor 2.000000
}

// The derivatives of the Bessel function J₀ are combinations of J₁, J₂ and J₃.
// Its first minimum is at the first positive zero of J₁.
func ExampleNum_Apply_ownFunction() {
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num {
		v := x[0].Value()
		j0, j1, j2, j3 := math.J0(v), math.J1(v), math.Jn(2, v), math.Jn(3, v)
		return x[0].Apply(j0, -j1, (j2-j0)/2, (3*j1-j3)/4)
	})
	res, err := yand.Minimize(problem, []float64{3}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X[0])
	// Output: 3.831706
}

// A probit regression, from a start at which Φ underflows. One in four responds
// at the dose 0 and three in four at the dose 1, so the intercept is Φ⁻¹(¼).
func ExampleLogNormalCDF_probit() {
	doses := []float64{0, 0, 0, 0, 1, 1, 1, 1}
	signs := []float64{-1, -1, -1, 1, -1, 1, 1, 1} // 1 for a response
	problem := autodiff.Problem(func(beta []autodiff.Num) (loss autodiff.Num) {
		for i, dose := range doses {
			eta := beta[0].Add(beta[1].MulConst(dose))
			loss = loss.Sub(autodiff.LogNormalCDF(eta.MulConst(signs[i])))
		}
		return loss
	})
	res, err := yand.Minimize(problem, []float64{100, 100}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [-0.6745 1.3490]
}

// The least Rayleigh quotient xᵀAx/xᵀx is the least eigenvalue of A. The second
// term fixes the length of x.
func ExampleInner() {
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num {
		ax := []autodiff.Num{autodiff.Dot([]float64{2, 1}, x), autodiff.Dot([]float64{1, 2}, x)}
		length := autodiff.Inner(x, x)
		return autodiff.Inner(x, ax).Div(length).Add(length.AddConst(-1).Square())
	})
	res, err := yand.Minimize(problem, []float64{1, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.F)
	// Output: 1.000000
}

// The level halves every two hours, so the rate is (log 2)/2.
func ExampleLeastSquares() {
	hours := []float64{0, 2, 4, 6}
	levels := []float64{80, 40, 20, 10}
	problem := autodiff.LeastSquares(len(hours), func(dst, x []autodiff.Num) {
		for i, t := range hours {
			dst[i] = x[0].Mul(autodiff.Exp(x[1].MulConst(-t))).AddConst(-levels[i])
		}
	})
	res, err := yand.Minimize(problem, []float64{50, 1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("level %.4f, rate %.4f\n", res.X[0], res.X[1])
	// Output: level 80.0000, rate 0.3466
}
