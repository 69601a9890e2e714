package stop

import (
	"math"
	"math/bits"

	"github.com/yand/yand/internal/num"
)

// This file reads the trend of a whole run, where no straight probe can follow it.

const (
	// slightGain is the share of f, and of its fall so far, that is next to no gain.
	slightGain = 0.01
	// longRun is the number of steps from which a run is crawling if the second half
	// of them gained next to nothing. At endlessRun it is, whatever they gained.
	longRun, endlessRun = 1 << 11, 1 << 17
	// leastDoublings is the number of diminishing doublings that make a trend. The
	// last must have taken slowDoubling steps, or stuckDoubling if no step is left.
	// A variable that is on its way to a minimum doubles more quickly.
	leastDoublings, slowDoubling, stuckDoubling = 4, 24, 8
	// poleShare is the least share of the fall so far that a pole must account for.
	poleShare = 0.1
)

// crawls ends a long run that has all but stopped gaining.
func (s *State) crawls() Finding {
	h := &s.History
	if bits.OnesCount(uint(h.Count)) != 1 {
		return Finding{}
	}
	gain := s.halfwayF - s.At.F
	s.halfwayF = s.At.F
	byChoice := h.CutShort && s.CustomSearch
	if h.Count >= endlessRun || h.Count >= longRun && s.slight(gain) && !byChoice {
		return Finding{Kind: Crawling}
	}
	return Finding{}
}

func (s *State) slight(gain float64) bool {
	return gain <= slightGain*min(math.Abs(s.At.F), s.fall())
}

// followsAsymptote ends a run that is slowly following a valley to infinity.
func (s *State) followsAsymptote() Finding {
	if d := &s.History.Doubling; d.Count == s.History.Count && s.asymptotic(slowDoubling) {
		return Finding{Kind: Unbounded, Index: d.Index, Limit: true}
	}
	return Finding{}
}

// asymptotic reports whether a variable has doubled several times, each for less
// gain, and the last time in at least the given steps and for next to none.
func (s *State) asymptotic(steps int) bool {
	h, at := &s.History, s.At
	d := &h.Doubling
	if d.Diminishing < leastDoublings || d.Steps < steps {
		return false
	}
	growing := math.Abs(at.X[d.Index]) >= h.Magnitude[d.Index] && !s.Box.Stops(d.Index, at.X[d.Index])
	return growing && s.slight(d.Gain) && d.F-at.F <= d.Gain
}

// Explain returns the finding that ended the run, or Pole if that explains it
// better. Close to a pole, differences and rounding fail in many ways.
func (s *State) Explain(f Finding) Finding {
	switch f.Kind {
	case StepsNegligible, StepBelowGradientError, DomainEdge, NoCurvature, WrongGradient, TooNoisy, Crawling, Stuck:
		if s.nearPole() {
			return Finding{Kind: Pole}
		}
	}
	return f
}

// nearPole reports whether the curvature has soared more than once as a variable
// doubled, while f kept falling, and f still falls. A kink makes it soar only once.
func (s *State) nearPole() bool {
	d, diag := &s.History.Doubling, s.Scales.Diag
	soaring := num.MaxAbs(diag) >= Soaring*d.Curvature || !num.AllFinite(diag)
	repeated := d.Soared > 1 || d.Soared == 1 && soaring
	falling := s.Model.BestWithinReach() >= slightGain*s.fall()
	return repeated && falling && d.SoaredFrom-s.At.F >= poleShare*s.fall()
}
