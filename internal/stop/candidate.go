package stop

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
)

// This file raises the suspicion that f has no minimum, or no single one. A false
// suspicion costs only time: the solver follows the variable's profile to find out.

const (
	// outward is the least relative growth in one step of a variable that is on its
	// way to infinity. An exponential tail keeps above it while f can show its fall.
	outward = 0.02
	// spentShare is the share of the fall so far below which a step has gained next to
	// nothing. It comes well before the noise. slightShare is less still.
	spentShare, slightShare = 1e-8, 1e-9
	// spentSteps of those in a row are more than Newton's method takes to settle a variable.
	// One is enough if it has moved the variable by the share stride.
	spentSteps, stride = 3, 0.1
	// hugeGrowth is the growth of a variable at which its start, and 1, have lost half
	// of their digits in its rounding.
	hugeGrowth = 1e8
	// slowDoubling is the number of steps from which a doubling is slow. A variable
	// that is on its way to a minimum is quicker as a rule.
	slowDoubling = 24
	// slowRun is the number of steps from which a run is slow. Few take as many.
	slowRun = 64
	// valleyProbe is how far a valley is first followed, as a share of the variables'
	// size: far enough for a sixth power to show. mostSizes bounds that where f asks for more.
	valleyProbe, mostSizes = 0.05, 50
	// wayShare is the share of the first move over which the way is taken to be straight.
	wayShare = 1e-3
)

// Candidate is a variable whose profile is to be followed.
type Candidate struct {
	Variable int
	// Move is its first move. Way is a short move of all variables along the valley.
	Move float64
	Way  []float64
	// Runs tells that it has been running away: to infinity or, if ToEdge, to a singular bound.
	// CurvatureGrows tells that the curvature has grown fast meanwhile.
	Runs, ToEdge, CurvatureGrows bool
}

// Spent reports whether the last step gained next to nothing.
func (s *State) Spent() bool {
	return s.History.Decrease <= max(flatNoise*s.Scales.Resolution(), spentShare*s.fall())
}

// Runaway returns a variable that the last step has taken further out than ever, if
// that gains little, is slow, makes the curvature grow fast, or has gone very far. If the
// run is stuck, having gone far is enough.
func (s *State) Runaway(stuck bool) (candidate Candidate, found bool) {
	var farthest float64 // in the metric; the others may only be following it
	h, d := &s.History, &s.History.Doubling
	anyMayRun := h.Spent > 0 || s.Box.AnySingular()
	for i, x := range s.At.X {
		if !anyMayRun && i != d.Index && math.Abs(x) <= hugeGrowth {
			continue // no case below could hold
		}
		if s.Box.Clearance(i, x) < min(math.Abs(s.travel(i))/hugeGrowth, h.Nearest) {
			return Candidate{Variable: i, Move: s.travel(i), Way: h.Step, Runs: true, ToEdge: true, CurvatureGrows: true}, true
		}
		doubled := d.Index == i && d.Count > 1 && !d.Refuted && (stuck || d.Count == h.Count)
		growing := math.Abs(x-h.Step[i]) < (1-outward)*math.Abs(x) && math.Abs(x) >= h.Magnitude[i]
		spent := h.Spent >= spentSteps || h.Spent > 0 && (stuck || math.Abs(h.Step[i]) > stride*math.Abs(x))
		free := !s.Box.OnBound(i, x) && math.Abs(x) >= h.Magnitude[i]/2
		slow := d.Steps >= slowDoubling && s.slight(d.Gain)
		doubledInVain := doubled && (stuck || d.CurvatureGrew || slow)
		grewInVain := growing && spent && math.Abs(s.travel(i)) >= math.Abs(h.Start[i])
		huge := growing && math.Abs(x) > hugeGrowth*max(math.Abs(h.Start[i]), 1)
		far := s.Model.Metric[i] * x * x
		if free && (doubledInVain || grewInVain || huge) && (!found || far > farthest) {
			candidate, found, farthest = Candidate{Variable: i, Move: x, Way: h.Step, Runs: true, CurvatureGrows: d.CurvatureGrew}, true, far
		}
	}
	return candidate, found
}

// Refute takes note that a candidate's profile had a minimum before the value beyond, and
// whether it fell for long until then.
func (s *State) Refute(candidate Candidate, beyond float64, long bool) {
	h, i := &s.History, candidate.Variable
	h.Doubling.Refuted = true
	if long && candidate.CurvatureGrows {
		h.PoleCandidate = i
	}
	if candidate.ToEdge {
		h.Nearest = math.Abs(beyond-s.Box.Towards(i, candidate.Move)) / 2
	} else {
		h.Magnitude[i] = max(h.Magnitude[i], math.Abs(beyond))
	}
}

