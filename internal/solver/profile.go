package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// This file puts the suspicions of package stop to the test, by following a profile.

const (
	// farRun is the multiple of its size by which a variable must go on, with f
	// falling, to show that a valley found at the end of a run leads to infinity.
	farRun = 50
)

// trial is the test of one suspicion.
type trial struct {
	*solver
	stop.Candidate
	profile.Profile
	here   profile.Point // the iterate, as a point of the profile
	before []float64     // a point that lies behind it on the way
	tail   []float64     // one that is known to lie on a tail
}

func (s *solver) newTrial(candidate stop.Candidate) *trial {
	t := &trial{solver: s, Candidate: candidate}
	t.Profile = profile.Profile{Index: candidate.Variable, Box: s.Box, Narrows: candidate.CurvatureGrows, Value: s.eval.Value}
	t.Relax = func(p *profile.Point, compared float64) { s.relax(p, candidate.Variable, compared) }
	t.here = profile.Point{X: s.at.X, F: s.at.F, Doubt: s.state.Margin()}
	t.before = floats.SubTo(make([]float64, len(s.at.X)), s.at.X, candidate.Way)
	if !s.state.Stationary() || candidate.Runs { // the others' own gain must not count as a fall
		if p := t.At(s.at.X[t.Index], t.here, nil); num.Finite(p.F) {
			t.here = p
		}
	}
	return t
}

// runaway tests a variable that seems to be on its way to infinity, or to a pole.
func (s *solver) runaway(candidate stop.Candidate) stop.Finding {
	if f := s.svdStep(); f.Found() { // the minimum may be far away, and yet one step
		return f
	}
	if i := candidate.Variable; s.scales.Diag[i]*s.at.X[i]*s.at.X[i] < math.Abs(s.at.F) && s.state.Idle(i) { // far out it would only meet an underflow
		s.state.Refute(candidate, s.at.X[i], false)
		return stop.Finding{}
	}
	t := s.newTrial(candidate)
	return t.judge(t.follow(t.Move))
}

// valley tests a direction in which the model sees no curvature. It finds lower ground,
// or a tail, or that f is flat, or nothing.
func (s *solver) valley(candidate stop.Candidate) (f stop.Finding) {
	t := s.newTrial(candidate)
	x := s.at.X[t.Index]
	for _, move := range [...]float64{t.Move, -t.Move} {
		if x == s.Box.Towards(t.Index, move) {
			continue
		}
		switch p := t.At(x+move, t.here, t.before); profile.Compare(p, t.here) {
		case -1:
			c := t.follow(move)
			if math.Abs(c.Best.X[t.Index]-x) < farRun*s.scales.Size(t.Index) && c.End != profile.Bound {
				c.End = profile.Rises
			}
			if f := t.judge(c); f.Found() {
				return f
			}
		case 0:
			f.Flat, s.level = true, p
		}
	}
	if f.Flat && t.onTail(t.here) {
		_, way := s.state.Origin(t.Index)
		if f := t.judge(t.follow(way)); f.Found() {
			return f
		}
	}
	return f
}

// follow follows the profile from a first move. Towards a singular bound that the move
// would reach, it divides the distance that is left.
func (t *trial) follow(move float64) profile.Course {
	x, bound := t.at.X[t.Index], t.solver.Box.Towards(t.Index, move)
	t.Move = move
	return t.Follow(t.here, t.before, func(distance float64) float64 {
		if t.ToEdge {
			return bound + (x-bound)/distance
		}
		return x + (distance-1)*move
	})
}

// onTail reports whether f has come down to p without quite reaching its limit.
func (t *trial) onTail(p profile.Point) bool {
	origin, _ := t.state.Origin(t.Index)
	if !slices.Equal(t.tail, p.X) {
		before := t.before
		if p.X[t.Index] != t.here.X[t.Index] {
			before = t.here.X
		}
		if !t.Tail(p, before, origin, t.state.SlightChange()) {
			return false
		}
	}
	t.tail = p.X
	return true
}

// judge ends the run if f never rose along the course. Otherwise it goes on from the
// best point, if that is any better.
func (t *trial) judge(c profile.Course) stop.Finding {
	// A profile that ends level must have levelled off gradually, or into doubt. If not, the variable has
	// only drifted, or f is flat from here on.
	endless := c.End == profile.Falls || c.End == profile.Level && (c.Falls >= profile.LongFall || t.onTail(c.Best))
	bound := t.solver.Box.Towards(t.Index, t.Move)
	switch {
	case t.ToEdge && endless && !c.Limit:
		return stop.Finding{Kind: stop.Pole, Index: t.Index}
	case t.ToEdge:
	case endless && num.Finite(bound): // then the minimum may lie there
		if p := t.At(bound, c.Last, c.Best.X); p.F <= c.Best.F+c.Best.Doubt {
			c.Last, c.End = p, profile.Bound
			break
		}
		fallthrough
	case endless:
		return t.unbounded(c)
	}
	t.state.Refute(t.Candidate, c.Farthest, c.Falls >= profile.LongFall || c.Falls > 1 && !c.Limit)
	if c.End == profile.Bound && c.Last.F <= t.at.F+t.scales.Resolution() {
		c.Best = c.Last
	} else if !(c.Best.F < t.at.F-t.state.Margin()) {
		return stop.Finding{}
	}
	return t.moveTo(c.Best)
}

// unbounded returns the ending for a course along which f never rose. If f has reached its limit, it first looks
// for a near point that has that f, which the client prefers as the result.
func (t *trial) unbounded(c profile.Course) stop.Finding {
	vanished := 0 <= c.Best.F && c.Best.F <= num.Eps*t.state.History.StartF
	f := stop.Finding{Kind: stop.Unbounded, Index: t.Index, Value: t.Move, Limit: c.Limit || vanished}
	f.Reached = vanished || c.Limit && c.Spent()
	if f.Reached {
		origin, _ := t.state.Origin(t.Index)
		best := t.client.Best()
		t.Approach(profile.Point{X: slices.Clone(best.X), F: best.F}, t.here, t.before, origin)
	}
	return f
}

// moveTo returns the move to a point of a profile, if the options allow it.
func (s *solver) moveTo(p profile.Point) stop.Finding {
	if s.Rule == nil || slices.Equal(p.X, s.at.X) || s.MaxStep > 0 && floats.Distance(p.X, s.at.X, math.Inf(1)) > s.MaxStep {
		return stop.Finding{}
	}
	to := s.state.Lower
	to.Copy(&iterate.Point{X: p.X, F: p.F})
	s.eval.Evaluate(task.Grad, to)
	if !to.Finite() {
		return stop.Finding{}
	}
	return stop.Finding{Kind: stop.Escape, Regular: s.state.Stationary()}
}
