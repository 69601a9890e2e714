package solver

import (
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/stop"
)

// maxReprieves bounds the points at which Grad may be wrong without ending the run. A
// formula that branches at exactly 0 is wrong once for each variable that starts there.
const maxReprieves = 3

// watch looks, after each step, at where the run is going. It takes any move that this
// finds, so it returns an ending or nothing.
func (s *solver) watch() stop.Finding {
	f := s.state.Crawls()
	if !f.Found() {
		f = s.press()
	}
	if suspect, found := s.state.Runaway(false); found && !f.Found() {
		f = s.runaway(suspect)
	}
	if suspect, found := s.state.Slow(); found && !f.Found() && s.Lead == nil {
		f = s.valley(suspect)
	}
	if f.Moves() {
		s.move(f)
		return s.state.Crawls()
	}
	return f
}

// conclude finds lower ground, or else ends the run. The model must have passed Doubt.
func (s *solver) conclude() (f stop.Finding) {
	defer func() { s.edges.hits = s.client.Walls.Hits }() // far probes say nothing of the steps
	if f := s.reviewWalls(); f.Found() {
		return f
	}
	if f := s.landOn(func(int) bool { return true }); f.Found() {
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

// appeal tries to overturn the failure f. If that finds lower ground it moves there, and
// returns nothing.
func (s *solver) appeal(f stop.Finding) stop.Finding {
	switch f.Kind {
	case stop.DomainEdge, stop.NoCurvature, stop.WrongGradient, stop.TooNoisy, stop.Crawling, stop.Stuck:
	default:
		return f
	}
	if f.Kind == stop.NoCurvature {
		if wall := s.findWalls(); wall.Kind == stop.NewBox {
			s.repair(wall)
			return stop.Finding{}
		}
	}
	var next stop.Finding
	if suspect, found := s.state.Runaway(true); found { // far out, even a right gradient is all rounding
		next = s.runaway(suspect)
	} else if best := s.client.Best(); f.Kind == stop.WrongGradient && s.reprieves < maxReprieves && best.F < s.at.F {
		s.reprieves++
		next = s.moveTo(profile.Point{X: best.X, F: best.F})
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
