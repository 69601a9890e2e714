package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file differences values of f into gradients.

const (
	// forwardMargin is the multiple of its own squared error that a forward gradient
	// must keep to, which leaves it two digits.
	forwardMargin = 1e4
	// A step shorter than these multiples of a forward difference's step may be all
	// due to the error of a forward, or of a central, gradient.
	forwardFloor, centralFloor = 1e3, 0.1
)

// stencil keeps the probes of a differenced gradient, so that a gradient nearby can
// take the same steps. Their errors then cancel in a product with the Hessian.
type stencil struct {
	x      []float64 // the centre
	hi, lo []sample  // for each variable; lo.h is 0 in a forward difference
	order  Order
}

// Foresee changes to central differences if the next gradient will be too small
// for forward ones. That is judged from the gain that is left, times the relative
// curvature along the step.
func (e *Evaluator) Foresee(gain float64) {
	if e.Grad || e.Accuracy > OneSided {
		return
	}
	if err := num.WeightedNorm(e.Steps(Forward), e.Diag); gain <= forwardMargin*err*err {
		e.Accuracy = Central
	}
}

// suitAccuracy raises Accuracy if the step that is being taken calls for it.
func (e *Evaluator) suitAccuracy(step []float64) {
	switch length := 1 / e.Stride(step, Forward); {
	case length <= centralFloor:
		e.Accuracy = Extrapolated
	case length <= forwardFloor:
		e.Accuracy = max(e.Accuracy, Central)
	}
}

// differenceGradient sets p.G from N, 2N or 4N values of f, as Accuracy says.
func (e *Evaluator) differenceGradient(p *task.Point) {
	st := &e.pending
	if p == &e.At {
		st = &e.stencil
	}
	if n := len(p.X); st.x == nil {
		st.x, st.hi, st.lo = make([]float64, n), make([]sample, n), make([]sample, n)
	}
	copy(st.x, p.X)
	if p == &e.At || e.Accuracy > OneSided || !e.forwardGradient(p, st) {
		e.centralGradient(p, st)
	}
	if e.Accuracy == Extrapolated {
		e.extrapolate(p, st)
	}
	if p == &e.At {
		e.findFace()
	}
}

// forwardGradient reports whether its probes all stayed in the domain, and showed the
// multiplier of each variable on a bound.
func (e *Evaluator) forwardGradient(p *task.Point, st *stencil) bool {
	shown := true
	st.order = Forward
	e.client.Each(len(p.X), funcOp, func(x []float64, i int) {
		copy(x, p.X)
		x[i] += e.offset(i, x[i], e.stepAt(i, x[i], Forward), 0)
	}, func(q *task.Point, i int) {
		st.hi[i], st.lo[i] = sample{h: q.X[i] - p.X[i], f: q.F}, sample{f: p.F}
		if p.G[i] = (q.F - p.F) / st.hi[i].h; e.Box.Fixed(i) {
			p.G[i], st.hi[i] = 0, st.lo[i]
		} else if q.F == p.F && e.Box.OnBound(i, p.X[i]) {
			shown = false
		}
	})
	return shown && num.AllFinite(p.G)
}

// centralGradient also learns Diag and the lengths, if p is the iterate.
func (e *Evaluator) centralGradient(p *task.Point, st *stencil) {
	if p != &e.At {
		if e.saved == nil {
			e.saved = make([]float64, 2*len(p.X))
		}
		n, energy := copy(e.saved, e.Diag), e.energy
		copy(e.saved[n:], e.length)
		defer func() {
			copy(e.Diag, e.saved)
			copy(e.length, e.saved[n:])
			e.energy, e.stepsOf, e.reachKnown = energy, 0, false
		}()
	}
	st.order = Centred
	e.sweep(p, funcOp, Centred, true, func(i int, a *axis) {
		st.hi[i], st.lo[i] = a.hi, a.lo
		if p.G[i] = a.first(p.F); a.hi.h == a.lo.h && e.cramped(i, p.X[i], Centred) {
			p.G[i] = 0
		}
		e.Diag[i] = math.Abs(a.second(p.F))
	})
}

