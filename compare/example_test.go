package compare_test

import (
	"fmt"
	"log"
	"math"

	"github.com/yand/yand"
	"github.com/yand/yand/autodiff"
	"github.com/yand/yand/compare"
)

func ExampleRun_ownProblem() {
	problem := autodiff.Problem(func(x []autodiff.Num) autodiff.Num {
		return autodiff.Exp(x[0]).Sub(x[0].MulConst(2)).Add(x[1].Sub(x[0]).Square())
	})
	table, err := compare.Run(problem, []float64{4, -3})
	if err != nil {
		log.Fatal(err)
	}
	// fmt.Print(table) shows every method and every count.
	for _, o := range table {
		if o.Method == "yand" || o.Method == "Newton" {
			fmt.Printf("%s: f = %.6f in %d iterations\n", o.Method, o.F, o.Iterations)
		}
	}
	// Output:
	// yand: f = 0.613706 in 4 iterations
	// Newton: f = 0.613706 in 7 iterations
}

func ExampleRun_funcAlone() {
	var problem yand.Problem
	problem.Func = func(x []float64) float64 { return math.Exp(x[0]) - 2*x[0] + (x[1]-x[0])*(x[1]-x[0]) }
	table, err := compare.Run(problem, []float64{4, -3})
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range table {
		fmt.Printf("%s: f = %.6f\n", o.Method, o.F) // o.Func has the calls that it took
	}
	// Output:
	// yand-Func: f = 0.613706
	// BFGS-central: f = 0.613706
	// NelderMead: f = 0.613706
}
