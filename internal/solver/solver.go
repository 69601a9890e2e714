// Package solver is the loop of the method, and keeps the record of its progress.
package solver

import (
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// startNudge is how far a start is moved off a bound where f or its gradient is
// not finite, as a share of the variable's magnitude or of 1.
const startNudge = 1e-3

// solver is the state of one run.
type solver struct {
	Config
	client task.Client
	at     iterate.Iterate
	scales scale.Scales
	input  step.Input
	eval   deriv.Evaluator
	model  model.Model
	line   search.Line
	state  stop.State

	kind       step.Kind // of the path that was last planned
	steps      [step.Kinds]int
	leadFailed bool // Lead has failed to step from this iterate
}

// minimize is the whole algorithm. It returns the finding that ends it.
func (s *solver) minimize() stop.Finding {
	f := s.start()
	for !f.Ends() {
		switch f = s.iterate(); {
		case f.Moves():
			s.move(f)
			f = s.state.Watch()
		case !f.Ends():
			s.repair(f)
		}
	}
	return s.state.Explain(f)
}

// iterate returns a point to move to, a fault to repair, or the end of the run.
func (s *solver) iterate() stop.Finding {
	if f := s.lead(); f.Found() { // the step of Paper or SliceCentroid
		return f
	}
	if f := s.buildModel(); f.Found() { // curvature, scales and Newton's direction
		return f
	}
	if f := s.descend(); f.Found() { // unless x has converged, plan a path and search it
		return f
	}
	if f := s.state.Doubt(); f.Found() { // no step: does the model rest on a fault?
		return f
	}
	if f := s.steepest(); f.Found() { // does the plainest direction still work?
		return f
	}
	return s.state.Conclude() // lower ground nearby, or the end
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
	if s.eval.Start(task.FuncGrad); !at.Finite() && !s.HessianOnly && s.Box.Nudge(at.X, startNudge) {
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
	s.client.Major(&s.at.Point)
	return s.state.Watch()
}

// buildModel builds the model at the iterate, and now and then audits the
// derivatives that it comes from.
func (s *solver) buildModel() stop.Finding {
	if !s.model.Measure() {
		return s.state.BadCurvature()
	}
	if !s.model.Solve(s.state.BelowThreshold() || s.polished()) {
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
	s.model.Move(s.state.Lower)
	s.client.Major(&s.at.Point)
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
		s.eval.Accuracy = max(s.eval.Accuracy, deriv.Central)
		s.eval.RenewGradient()
		s.model.Measured = s.model.Measured && s.eval.Grades.Matrix.Exact()
	case stop.WrongHessian:
		s.eval.DropHessian()
		s.scales.Forget(h.Start)
		s.model.Forget()
		// The poor steps so far were the wrong Hessian's doing.
		h.Negligible, h.Vanished, h.Polished, h.Irregular, s.leadFailed = 0, 0, 0, 0, false
	case stop.WrongThirdOrder:
		s.eval.DropThirdOrder()
	}
}
