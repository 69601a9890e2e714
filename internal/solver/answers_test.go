package solver_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
)

// Watson's function is a sum whose terms cancel, so near its minimum f is far noisier
// than its size suggests, and the last Newton step seems to raise it.
func TestNoiseInFDoesNotCostTheLastDigits(t *testing.T) {
	w := functions.Watson{}
	res, err := yand.Minimize(yand.Problem{Problem: optimize.Problem{Func: w.Func, Grad: w.Grad, Hess: w.Hess}}, make([]float64, 10), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := floats.Norm(res.Gradient, math.Inf(1)); !(got < 1e-12) {
		t.Errorf("the gradient is %g, want below 1e-12", got)
	}
}
