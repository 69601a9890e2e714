package yand_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// rod is a chain of springs, fixed at both ends, whose k-th position is x[k]
// times its unit. The load makes every position 1 at the minimum.
func rod(units []float64) (p yand.Problem) {
	stiffness := func(dst, v []float64) {
		for i, u := range units {
			force := 2 * u * v[i]
			if i > 0 {
				force -= units[i-1] * v[i-1]
			}
			if i+1 < len(v) {
				force -= units[i+1] * v[i+1]
			}
			dst[i] = u * force
		}
	}
	last := len(units) - 1
	p.HessVec = func(dst, _, v []float64) { stiffness(dst, v) }
	p.Grad = func(g, x []float64) {
		stiffness(g, x)
		g[0] -= units[0]
		g[last] -= units[last]
	}
	p.Func = func(x []float64) float64 {
		g := make([]float64, len(x))
		stiffness(g, x)
		return floats.Dot(g, x)/2 - units[0]*x[0] - units[last]*x[last]
	}
	return p
}

func unitsOf(n int, span float64) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(span, math.Sin(float64(i*i)))
	}
	return units
}

func TestMatrixFreeWhateverTheUnits(t *testing.T) {
	skipIfShort(t)
	const n = 600 // too many for a differenced matrix
	for _, l := range []level{matrixFree, grad} {
		var calls [2]int
		for run, span := range []float64{0.9, 1, 1.1, 0.9e3, 1e3, 1.1e3} { // the count of one run varies with rounding
			k := run / 3
			units := unitsOf(n, span)
			res, report := mustSolve(t, l.of(rod(units)), make([]float64, n), nil, yand.Method{})
			near(t, "the positions", vec(floats.Min(floats.MulTo(units, units, res.X)), floats.Max(units)), vec(1, 1), 1e-9)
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
	p := rod(unitsOf(n, 1))
	_, plain := mustSolve(t, p, make([]float64, n), nil, yand.Method{})
	res, helped := mustSolve(t, p, make([]float64, n), nil, yand.Method{Precondition: exact})
	if near(t, "the middle", vec(res.X[n/2]), vec(1), 1e-9); helped.HessVecCalls > plain.HessVecCalls/5 {
		t.Errorf("%d products with the preconditioner, and %d without", helped.HessVecCalls, plain.HessVecCalls)
	}
	negative := func(dst, _, v []float64) { floats.ScaleTo(dst, -1, v) }
	mustFail(t, p, make([]float64, n), yand.Method{Precondition: negative}, yand.ErrOption, "Method.Precondition")
}

func TestLongSolveCanBeStopped(t *testing.T) {
	skipIfShort(t)
	const n, deadline = 20000, 1000
	p, products := rod(unitsOf(n, 1)), 0
	mul := p.HessVec
	p.HessVec = func(dst, x, v []float64) { products++; mul(dst, x, v) }
	res, _, _ := solve(p, make([]float64, n), &optimize.Settings{Converger: stopper(func() bool { return products > deadline })}, yand.Method{})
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
	if _, _, err := solve(p, make([]float64, n), nil, yand.Method{}); !errors.Is(err, errCancelled) || products > deadline+64 {
		t.Errorf("%v after %d products", err, products)
	}
}
