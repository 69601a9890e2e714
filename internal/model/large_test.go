package model_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
	. "github.com/yand/yand/internal/testkit"
)

func TestMatrixFreeWhateverTheUnits(t *testing.T) {
	SkipIfShort(t)
	const n = 600 // too many for a differenced matrix
	for _, l := range []Level{MatrixFree, Grad} {
		var calls [2]int
		for run, span := range []float64{0.9, 1, 1.1, 0.9e3, 1e3, 1.1e3} { // the count of one run varies with rounding
			k := run / 3
			units := UnitsOf(n, span)
			res, report := MustSolve(t, l.Of(Rod(units)), make([]float64, n), nil, yand.Method{})
			Near(t, "the positions", Vec(floats.Min(floats.MulTo(units, units, res.X)), floats.Max(units)), Vec(1, 1), 1e-9)
			calls[k] += report.HessVecCalls + res.GradEvaluations
		}
		if calls[1] > 5*calls[0] {
			t.Errorf("%s: %d calls in like units, and %d in units that span 1e6", l, calls[0], calls[1])
		}
	}
}

func TestPreconditionerIsUsed(t *testing.T) {
	const n = 600
	// The stiffness matrix is tridiagonal, so it can be inverted exactly.
	exact := func(dst, _, v []float64) {
		var carry float64
		for i := range v {
			carry = (carry + v[i]) * float64(i+1) / float64(i+2)
			dst[i] = carry
		}
		for i := n - 2; i >= 0; i-- {
			dst[i] += dst[i+1] * float64(i+1) / float64(i+2)
		}
	}
	p := Rod(UnitsOf(n, 1))
	_, plain := MustSolve(t, p, make([]float64, n), nil, yand.Method{})
	res, helped := MustSolve(t, p, make([]float64, n), nil, yand.Method{Precondition: exact})
	if Near(t, "the middle", Vec(res.X[n/2]), Vec(1), 1e-9); helped.HessVecCalls > plain.HessVecCalls/5 {
		t.Errorf("%d products with the preconditioner, and %d without", helped.HessVecCalls, plain.HessVecCalls)
	}
	negative := func(dst, _, v []float64) { floats.ScaleTo(dst, -1, v) }
	MustFail(t, p, make([]float64, n), yand.Method{Precondition: negative}, yand.ErrOption, "Method.Precondition")
}

func TestLongSolveCanBeStopped(t *testing.T) {
	SkipIfShort(t)
	const n, deadline = 20000, 1000
	p, products := Rod(UnitsOf(n, 1)), 0
	mul := p.HessVec
	p.HessVec = func(dst, x, v []float64) { products++; mul(dst, x, v) }
	res, _, _ := Solve(p, make([]float64, n), &optimize.Settings{Converger: Stopper(func() bool { return products > deadline })}, yand.Method{})
	if res.Status != optimize.RuntimeLimit || products > deadline*1.4 {
		t.Errorf("%v after %d products", res.Status, products)
	}
	products = 0
	errCancelled := errors.New("cancelled")
	p.Status = func() (optimize.Status, error) {
		if products > deadline {
			return optimize.Failure, errCancelled
		}
		return optimize.NotTerminated, nil
	}
	if _, _, err := Solve(p, make([]float64, n), nil, yand.Method{}); !errors.Is(err, errCancelled) || products > deadline+64 {
		t.Errorf("%v after %d products", err, products)
	}
}

// Among many variables, one that starts near 0 is presumed to be like the others. Otherwise it holds the steps back.
func TestAStartNearZeroAmongMany(t *testing.T) {
	const side, mostGradients = 62, 600 // about twice what it needs
	surface := functions.NewMinimalSurface(side, side)
	p := yand.Problem{Problem: optimize.Problem{Func: surface.Func, Grad: func(g, x []float64) { surface.Grad(g, x) }}}
	MustSolve(t, p, surface.InitX(), &optimize.Settings{GradEvaluations: mostGradients}, yand.Method{GradStopThreshold: 1e-2 / (side * side)})
}
