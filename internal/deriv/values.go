package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// valueError exceeds the relative error of what is differenced from Func.
	valueError = 1e-6
	// QuickError does the same for a matrix that is Quick.
	QuickError = 1e-5
	// shownMultiplier is the multiple of the noise by which f must change for a forward
	// difference to give a multiplier, to three digits.
	shownMultiplier = 1e3
	// twiceDifferenced lengthens a probe whose gradients are differences too,
	// from the fourth root of the precision to about the sixth.
	twiceDifferenced = 20
	// A step shorter than these multiples of a forward difference's step may be all
	// due to the error of a forward, or of a central, gradient.
	forwardFloor, centralFloor = 1e3, 0.1
)

// stencil keeps the probes of a differenced gradient, so that a gradient nearby can
// take the same steps. Their errors then cancel in a product with the Hessian.
type stencil struct {
	x      []float64 // the centre
	hi, lo []sample  // for each variable; lo.h is 0 in a forward difference
	order  scale.Order
	half   bool // it is the first half of a central difference
}

// fromValues is the source that differences Func.
type fromValues struct {
	differences
	stencil, pending stencil // of the gradients at the iterate and at the last trial
}

func (e *fromValues) grades() Grades {
	n := float64(len(e.at.X))
	return Grades{Grade{valueError, n}, Grade{valueError, n}, Grade{valueError, 1}, Grade{thirdError, 2}}
}

func (e *fromValues) evaluate(op optimize.Operation, p *iterate.Point) {
	if op&task.Func != 0 {
		e.client.Call(task.Func, p)
	}
	if op&task.Grad != 0 && num.Finite(p.F) {
		e.differenceGradient(p)
	}
}

// move also raises Accuracy if the step calls for it.
func (e *fromValues) move(step []float64) {
	e.stencil, e.pending = e.pending, e.stencil
	switch length := 1 / e.scales.Stride(step, scale.Forward); {
	case length <= centralFloor:
		e.Accuracy = Extrapolated
	case length <= forwardFloor:
		e.Accuracy = max(e.Accuracy, Central)
	}
}

// differenceGradient sets p.G from N, 2N or 4N values of f, as Accuracy says.
func (e *fromValues) differenceGradient(p *iterate.Point) {
	st := &e.pending
	if p == &e.at.Point {
		st = &e.stencil
	}
	if n := len(p.X); st.x == nil {
		st.x, st.hi, st.lo = make([]float64, n), make([]sample, n), make([]sample, n)
	}
	copy(st.x, p.X)
	if p == &e.at.Point || e.Accuracy > OneSided || !e.forwardGradient(p, st) {
		e.centralGradient(p, st)
	}
	if e.Accuracy == Extrapolated {
		e.extrapolate(p, st)
	}
	e.tame(p)
}

// forwardGradient reports whether its probes all stayed in the domain, and showed the
// multiplier of each variable on a bound.
func (e *fromValues) forwardGradient(p *iterate.Point, st *stencil) bool {
	shown := true
	// With the curvature known, the longer steps of a central difference do nearly as well,
	// and the matrix can use them again.
	h := e.hessian
	st.order, st.half = scale.Forward, h.Matrix != nil && e.quick() && !e.bounds.Lands(e.at.X, p.X)
	if st.half {
		st.order = scale.Centred
	}
	e.client.Each(len(p.X), task.Func, func(x []float64, i int) {
		copy(x, p.X)
		x[i] += e.bounds.Offset(i, x[i], e.scales.StepAt(i, x[i], st.order), 0)
	}, func(q *iterate.Point, i int) {
		st.hi[i], st.lo[i] = sample{h: q.X[i] - p.X[i], f: q.F}, sample{f: p.F}
		p.G[i] = (q.F - p.F) / st.hi[i].h
		if st.half {
			p.G[i] -= h.Matrix.At(i, i) * st.hi[i].h / 2
		}
		if e.immobile(i, p) {
			p.G[i], st.hi[i] = 0, st.lo[i]
		} else if math.Abs(q.F-p.F) <= shownMultiplier*e.scales.ResolutionAt(p.F) && e.bounds.OnBound(i, p.X[i]) {
			shown = false
		}
	})
	return shown && num.AllFinite(p.G)
}

