package stop

import (
	"math"
	"math/bits"
)

// This file reads the trend of a whole run, where no straight probe can follow it.

const (
	// slightGain is the share of f, and of its fall so far, that is next to no gain.
	slightGain = 0.01
	// longRun is the number of steps from which a run is crawling if the second half
	// of them gained next to nothing. At endlessRun it is, whatever they gained.
	longRun, endlessRun = 1 << 11, 1 << 17
)

// Crawls ends a long run that has all but stopped gaining.
func (s *State) Crawls() Finding {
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
