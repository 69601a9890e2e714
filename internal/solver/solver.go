// Package solver is the loop of the method, and keeps the record of its progress.
package solver

import (
	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/edge"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// StartNudge is how far a start is moved off a bound where f or its gradient is
// not finite, as a share of the variable's magnitude or of 1.
const StartNudge = 1e-3

// solver is the state of one run.
type solver struct {
	Config
	client   *task.Client
	inset    box.Box // the part of the box that the next step may reach
	surveyor edge.Surveyor
	edges    edges
	at       iterate.Iterate
	scales   scale.Scales
	input    step.Input
	eval     deriv.Evaluator
	model    model.Model
	line     search.Line
	state    stop.State

	kind       step.Kind // of the path that was last planned
	steps      [step.Kinds]int
	reports    bool          // the iterates are reported, as they are not within a profile
	level      profile.Point // the last point that a profile found as low as the iterate
	recoveries int           // how often an ending has been overturned by another point
	first      bool          // this is the run's first descent
	origin     []float64     // nil, or where the run has come from before this descent
	shortSteps shortSteps
	leadFailed bool // Lead has failed to step from this iterate
}

// minimize is the whole algorithm. It returns the finding that ends it.
func (s *solver) minimize() stop.Finding {
	f := s.start()
	if f.Ends() {
		return f
	}
	for !f.Ends() {
		f = s.iterate()
		switch {
		case f.Moves():
			s.move(f)
			f = s.watch()
		case !f.Ends():
			s.repair(f)
		}
		if f.Ends() {
			f = s.recoverFrom(f)
		}
	}
	return s.explain(f)
}

// iterate returns a point to move to, a fault to repair, or the end of the run.
func (s *solver) iterate() stop.Finding {
	if f := s.meetWalls(); f.Found() { // a wall that steps keep meeting becomes a bound
		return f
	}
	if f := s.lead(); f.Found() { // the step of Paper or SliceCentroid
		return f
	}
	if f := s.buildModel(); f.Found() { // curvature, scales and Newton's direction
		return f
	}
	if f := s.descend(); f.Found() { // unless x has converged, plan a path and search it
		return f
	}
	if f := s.findWalls(); f.Found() { // no step: is a wall in the way?
		return f
	}
	if f := s.state.Doubt(); f.Found() { // does the model rest on a fault?
		return f
	}
	if f := s.steepest(); f.Found() { // does the plainest direction still work?
		return f
	}
	return s.conclude() // lower ground nearby, or the end
}

// start evaluates and reports the first iterate.
func (s *solver) start() stop.Finding {
	at := &s.at.Point
	if i := num.FirstNonFinite(at.X); i >= 0 {
		return stop.Finding{Kind: stop.BadStartX, Index: i}
	}
	if s.Invalid != nil {
		if !s.InvalidBox {
			s.eval.Start(task.Func)
		}
		return stop.Finding{Kind: stop.BadOption, Err: s.Invalid}
	}
	s.eval.Start(task.FuncGrad)
	if !s.HessianOnly && s.Box.Nudge(at.X, StartNudge, s.repels) {
		s.eval.Restart()
		s.eval.Start(task.FuncGrad)
	}
	if !num.Finite(at.F) {
		return stop.Finding{Kind: stop.BadStartF}
	}
	if i := num.FirstNonFinite(at.G); i >= 0 {
		return stop.Finding{Kind: stop.BadStartGradient, Index: i}
	}
	if s.HessianOnly {
		s.model.Measured = s.eval.Hessian.FormBest(func() { s.state.Meter.Measure(true, false) })
		return stop.Finding{Kind: stop.HessianTaken}
	}
	begin(&s.state.History, at)
	copy(s.state.History.Start, s.origin)
	if s.first {
		s.client.Major(&s.at.Point)
	}
	return stop.Finding{}
}

// buildModel builds the model at the iterate, and now and then audits the
// derivatives that it comes from.
func (s *solver) buildModel() stop.Finding {
	if !s.model.Measure() {
		return s.state.BadCurvature()
	}
	if !s.model.Solve(s.state.BelowThreshold()) {
		return stop.Finding{Kind: stop.BadPreconditioner}
	}
	return s.state.RoutineAudit()
}

// move makes the point that f found the iterate, and reports it to gonum.
func (s *solver) move(f stop.Finding) {
	switch f.Kind {
	case stop.Downhill:
		s.kind = step.Steepest
	case stop.Escape:
		s.kind = step.NegativeCurvature
	}
	s.steps[s.kind]++
	s.leadFailed = false
	record(&s.state, f)
	pressed := s.inset.Lands(s.at.X, s.state.Lower.X) && f.Kind != stop.Downhill
	s.edges.pressing = extend(s.edges.pressing, pressed)
	if pressed {
		s.state.History.Negligible = 0
	}
	s.model.Move(s.state.Lower)
	s.inset.Inset(s.Box, s.at.X)
	s.noteWalls()
	if s.reports {
		s.report()
	}
}

// report shows gonum the iterate, at which its own tests may end the run. Programs keep
// the state of the last call of Func, so that is made here if it is cheap, or if the
// end is near.
func (s *solver) report() {
	if s.eval.Grades.Gradient.Free() || s.state.NearEnd() {
		s.client.Revisit(s.at.X)
	}
	s.client.Major(&s.at.Point)
}

// repels reports whether variable i cannot start on its bound: f is not finite, or falls
// from there infinitely steeply.
func (s *solver) repels(i int) bool {
	g := s.at.G[i]
	return !s.at.Finite() || s.Box.Steep(g) && g*s.Box.Inward(i, s.at.X[i]) < 0
}

// repair mends the fault that f found.
func (s *solver) repair(f stop.Finding) {
	switch h := &s.state.History; f.Kind {
	case stop.RoughCurvature:
		h.Reconsider()
		s.model.Measured = false
	case stop.CoarseDifferences:
		s.eval.Accuracy++
		s.eval.RenewGradient()
		s.model.Measured = s.model.Measured && (s.eval.Grades.Matrix.Exact() || !s.eval.Grades.Gradient.Exact())
	case stop.Noisier:
		h.Misled = s.scales.Noisy()
		s.eval.Accuracy = max(s.eval.Accuracy, deriv.Central)
		s.eval.RenewGradient()
		s.model.Measured = s.model.Measured && s.eval.Grades.Matrix.Exact()
	case stop.WrongHessian:
		s.eval.DropHessian()
		s.scales.Forget(h.Start)
		s.remeasure()
	case stop.InexactGradient:
		s.eval.DropGradient()
		s.remeasure()
	case stop.StaleGradient:
		s.client.Paired = true
		s.eval.Evaluate(task.FuncGrad, &s.at.Point)
		s.scales.Forget(h.Start)
		s.remeasure()
	case stop.NewBox:
		s.Box.Tame(s.at.G, s.at.X)
		s.scales.Weigh(s.at.X)
		s.eval.RenewGradient()
		s.remeasure()
	case stop.WrongThirdOrder:
		s.eval.DropThirdOrder()
	}
}

// remeasure discards the model, after a fault that the poor steps so far were due to.
func (s *solver) remeasure() {
	h := &s.state.History
	s.eval.FindFace()
	s.inset.Inset(s.Box, s.at.X)
	s.model.Forget()
	s.state.Audited, s.leadFailed = false, false
	h.Negligible, h.Vanished, h.Polished, h.Irregular = 0, 0, 0, 0
}
