package constraint

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/task"
)

// link is the task.Link of one run of the solver. It answers for the augmented Lagrangian,
// and passes on to the user's link what that needs of f.
type link struct {
	*run
	// watch is shown each new iterate, and reports whether to go on.
	watch func(p *point) bool

	waiting   map[int]pending // by the task's ID
	done      []optimize.Task
	over      bool
	announced bool
}

// pending is a task of the solver that waits for f.
type pending struct {
	optimize.Task
	at *point
}

// Send implements task.Link.
func (l *link) Send(t optimize.Task) {
	if l.over = l.over || l.stopped || t.Op == optimize.MethodDone; l.over {
		return
	}
	switch p := l.at(t.X[:len(l.size)]); t.Op {
	case optimize.MajorIteration:
		l.over = !l.iterated(p, t.Location)
	case optimize.HessEvaluation:
		if l.alone || l.evaluate(p, task.Grad) {
			l.hess(t.Hessian, p, t.X)
		}
	default:
		if missing := l.missing(p, t.Op|task.Func); missing != 0 && !l.alone {
			l.waiting[t.ID] = pending{t, p}
			l.outer.Send(request(t.ID, p, missing))
			return
		}
		l.answer(t, p)
	}
	l.done = append(l.done, t)
}

// Receive implements task.Link.
func (l *link) Receive() (optimize.Task, bool) {
	for len(l.waiting) > 0 && (len(l.done) == 0 || l.over) {
		l.collect()
	}
	if l.over = l.over || l.stopped; l.over {
		first := !l.announced
		l.announced = true
		return optimize.Task{Op: optimize.PostIteration}, first
	}
	t := l.done[0]
	l.done = slices.Delete(l.done, 0, 1)
	return t, true
}

// collect waits for the user's link.
func (l *link) collect() {
	switch reply, ok := l.outer.Receive(); {
	case !ok:
		clear(l.waiting)
	case reply.Op == optimize.PostIteration:
		l.stopped, l.over = true, true
	default:
		t := l.waiting[reply.ID]
		delete(l.waiting, reply.ID)
		if l.absorb(t.at, reply); len(l.waiting) > 0 {
			l.last = nil // the order of a batch is open
		}
		l.answer(t.Task, t.at)
		l.done = append(l.done, t.Task)
	}
}

func (l *link) answer(t optimize.Task, p *point) {
	z := t.X
	if l.modelled { // the slacks serve the model, and need not follow a curved constraint
		z = nil
	}
	if t.Op&task.Func != 0 {
		t.F = l.value(p, z)
	}
	if t.Op&task.Grad != 0 {
		l.grad(t.Gradient, p, z)
	}
}

// iterated takes note of the solver's iterate, and reports whether it may go on.
func (l *link) iterated(p *point, loc *optimize.Location) bool {
	if l.alone {
		return true
	}
	if !l.has.Grad { // take the constraints' part out of the solver's differences
		p.g = slices.Clone(loc.Gradient[:len(p.x)])
		for k, y := range l.estimates(p, loc.X) {
			l.addNormal(p.g, -y, p, k)
		}
	}
	if p == l.iterate {
		return true
	}
	if !l.watch(p) {
		return false
	}
	l.foretell(p)
	l.report(p)
	return !l.stopped
}
