package autodiff

import (
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
)

// LeastSquares returns the problem of [yand.LeastSquares] with the exact Jacobian,
// and with the exact Grad, Hess, HessVec and ThirdOrder of the sum of squares.
// residuals sets dst, which it is given zeroed, to the m residuals at x.
//
// The Jacobian takes one forward sweep over the recording for each variable, so its
// time and memory are linear in m. What [Problem] says of changing data and of
// concurrent use holds here too.
func LeastSquares(m int, residuals func(dst, x []Num)) yand.Problem {
	p := residualPool(m, residuals)
	problem, sum := yand.LeastSquares(m, p.residuals, p.jacobian), p.problem()
	// Func stays, since Minimize knows a least-squares problem by it.
	problem.Grad, problem.Hess = sum.Grad, sum.Hess
	problem.HessVec, problem.ThirdOrder = sum.HessVec, sum.ThirdOrder
	return problem
}

// residualPool returns a pool whose recordings hold m residuals, and whose result is
// the sum of their squares.
func residualPool(m int, residuals func(dst, x []Num)) *pool {
	return &pool{record: func(t *tape, x []float64) {
		t.record(func(x []Num) (sum Num) {
			t.residuals = resize(t.residuals, m)
			clear(t.residuals)
			residuals(t.residuals[:m:m], x)
			for _, r := range t.residuals {
				t.own(r)
				sum = sum.Add(r.Square())
			}
			return sum
		}, x)
	}}
}

// residuals sets dst to the residuals. Like Func it always records, so that no later
// derivative is of older data.
func (p *pool) residuals(dst, x []float64) {
	t, _ := p.take(x, false)
	defer p.give(t)
	p.record(t, x)
	for i := range dst {
		dst[i] = t.residuals[i].value
	}
}

// jacobian sets dst to the derivatives of the residuals, a column at a time.
func (p *pool) jacobian(dst *mat.Dense, x []float64) {
	t := p.at(x)
	defer p.give(t)
	t.unit, t.column = resize(t.unit, len(x)), resize(t.column, len(t.residuals))
	for j := range x {
		clear(t.unit)
		t.unit[j] = 1
		t.derive(t.column, func(column []float64) {
			s := t.forward(t.unit)
			for i := range column {
				r := &t.residuals[i]
				column[i] = times(r.scale, s[r.node()].v)
			}
		})
		dst.SetCol(j, t.column)
	}
}
