// Package multistart runs a local method from several starts, so that the user sees one run. The given start runs
// in full. Each further one gets a short run, and only the best of those are finished.
package multistart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// shortRun is the evaluations of a short run, in units of the variables plus one.
	shortRun = 50
	// mostFinished bounds the short runs that are finished, as long as each fails.
	mostFinished = 3
	// Two values of f are the same to the share sameValue of their size, plus sameSpread of the way up to the median
	// run's. Next to 0 they are to sameZero, or that share of a smaller f at the start.
	sameValue, sameSpread, sameZero = 1e-10, 1e-6, 1e-16
	// The best point is reported again when the share repeatShare of the evaluations has gone unreported, as gonum
	// reads the clock only then. That keeps the repeats too few for a Converger to take them for a stall.
	repeatShare = 0.2
)

// Outcome is how the run from one start has ended.
type Outcome struct {
	iterate.Point
	// Finding is nothing if the run was cut short.
	Finding stop.Finding
	// Infeasible tells that the point breaks a constraint.
	Infeasible bool
	// Run counts the earlier calls of Solve.
	Run int
}

// value returns f, or +Inf if the point is of no use.
func (o *Outcome) value() float64 {
	if o.Infeasible || !num.Finite(o.F) {
		return math.Inf(1)
	}
	return o.F
}

// Job describes a search.
type Job struct {
	Link  task.Link
	Tasks []optimize.Task
	// Settings are the user's, or nil if they are not known.
	Settings *optimize.Settings
	Box      *box.Box
	Starts   int
	// Effort multiplies the evaluations of a short run.
	Effort int
	// Solve is the local method.
	Solve func(task.Link, []optimize.Task) Outcome
	// Reporting is told whether the next iterate breaks a constraint, unless Solve has reported that itself.
	Reporting func(infeasible bool)
	// Revisit asks that the last evaluation be at the result.
	Revisit bool
}

type search struct {
	Job
	best     Outcome
	others   []Outcome // of the short runs
	runs     int
	stall    task.Stall
	reported []float64 // the last iterate that the user has seen, or nil
	firstF   float64   // f at the given start, or 1
	stopped  bool      // by the user's settings
	// calls counts the evaluations, and atReport those up to the last reported iterate.
	calls, atReport int
}

// Minimize returns the best outcome, and the number of starts that have led to its f. If the user's settings
// have stopped the search, the outcome has no finding.
func Minimize(job Job) (_ Outcome, agreed int) {
	s := &search{Job: job, firstF: 1}
	given := slices.Clone(job.Tasks[0].X)
	s.Box.Clamp(given)
	first := s.solve(&link{search: s, shown: true, left: math.MaxInt}, job.Tasks)
	s.best = first
	hopeless := first.Finding.Kind == stop.WrongGradient || first.Finding.Kind == stop.BadOption
	for starts := newSampler(given, s.Box); len(s.others)+1 < s.Starts && !s.stopped && !hopeless; {
		s.others = append(s.others, s.from(starts.next(), s.Effort*shortRun*(len(given)+1)))
	}
	s.choose()
	for _, o := range append(s.others, first) {
		if s.same(o.value(), s.best.value()) {
			agreed++
		}
	}
	s.end()
	return s.best, agreed
}

func (s *search) solve(l *link, tasks []optimize.Task) Outcome {
	o := s.Solve(l, tasks)
	o.Run = s.runs
	s.runs++
	return o
}

// from runs from x, within the given number of evaluations, and reports none of its iterates.
func (s *search) from(x []float64, evaluations int) Outcome {
	tasks := make([]optimize.Task, len(s.Tasks))
	for i := range tasks {
		tasks[i].Location = &optimize.Location{X: slices.Clone(x)}
	}
	return s.solve(&link{search: s, left: evaluations}, tasks)
}

// choose takes the short runs from the lowest up, and finishes those that were cut short until one has a true ending.
func (s *search) choose() {
	slices.SortStableFunc(s.others, func(a, b Outcome) int { return cmp.Compare(a.value(), b.value()) })
	left := mostFinished
	for k := range s.others {
		o := &s.others[k]
		if !o.Finding.Found() && num.Finite(o.F) && left > 0 && !s.stopped && !(rank(&s.best) == 0 && s.same(o.value(), s.best.value())) {
			*o, left = s.from(o.X, math.MaxInt), left-1
			if rank(o) == 0 {
				left = 0
			}
		}
		if s.beats(o) {
			s.best = *o
		}
	}
}

// rank orders the endings: a single minimum, then a plateau, a limit or a fall without one, then a failure.
func rank(o *Outcome) int {
	switch kind := o.Finding.Kind; {
	case o.Finding.Flat, kind == stop.Infimum, kind == stop.Unbounded, kind == stop.Pole, kind == stop.MinusInf:
		return 1
	case o.Finding.Success():
		return 0
	}
	return 2
}

// beats reports whether o is to replace the best outcome. A failure replaces only another, unless time is up.
func (s *search) beats(o *Outcome) bool {
	if s.same(o.value(), s.best.value()) {
		return rank(o) < rank(&s.best)
	}
	return o.value() < s.best.value() && (s.stopped || rank(o) < 2 || rank(&s.best) == 2)
}

// same reports whether two values of f are the same minimum's.
func (s *search) same(a, b float64) bool {
	spread := math.Abs(b)
	if len(s.others) > 0 {
		spread = num.Smaller(spread, math.Abs(s.others[len(s.others)/2].value()-b))
	}
	gap := math.Abs(a - b)
	return num.Finite(gap) && gap <= sameValue*math.Abs(b)+sameSpread*spread+sameZero*num.Smaller(1, math.Abs(s.firstF))
}

// report shows the user an iterate, unless gonum's default Converger would then end the search.
func (s *search) report(loc *optimize.Location) {
	if s.Settings == nil && !s.stall.Admit(loc.F, s.reported == nil) {
		return
	}
	if s.reported == nil && s.runs == 0 {
		s.firstF = loc.F
	}
	s.reported, s.atReport = append(s.reported[:0], loc.X...), s.calls
	s.Link.Send(optimize.Task{Op: optimize.MajorIteration, Location: loc})
	t, _ := s.Link.Receive()
	s.stopped = t.Op == optimize.PostIteration
}

// remind reports the best point in place of an iterate that is not shown, so that the limits hold.
func (s *search) remind() {
	counted := s.Settings != nil && s.Settings.Converger == nil
	if num.Finite(s.best.F) && (counted || float64(s.calls-s.atReport) > repeatShare*float64(s.calls)) {
		s.report(s.location())
	}
}

func (s *search) location() *optimize.Location {
	s.Reporting(s.best.Infeasible)
	return &optimize.Location{X: s.best.X, F: s.best.F, Gradient: s.best.G}
}

// end closes the user's link, and makes the best point the result.
func (s *search) end() {
	if s.Revisit && !s.stopped && s.best.Run < s.runs-1 {
		s.Link.Send(optimize.Task{Op: optimize.FuncEvaluation, Location: &optimize.Location{X: s.best.X}})
		t, _ := s.Link.Receive()
		s.stopped = t.Op == optimize.PostIteration
	}
	if s.stopped {
		s.best.Finding = stop.Finding{}
	} else {
		s.Link.Send(optimize.Task{Op: optimize.MethodDone, Location: s.location()})
	}
	for ok := true; ok; {
		_, ok = s.Link.Receive()
	}
	if !slices.Equal(s.reported, s.best.X) {
		s.Link.Send(optimize.Task{Op: optimize.MajorIteration, Location: s.location()})
	}
}
