package timed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
)

func TestDerivatives(t *testing.T) {
	for _, c := range slices.Concat(Small(), Gonum(), Dense(7), Stiff(16), Easy(6), []Case{Obstacle(16), Poisson()}) {
		x := slices.Clone(c.Start)
		for i := range x {
			x[i] += 0.1 * math.Cos(float64(3*i))
		}
		c.Lower = nil // x may lie below it
		if err := yand.CheckDerivatives(c.Problem, x); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}

func TestRegressionIsOneFunctionTwice(t *testing.T) {
	byHand, automatic := Regression()
	x := make([]float64, len(byHand.Start))
	for i := range x {
		x[i] = 0.1 * math.Cos(float64(3*i))
	}
	evaluate := func(c Case) []float64 {
		g := make([]float64, len(x))
		c.Grad(g, x)
		return append(g, c.Func(x))
	}
	if got, want := evaluate(byHand), evaluate(automatic); !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("the gradient and f are %v by hand, and %v from autodiff", got, want)
	}
}
