package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// column sets dst to column i of the Hessian, without a matrix.
func (e *Evaluator) column(dst []float64, i int) {
	clear(e.u)
	e.u[i] = 1
	e.product(dst, e.u)
}

// product sets dst = H v without a matrix.
func (e *Evaluator) product(dst, v []float64) {
	e.Products++
	e.client.CheckIn(&e.At, e.HessVec == nil)
	if e.HessVec != nil {
		clear(dst)
		e.HessVecCalls++
		e.Gradients++
		e.HessVec(dst, e.At.X, v)
		e.Box.Excuse(dst, e.At.X)
		return
	}
	order, sides := Forward, 1
	switch {
	case !e.Grad && e.currentStencil().order == Forward:
		order = CentredSecond
	case !e.Grad:
		order = Centred
	case e.Accuracy > OneSided:
		order, sides = Centred, 2
	}
	h := e.Stride(v, order)
	if math.IsInf(h, 1) {
		clear(dst)
		return
	}
	switch forward, backward := e.fits(v, h), e.fits(v, -h); {
	case forward && backward:
	case forward:
		sides = 1
	case backward:
		h, sides = -h, 1
	case e.splitProduct(dst, v, h):
		return
	}
	for range 2*retreats + 1 {
		inside := true
		e.gradients(sides, false, func(x []float64, k int) {
			floats.AddScaledTo(x, e.At.X, h*float64(1-2*k), v)
		}, func(p *task.Point, k int) {
			if inside = inside && num.Finite(p.F); k == 1 {
				floats.Sub(dst, p.G)
			} else if sides == 1 {
				floats.SubTo(dst, p.G, e.At.G)
			} else {
				copy(dst, p.G)
			}
		})
		floats.Scale(1/(h*float64(sides)), dst)
		if inside && num.Finite(floats.Sum(dst)) {
			return
		}
		// Try the other side, and then a shorter step.
		if h, sides = -h, 1; h > 0 {
			h *= retreat
		}
	}
	dst[0] = math.NaN()
}