// centralGradient also learns Diag and the lengths, if p is the iterate.
func (e *fromValues) centralGradient(p *iterate.Point, st *stencil) {
	st.order, st.half = scale.Centred, false
	probe := func() {
		e.sweep(p, task.Func, scale.Centred, true, func(i int, a *axis) {
			st.hi[i], st.lo[i] = a.hi, a.lo
			p.G[i] = a.first(p.F)
			if a.hi.h == a.lo.h && e.scales.Cramped(i, p.X[i], scale.Centred) {
				p.G[i] = 0
			}
			e.scales.Diag[i] = math.Abs(a.second(p.F))
		})
	}
	if p == &e.at.Point {
		probe()
	} else {
		e.scales.Aside(probe)
	}
}

// extrapolate cancels the leading error of a central difference by Richardson's
// method, with probes twice as far out.
func (e *fromValues) extrapolate(p *iterate.Point, st *stencil) {
	var far float64
	e.client.Each(2*len(p.X), task.Func, func(x []float64, k int) {
		copy(x, p.X)
		x[k/2] += 2 * [...]float64{st.hi[k/2].h, st.lo[k/2].h}[k%2]
	}, func(q *iterate.Point, k int) {
		i := k / 2
		if hi, lo := st.hi[i].h, st.lo[i].h; k%2 == 1 && hi != 0 && lo != 0 && num.Finite(far-q.F) {
			wide := axis{hi: sample{h: 2 * hi, f: far}, lo: sample{h: 2 * lo, f: q.F}}
			p.G[i] += (p.G[i] - wide.first(p.F)) / 3
		}
		far = q.F
	})
}

// nearby sets p.F, and p.G to the iterate's gradient plus the change in
// its differences. If central, that takes both of a variable's probes.
func (e *fromValues) nearby(p *iterate.Point, central bool) {
	st, sides := &e.stencil, 1
	if central && st.order == scale.Centred && !st.half {
		sides = 2
	}
	probe := func(k int) sample {
		if i := k / sides; k%sides == 0 && (st.hi[i].h != 0 || sides == 2) {
			return st.hi[i]
		}
		return st.lo[k/sides]
	}
	e.client.Call(task.Func, p)
	if !num.Finite(p.F) {
		return
	}
	var change, width float64
	e.client.Each(sides*len(p.X), task.Func, func(x []float64, k int) {
		copy(x, p.X)
		x[k/sides] += probe(k).h
	}, func(q *iterate.Point, k int) {
		i, s, sign := k/sides, probe(k), float64(1-2*(k%sides))
		// Rounding makes the step at p differ a little from that at the iterate.
		if h := q.X[i] - p.X[i]; h != 0 {
			change, width = change+sign*((q.F-p.F)*(s.h/h)-(s.f-e.at.F)), width+sign*s.h
		}
		if k%sides == sides-1 {
			p.G[i] = e.at.G[i]
			if width != 0 {
				p.G[i] += change / width
			}
			change, width = 0, 0
		}
	})
}

// prepare takes the stencil of the iterate, if there is none.
func (e *fromValues) prepare() {
	if !slices.Equal(e.stencil.x, e.at.X) {
		e.hessian.eval.RenewGradient()
	}
}

func (e *fromValues) product(dst, v []float64) {
	e.prepare()
	if e.stencil.order == scale.Forward {
		e.differenceAlong(dst, v, scale.CentredSecond, 1)
	} else {
		e.differenceAlong(dst, v, scale.Centred, 1)
	}
}

func (e *fromValues) third(dst []float64, dirs Directions, count int, how Probing) bool {
	formula := thirdFormula{order: scale.CentredSecond, sides: 1, nearest: farthestProbe, stretch: twiceDifferenced}
	e.prepare()
	if how.Central {
		formula.sides = 2
	}
	return e.differenceThird(dst, dirs, count, how, formula)
}
