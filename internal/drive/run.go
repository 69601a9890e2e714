package drive

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/task"
)

// Job describes one run of a solver.
type Job struct {
	// X is the start. It is copied.
	X []float64
	// Known is nil, or holds values at X on the terms of Settings.InitValues.
	Known *optimize.Location
	// Tasks is the most evaluations that may be under way at once: at least 1.
	Tasks int
	// Aside marks a run that only measures something. Its evaluations count as any
	// others, but its iterates are ignored.
	Aside bool
	// Timed reads the clock at each evaluation, for a run that may go long without an iterate.
	Timed bool
}

// Run calls solve, which must follow the protocol of task.Link, and returns the
// order that cut it short, if any. A callback's panic or runtime.Goexit comes out
// of Run. However Run ends, it leaves no goroutine at work.
func (d *Driver) Run(job Job, solve func(task.Link, []optimize.Task)) Stop {
	if job.Aside { // the user may have cancelled since the last evaluation
		if stop := d.askStatus(); stop.Err != nil {
			return stop
		}
	}
	l := &link{Driver: d, aside: job.Aside, timed: job.Timed}
	if job.Tasks > 1 {
		l.workers = hire(job.Tasks, len(job.X), d.Evaluate)
		defer l.workers.dismiss()
	} else {
		l.x = make([]float64, len(job.X))
	}
	solve(l, job.tasks())
	return l.stop
}

// tasks returns the solver's tasks. The first holds the start, and its Op tells
// what is known there.
func (j Job) tasks() []optimize.Task {
	tasks := make([]optimize.Task, j.Tasks)
	for i := range tasks {
		tasks[i].Location = &optimize.Location{}
	}
	first := &tasks[0]
	if j.Known != nil {
		*first.Location, first.Op = *j.Known, optimize.FuncEvaluation
		if first.Gradient != nil {
			first.Op |= optimize.GradEvaluation
		}
		if first.Hessian != nil {
			first.Op |= optimize.HessEvaluation
		}
	}
	first.X = slices.Clone(j.X)
	return tasks
}

// link is the task.Link of one run.
type link struct {
	*Driver
	aside, timed bool
	workers      *workers  // nil if there is one task
	values       int       // the calls of Func that they have under way
	x            []float64 // the callbacks' copy of x, if there is one task

	done      []optimize.Task // in the books, and yet to be received
	over      bool            // the solver has finished, or must
	announced bool            // the solver has been told so
	stop      Stop            // the order that ended the run, if one did
	failed    bool            // the last of Problem.Status and the Recorder to be asked gave an error
}

// Send implements task.Link.
func (l *link) Send(t optimize.Task) {
	switch {
	case t.Op == optimize.MethodDone:
		l.over = true
	case t.Op == optimize.MajorIteration: // even when all is over, to set the Result
		l.iterated(t)
	case l.over: // no evaluation starts any more
	case l.workers != nil:
		l.give(t)
	default:
		copy(l.x, t.X)
		l.Evaluate(t, l.x)
		l.evaluated(t)
	}
}

// give hands t to the workers, unless the calls that are under way will use up the limit
// on Func, and so end the run.
func (l *link) give(t optimize.Task) {
	if t.Op&optimize.FuncEvaluation != 0 {
		if l.values > 0 && reached(l.Result.FuncEvaluations+l.values, l.Settings.FuncEvaluations) {
			return
		}
		l.values++
	}
	l.workers.give(t)
}

// Receive implements task.Link.
func (l *link) Receive() (optimize.Task, bool) {
	if len(l.done) == 0 && l.workers != nil && l.workers.busy > 0 {
		t := l.workers.take()
		if t.Op&optimize.FuncEvaluation != 0 {
			l.values--
		}
		l.evaluated(t)
	}
	if l.over && !l.announced {
		l.announced = true
		return optimize.Task{Op: optimize.PostIteration}, true
	}
	if len(l.done) == 0 {
		return optimize.Task{}, false
	}
	t := l.done[0]
	l.done = slices.Delete(l.done, 0, 1)
	return t, true
}

func (l *link) evaluated(t optimize.Task) {
	l.count(t.Op)
	stop := Stop{Status: optimize.RuntimeLimit}
	if late := l.timed && l.Settings.Runtime > 0 && l.outOfTime(); !late {
		stop = l.judgeEvaluations()
	}
	l.failed = stop.Err != nil
	l.settle(t, stop)
}

func (l *link) iterated(t optimize.Task) {
	if l.aside {
		l.done = append(l.done, t)
		return
	}
	l.adopt(t.Location)
	l.settle(t, Stop{Status: l.judgeIterate()})
}

// settle records t, obeys the order that t led to, and queues t for Receive. As
// under optimize.Minimize, the Recorder sees neither a task that leads to an order
// nor the iterate that follows an error, and only the first order counts.
func (l *link) settle(t optimize.Task, stop Stop) {
	if !stop.Ordered() && !l.failed {
		if err := l.record(t.Location, t.Op); err != nil {
			stop, l.failed = Stop{optimize.Failure, err}, true
		}
	}
	if stop.Ordered() && !l.over {
		l.stop, l.over = stop, true
	}
	l.done = append(l.done, t)
}
