package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

// differences holds the formulas that every base shares.
type differences struct {
	*site
	of      differenced
	hessian *Hessian

	axes    []axis    // the state of a sweep
	held    []float64 // the gradient at the first probe of a pair
	weights []float64 // of the probes of differenceThird
}

// differenceAlong sets dst = H v from gradients on one side of the iterate, or on two.
func (e *differences) differenceAlong(dst, v []float64, order scale.Order, sides int) {
	h := e.scales.Stride(v, order)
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
	for range 2*scale.Retreats + 1 {
		inside := true
		e.gradients(e.of, sides, false, func(x []float64, k int) {
			floats.AddScaledTo(x, e.at.X, h*float64(1-2*k), v)
		}, func(p *iterate.Point, k int) {
			inside = inside && num.Finite(p.F)
			if k == 1 {
				floats.Sub(dst, p.G)
			} else if sides == 1 {
				floats.SubTo(dst, p.G, e.at.G)
			} else {
				copy(dst, p.G)
			}
		})
		floats.Scale(1/(h*float64(sides)), dst)
		if inside && num.Finite(floats.Sum(dst)) {
			return
		}
		// Try the other side, and then a shorter step.
		h, sides = -h, 1
		if h > 0 {
			h *= scale.Retreat
		}
	}
	dst[0] = math.NaN()
}

// gradients evaluates the gradient at count points near the iterate, as
// task.Client.Each does. For central, see base.nearby.
func (e *site) gradients(of differenced, count int, central bool, place func(x []float64, k int), use func(p *iterate.Point, k int)) {
	e.Gradients += count
	if of.grades().Gradient.Free() { // each is one call, so they can run side by side
		e.client.Each(count, e.probeOp(), place, use)
		return
	}
	if e.spare.X == nil {
		num.Vectors(len(e.at.X), &e.spare.X, &e.spare.G)
	}
	for k := range count {
		place(e.spare.X, k)
		of.nearby(&e.spare, central)
		use(&e.spare, k)
	}
}
