package deriv

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// quickStep is the longest probe for a quick matrix, in reaches. Its error is of that order.
	quickStep = 1e-4
	// The gradient's probes serve the matrix if they are within the factor suitedRange of
	// the best, and f curves over them by quickRise times its noise, which is two digits.
	suitedRange, quickRise = 10, 100
)

// quick reports whether a matrix may be made from the probes of the gradient.
func (e *fromValues) quick() bool {
	return len(e.at.X) <= FewVariables && !e.hessian.Careful && !e.scales.Noisy() && e.scales.Reaches(e.scales.Steps(scale.Centred)) < quickStep
}

// complete makes the iterate's stencil a whole central difference, and its gradient
// that of one. It reports whether each variable then has two probes.
func (e *fromValues) complete() bool {
	st, at := &e.stencil, &e.at.Point
	e.allocate()
	e.prepare()
	if st.half {
		e.client.Each(len(at.X), task.Func, func(x []float64, i int) {
			copy(x, at.X)
			x[i] += e.bounds.Offset(i, x[i], math.Abs(st.hi[i].h), 1)
		}, func(q *iterate.Point, i int) {
			if st.hi[i].h != 0 {
				st.lo[i] = sample{h: q.X[i] - at.X[i], f: q.F}
			}
		})
	}
	for i := range at.X {
		a := &e.axes[i]
		a.hi, a.lo = st.hi[i], st.lo[i]
		if e.immobile(i, at) {
			continue
		}
		if a.hi.h == 0 || a.lo.h == 0 || a.hi.h == a.lo.h || !num.Finite(a.lo.f) || e.scales.Cramped(i, at.X[i], scale.Centred) {
			return false
		}
	}
	for i := range at.X {
		if a := &e.axes[i]; st.half && !e.immobile(i, at) {
			at.G[i] = a.first(at.F)
		}
	}
	st.half = false
	return true
}

// suited reports whether the steps in axes are near those that their curvature asks for.
func (e *fromValues) suited() bool {
	for i := range e.axes {
		e.scales.Diag[i] = math.Abs(e.axes[i].second(e.at.F))
	}
	e.scales.Fit()
	for i, h := range e.scales.Steps(scale.Centred) {
		taken := math.Abs(e.axes[i].hi.h)
		if !e.immobile(i, &e.at.Point) && !(taken*suitedRange > h && h*suitedRange > taken && e.scales.Diag[i]*taken*taken > quickRise*e.scales.Resolution()) {
			return false
		}
	}
	return true
}

// matrix takes N(N+1) values. If quick, it takes N(N−1)/2 beyond those of a central
// gradient, and has an error of about QuickError.
func (e *fromValues) matrix(dst *mat.SymDense) {
	corners := 2 // opposite ones, so that their errors cancel
	at := &e.at.Point
	e.Gradients += len(at.X)
	diagonal := func(i int, a *axis) {
		dst.SetSym(i, i, a.second(at.F))
		e.scales.Diag[i] = math.Abs(a.second(at.F))
	}
	e.hessian.Quick = e.quick() && e.complete() && e.suited()
	if e.hessian.Quick {
		corners = 1
		for i := range e.axes {
			diagonal(i, &e.axes[i])
		}
	} else {
		e.sweep(at, task.Func, scale.CentredSecond, true, diagonal)
	}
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
		if a := &e.axes[i]; (a.hi.h == 0 || a.lo.h == 0) && !e.scales.Cramped(i, at.X[i], scale.CentredSecond) && !e.immobile(i, at) {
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
				if twist := (p.F - a.f) - (b.f - at.F); a.f != at.F && b.f != at.F || e.scales.Noisy() || math.Abs(twist) > levelNoise*e.scales.ResolutionAt(at.F) {
					sum += twist / a.h / b.h
				}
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
