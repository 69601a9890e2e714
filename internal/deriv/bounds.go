package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
)

// This file keeps differences inside the box.

// immobile reports whether no difference can move variable i at p: it is fixed, or
// its multiplier is infinite.
func (e *differences) immobile(i int, p *iterate.Point) bool {
	if e.hessian.eval.Grades.Gradient.Exact() {
		return e.bounds.Fixed(i) || e.bounds.Steep(p.G[i])
	}
	return e.bounds.Fixed(i) || e.bounds.OnSingular(i, p.X[i])
}

// levelNoise is the multiple of its resolution by which rounding alone may change f.
const levelNoise = 4

// dropNoise takes as 0 the slope and the curvature of a cramped variable, where its
// probes are too close together to show them.
func (e *differences) dropNoise(i int, a *axis, p *iterate.Point, order scale.Order) {
	noise := e.scales.ResolutionAt(p.F)
	if !e.scales.Cramped(i, p.X[i], order) {
		// A slope that is all rounding would send a variable without effect adrift.
		if !e.scales.Noisy() && max(math.Abs(a.hi.f-p.F), math.Abs(a.lo.f-p.F)) <= levelNoise*noise {
			a.hi.f, a.lo.f = p.F, p.F
		}
		return
	}
	if !(math.Abs(a.hi.f-p.F) > noise) {
		a.hi, a.lo = sample{f: p.F}, sample{f: p.F}
	} else if !(math.Abs(a.second(p.F))*a.hi.h*a.hi.h > noise) {
		a.lo = sample{f: p.F}
	}
}

// fits reports whether the iterate can move by h·v.
func (e *differences) fits(v []float64, h float64) bool {
	if !e.bounds.Bounded() {
		return true
	}
	for i, x := range e.at.X {
		if v[i] != 0 && (!e.bounds.Allows(i, x+h*v[i]) || e.immobile(i, &e.at.Point)) {
			return false
		}
	}
	return true
}

// splitProduct sets dst = H v from two gradients, where bounds block both v and −v.
// The variables that can move along v do so in the first, and the others move
// against it in the second. It reports whether that is finite.
func (e *differences) splitProduct(dst, v []float64, h float64) bool {
	inside := true
	e.gradients(e.of, 2, false, func(x []float64, k int) {
		copy(x, e.at.X)
		for i := range x {
			forward := e.bounds.Allows(i, x[i]+h*v[i])
			if forward == (k == 0) && !e.immobile(i, &e.at.Point) {
				x[i] += h * v[i] * float64(1-2*k)
			}
		}
	}, func(p *iterate.Point, k int) {
		inside = inside && num.Finite(p.F)
		if k == 0 {
			copy(dst, p.G)
		} else {
			floats.Sub(dst, p.G)
		}
	})
	floats.Scale(1/h, dst)
	return inside && num.AllFinite(dst)
}

// tame is Box.Tame for a differenced gradient, which cannot show the slope on a singular bound.
func (e *differences) tame(p *iterate.Point) {
	for i := 0; e.bounds.Bounded() && i < len(p.X); i++ {
		if e.bounds.OnSingular(i, p.X[i]) && !e.bounds.Fixed(i) {
			p.G[i] = math.NaN() // for Tame
		}
	}
	e.bounds.Tame(p.G, p.X)
}
