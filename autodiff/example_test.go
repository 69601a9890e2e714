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

func ExampleNum_Apply_ownFunction() {
	cosh := func(a autodiff.Num) autodiff.Num {
		c, s := math.Cosh(a.Value()), math.Sinh(a.Value())
		return a.Apply(c, s, c, s)
	}
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num { return cosh(x[0].MulConst(2)) })
	third, one := make([]float64, 1), []float64{1}
	problem.ThirdOrder(third, []float64{0.5}, one, one)
	fmt.Printf("%.6f = %.6f\n", third[0], 8*math.Sinh(1))
	// Output: 9.401610 = 9.401610
}
