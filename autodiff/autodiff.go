// Package autodiff gives the exact derivatives of an objective, up to the third,
// from one Go function.
//
// Write the objective over [Num] in place of float64, and hand it to [Problem]:
//
//	func rosenbrock(x []autodiff.Num) autodiff.Num {
//		valley := x[1].Sub(x[0].Square())
//		return valley.Square().MulConst(100).Add(x[0].AddConst(-1).Square())
//	}
//
// For a sum of squares, hand its residuals to [LeastSquares] instead.
//
// The function is run again at each new x, and its operations are recorded, so
// it may loop, call other functions and branch on [Num.Value]. Derivatives come
// from a reverse sweep over the recording, with Taylor coefficients carried
// forward. Grad, HessVec and ThirdOrder therefore each cost a small multiple
// of one evaluation, whatever the number of variables N. Hess costs N times
// HessVec for a few variables. For more it costs a fraction of that, and least
// if each term of the objective depends on a few variables, as in a chain.
//
// # Extreme values
//
// Very large and very small intermediate results do no harm as long as each of
// them, its derivatives, and the objective's derivative with respect to it fit
// in a float64. So −log(1/(1 + e⁻ˣ)) has the right derivatives at −700.
//
// A product with the constant 0 is a constant, and so is a function that has
// levelled off, such as 1/∞. An infinite derivative, such as that of √x at 0,
// does not spread to directions that leave its argument alone. Where the chain
// rule multiplies it by 0, as in (√x)² or √(x²), no limit is taken: the result
// is 0 or NaN.
package autodiff

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// Problem returns f with all its derivatives, for yand.Minimize. The embedded
// optimize.Problem serves gonum's methods too.
//
// Func always calls f. A derivative calls it only if x is not that of the last
// call, so if data that f reads has changed, call Func first, as every
// optimizer does. The functions are safe for concurrent use if f is, and once
// they have run they allocate nothing. One call of f must keep its numbers to
// one goroutine.
func Problem(f func(x []Num) Num) yand.Problem {
	p := &pool{record: func(t *tape, x []float64) { t.record(f, x) }}
	return p.problem()
}

// problem returns the result of p's recordings, with its derivatives.
func (p *pool) problem() yand.Problem {
	return yand.Problem{
		Problem: optimize.Problem{
			Func: func(x []float64) float64 {
				t, _ := p.take(x, false)
				defer p.give(t)
				p.record(t, x)
				return t.result.value
			},
			Grad: func(grad, x []float64) {
				t := p.at(x, len(grad))
				defer p.give(t)
				t.derive(grad, func(dst []float64) { copy(dst, t.adjoint[1:]) })
			},
			Hess: func(hess *mat.SymDense, x []float64) {
				t := p.at(x, hess.SymmetricDim())
				defer p.give(t)
				t.deriveHessian(hess.RawSymmetric())
			},
		},
		HessVec: func(dst, x, v []float64) {
			t := p.at(x, len(dst), len(v))
			defer p.give(t)
			t.derive(dst, func(dst []float64) { t.hessVec(dst, v) })
		},
		ThirdOrder: func(dst, x, u, v []float64) {
			t := p.at(x, len(dst), len(u), len(v))
			defer p.give(t)
			t.derive(dst, func(dst []float64) { t.third(dst, u, v) })
		},
	}
}
