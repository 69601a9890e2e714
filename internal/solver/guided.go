package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// foreseenReaches is the longest step that a Guide is shown: that of a regular Newton step.
	foreseenReaches = 4
	// A model that is not convex is shifted for it, from leastShift, which is far above
	// rounding, by the factor shiftLadder at a time, and up to its own diagonal.
	leastShift, shiftLadder = 1e-10, 10
)

// Guide changes the objective between the steps of a run, which then has no endings of its own.
type Guide interface {
	// Revise is shown the iterate, the model's step if that can be trusted and else nil,
	// and the decrease that is left. If stuck, no step was found from there. It may move x
	// within the box.
	Revise(x, step []float64, gain float64, stuck bool) Order
}

// Order is what a Guide asks for.
type Order int

const (
	// Step goes on.
	Step Order = iota
	// Rebuild evaluates the iterate again, as it or the objective has changed.
	Rebuild
	// Release ends the run.
	Release
)

// follow is minimize under a Guide.
func (s *solver) follow() stop.Finding {
	if f := s.start(); f.Ends() {
		return f
	}
	for stuck := false; s.model.Measure() && s.model.Solve(false); {
		switch s.Guide.Revise(s.at.X, s.foreseen(), s.gainLeft(), stuck) {
		case Release:
			return stop.Finding{Kind: stop.Released}
		case Rebuild:
			s.eval.Evaluate(task.FuncGrad, &s.at.Point)
			s.eval.FindFace()
			s.inset.Inset(s.Box, s.at.X)
			s.state.History.Negligible, s.state.History.Vanished = 0, 0
			s.model.Measured, stuck = false, false
			continue
		}
		f := s.descend()
		if !f.Found() && !s.eval.Grades.Gradient.Exact() {
			f = s.state.Sharpen()
		}
		if stuck = !f.Found() || f.Ends(); f.Moves() {
			s.move(f)
		} else if !stuck {
			s.repair(f)
		}
	}
	return stop.Finding{Kind: stop.Released}
}

// gainLeft returns the model's gain or, if that may fall far short, at least that of the last step.
func (s *solver) gainLeft() float64 {
	switch h := &s.state.History; {
	case s.model.Dir.Convex() && !s.model.Dir.Singular && !s.model.Inexact:
		return s.model.Gain
	case h.Count == 0:
		return math.MaxFloat64
	default:
		return max(s.model.Gain, h.Decrease)
	}
}

// foreseen returns the least point of the model in the box, less the iterate, or nil if
// that is not known well or is far. It leaves the model as it was.
func (s *solver) foreseen() []float64 {
	m, d := &s.model, s.line.Path.D
	dir, lands := m.Dir, false
	if m.Inexact || !s.eval.Grades.Gradient.Exact() {
		return nil
	}
	if floats.Norm(s.at.FreeG, 1) == 0 {
		clear(d)
		return d
	}
	copy(d, m.D)
	for shift := leastShift; !dir.Convex() && shift <= 1; shift *= shiftLadder {
		if dir = m.NewtonShifted(d, shift, 0); dir.Convex() { // clear of the pole
			dir = m.NewtonShifted(d, 2*shift, 0)
		}
	}
	if dir.Convex() && s.inset.Exit(s.at.X, d) < dir.Step() {
		dir, lands = m.FitBox(d, dir)
	}
	if m.Shifted || m.LeavesBox() {
		m.Solve(false)
	}
	if !dir.Convex() {
		return nil
	}
	if !lands {
		floats.Scale(dir.Step(), d)
	}
	if !(s.scales.Reaches(d) <= foreseenReaches) {
		return nil
	}
	return d
}
