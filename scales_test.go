package yand_test

import (
	"math"
	"testing"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// inFloat32 rounds the value of (x − centre)² + offset, but not its derivatives.
func inFloat32(centre, offset float64) func([]num) num {
	return func(x []num) num {
		f := squaredFrom(centre)(x).AddConst(offset)
		return f.Apply(float64(float32(f.Value())), 1, 0, 0)
	}
}

// bisectedFit fits the root m of m³ + m = a + b·i, which it finds only to the
// given width. The derivatives are those of the true root.
func bisectedFit(width float64) func([]num) num {
	return leastSquares(func(b []num, i float64) num {
		c := ad.Dot(vec(1, i), b)
		m := 0.0
		for half := 64.0; 2*half > width; half /= 2 {
			m += math.Copysign(half, c.Value()-m*m*m-m)
		}
		d := 1 / (3*m*m + 1)
		return c.Apply(m, d, -6*m*d*d*d, (108*m*m*d-6)*d*d*d*d)
	}, vec(0, 1, 2, 3), vec(0.9, 1.2, 1.5, 1.6))
}

// With noise of size e in f and a curvature c, x is known to about √(2e/c).
func scaleAnswers() []answer {
	return []answer{
		{why: "a tiny start is not a tiny scale", fn: squaredFrom(1), start: around(1e-40), x: vec(1)},
		{why: "a tiny negative start", fn: squaredFrom(1), start: around(-1e-17), x: vec(1)},
		{why: "a start whose square underflows", fn: squaredFrom(1), start: around(1e-300), x: vec(1)},
		{why: "the least start", fn: squaredFrom(1), start: exactly(math.SmallestNonzeroFloat64), x: vec(1)},
		{why: "one tiny start beside a usual one", start: around(5, 1e-40), x: vec(1, 2), fn: func(x []num) num {
			return squaredFrom(1)(x).Add(ad.Sum(x).AddConst(-3).Square())
		}},
		{why: "single precision is level near the start", fn: inFloat32(3, 1000), start: around(1), x: vec(3), tolerance: 1e-2},
		{why: "single precision, from afar", fn: inFloat32(3, 1000), start: around(-4), x: vec(3), tolerance: 1e-2},
		{why: "single precision, from 0", fn: inFloat32(-7, 50), start: exactly(0), x: vec(-7), tolerance: 3e-3},
		{why: "an inner solver makes f a staircase", fn: bisectedFit(1e-6), start: around(0, 4), x: vec(1.62099, 1.43910), tolerance: 3e-3, alone: true},
		{why: "a finer staircase", fn: bisectedFit(1e-8), start: around(0, 4), x: vec(1.62099, 1.43910), tolerance: 3e-4, alone: true},
	}
}

func TestScalesComeFromF(t *testing.T) { checkAnswers(t, scaleAnswers()) }

// At a minimiser of 0 the size of x says nothing about the length of a difference.
func TestHessianAtAMinimiserOfZero(t *testing.T) {
	for _, c := range []struct {
		why  string
		fn   func([]num) num
		want float64
	}{
		{"1 − cos x cancels to 0", func(x []num) num { return ad.Cos(x[0]).Neg().AddConst(1) }, 1},
		{"log(1 + x²) rounds to 0", func(x []num) num { return ad.Log(x[0].Square().AddConst(1)) }, 2},
		{"eˣ − x rounds to 1", func(x []num) num { return ad.Exp(x[0]).Sub(x[0]) }, 1},
	} {
		eachForm(t, c.why, func(t *testing.T, fm form, l level) {
			if l == matrixFree {
				l = hess // there is no Result.Hessian without a matrix
			}
			p, start := fm.pose(l, c.fn, vec(1))
			res, err := yand.Minimize(p, start, limited(), nil)
			if err != nil || res.Hessian == nil {
				t.Fatalf("%v without a Hessian: %v", res.Status, err)
			}
			near(t, "the curvature", vec(res.Hessian.At(0, 0)*fm.unit*fm.unit), vec(c.want), 1e-4)
		})
	}
}