// Valleys calls test for the directions in which f may have no curvature, until that
// finds something. FindWeakest must have run.
func (s *State) Valleys(test func(Candidate) Finding) (f Finding) {
	z := s.Weakest
	if s.Eval.Hessian.Vanished && s.Client.Residuals.Count < s.At.Held.Free(len(z)) { // too few equations
		return Finding{Flat: true}
	}
	if s.Model.Degenerate() || !s.Stationary() || s.flatFromBounds(z) {
		if candidate := s.along(z); s.levelAlong(z, candidate.Variable) {
			f.Flat = true
		} else {
			f = test(candidate)
		}
	}
	// The metric scales each variable by its own curvature, which hides these.
	for i, tried := 0, 0; i < len(z) && tried < deriv.FewVariables && !f.Found(); i++ {
		if !s.isWeak(i) {
			continue
		}
		clear(z)
		z[i], tried = 1, tried+1
		if t := valleyProbe * s.extent(z); s.levelAlong(z, i) {
			f.Flat = true
		} else if min(s.rise(z, t), s.rise(z, -t)) <= flatNoise*s.Margin() {
			flat := f.Flat
			f = test(Candidate{Variable: i, Move: math.Copysign(t, -s.At.G[i]), Way: floats.ScaleTo(z, wayShare*t, z)})
			f.Flat = f.Flat || flat
		}
	}
	return f
}

// Idle reports whether f is level in variable i alone. Such a one may drift, but runs to no limit.
func (s *State) Idle(i int) bool {
	clear(s.Direction)
	s.Direction[i] = 1
	return s.levelAlong(s.Direction, i)
}

// levelAlong reports whether f is level on the straight line along z, to both sides and as far as variable i has
// come. That takes two values, where a profile takes hundreds. A curvature below rounding is allowed, as z is inexact.
func (s *State) levelAlong(z []float64, i int) bool {
	_, way := s.Origin(i)
	t := max(math.Abs(way/z[i]), min(s.extent(z), mostSizes*max(math.Abs(s.At.X[i]), 1)/math.Abs(z[i])))
	var walls float64 // how much f would rise if the other variables stayed behind
	for j, c := range s.Scales.Diag {
		if j != i {
			walls += c * (t * z[j]) * (t * z[j])
		}
	}
	inexact := num.Eps
	if s.reachedZero() { // the matrix may be rough, but then no slope can be hidden
		inexact = deriv.QuickError * deriv.QuickError
	}
	level := func(t float64) bool {
		rise := s.rise(z, t)
		return -s.Margin() <= rise && rise <= s.Margin()+inexact*walls
	}
	return !s.Box.Bounded() && s.MaxStep == 0 && level(t) && level(-t)
}

// Slow returns a variable of a long run through a narrow valley, at each doubling of
// its steps. A profile can cover in one move what takes them thousands.
func (s *State) Slow() (_ Candidate, found bool) {
	h, m := &s.History, s.Model
	if h.Count < slowRun || bits.OnesCount(uint(h.Count)) != 1 || m.Inexact || !(m.RelativeCurvature() < model.NarrowValley) {
		return Candidate{}, false
	}
	// It starts with as much as the latest steps would have done, if that is less than usual.
	candidate := s.along(slices.Clone(h.Step))
	candidate.Move = math.Copysign(min(math.Abs(candidate.Move), float64(h.Count)*math.Abs(h.Step[candidate.Variable])), candidate.Move)
	return candidate, true
}

// along returns the candidate for the valley whose direction is z: the variable with the
// largest share in it.
func (s *State) along(z []float64) Candidate {
	i, largest := 0, 0.0
	for j, w := range s.Model.Metric {
		if share := w * z[j] * z[j]; share > largest {
			i, largest = j, share
		}
	}
	// Variables at 0 have no size, so take the distance over which f would change by
	// its own size if the valley had the curvature of its walls.
	extent := s.extent(z)
	t := min(valleyProbe*max(extent, math.Sqrt(math.Abs(s.At.F))/num.WeightedNorm(z, s.Model.Metric)), mostSizes*extent)
	if s.MaxStep > 0 {
		t = min(t, s.MaxStep/num.MaxAbs(z)/2)
	}
	t = math.Copysign(t, -floats.Dot(z, s.At.FreeG))
	move := t * z[i]
	return Candidate{Variable: i, Move: move, Way: floats.ScaleTo(z, wayShare*t, z)}
}

// Origin returns a value from which variable i has come, and its move since. If it has
// come only a short way, that is half of its value: it may have started far out.
func (s *State) Origin(i int) (from, move float64) {
	x, move := s.At.X[i], s.travel(i)
	if math.Abs(move) < math.Abs(x)/2 {
		move = x / 2
	}
	return x - move, cmp.Or(move, s.Scales.Size(i))
}

// SlightChange returns a change in f that is plain to see, but next to nothing.
func (s *State) SlightChange() float64 { return max(flatNoise*s.Model.Noise, slightShare*s.fall()) }
