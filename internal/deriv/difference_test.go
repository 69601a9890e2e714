package deriv

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/fixture"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/task"
)

// exponential returns exp(rates·x). Along u, each derivative is rates·u times the last.
func exponential(rates []float64, grad bool) optimize.Problem {
	p := optimize.Problem{Func: func(x []float64) float64 { return math.Exp(floats.Dot(rates, x)) }}
	if grad {
		p.Grad = func(g, x []float64) { floats.ScaleTo(g, p.Func(x), rates) }
	}
	return p
}

// checkMultiple checks each entry of got against factor times rates.
func checkMultiple(t *testing.T, reason string, got []float64, factor float64, rates []float64, tolerance float64) {
	t.Helper()
	for i, rate := range rates {
		if err := math.Abs(got[i]/(factor*rate) - 1); !(err <= tolerance) {
			t.Errorf("%s: entry %d has the relative error %.2g, want at most %g", reason, i, err, tolerance)
		}
	}
}

func TestGradientFromValues(t *testing.T) {
	rates, x := []float64{1, -2}, []float64{0.7, 0.2}
	for _, test := range []struct {
		reason    string
		accuracy  Accuracy
		values    int
		tolerance float64
	}{
		{"forward differences keep half of the digits", OneSided, 2, 1e-7},
		{"central ones keep two thirds", Central, 4, 1e-10},
		{"extrapolation leaves only their rounding", Extrapolated, 8, 1e-10},
	} {
		p, values := exponential(rates, false), 0
		counted := optimize.Problem{Func: func(x []float64) float64 { values++; return p.Func(x) }}
		evaluate(t, counted, x, func(e *Evaluator) {
			trial := iterate.Point{X: x, F: e.at.F, G: make([]float64, len(x))}
			e.Accuracy, values = test.accuracy, 0
			if e.Evaluate(task.Grad, &trial); values != test.values {
				t.Errorf("%s: %d values, want %d", test.reason, values, test.values)
			}
			checkMultiple(t, test.reason, trial.G, p.Func(x), rates, test.tolerance)
		})
	}
}

// A large constant asks for long steps, over which the third derivative of a
// cubic shows. Extrapolation must cancel it.
func TestExtrapolationIsExactForACubic(t *testing.T) {
	const rounding = 1e-6
	p := optimize.Problem{Func: func(x []float64) float64 { return 1e4 + 1e4*math.Pow(x[0]-1, 3) + x[0]*x[0] }}
	evaluate(t, p, []float64{1}, func(e *Evaluator) {
		central := e.at.G[0]
		e.Accuracy = Extrapolated
		if e.RenewGradient(); math.Abs(central-2) < 100*rounding || math.Abs(e.at.G[0]-2) > rounding {
			t.Errorf("the slope is %v, and %v after extrapolation; want only the second to be 2", central, e.at.G[0])
		}
	})
}

func TestFirstGradientFindsItsSteps(t *testing.T) {
	for _, test := range []struct {
		reason          string
		rates, x        []float64
		edge, tolerance float64 // f is +Inf where x[0] is below edge
	}{
		{"the units differ widely", []float64{1e8, 1e-8}, []float64{1e-8, 1e8}, 0, 1e-9},
		{"a start at 0 tells nothing of the units", []float64{1e6, 1}, []float64{0, 0}, -1, 1e-7},
		{"a tiny start is no tiny unit", []float64{1, 1}, []float64{1e-40, 1}, -1, 1e-9},
		{"at an edge one side must do", []float64{1, 1}, []float64{1, 1}, 1, 1e-5},
	} {
		f := exponential(test.rates, false).Func
		walled := optimize.Problem{Func: func(x []float64) float64 {
			if x[0] < test.edge {
				return math.Inf(1)
			}
			return f(x)
		}}
		evaluate(t, walled, test.x, func(e *Evaluator) {
			checkMultiple(t, test.reason, e.at.G, f(test.x), test.rates, test.tolerance)
		})
	}
}

func TestHigherDerivatives(t *testing.T) {
	rates, x, u := []float64{1e3, -2e-3}, []float64{7e-4, 200}, []float64{1e-3, -500}
	for _, test := range []struct {
		reason        string
		grad          bool
		accuracy      Accuracy
		second, third float64 // the tolerances
	}{
		{"forward differences of Grad", true, OneSided, 1e-6, 1e-3},
		{"central differences of Grad", true, Central, 1e-9, 1e-6},
		{"differences of Func", false, Central, 1e-4, 1e-3},
	} {
		evaluate(t, exponential(rates, test.grad), x, func(e *Evaluator) {
			got, along := make([]float64, len(x)), floats.Dot(rates, u)
			e.Accuracy = test.accuracy
			e.Hessian.MulVec(got, u)
			checkMultiple(t, test.reason+", a product", got, along*e.at.F, rates, test.second)
			e.Hessian.Form()
			e.Hessian.MulVec(got, u)
			checkMultiple(t, test.reason+", a matrix", got, along*e.at.F, rates, test.second)
			e.ThirdAlong(got, u, Probing{Central: test.accuracy > OneSided})
			checkMultiple(t, test.reason+", the third derivative", got, along*along*e.at.F, rates, test.third)
		})
	}
}

// evaluate calls body with an Evaluator that has the value and the gradient of p at x.
func evaluate(t *testing.T, p optimize.Problem, x []float64, body func(*Evaluator)) {
	s := fixture.New(t, p, optimize.Location{X: x}, 0)
	var e Evaluator
	e.Init(&s.Client, &s.At, s.Client.Given, nil, &s.Scales, Supplied{Grad: p.Grad != nil})
	e.Start(task.FuncGrad)
	body(&e)
}
