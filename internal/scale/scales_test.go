package scale_test

import (
	"math"
	"testing"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// inFloat32 rounds the value of (x − centre)² + offset, but not its derivatives.
func inFloat32(centre, offset float64) func([]Num) Num {
	return func(x []Num) Num {
		f := SquaredFrom(centre)(x).AddConst(offset)
		return f.Apply(float64(float32(f.Value())), 1, 0, 0)
	}
}

// bisectedFit fits the root m of m³ + m = a + b·i, which it finds only to the
// given width. The derivatives are those of the true root.
func bisectedFit(width float64) func([]Num) Num {
	return LeastSquares(func(b []Num, i float64) Num {
		c := ad.Dot(Vec(1, i), b)
		m := 0.0
		for half := 64.0; 2*half > width; half /= 2 {
			m += math.Copysign(half, c.Value()-m*m*m-m)
		}
		d := 1 / (3*m*m + 1)
		return c.Apply(m, d, -6*m*d*d*d, (108*m*m*d-6)*d*d*d*d)
	}, Vec(0, 1, 2, 3), Vec(0.9, 1.2, 1.5, 1.6))
}

// With noise of size e in f and a curvature c, x is known to about √(2e/c).
func scaleAnswers() []Answer {
	return []Answer{
		{Why: "a tiny start is not a tiny scale", Fn: SquaredFrom(1), Start: Around(1e-40), X: Vec(1)},
		{Why: "a tiny negative start", Fn: SquaredFrom(1), Start: Around(-1e-17), X: Vec(1)},
		{Why: "a start whose square underflows", Fn: SquaredFrom(1), Start: Around(1e-300), X: Vec(1)},
		{Why: "the least start", Fn: SquaredFrom(1), Start: Exactly(math.SmallestNonzeroFloat64), X: Vec(1)},
		{Why: "one tiny start beside a usual one", Start: Around(5, 1e-40), X: Vec(1, 2), Fn: func(x []Num) Num {
			return SquaredFrom(1)(x).Add(ad.Sum(x).AddConst(-3).Square())
		}},
		{Why: "single precision is level near the start", Fn: inFloat32(3, 1000), Start: Around(1), X: Vec(3), Tolerance: 1e-2},
		{Why: "single precision, from afar", Fn: inFloat32(3, 1000), Start: Around(-4), X: Vec(3), Tolerance: 1e-2},
		{Why: "single precision, from 0", Fn: inFloat32(-7, 50), Start: Exactly(0), X: Vec(-7), Tolerance: 3e-3},
		{Why: "an inner solver makes f a staircase", Fn: bisectedFit(1e-6), Start: Around(0, 4), X: Vec(1.62099, 1.43910), Tolerance: 3e-3, Alone: true},
		{Why: "a finer staircase", Fn: bisectedFit(1e-8), Start: Around(0, 4), X: Vec(1.62099, 1.43910), Tolerance: 3e-4, Alone: true},
	}
}

func TestScalesComeFromF(t *testing.T) { CheckAnswers(t, scaleAnswers()) }

// At a minimiser of 0 the size of x says nothing about the length of a difference.
func TestHessianAtAMinimiserOfZero(t *testing.T) {
	for _, c := range []struct {
		why  string
		fn   func([]Num) Num
		want float64
	}{
		{"1 − cos x cancels to 0", func(x []Num) Num { return ad.Cos(x[0]).Neg().AddConst(1) }, 1},
		{"log(1 + x²) rounds to 0", func(x []Num) Num { return ad.Log(x[0].Square().AddConst(1)) }, 2},
		{"eˣ − x rounds to 1", func(x []Num) Num { return ad.Exp(x[0]).Sub(x[0]) }, 1},
	} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			if l == MatrixFree {
				l = Hess // there is no Result.Hessian without a matrix
			}
			p, start := fm.Pose(l, c.fn, Vec(1))
			res, err := yand.Minimize(p, start, Limited(), nil)
			if err != nil || res.Hessian == nil {
				t.Fatalf("%v without a Hessian: %v", res.Status, err)
			}
			Near(t, "the curvature", Vec(res.Hessian.At(0, 0)*fm.Unit*fm.Unit), Vec(c.want), 1e-4)
		})
	}
}
