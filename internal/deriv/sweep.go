package deriv

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// tolerated is the factor by which a length may miss the ideal before its
	// probe is repeated. It costs under two digits of the derivative.
	tolerated = 30
	// leap limits the change of a length in one round, since a probe that is
	// far too long or too short also measures a false curvature.
	leap = 1e4
	// rounds bounds the repeats. With leap, it spans 28 orders of magnitude.
	rounds = 8
	// aboveNoise is the multiple of the noise that a second difference of f must
	// exceed. Until it does, its probe is repeated further out.
	aboveNoise = 10
	// retreat shortens a probe that left the domain, at most retreats times.
	// After that the edge is taken to be at x, and one side must do.
	retreat, retreats = 0.01, 2
)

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

	index     int
	outside   bool    // a probe of this round left the domain
	retreated int     // how often that happened
	tooLong   float64 // the least length that was too long
	done      bool
}

// sweep probes along every axis from p and hands each pair of probes to use,
// which must set Diag there. It repeats the probes whose length does not suit
// the curvature that they found. Without both, the first round takes one side.
func (e *Evaluator) sweep(p *task.Point, op optimize.Operation, order Order, both bool, use func(i int, a *axis)) {
	if e.axes == nil {
		e.axes, e.held = make([]axis, len(p.X)), make([]float64, len(p.X))
	}
	centre := sample{f: p.F, g: p.G}
	for i := range e.axes {
		e.axes[i] = axis{tooLong: math.Inf(1)}
		if a := &e.axes[i]; e.immobile(i, p) {
			a.hi, a.lo, a.done = centre, centre, true
			use(i, a)
		}
	}
	sides := 1
	for round := range rounds {
		if both || round > 0 {
			sides = 2
		}
		// The index fields list the axes that are left.
		left := 0
		for i := range e.axes {
			if a := &e.axes[i]; !a.done {
				e.axes[left].index, a.outside = i, false
				e.step[i] = e.stepAt(i, p.X[i], order)
				left++
			}
		}
		if left == 0 {
			break
		}
		e.stepsOf = 0
		e.client.Each(left*sides, op, func(x []float64, k int) {
			i := e.axes[k/sides].index
			copy(x, p.X)
			x[i] += e.offset(i, x[i], e.step[i], k%sides)
		}, func(q *task.Point, k int) {
			i := e.axes[k/sides].index
			a, s := &e.axes[i], sample{q.X[i] - p.X[i], q.F, q.G}
			if !num.Finite(q.F) || op&gradOp != 0 && !num.AllFinite(q.G) {
				s, a.outside = centre, true
			}
			if k%sides == 0 {
				a.hi, a.lo = s, centre
				if sides == 2 && op&gradOp != 0 {
					a.hi.g = e.held
					copy(e.held, s.g)
				}
			} else {
				a.lo = s
			}
			if k%sides == sides-1 {
				if op == funcOp {
					e.dropNoise(i, a, p, order)
				}
				use(i, a)
			}
		})
		e.weigh(p.X)
		for i := range e.axes {
			if a := &e.axes[i]; !a.done {
				a.done = e.adapt(i, a, p, op == funcOp)
			}
		}
	}
}

// adapt corrects the length of variable i after a probe, and reports whether
// that probe was good enough.
func (e *Evaluator) adapt(i int, a *axis, p *task.Point, values bool) bool {
	length := e.length[i]
	if a.outside {
		if a.retreated++; a.retreated > retreats && a.hi.h != a.lo.h {
			if a.retreated > retreats+1 {
				return true
			}
			e.length[i] /= math.Pow(retreat, retreats) // the retreat gained nothing
			return false
		}
		e.length[i], a.tooLong = length*retreat, length
		return false
	}
	ideal := e.ideal(i, p)
	if e.Diag[i] == 0 && e.cramped(i, p.X[i], Centred) {
		return true
	}
	next := min(max(ideal, length/leap), length*leap)
	if rise := e.Diag[i] * a.hi.h * a.hi.h; values && rise < aboveNoise*e.noise {
		next = min(max(2*tolerated*length, ideal), e.limit(i))
	} else if e.Diag[i] == 0 {
		// The change may have been lost in rounding. A variable to which f does
		// not respond at its own size is as good as 0.
		next = max(e.size[i], 1)
	} else if ideal == 0 {
		return true
	}
	if next < length {
		a.tooLong = length
	} else if next*tolerated > a.tooLong {
		next = max(length, math.Sqrt(length)*math.Sqrt(a.tooLong))
	}
	e.length[i] = next
	return next < length*tolerated && length < next*tolerated
}
