package stop

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file holds the tests that only a run with bounds needs.

// nearProbes is the number of probes from a bound, or past an inflection. They span three decades.
const nearProbes = 6

// shortProbe is the share of a probe into the box over which the curvature no longer hides a slope.
const shortProbe = 1.0 / 256

// auditBounds checks the variables that are too near a bound for audit: those whose
// slope presses on it, those whose slope leads away, and those whose slope is 0 or
// not finite.
func (s *State) auditBounds() Finding {
	if !s.Box.Bounded() || s.BelowThreshold() {
		return Finding{}
	}
	for _, sign := range []int{1, -1, 0} {
		// One variable's fault may hide behind the others, so a doubt splits them into groups, and then halves those.
		f, doubt := s.auditInward(sign, 0, 1)
		for group := 0; doubt && !f.Found() && group < min(len(s.Direction), deriv.FewVariables); group++ {
			first, period := group, deriv.FewVariables
			var inGroup bool
			for f, inGroup = s.auditInward(sign, first, period); inGroup && !f.Found() && first+period < len(s.Direction); {
				period *= 2
				f, inGroup = s.auditInward(sign, first, period)
				if !inGroup {
					first += period / 2
					f, inGroup = s.auditInward(sign, first, period)
				}
			}
		}
		if f.Found() {
			return f
		}
	}
	return Finding{}
}

// auditInward probes into the box with those of the variables first, first+period and
// so on whose slope that way has the given sign. If f changes the other way, and in
// proportion to the step, Grad is wrong. If f falls although the model sees nothing
// to gain, that is a step. Any other disagreement is a doubt.
func (s *State) auditInward(sign, first, period int) (_ Finding, doubt bool) {
	v, p := s.Direction, s.Lower
	clear(v)
	var claim float64
	steep := false
	for i := first; i < len(v); i += period {
		x, g := s.At.X[i], s.At.G[i]
		near := auditSize * s.Scales.Size(i)
		move := s.Box.Inward(i, x) * min(near, s.Box.Width(i)/2)
		if s.Box.Steep(g) {
			g, steep = 0, true
		}
		if s.Box.Room(i, x) <= near && cmp.Compare(g*move, 0) == sign {
			v[i], claim = move, claim+g*move
		}
	}
	visible := flatNoise * s.Scales.Resolution()
	if num.MaxAbs(v) == 0 || sign > 0 && !s.Eval.Grades.Gradient.Exact() {
		return Finding{}, false
	}
	if !s.Eval.Probe(p, v, 1, task.Func) {
		return Finding{}, false
	}
	change := p.F - s.At.F
	switch {
	case s.Eval.Grades.Gradient.Exact() && float64(sign)*change < -visible && math.Abs(claim) > visible:
		if math.Abs(probeRatio*s.rise(v, 1.0/probeRatio)-change) < graveShare*math.Abs(change) {
			return Finding{Kind: WrongGradient, Value: claim, Bound: change}, true
		}
	case change < -max(visible, s.residue()) && s.Stationary() && !s.History.Exhausted():
		s.Eval.Evaluate(task.Grad, p)
		if p.Finite() {
			return Finding{Kind: Downhill}, true
		}
		return Finding{Kind: DomainEdge}, true
	case sign <= 0 && !steep && change > visible && s.Eval.Grades.Gradient.Exact() && !s.History.Exhausted():
		if s.lower(v, shortProbe) || s.lower(v, -1) { // a slope that Grad denies
			return Finding{Kind: Downhill}, true
		}
	}
	return Finding{}, math.Abs(change-claim) > doubtfulShare*math.Abs(claim)+visible
}

// leaveBounds looks for a way down from the bounds whose multipliers are next to 0:
// for all such variables together, for each on its own, and along a negative
// curvature. Many variables are tried in groups.
func (s *State) leaveBounds() bool {
	v := s.Direction
	if !s.loose(v, 0, 1) {
		return false
	}
	if s.lowerAlong(v) {
		return true
	}
	held := s.heldBut(v)
	several := floats.Count(func(move float64) bool { return move != 0 }, v) > 1
	for group := 0; several && group < min(len(v), deriv.FewVariables); group++ {
		if s.loose(v, group, deriv.FewVariables) && s.lowerAlong(v) {
			return true
		}
	}
	return held.Free(len(v)) > 0 && s.leaveSaddle(v, s.Model.WeakestOn(v, held))
}

// loose sets v to a move into the box for those of the variables first,
// first+period and so on whose multipliers are too slight, or too steep, to tell. It
// reports whether there are any.
func (s *State) loose(v []float64, first, period int) (found bool) {
	clear(v)
	for i := first; i < len(s.At.Held); i += period {
		size := min(max(s.Scales.Size(i), s.Scales.Reach()[i]), s.Box.Width(i))
		slight := math.Abs(s.At.G[i])*size <= weakShare*max(s.magnitude(), s.Scales.Diag[i]*size*size)
		if s.besideSingular(i) {
			size, slight = min(max(size, math.Abs(s.History.Start[i]), 1), s.Box.Width(i)), true
		}
		if (s.Box.OnBound(i, s.At.X[i]) || s.besideSingular(i)) && size > 0 && slight {
			v[i], found = s.Box.Inward(i, s.At.X[i])*size/2, true
		}
	}
	return found
}

// besideSingular reports whether variable i is on a singular bound, or next to one.
func (s *State) besideSingular(i int) bool {
	x := s.At.X[i]
	return s.Scales.Tiny(i) || s.At.Held[i] && (s.Box.Steep(s.At.G[i]) || num.Finite(s.Box.Clearance(i, x)))
}

// lowerAlong tries lower at v, and at shorter probes. From a singular bound f may fall
// at any scale, so there the probes go on for as long as f shows them.
func (s *State) lowerAlong(v []float64) bool {
	singular := false
	for i := range v {
		singular = singular || v[i] != 0 && s.besideSingular(i)
	}
	for k, t := 0, 1.0; k < nearProbes || singular && k < mostProbes && s.Lower.F-s.At.F > s.Margin(); k++ {
		if s.lower(v, t) {
			return true
		}
		t /= probeRatio
		if k >= nearProbes {
			t /= probeRatio * probeRatio
		}
	}
	return false
}

// flatFromBounds reports whether f has no curvature in some direction, once the
// variables with next to no multiplier are freed. If so, it sets z to that.
func (s *State) flatFromBounds(z []float64) bool {
	return s.loose(z, 0, 1) && s.Model.WeakestOn(z, s.heldBut(z)) <= deriv.FlatCurvature
}

// heldBut returns the face of the iterate, without the smooth bounds that v leaves.
func (s *State) heldBut(v []float64) box.Face {
	held := slices.Clone(s.At.Held)
	for i := range held {
		held[i] = held[i] && (v[i] == 0 || s.besideSingular(i))
	}
	return held
}
