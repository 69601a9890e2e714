package solver

import (
	"math"
	"math/bits"
	"slices"

	"github.com/yand/yand/internal/stop"
)

// This file says when the edges of the domain are studied.

// edges is the record of a run's meetings with them.
type edges struct {
	hits     int  // the client's count of points outside, when it was last read
	blocked  int  // the steps that have met one since a wall was last found
	fresh    bool // the last step, or this one, has met one that has not been studied
	pressing int  // the latest steps in a row that stopped short of a singular bound
}

// noteWalls counts the step if it has met the outside of the domain.
func (s *solver) noteWalls() {
	e := &s.edges
	e.fresh = s.client.Walls.Hits > e.hits
	if e.fresh {
		e.blocked++
	}
	e.hits = s.client.Walls.Hits
}

// meetWalls looks for walls once several steps have met one: a single meeting is
// usually a first step that went too far. Each look in vain doubles the wait.
func (s *solver) meetWalls() stop.Finding {
	if !s.edges.fresh || !doubled(s.edges.blocked) {
		return stop.Finding{}
	}
	return s.findWalls()
}

// doubled reports whether count is 2, 4, 8 and so on.
func doubled(count int) bool { return count > 1 && bits.OnesCount(uint(count)) == 1 }

// findWalls adds to the box the walls that have just been met.
func (s *solver) findWalls() (f stop.Finding) {
	e, walls := &s.edges, &s.client.Walls
	if s.Lead != nil || !e.fresh && walls.Hits == e.hits {
		return f
	}
	outside := slices.Clone(walls.Outside)
	for i, x := range s.at.X {
		if math.Abs(outside[i]) > farRun*max(math.Abs(x), 1) && s.state.Idle(i) { // that wall is an underflow
			outside[i] = x
		}
	}
	if s.surveyor.FindWalls(outside) {
		f.Kind, e.blocked = stop.NewBox, 1 // where there is one wall, there are often more
	}
	if s.surveyor.MinusInf {
		f.Kind = stop.MinusInf
	}
	e.fresh, e.hits = false, walls.Hits
	return f
}

// reviewWalls makes sure, before a run ends, of the walls that it lies on.
func (s *solver) reviewWalls() stop.Finding {
	if s.surveyor.ReviewWalls() {
		return stop.Finding{Kind: stop.NewBox}
	}
	if i := s.surveyor.Pole(); i >= 0 {
		return stop.Finding{Kind: stop.Pole, Index: i}
	}
	return stop.Finding{}
}

// press tries variables on their singular bounds, once several steps in a row have
// driven them as close as they may go.
func (s *solver) press() stop.Finding {
	if !doubled(s.edges.pressing) {
		return stop.Finding{}
	}
	step := s.state.History.Step
	return s.landOn(func(i int) bool { return math.Abs(step[i]) > s.Box.Clearance(i, s.at.X[i]) })
}

// landOn puts the chosen variables on their singular bounds, if that lowers f.
func (s *solver) landOn(chosen func(i int) bool) stop.Finding {
	allowed := func(i int) bool { return chosen(i) && (s.MaxStep == 0 || s.Box.Clearance(i, s.at.X[i]) <= s.MaxStep) }
	switch landed := s.surveyor.Land(s.state.Lower, allowed); {
	case s.surveyor.MinusInf:
		return stop.Finding{Kind: stop.MinusInf}
	case landed:
		return stop.Finding{Kind: stop.Downhill, Regular: true}
	}
	return stop.Finding{}
}
