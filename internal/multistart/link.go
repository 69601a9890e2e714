package multistart

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/task"
)

// link is the task.Link of the run from one start. It passes evaluations on to the user's link, but keeps the
// end of its run to itself.
type link struct {
	*search
	// shown passes the iterates on too, and left counts down the evaluations that are allowed.
	shown bool
	left  int

	busy            int             // the evaluations under way
	echo            []optimize.Task // an iterate that is yet to be received
	over, announced bool
}

var _ task.Link = (*link)(nil)

// Send implements task.Link.
func (l *link) Send(t optimize.Task) {
	switch {
	case t.Op == optimize.MethodDone:
		l.over = true
	case l.over:
	case t.Op == optimize.MajorIteration:
		if l.shown {
			l.report(t.Location)
		} else {
			l.remind()
		}
		l.echo, l.over = append(l.echo, t), l.stopped
	default:
		l.busy++
		l.Link.Send(t)
	}
}

// Receive implements task.Link.
func (l *link) Receive() (t optimize.Task, ok bool) {
	switch {
	case l.over && !l.announced:
		l.announced = true
		return optimize.Task{Op: optimize.PostIteration}, true
	case !l.over && len(l.echo) > 0:
		t, l.echo = l.echo[0], nil
		return t, true
	case l.busy == 0 && !l.stopped:
		return t, false
	}
	t, ok = l.Link.Receive()
	if t.Op == optimize.PostIteration {
		l.stopped, l.over, l.announced = true, true, true
	}
	l.busy, l.left, l.calls = l.busy-1, l.left-1, l.calls+1
	l.over = l.over || l.left <= 0
	return t, ok
}
