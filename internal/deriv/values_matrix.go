package deriv

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// matrix takes N(N+1) values.
func (e *fromValues) matrix(dst *mat.SymDense) {
	const corners = 2 // opposite ones, so that their errors cancel
	at := &e.at.Point
	e.Gradients += len(at.X)
	e.sweep(at, task.Func, scale.CentredSecond, true, func(i int, a *axis) {
		dst.SetSym(i, i, a.second(at.F))
		e.scales.Diag[i] = math.Abs(a.second(at.F))
	})
	// side prefers the probe of the given corner, if it is in the domain.
	side := func(i, corner int) sample {
		a := &e.axes[i]
		if a.hi.h == 0 || corner == 1 && a.lo.h != 0 {
			return a.lo
		}
		return a.hi
	}
	for i := range e.axes {
		count := i
		if a := &e.axes[i]; (a.hi.h == 0 || a.lo.h == 0) && !e.scales.Cramped(i, at.X[i], scale.CentredSecond) {
			count++ // the diagonal too needs a further point
		}
		var sum, inside float64
		e.client.Each(count*corners, task.Func, func(x []float64, k int) {
			j, corner := k/corners, k%corners
			copy(x, at.X)
			x[i] += side(i, corner).h
			x[j] += side(j, corner).h
		}, func(p *iterate.Point, k int) {
			j, corner := k/corners, k%corners
			if a, b := side(i, corner), side(j, corner); num.Finite(p.F) && (!e.bounds.Bounded() || a.h*b.h != 0) {
				sum += ((p.F - a.f) - (b.f - at.F)) / a.h / b.h
				inside++
			}
			if corner == corners-1 {
				dst.SetSym(i, j, sum/max(inside, 1))
				sum, inside = 0, 0
			}
		})
	}
}

// lengthen makes each length as short as the noise in a second difference allows.
func (e *site) lengthen() {
	at, x := e.at, e.sum
	copy(x, at.X)
	for i, centre := range at.X {
		probe := func(h float64) sample {
			x[i] = centre + h
			return sample{h: x[i] - centre, f: e.Value(x)}
		}
		e.scales.Lengthen(i, func(h float64) float64 {
			a := axis{hi: probe(h), lo: probe(-h)}
			return a.second(at.F)
		})
		x[i] = centre
	}
}
