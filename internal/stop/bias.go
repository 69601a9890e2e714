package stop

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// mostByValues is the most variables for which differences of Func take the place of
	// an inexact Grad. A matrix then takes 10,000 values.
	mostByValues = 100
	// A bias is confirmed by a probe that is biasProbe times as long, if it grows in
	// proportion to within graveShare. Noise would not grow, and truncation far faster.
	biasProbe = 8
)

// biased reports whether Grad has an error that is too slight to be called wrong, but
// keeps f visibly above its minimum, as one from fd.Gradient does. Probe and Lower must
// hold the audit's points at ±v, and are overwritten.
func (s *State) biased(v []float64, rise float64) bool {
	if len(v) > mostByValues || !s.Eval.Grades.Gradient.Exact() || s.BelowThreshold() {
		return false
	}
	hi, lo := s.Probe, s.Lower
	// Simpson's rule integrates the slope, so a right one leaves only rounding.
	miss := func() float64 {
		miss := hi.F - lo.F
		for i, g := range s.At.G {
			miss -= (hi.G[i] + 4*g + lo.G[i]) / 6 * (hi.X[i] - lo.X[i])
		}
		return miss
	}
	first := miss()
	rounding := s.Scales.Resolution() + num.Eps*s.Scales.Terms()*math.Sqrt(rise)
	if !(math.Abs(first) > ClearDecrease*rounding && first*first > ClearDecrease*rise*s.Model.Noise) {
		return false
	}
	return s.Eval.Probe(hi, v, biasProbe, task.FuncGrad) && s.Eval.Probe(lo, v, -biasProbe, task.FuncGrad) &&
		math.Abs(miss()/biasProbe-first) < graveShare*math.Abs(first) &&
		hi.F-2*s.At.F+lo.F > biasProbe*biasProbe*rise/2 // as at a kink it would not
}
