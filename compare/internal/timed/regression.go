package timed

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// Regression returns one well-scaled dense logistic regression of 200 variables
// twice: with Grad written by hand, and with every derivative from autodiff.
func Regression() (byHand, automatic Case) {
	const n, count, tolerance = 200, 2000, 1e-4
	rows := problems.DenseSample(n, count, 1, problems.Coin)
	var p yand.Problem
	p.Func = func(b []float64) float64 {
		sum := floats.Dot(b[1:], b[1:]) / 2
		for _, row := range rows {
			eta := b[0] + floats.Dot(row[1:], b[1:])
			f, _, _, _ := softplus(eta)
			sum += f - row[0]*eta
		}
		return sum
	}
	p.Grad = func(g, b []float64) {
		copy(g, b)
		g[0] = 0
		for _, row := range rows {
			_, chance, _, _ := softplus(b[0] + floats.Dot(row[1:], b[1:]))
			g[0] += chance - row[0]
			floats.AddScaled(g[1:], chance-row[0], row[1:])
		}
	}
	c := problems.Regression("autodiff", rows, problems.Logistic, 1)
	c.ThirdOrder(make([]float64, n), c.Start, c.Start, c.Start) // so that no method is timed while the tape grows
	return Case{"by_hand", p, c.Start, tolerance}, Case{c.Name, c.Problem, c.Start, tolerance}
}
