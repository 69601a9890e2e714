package problems

import (
	"math"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// formula states a sum of squares once, for both of its uses. Given sumOnly it
// returns the sum. Given any other sink it lists its residuals there, and its
// result means nothing.
type formula func(out *sink, x []num) num

// sink collects the residuals of a formula.
type sink struct{ residuals []num }

// sumOnly is the sink that sums the squares, and keeps nothing.
var sumOnly *sink

// squares states some residuals.
func (out *sink) squares(r ...num) num {
	if out == sumOnly {
		return squares(r...)
	}
	out.residuals = append(out.residuals, r...)
	return num{}
}

// over states m residuals, as the function over does.
func (out *sink) over(m int, residual func(k int, i float64) num) num {
	if out == sumOnly {
		return over(m, residual)
	}
	for k := range m {
		out.residuals = append(out.residuals, residual(k, float64(k+1)))
	}
	return num{}
}

// weigh multiplies sum by weight. It must be the sum of all the squares so far.
func (out *sink) weigh(sum num, weight float64) num {
	if out != sumOnly {
		for k, r := range out.residuals {
			out.residuals[k] = r.MulConst(math.Sqrt(weight))
		}
	}
	return sum.MulConst(weight)
}

// over returns the sum of the squares of m residuals. Each is given its index
// from 0, and its number from 1 as in the published formulas.
func over(m int, residual func(k int, i float64) num) (sum num) {
	for k := range m {
		sum = sum.Add(residual(k, float64(k+1)).Square())
	}
	return sum
}

func sumOf(f formula) objective { return func(x []num) num { return f(sumOnly, x) } }

// residuals sets dst to the residuals at x.
func (f formula) residuals(dst, x []num) { f(&sink{dst[:0]}, x) }

// count returns the number of residuals.
func (f formula) count(x []float64) int {
	var out sink
	f(&out, constants(x))
	return len(out.residuals)
}

// residualValues returns residuals on constants, which autodiff does not record.
func residualValues(residuals func(dst, x []ad.Num)) func(dst, x []float64) {
	return func(dst, x []float64) {
		r := make([]num, len(dst))
		residuals(r, constants(x))
		for k, v := range r {
			dst[k] = v.Value()
		}
	}
}

// newSquaresCase is newCase for a case that has residuals too.
func newSquaresCase(name string, least float64, f formula, start ...float64) Case {
	c := newCase(name, least, sumOf(f), start...)
	c.Residuals, c.Count, c.formula = residualValues(f.residuals), f.count(start), f
	return c
}

// LeastSquares returns c as autodiff.LeastSquares poses it, with every derivative.
// c must have Residuals.
func (c Case) LeastSquares() yand.Problem { return ad.LeastSquares(c.Count, c.formula.residuals) }