// extrapolate cancels the leading error of a central difference by Richardson's
// method, with probes twice as far out.
func (e *Evaluator) extrapolate(p *task.Point, st *stencil) {
	var far float64
	e.client.Each(2*len(p.X), funcOp, func(x []float64, k int) {
		copy(x, p.X)
		x[k/2] += 2 * [...]float64{st.hi[k/2].h, st.lo[k/2].h}[k%2]
	}, func(q *task.Point, k int) {
		i := k / 2
		if hi, lo := st.hi[i].h, st.lo[i].h; k%2 == 1 && hi != 0 && lo != 0 && num.Finite(far-q.F) {
			wide := axis{hi: sample{h: 2 * hi, f: far}, lo: sample{h: 2 * lo, f: q.F}}
			p.G[i] += (p.G[i] - wide.first(p.F)) / 3
		}
		far = q.F
	})
}

// currentStencil returns the stencil of the iterate, and takes one if there is none.
func (e *Evaluator) currentStencil() *stencil {
	if !slices.Equal(e.stencil.x, e.At.X) {
		e.RenewGradient()
	}
	return &e.stencil
}

// nearbyGradient sets p.F, and p.G to the iterate's gradient plus the change in
// its differences. If central, that takes both of a variable's probes.
func (e *Evaluator) nearbyGradient(p *task.Point, central bool) {
	st, sides := &e.stencil, 1
	if central && st.order == Centred {
		sides = 2
	}
	probe := func(k int) sample {
		if i := k / sides; k%sides == 0 && (st.hi[i].h != 0 || sides == 2) {
			return st.hi[i]
		}
		return st.lo[k/sides]
	}
	if e.client.Call(funcOp, p); !num.Finite(p.F) {
		return
	}
	var change, width float64
	e.client.Each(sides*len(p.X), funcOp, func(x []float64, k int) {
		copy(x, p.X)
		x[k/sides] += probe(k).h
	}, func(q *task.Point, k int) {
		i, s, sign := k/sides, probe(k), float64(1-2*(k%sides))
		// Rounding makes the step at p differ a little from that at the iterate.
		if h := q.X[i] - p.X[i]; h != 0 {
			change, width = change+sign*((q.F-p.F)*(s.h/h)-(s.f-e.At.F)), width+sign*s.h
		}
		if k%sides == sides-1 {
			if p.G[i] = e.At.G[i]; width != 0 {
				p.G[i] += change / width
			}
			change, width = 0, 0
		}
	})
}

// RenewGradient differences the gradient at the iterate again, after the steps
// have changed. It keeps the old one if the new one is not finite.
func (e *Evaluator) RenewGradient() {
	if e.Grad {
		return
	}
	copy(e.sum, e.At.G)
	if e.differenceGradient(&e.At); !e.At.Finite() {
		copy(e.At.G, e.sum)
		e.findFace()
	}
}

// gradients evaluates the gradient at count points near the iterate, as
// task.Client.Each does. Once f is known to have an edge, its value is taken too,
// since Grad may well be finite beyond that. If there is no Grad, central asks
// for two values a variable in place of one.
func (e *Evaluator) gradients(count int, central bool, place func(x []float64, k int), use func(p *task.Point, k int)) {
	e.Gradients += count
	if e.Grad {
		e.client.Each(count, e.probeOp(), place, use)
		return
	}
	if e.spare.X == nil {
		num.Vectors(len(e.At.X), &e.spare.X, &e.spare.G)
	}
	for k := range count {
		place(e.spare.X, k)
		e.nearbyGradient(&e.spare, central)
		use(&e.spare, k)
	}
}

// probeOp returns what to evaluate at a probe of Grad.
func (e *Evaluator) probeOp() optimize.Operation {
	if e.client.Walled {
		return funcOp | gradOp
	}
	return gradOp
}
