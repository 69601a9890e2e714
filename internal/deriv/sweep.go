package deriv

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// sweepRounds bounds the repeats of a probe. As each may change its length ten
// thousandfold, they span 28 orders of magnitude.
const sweepRounds = 8

// sample is a probe at the offset h along one axis.
type sample struct {
	h, f float64
	g    []float64
}

// axis is what a sweep knows of one variable.
type axis struct {
	// hi and lo are the probes on either side, or next to a bound on the same side.
	// One that is missing or outside the domain is replaced by the centre, with h = 0.
	hi, lo sample

	scale.Probing
	index int
	step  float64
	done  bool
}

// sweep probes along every axis from p and hands each pair of probes to use,
// which must set Diag there. It repeats the probes whose length does not suit
// the curvature that they found. Without both, the first round takes one side.
func (e *differences) sweep(p *iterate.Point, op optimize.Operation, order scale.Order, both bool, use func(i int, a *axis)) {
	e.allocate()
	centre := sample{f: p.F, g: p.G}
	for i := range e.axes {
		e.axes[i] = axis{}
		if a := &e.axes[i]; e.immobile(i, p) {
			a.hi, a.lo, a.done = centre, centre, true
			use(i, a)
		}
	}
	sides := 1
	for round := range sweepRounds {
		if both || round > 0 {
			sides = 2
		}
		// The index fields list the axes that are left.
		left := 0
		for i := range e.axes {
			if a := &e.axes[i]; !a.done {
				e.axes[left].index, a.Outside = i, false
				a.step = e.scales.StepAt(i, p.X[i], order)
				left++
			}
		}
		if left == 0 {
			break
		}
		e.client.Each(left*sides, op, func(x []float64, k int) {
			i := e.axes[k/sides].index
			copy(x, p.X)
			x[i] += e.bounds.Offset(i, x[i], e.axes[i].step, k%sides)
		}, func(q *iterate.Point, k int) {
			i := e.axes[k/sides].index
			a, s := &e.axes[i], sample{q.X[i] - p.X[i], q.F, q.G}
			if !num.Finite(q.F) || op&task.Grad != 0 && !num.AllFinite(q.G) {
				s, a.Outside = centre, true
			}
			if k%sides == 0 {
				a.hi, a.lo = s, centre
				if sides == 2 && op&task.Grad != 0 {
					a.hi.g = e.held
					copy(e.held, s.g)
				}
			} else {
				a.lo = s
			}
			if k%sides == sides-1 {
				a.ValueStep = math.NaN()
				if op == task.Func {
					e.dropNoise(i, a, p, order)
					a.ValueStep = a.hi.h
				}
				a.Inside = a.hi.h != a.lo.h
				use(i, a)
			}
		})
		e.scales.Weigh(p.X)
		for i := range e.axes {
			if a := &e.axes[i]; !a.done {
				a.done = e.scales.Adapt(i, &a.Probing, p)
			}
		}
	}
}

// allocate makes room for the axes, unless that has been done.
func (e *differences) allocate() {
	if n := len(e.at.X); e.axes == nil {
		e.axes, e.held = make([]axis, n), make([]float64, n)
	}
}

// first returns the first derivative that a pair of probes shows.
func (a *axis) first(f float64) float64 {
	slope := (a.hi.f - a.lo.f) / (a.hi.h - a.lo.h)
	if a.hi.h*a.lo.h > 0 { // both lie on one side, and that is the slope between them
		slope -= a.second(f) * (a.hi.h + a.lo.h) / 2
	}
	return slope
}

// second returns the second derivative that a pair of probes shows, or 0 if
// one is missing.
func (a *axis) second(f float64) float64 {
	if a.hi.h == 0 || a.lo.h == 0 {
		return 0
	}
	return 2 * ((a.hi.f-f)/a.hi.h - (a.lo.f-f)/a.lo.h) / (a.hi.h - a.lo.h)
}
