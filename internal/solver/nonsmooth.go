package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/direct"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// This file hands over to a direct search where f is not smooth.

const (
	// A step falls short if it gains under the share shortGain of what the slope promised over its first trial.
	shortGain = 0.15
	// f is examined after the first such step, and each time in vain doubles the wait. Gauss–Newton steps often fall
	// short on a smooth f, so residuals wait for firstOfResiduals.
	firstOfResiduals = 4
	// examined is the multiple of the step over which that is done. A search stops short of a cliff.
	examined = 2.5
	// farther is the growth of a variable from which it may be on a tail.
	farther = 4
	// A break does not matter if f there has risen by farAbove times its size and the step's gain, or if the step
	// has shrunk f by that factor.
	farAbove = 100
)

// shortSteps counts the steps that have fallen short.
type shortSteps struct{ count, due int }

// searchesDirectly reports whether the run may hand over.
func (s *solver) searchesDirectly() bool {
	return s.Lead == nil && len(s.at.X) <= direct.MostVariables && s.reports
}

// examine is called after a search, which has reached the point to. Once enough steps have fallen short, it looks
// for a kink on the line, and reports whether there is one.
func (s *solver) examine(to *iterate.Point) bool {
	if h := &s.state.History; !s.searchesDirectly() || h.PoleCandidate >= 0 || h.Doubling.CurvatureGrew {
		return false
	}
	promised := -s.line.Start.Slope * min(s.line.Path.First, s.line.Path.Last)
	if s.at.F-to.F >= shortGain*promised || math.Abs(to.F) < s.at.F/farAbove || s.eval.Grades.Gradient.Free() && s.line.Accepted && !s.line.Blocked {
		return false
	}
	c := &s.shortSteps
	c.count++
	if c.count < c.due || s.Residuals != nil && c.count < firstOfResiduals {
		return false
	}
	c.due = 2 * c.count
	v := floats.SubTo(make([]float64, len(to.X)), to.X, s.at.X)
	end := min(examined, s.Box.Exit(s.at.X, v))
	along := func(t float64) float64 { return s.eval.ValueAlong(v, t) }
	// Terms that cancel in f leave stairs as high as their rounding, however far f has fallen.
	noise := max(s.model.Noise, num.Eps*math.Abs(s.state.History.StartF), s.cancellation())
	level, breaks := direct.Breaks(along, 0, end, s.at.F, along(end), stop.ClearDecrease*stop.ClearDecrease*noise)
	return breaks && level-s.at.F <= farAbove*(s.at.F-to.F+math.Abs(s.at.F))
}

// mayBeRough reports whether the ending f may be due to a kink, a cliff or a wall.
func (r *run) mayBeRough(f stop.Finding) bool {
	switch f.Kind {
	case stop.Rough, stop.Stuck, stop.Crawling, stop.DomainEdge, stop.NoCurvature, stop.TooNoisy:
		return r.searchesDirectly()
	}
	return false
}

// searchDirectly goes on from the best point after the ending f. It reports whether that has ended the run. If
// not, f is smooth where the search has come to.
func (r *run) searchDirectly(f stop.Finding) (_ stop.Finding, over bool) {
	best, usual := r.client.Best(), make([]float64, len(r.at.X))
	for i := range usual {
		usual[i] = min(r.scales.Peak(i), 1)
	}
	r.restart(best)
	at := &r.at.Point
	move := func(x []float64, f float64) {
		copy(at.X, x)
		at.F = f
	}
	s := direct.Search{Func: r.eval.Value, Box: r.declared, MaxStep: r.config.MaxStep, Usual: usual, Start: r.start, X: slices.Clone(best.X), F: best.F}
	gradient := at.G
	at.G, s.Report = nil, func(x []float64, f float64) {
		move(x, f)
		r.steps[step.Steepest]++
		r.client.Major(at)
	}
	shape := s.Minimize()
	if math.IsInf(s.F, -1) {
		return stop.Finding{Kind: stop.MinusInf}, true
	}
	if shape == direct.Smooth {
		return f, false
	}
	move(s.X, s.F)
	if r.hasGrad {
		at.G = gradient
		r.client.Call(task.FuncGrad, &iterate.Point{X: at.X, G: at.G})
	}
	r.steps[step.Steepest]++
	r.client.Major(at)
	if tail, found := r.tailAtKink(); found {
		return tail, true
	}
	if shape == direct.Kink {
		return stop.Finding{Kind: stop.AtKink}, true
	}
	return stop.Finding{Kind: stop.AtWall}, true
}

// tailAtKink returns the ending for a variable that has gone out on a tail while the others lie on a kink.
func (r *run) tailAtKink() (_ stop.Finding, found bool) {
	here := profile.Point{X: r.at.X, F: r.at.F, Doubt: stop.ClearDecrease * num.Eps * math.Abs(r.at.F)}
	for i, x := range r.at.X {
		way := x - r.start[i]
		pr := profile.Profile{Index: i, Box: r.declared, Value: r.eval.Value, Relax: func(p *profile.Point, _ float64) { p.Doubt = here.Doubt }}
		if math.Abs(x) < farther*max(math.Abs(r.start[i]), 1) || num.Finite(r.declared.Towards(i, way)) {
			continue
		}
		far := pr.At(x+way, here, nil)
		if far.F <= here.F+here.Doubt && pr.Tail(far, nil, r.start[i], clearShare*(pr.At(r.start[i], here, nil).F-far.F)) {
			return stop.Finding{Kind: stop.Unbounded, Index: i, Value: way, Limit: true, Reached: true}, true
		}
	}
	return stop.Finding{}, false
}
