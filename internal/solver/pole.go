package solver

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
)

// At a pole the curvature has grown by poleCurvature, and a variable by poleGrowth.
// Doubling that promises the share polePromise of the fall so far. Over the share
// poleProbe of the variable, f keeps that slope to within a factor of 2.
const poleCurvature, poleGrowth, polePromise, poleProbe = 1e8, 8, 0.1, 0.01

// explain returns the finding that ended the run, or Pole if precision ran out before a
// profile could prove one. Close to a pole, differences and rounding fail in many ways.
func (s *solver) explain(f stop.Finding) stop.Finding {
	h := &s.state.History
	_, _, overflowed := s.eval.Hessian.NonFinite()
	// Differences across a kink make the curvature grow fast too, but only by the precision.
	mayBeKink := (f.Kind == stop.Stuck || f.Kind == stop.Rough) && h.MostCurvature*num.Eps < h.FirstCurvature
	switch {
	case f.Kind == stop.Unbounded, f.Kind == stop.MinusInf:
		return f
	case h.PoleCandidate >= 0 && !mayBeKink && (!f.Success() || s.Box.Clearance(h.PoleCandidate, s.at.X[h.PoleCandidate]) < lastDigits*math.Abs(s.at.X[h.PoleCandidate])):
		return stop.Finding{Kind: stop.Pole, Index: h.PoleCandidate}
	case !overflowed && !(h.MostCurvature > poleCurvature*h.FirstCurvature):
		return f
	}
	v := s.state.Direction
	for i, x := range s.at.X {
		promise := -s.at.G[i] * x
		if !(promise > polePromise*(h.StartF-s.at.F)) || math.Abs(x) < poleGrowth*math.Abs(h.Start[i]) || s.Box.OnBound(i, x) && f.Success() {
			continue
		}
		clear(v)
		v[i] = poleProbe * x
		// At a kink f would rise ahead. At a pole it falls, or overflows.
		behind, ahead := s.eval.ValueAlong(v, -1)-s.at.F, s.eval.ValueAlong(v, 1)-s.at.F
		if math.Abs(math.Log2(behind/(poleProbe*promise))) < 1 && (ahead < 0 || !num.Finite(ahead)) {
			return stop.Finding{Kind: stop.Pole, Index: i}
		}
	}
	return f
}

// spikeShare is the least ratio between a value and one of about its size.
const spikeShare = 0.1

// inSpike reports whether a negative f jumps on both sides, and on one by about its own size, when only the last
// digits of some variable change. Next to a pole any such jump will do.
func (r *run) inSpike() bool {
	v := make([]float64, len(r.at.X))
	rise := func(t float64) float64 { return r.eval.ValueAlong(v, t) - r.at.F }
	for i, x := range r.at.X {
		clear(v)
		v[i] = lastDigits * x
		if r.declared.Room(i, x) > math.Abs(v[i]) {
			if ratio := num.Smaller(num.Smaller(math.Inf(1), rise(1)), rise(-1)) / -r.at.F; spikeShare < ratio && (ratio < 1/spikeShare || r.nearedPole || r.state.History.PoleCandidate >= 0) {
				return true
			}
		}
	}
	return false
}
