package constraint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// This file finds the first iterate.

// A start is kept inside the bounds and the inequalities by a margin of firstMargin sizes or, while there is
// no room for that, of marginCut times the last, down to leastMargin.
const firstMargin, marginCut, leastMargin = 0.1, 0.1, 1e-6

// Begin evaluates and reports the start x, which is in the box. given is the user's, with what they know of it.
//
// The linear constraints are met first, which takes no call. If f, a constraint or a gradient is not finite
// there, the start is moved inside the limits that it lies on.
func (r *Run) Begin(x []float64, given optimize.Task) stop.Finding {
	clamped := x
	if linear := r.linearPoint(x); !r.Meets(linear) && num.AllFinite(linear.Values) && len(x) <= MostDense {
		linear = r.meetLinear(linear)
		if !r.Feasible(linear) {
			return r.infeasible(r.Evaluate(linear.X), linear)
		}
		if r.MaxStep == 0 || floats.Distance(x, linear.X, math.Inf(1)) <= r.MaxStep {
			x = linear.X
		}
	}
	first := r.first(x, given)
	unmoved := func([]float64) []float64 { return clamped }
	r.Resize(x)
	for _, next := range [...]func([]float64) []float64{nil, r.nudged, r.inside, unmoved} {
		p := first
		if next != nil {
			y := next(x)
			if slices.Equal(x, y) {
				continue
			}
			r.Resize(y)
			p = r.Evaluate(y)
		}
		if p.Finite() && r.Derive(p) {
			r.Start = p
			r.Move(p)
			return stop.Finding{}
		}
		r.MarkSingular(p, nil)
	}
	r.At, r.Best = first, first
	return r.badStart(first)
}

// first evaluates the start x with its gradient, as far as the user has not given those. Nonlinear constraints
// and residuals need the call of Func.
func (e *Evaluator) first(x []float64, given optimize.Task) *Point {
	op, loc := task.Func, optimize.Location{X: x}
	if e.Supplied.Grad {
		op, loc.Gradient = task.FuncGrad, make([]float64, len(x))
	}
	if given.Op&op == op && slices.Equal(x, given.X) && e.Residuals == nil && !e.Curved() {
		loc.F = given.F
		copy(loc.Gradient, given.Gradient)
	} else {
		e.call(op, &loc)
	}
	p := e.Complete(x, loc.F)
	p.G, e.last = loc.Gradient, p
	e.Obey()
	return p
}

// meetLinear returns the linearPoint that is nearest to p and meets them, or else that breaks them least.
func (r *Run) meetLinear(p *Point) *Point {
	q := p
	for range 2 { // the second pass removes the rounding of a long move
		if x := r.nearest(q.X, 0); x != nil && !r.Meets(q) {
			q = r.linearPoint(x)
		}
	}
	if r.Meets(q) {
		return q
	}
	return r.leastViolation(p, true)
}

// nudged returns x with the variables that lie on a bound moved a little inside.
func (e *Evaluator) nudged(x []float64) []float64 {
	x = slices.Clone(x)
	e.Box.Nudge(x, solver.StartNudge, func(int) bool { return true })
	return x
}

// inside returns a point near x that meets the linear constraints, with room to spare if it can.
func (r *Run) inside(x []float64) []float64 {
	for margin := firstMargin; margin >= leastMargin && len(x) <= MostDense; margin *= marginCut {
		if y := r.nearest(x, margin); y != nil {
			return y
		}
	}
	return r.leastViolation(r.linearPoint(x), true).X
}

// nearest returns the point nearest to x, in sizes, that meets the bounds and the linear constraints by
// the given margin, or nil if there is none.
func (e *Evaluator) nearest(x []float64, margin float64) []float64 {
	n := len(x)
	var limits []qp.Limit
	add := func(l qp.Limit, lower, value, upper, unit float64) {
		l.Lower, l.Upper = (lower-value)/unit, (upper-value)/unit
		room := min(margin, (upper-lower)/unit*margin)
		l.Lower, l.Upper = l.Lower+room, l.Upper-room
		limits = append(limits, l)
	}
	for _, c := range e.Constraints {
		if c.Linear() {
			row := floats.MulTo(make([]float64, n), c.Row, e.Sizes)
			norm, value := cmp.Or(floats.Norm(row, 2), 1), floats.Dot(c.Row, x)
			floats.Scale(1/norm, row)
			add(qp.Limit{Row: row, Slack: linearTolerance / 2 * (num.AbsDot(c.Row, x) + math.Abs(c.Clamp(value))) / norm}, c.Lower, value, c.Upper, norm)
		}
	}
	for i, v := range x {
		add(qp.Limit{Index: i, Slack: num.Rounding}, e.Box.Towards(i, -1), v, e.Box.Towards(i, 1), e.Sizes[i])
	}
	nearest := qp.Unit(n).Solve(make([]float64, n), limits)
	if nearest == nil {
		return nil
	}
	y := slices.Clone(x)
	floats.Add(y, floats.MulTo(nearest.X, nearest.X, e.Sizes))
	e.Box.Project(y, x)
	return y
}

// badStart tells what is not finite at p.
func (r *Run) badStart(p *Point) stop.Finding {
	for k := range r.Constraints {
		if !num.Finite(p.Values[k]) {
			return stop.Finding{Kind: stop.BadStartConstraint, Index: k}
		}
	}
	if !num.Finite(p.F) {
		return stop.Finding{Kind: stop.BadStartF}
	}
	if i := num.FirstNonFinite(p.Slope); i >= 0 {
		return stop.Finding{Kind: stop.BadStartGradient, Index: i}
	}
	k := slices.IndexFunc(p.Rows, func(row []float64) bool { return !num.AllFinite(row) })
	return stop.Finding{Kind: stop.BadStartConstraint, Index: k}
}
