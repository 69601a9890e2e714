// Package sqp minimises under constraints by sequential quadratic programming, as in chapter 18 of
// Nocedal and Wright, Numerical Optimization, 2nd edition. Each step solves a quadratic program, and
// searches along its solution for a lower value of the ℓ1 merit function.
package sqp

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

const (
	// mostSteps and stepsPerVariable end a run that crawls. Few take a tenth as many.
	mostSteps, stepsPerVariable = 1000, 20
	// mostPoor is the number of poor steps in a row after which feasibility is restored by other means. A poor
	// step is cut to under poorStep of its length, or is elastic and fails to halve the infeasibility.
	mostPoor, poorStep = 12, 0.02
	// mostRestorations bounds those restorations, since f may lead back to the same place.
	mostRestorations = 4
	// forwardStep is the step, in sizes, below which forward differences are too coarse.
	forwardStep = 1e-4
	// So they are for a gain below forwardGain of its terms.
	forwardGain = 1e-6
)

// solver is the state of one run.
type solver struct {
	*constraint.Run
	model model
	inset box.Box // the part of the box that the next step may reach

	penalties []float64 // the weights of the violations in the merit function
	radius    float64   // the longest step, in sizes
	last      direction // the last step that was taken

	rough bool // even central differences fail

	steps, poor, idle, restorations int
}

// Minimize goes on from r's iterate, which must have its gradients. It returns how the run has ended and,
// after a success, the Hessian of f if that is known. It returns no finding if it has no step left at a point
// that is no regular minimum, as in noise, at a wall or on a tail.
func Minimize(r *constraint.Run) (stop.Finding, *mat.SymDense) {
	s := &solver{Run: r, model: model{Run: r}}
	s.restart()
	for ; !s.rough && s.steps < mostSteps+stepsPerVariable*len(r.Sizes); s.steps++ {
		switch f, over := s.iterate(); {
		case f.Success():
			return f, s.model.objective()
		case over:
			return f, nil
		}
	}
	clear(s.Multipliers)
	if s.Feasible(s.Best) {
		s.At = s.Best
	}
	return stop.Finding{}, nil
}

// restart forgets the way to the iterate.
func (s *solver) restart() {
	s.model.reset()
	s.penalties = make([]float64, len(s.Constraints))
	s.radius, s.poor, s.idle, s.last = firstRadius, 0, 0, direction{}
}

// iterate takes one step, or improves what it rests on, or ends the run.
func (s *solver) iterate() (f stop.Finding, over bool) {
	d := s.subproblem().solve()
	if d == nil {
		return s.recover(nil)
	}
	s.adoptMultipliers(d)
	converged := s.converged(d)
	if converged || d.close() || s.model.due() {
		exact := converged && d.vertex() // no measurement can change d
		if f, improved := s.improve(d); improved && !(exact && s.model.fresh()) || f.Found() {
			return f, f.Found()
		}
	}
	switch {
	case converged:
		return s.conclude(d)
	case (d.length <= forwardStep && !d.vertex() || d.gain <= forwardGain*num.AbsDot(s.At.Slope, d.move)) && s.sharpen(d):
		return f, false
	case s.atCusp(d):
		return s.concludeAtCusp(d)
	case s.stalled(d), s.idle >= mostIdle:
		return s.recover(d)
	}
	switch p, share := s.search(d); {
	case p != nil:
		return s.accept(p, d, share)
	case share == 0:
		return s.recover(d)
	}
	return f, false // the box has changed
}

// adoptMultipliers takes those of d, unless they are only the price of its move: it is elastic, or f has no slope.
func (s *solver) adoptMultipliers(d *direction) {
	switch {
	case num.MaxAbs(s.At.Slope) == 0:
		clear(s.Multipliers)
	case !d.elastic:
		copy(s.Multipliers, d.multipliers)
	}
}

// sharpen changes to central differences, and reports whether that is new. They are not needed while the
// constraints alone decide the step d, which is nil if it has failed.
func (s *solver) sharpen(d *direction) bool {
	if d != nil && (d.vertex() && d.close() || num.MaxAbs(s.At.Slope) == 0) || s.Central || s.Terms(s.Differenced) == nil {
		return false
	}
	s.Central = true
	s.Derive(s.At)
	return true
}

// improve makes the derivatives at the iterate, whose step is d or nil, as good as they can be. It reports
// whether they were not, and finds a wrong one.
func (s *solver) improve(d *direction) (f stop.Finding, improved bool) {
	if !s.model.due() && s.sharpen(d) {
		return f, true
	}
	if s.model.fresh() {
		return f, false
	}
	f, probe := s.audit()
	if !f.Found() && !s.model.measure(probe, d != nil && d.close() && d.vertex()) {
		s.model.moved, s.rough = math.Inf(1), !s.sharpen(nil)
	}
	return f, true
}

// accept moves to p, which the search has found at the given share of the step d.
func (s *solver) accept(p *constraint.Point, d *direction, share float64) (f stop.Finding, over bool) {
	s.poor++
	shortByChoice := s.MaxStep > 0 && share*num.MaxAbs(d.move) > s.MaxStep/2
	if shortByChoice || !d.elastic && share >= poorStep || d.elastic && s.Infeasibility(p) < s.Infeasibility(s.At)/2 {
		s.poor = 0
	}
	s.idle++
	if d.gain > max(doubtedNoise*d.noise, d.rounding) {
		s.idle = 0
	}
	s.radius, s.last = firstRadius, *d
	if share == 1 {
		s.radius = max(s.radius, radiusGrowth*d.length)
	}
	kind := step.Newton
	if d.convexified || d.elastic {
		kind = step.Shifted
	}
	s.model.update(p, d.gain > doubtedNoise*d.noise)
	s.Step(p, kind)
	if s.Result.Steps[step.Newton]+s.Result.Steps[step.Shifted] == 1 {
		s.model.findSeparable()
	}
	if share < poorStep {
		s.sharpen(nil)
	}
	f = s.RunsOff(p)
	if (f.Found() || s.poor >= mostPoor) && !s.Feasible(p) {
		return s.restore()
	}
	return f, f.Found()
}

// recover goes on after the step d has failed, or none was found.
func (s *solver) recover(d *direction) (f stop.Finding, over bool) {
	if f, improved := s.improve(nil); improved {
		return f, f.Found()
	}
	switch {
	case d == nil, d.elastic, !s.Meets(s.At):
		return s.restore()
	case d.gain <= max(d.noise, min(doubtedNoise*d.noise, mostNoise*doubtedNoise)):
		return s.conclude(d)
	}
	return f, true
}

// restore looks for a feasible point without regard to f, and goes on from there.
func (s *solver) restore() (f stop.Finding, over bool) {
	if s.restorations == mostRestorations {
		return f, true
	}
	s.restorations++
	f = s.Restore()
	if f.Found() {
		return f, true
	}
	if !s.Derive(s.At) {
		return f, true
	}
	s.restart()
	return f, false
}
