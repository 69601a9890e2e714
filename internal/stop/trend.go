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
	// At a pole the curvature has grown by poleCurvature and a variable by poleGrowth.
	// Doubling that promises the share poleShare of the fall so far, and f falls or
	// overflows if it grows by the share poleProbe.
	poleCurvature, poleGrowth, poleShare, poleProbe = 1e8, 8, 0.1, 0.01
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

// Explain returns the finding that ended the run, or Pole if precision ran out before a
// profile could prove one: the curvature has grown vastly, and so has a variable in which
// f still falls as steeply as ever.
func (s *State) Explain(f Finding) Finding {
	h := &s.History
	_, _, overflowed := s.Eval.Hessian.NonFinite()
	switch {
	case f.Kind == Unbounded, f.Kind == MinusInf, !overflowed && !(h.MostCurvature > poleCurvature*h.FirstCurvature):
		return f
	case h.Plunged >= 0 && !f.Success():
		return Finding{Kind: Pole, Index: h.Plunged}
	}
	for i, x := range s.At.X {
		declared := s.Box.OnBound(i, x) && !s.Box.OnWall(i, x)
		if declared || !(-s.At.G[i]*x > poleShare*s.fall()) || math.Abs(x) < poleGrowth*math.Abs(h.Start[i]) {
			continue
		}
		clear(s.Direction)
		s.Direction[i] = x
		if rise := s.rise(s.Direction, poleProbe); rise < 0 || math.IsInf(rise, 1) { // at a kink it would rise
			return Finding{Kind: Pole, Index: i}
		}
	}
	return f
}
