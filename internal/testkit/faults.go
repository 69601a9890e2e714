package testkit

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// FuzzObjectives are smooth functions of two variables, of every shape.
var FuzzObjectives = []func([]Num) Num{
	problems.Rosenbrock,
	func(x []Num) Num { return x[0].Square().AddConst(-1).Square().Add(x[1].Square().AddConst(-1).Square()) },
	func(x []Num) Num { return ad.Exp(x[0]).Sub(x[0].MulConst(2)).Add(x[1].Sub(x[0]).PowConst(4)) },
	func(x []Num) Num { return x[0].Sub(ad.Log(x[0])).Add(x[1].Mul(x[0]).Square()) },
	func(x []Num) Num { return ad.Sum(x).AddConst(-2).Square() },
	func(x []Num) Num { return ad.Sin(x[0]).Mul(ad.Cos(x[1])) },
	func(x []Num) Num { return x[0].Mul(x[1]) },
	func(x []Num) Num { return ad.Exp(x[0].Square().Add(x[1].Square()).Neg()).Neg() },
	func(x []Num) Num { return ad.Sqrt(x[0]).Add(x[1].Square()) },
	Logistic(Vec(0, 1, 0, 1, 1), Vec(1, 2, 3, 4, 5)),
	Logistic(Vec(0, 0, 1, 1), Vec(1, 2, 3, 4)),
}

// Inject spoils one of p's functions from its call number at on, for count calls.
// Func gives no false finite value, and Grad one only throughout, since nothing
// could otherwise be promised.
func Inject(p yand.Problem, target uint8, bad float64, at, count int64) yand.Problem {
	var calls atomic.Int64
	due := func() bool { k := calls.Add(1); return at <= k && k < at+count }
	spoil := func(dst []float64) {
		if due() {
			dst[0] = bad
		}
	}
	q := p
	switch target %= 6; {
	case target == 1 && !(math.Abs(bad) <= math.MaxFloat64):
		q.Func = func(x []float64) float64 {
			if due() {
				return math.Abs(bad)
			}
			return p.Func(x)
		}
	case target == 2 && p.Grad != nil:
		if math.Abs(bad) <= math.MaxFloat64 {
			at, count = 0, math.MaxInt32
		}
		q.Grad = func(g, x []float64) { p.Grad(g, x); spoil(g) }
	case target == 3 && p.Hess != nil:
		q.Hess = func(h *mat.SymDense, x []float64) { p.Hess(h, x); spoil(h.RawSymmetric().Data) }
	case target == 4 && p.HessVec != nil:
		q.HessVec = func(dst, x, v []float64) { p.HessVec(dst, x, v); spoil(dst) }
	case target == 5 && p.ThirdOrder != nil:
		q.ThirdOrder = func(dst, x, u, v []float64) { p.ThirdOrder(dst, x, u, v); spoil(dst) }
	}
	return q
}

// Hides reports whether a Grad whose first entry is wrong may go unseen at x. That is
// the limit in docs/bounds.md: x[0] is on a bound, and the multiplier of another
// variable is far larger than the error.
func (b Box) Hides(exact yand.Problem, x []float64, wrong float64) bool {
	const farLarger = 1e3 // a run doubts Grad once a probe is off by a thousandth
	onBound := func(i int) bool { lower, upper := b.At(i); return x[i] == lower || x[i] == upper }
	g := make([]float64, len(x))
	exact.Grad(g, x)
	for i := 1; i < len(x) && onBound(0); i++ {
		lower, upper := b.At(i)
		probed := lower < upper && onBound(i) // a fixed variable takes no part in a probe
		if probed && math.Abs(g[i]) > farLarger*math.Abs(wrong-g[0]) {
			return true
		}
	}
	return false
}
