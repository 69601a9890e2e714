package solver

import (
	"math"
	"slices"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
)

// This file decides how a run ends. A descent judges by the way that it has come, which after a far start says
// little of where it is. So a doubtful ending is put to a new descent from the best point or, if f is not
// smooth, to a direct search.

// mostDescents bounds them. Each after a far start gains some thirty decades of f.
const mostDescents = 24

// decide returns the ending of a run whose first descent has ended with f.
func (r *run) decide(f stop.Finding) stop.Finding {
	if f.Kind == stop.MinusInf {
		f = r.withoutIdle(f)
	}
	if r.config.Lead == nil {
		f = r.confirm(f)
	}
	grown, growth := num.MostGrown(r.at.X, r.start)
	stuck := f.Kind == stop.Stuck || f.Kind == stop.Rough
	mayBePole := r.searchesDirectly() && f.Kind != stop.Unbounded && growth > poleGrowth && r.at.F < 0
	switch {
	case stuck && growth > 1/num.Eps && r.at.F < 0: // it has gone down a kink without end
		return stop.Finding{Kind: stop.Unbounded, Index: grown, Value: r.at.X[grown]}
	case mayBePole && r.inSpike(): // the end of the arithmetic has passed for a minimum, or a wall
		return stop.Finding{Kind: stop.Pole, Index: grown}
	case f.Success() && r.client.Walls.Hits > 0 && !num.Finite(r.eval.Value(r.at.X)): // Func has failed for good
		return stop.Finding{Kind: stop.DomainEdge}
	case stuck:
		f.Kind = stop.Stuck
	case f.Kind == stop.Unbounded && f.Reached && r.config.AcceptInfimum:
		f.Kind = stop.Infimum
	}
	return f
}

// confirm puts the ending f to direct searches and new descents, until one stands.
func (r *run) confirm(f stop.Finding) stop.Finding {
	searchedInVain, overturned := false, true
	for overturned {
		if r.mayBeRough(f) && (f.Kind == stop.Rough || !searchedInVain) {
			before := r.client.Best().F
			found, over := r.searchDirectly(f)
			if over || f.Kind == stop.Crawling {
				return found
			}
			searchedInVain = before-r.client.Best().F <= stillFalling*math.Abs(before)
		} else if !r.doubts(f) {
			break
		}
		if r.descents >= mostDescents {
			break
		}
		f, overturned = r.descendAgain(f)
	}
	return f
}

// withoutIdle descends again with the variables fixed that have no effect on f, if there are any. Only rounding
// has moved them, perhaps so far that f underflows.
func (r *run) withoutIdle(f stop.Finding) stop.Finding {
	at, free := r.at.Point, r.declared
	for i, x := range at.X {
		if r.state.Idle(i) {
			r.declared = r.declared.Fixing(len(at.X), i, x)
		}
	}
	if r.declared == free {
		return f
	}
	r.restart(at)
	f = r.minimize()
	f.Flat = true
	return f
}

// doubts reports whether the ending f may rest on the way that the descent has come.
func (r *run) doubts(f stop.Finding) bool {
	switch f.Kind {
	case stop.TooNoisy, stop.Stuck, stop.DomainEdge, stop.NoCurvature:
		return true
	case stop.WrongGradient:
		return r.state.History.Count > 0 && r.descents == 1
	case stop.Unbounded:
		return !f.Reached && (f.Limit || r.client.Best().F >= 0)
	case stop.StepsNegligible, stop.StepBelowGradientError, stop.GainBelowNoise, stop.StepBelowRounding:
		// Next to a minimum of 0, a new descent would take any point for a start in smaller units.
		left, m := math.Abs(r.at.F), &r.model
		regular := m.Gain <= clearShare*left && !f.Flat
		return r.config.Origin == nil && left > nearZero && r.state.History.StartF-r.at.F > farFall*left && !regular
	}
	return false
}

// descendAgain descends afresh from the best point, after the ending f. It reports whether that has found
// clearly lower ground, and returns the ending that holds.
func (r *run) descendAgain(f stop.Finding) (_ stop.Finding, overturned bool) {
	from := r.client.Best()
	if f.Success() {
		from = r.at.Point
	}
	from.X = slices.Clone(from.X)
	r.restart(from)
	if f.Kind == stop.Rough { // the direct search may have gone far out on a tail
		r.origin = r.start
	}
	second := r.minimize()
	lower := r.at.F < from.F-max(stop.ClearDecrease*r.model.Noise, clearShare*math.Abs(from.F))
	switch {
	case second.Kind == stop.BadStartF, second.Kind == stop.BadStartGradient, second.Kind == stop.BadStartHessian:
		r.at.X, r.at.F, r.at.G = from.X, from.F, nil
		return f, false
	case f.Kind == stop.Rough:
		return second, true
	case f.Kind == stop.Unbounded:
		// Far out on a tail a new descent sees a level f, and may lower it in the other variables.
		if lower && second.Kind == stop.Unbounded {
			return second, false
		}
		if !second.Success() || second.Flat || r.model.Degenerate() {
			return f, false
		}
	case !lower && (f.Success() || f.Kind == stop.WrongGradient || !second.Success() || f.Kind == stop.TooNoisy && r.scales.Noisy()):
		return f, false
	}
	return second, lower
}

// stillFalling is the share of f that a direct search must gain for another to be worth its calls.
const stillFalling = 0.01

// clearShare is the share of f by which ground is clearly lower, if that is above the noise.
const clearShare = 1e-9

// A fall by the factor farFall dominates the tests that judge by it. An f below nearZero counts as 0.
const farFall, nearZero = 1e4, 1e-10
