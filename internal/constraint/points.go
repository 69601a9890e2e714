package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file evaluates the user's functions, and keeps what they have said of the latest points.

// point is what is known at some x.
type point struct {
	x, g  []float64
	f     float64
	known optimize.Operation // which of f and g have been evaluated
	c     []float64          // the constraints, or nil
	rows  [][]float64        // their gradients, each nil until it is needed
}

// points evaluates f over the user's link, and calls the constraints itself.
type points struct {
	space
	constraints []Constraint
	outer       task.Link
	// stopped tells that the user's settings have ended the run. All that is asked for is then NaN.
	stopped bool

	iterate *point
	recent  []*point // a ring
	next    int
	last    *point // that of the last call of Func, if that is known

	// best is the lowest feasible point, or else the least infeasible.
	best          *point
	bestViolation float64
	// scales holds the change in each constraint over the sizes of the variables.
	scales []float64
}

// at returns the point x.
func (s *points) at(x []float64) *point {
	if s.iterate != nil && slices.Equal(s.iterate.x, x) {
		return s.iterate
	}
	for _, p := range s.recent {
		if p != nil && slices.Equal(p.x, x) {
			return p
		}
	}
	p := &point{x: slices.Clone(x), f: math.NaN()}
	s.recent[s.next], s.next = p, (s.next+1)%len(s.recent)
	return p
}

// values returns the constraints at p.
func (s *points) values(p *point) []float64 {
	if p.c == nil {
		p.c, p.rows = make([]float64, len(s.constraints)), make([][]float64, len(s.constraints))
		for k := range s.constraints {
			p.c[k] = s.constraints[k].Value(p.x)
		}
	}
	return p.c
}

// row returns the gradient of constraint k at p.
func (s *points) row(p *point, k int) []float64 {
	if value := s.values(p)[k]; p.rows[k] == nil {
		p.rows[k] = s.gradient(&s.constraints[k], p.x, value)
	}
	return p.rows[k]
}

// missing returns what must be evaluated for p to have op. Grad may rest on the last call
// of Func, so that is made at p.
func (s *points) missing(p *point, op optimize.Operation) optimize.Operation {
	if op &^= p.known; op&task.Grad != 0 && s.last != p {
		op |= task.Func
	}
	return op
}

// request returns the task that evaluates op at p.
func request(id int, p *point, op optimize.Operation) optimize.Task {
	loc := &optimize.Location{X: p.x, F: p.f}
	if op&task.Grad != 0 {
		loc.Gradient = make([]float64, len(p.x))
	}
	return optimize.Task{ID: id, Op: op, Location: loc}
}

// absorb takes in a task that has been done at p.
func (s *points) absorb(p *point, t optimize.Task) {
	if p.known |= t.Op & task.FuncGrad; t.Op&task.Grad != 0 {
		p.g = t.Gradient
	}
	if t.Op&task.Func != 0 {
		p.f, s.last = t.F, p
		s.rank(p)
	}
}

// call has one task done while no other is under way, and reports whether it was.
func (s *points) call(t optimize.Task) (done bool) {
	if s.stopped {
		return false
	}
	s.outer.Send(t)
	reply, _ := s.outer.Receive()
	if s.stopped = reply.Op == optimize.PostIteration; s.stopped {
		_, done = s.outer.Receive()
		return done
	}
	return true
}

// evaluate makes op known at p, and reports whether it is.
func (s *points) evaluate(p *point, op optimize.Operation) bool {
	if missing := s.missing(p, op); missing != 0 {
		if t := request(0, p, missing); s.call(t) {
			s.absorb(p, t)
		}
	}
	return op&^p.known == 0
}

const (
	// feasible is the violation, in units of a constraint's terms, that counts as none.
	feasible = 1e-9
	// leastTerms is the least that those are taken to be, as a share of its scale. It is for
	// where x tends to 0.
	leastTerms = 1e-6
)

// violation returns the largest at p, in units of the constraints' scales.
func (s *points) violation(p *point) float64 { return s.violationIn(p, false) }

// violationIn is the same or, if near, in units of their terms where the iterate shows those to be smaller.
func (s *points) violationIn(p *point, near bool) (largest float64) {
	for k, v := range s.values(p) {
		if !num.Finite(v) {
			return math.Inf(1)
		}
		excess, scale := math.Abs(s.constraints[k].excess(v)), s.scales[k]
		if near && excess > 0 && s.iterate != nil && s.iterate.rows[k] != nil {
			scale = min(scale, max(spread(s.iterate.rows[k], p.x)+math.Abs(v), leastTerms*scale))
		}
		largest = max(largest, excess/scale)
	}
	return largest
}

// rank makes p the best point, if it is.
func (s *points) rank(p *point) {
	violation := max(s.violationIn(p, true), feasible)
	switch {
	case s.best == nil:
	case !num.Finite(p.f), violation > s.bestViolation, violation == s.bestViolation && p.f >= s.best.f:
		return
	}
	if s.best, s.bestViolation = p, violation; !num.Finite(p.f) {
		s.bestViolation = math.Inf(1)
	}
}
