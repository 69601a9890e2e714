package solver

import (
	"slices"

	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/stop"
)

// maxRecoveries bounds the endings that are overturned by a move to another point. A
// Grad that is wrong where a formula branches at 0 needs one as a rule.
const maxRecoveries = 3

// watch looks, after each step, at where the run is going. It takes any move that this
// finds, so it returns an ending or nothing.
func (s *solver) watch() stop.Finding {
	f := s.state.Crawls()
	if !f.Found() {
		f = s.press()
	}
	if candidate, found := s.state.Runaway(false); found && !f.Found() {
		f = s.runaway(candidate)
	}
	if candidate, found := s.state.Slow(); found && !f.Found() && s.Lead == nil {
		f = s.valley(candidate)
	}
	if f.Moves() {
		s.move(f)
		return s.state.Crawls()
	}
	return f
}

// conclude finds lower ground, or else ends the run. The model must have passed Doubt.
func (s *solver) conclude() (f stop.Finding) {
	s.level = profile.Point{}
	defer func() { s.edges.hits = s.client.Walls.Hits }() // far probes say nothing of the steps
	if f := s.reviewWalls(); f.Found() {
		return f
	}
	if f := s.landOn(func(int) bool { return true }); f.Found() {
		return f
	}
	if f := s.svdStep(); f.Found() {
		return f
	}
	if f := s.state.Escape(); f.Found() {
		return f
	}
	if s.state.History.Exhausted() {
		return s.state.Verdict(false)
	}
	valley := s.state.Valleys(s.valley)
	if valley.Moves() || valley.Found() && !s.state.BelowThreshold() {
		return valley
	}
	f = s.state.Verdict(valley.Flat)
	f.Flat = valley.Flat
	return f
}

// recoverFrom tries to overturn the ending f. If that finds a better place it moves there, and
// returns nothing.
func (s *solver) recoverFrom(f stop.Finding) stop.Finding {
	var next stop.Finding
	switch f.Kind {
	case stop.GainBelowNoise, stop.StepBelowRounding, stop.StepsNegligible, stop.StepBelowGradientError:
		next = s.moveToBest(s.state.Margin())
	case stop.DomainEdge, stop.NoCurvature:
		s.edges.fresh = s.client.Walls.Hits > 0
		if wall := s.findWalls(); wall.Kind == stop.NewBox {
			s.repair(wall)
			return stop.Finding{}
		}
		fallthrough
	case stop.WrongGradient, stop.TooNoisy, stop.Crawling, stop.Stuck:
		next = s.moveAfterFailure(f)
	}
	switch {
	case next.Moves():
		s.move(next)
		s.remeasure()
		s.state.AuditNext = f.Kind == stop.WrongGradient
		return stop.Finding{}
	case next.Ends():
		return next
	}
	return f
}

// moveAfterFailure looks for a move, or a better explanation, after the failure f.
func (s *solver) moveAfterFailure(f stop.Finding) stop.Finding {
	if f.Kind == stop.Crawling { // into a pole, every probe would be a reason to go on
		if pole := s.explain(f); pole.Kind == stop.Pole {
			return pole
		}
	}
	if next := s.landOn(func(int) bool { return true }); next.Found() {
		return next
	}
	if candidate, runs := s.state.Runaway(true); runs { // far out, even a right gradient is all rounding
		if next := s.runaway(candidate); next.Found() {
			return next
		}
	}
	switch f.Kind {
	case stop.WrongGradient:
		return s.moveToBest(0)
	case stop.Stuck: // at the rim of a flat minimum, as a clamp makes one, go inside
		if s.level.X != nil && s.level.F <= s.at.F && s.recoveries < maxRecoveries {
			s.recoveries++
			return s.moveTo(s.level)
		}
	}
	return s.moveToBest(max(s.state.Margin(), s.state.SlightChange()))
}

// moveToBest returns the move to the best point that any probe has met, if that is lower
// by more than the margin.
func (s *solver) moveToBest(margin float64) stop.Finding {
	best := s.client.Best()
	if !(best.F < s.at.F-margin) || s.recoveries == maxRecoveries || !s.Box.Contains(best.X) {
		return stop.Finding{}
	}
	s.recoveries++
	return s.moveTo(profile.Point{X: slices.Clone(best.X), F: best.F})
}
