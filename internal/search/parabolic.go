package search

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file searches on values alone, for a gradient that costs many of them.

const (
	// worthwhile is the share of its gain so far that a further trial must promise. It is
	// small, since a trial costs one value and a step dozens.
	worthwhile = 0.01
	// worthwhileForResiduals is the same where a step costs only a Jacobian.
	worthwhileForResiduals = 0.1
	// steepRise is the rise beyond the best trial, as a multiple of the fall before it, from
	// which it says nothing of the parabola there.
	steepRise = 10
	// coarseGrowth lengthens a first trial that is too short for f to show.
	coarseGrowth = 1e3
	// refinements bounds the trials between two others, once f has been lowered.
	refinements = 3
	// A trial that does not lower f is cut to between these shares. The first is squared
	// at each repeat, since f may rise far faster than a parabola.
	deepestCut, leastCut = 0.1, 0.5
	// apart is the least gap between a new trial and the others, as a share of the interval.
	apart = 0.1
)

// parabolic looks for the least value by the parabola through the best trial and its
// neighbours. The slope at the start stands in for a missing one.
func parabolic(l *Line) {
	start, enough := l.Start, worthwhile
	if l.eval.Hessian.Partial {
		enough = worthwhileForResiduals
	}
	before, left, best, right := start, start, start, Knot{Step: math.Inf(1)}
	step, cut, growth, refined := l.Path.First, deepestCut, float64(maxGrowth), 0
	for trial := range l.MaxTrials() {
		k, ok := l.Try(task.Func, min(step, l.Path.Last))
		switch {
		case !ok:
			return
		case k.Value < best.Value && k.Step > best.Step:
			before, left, best = left, best, k
		case k.Value < best.Value:
			best, right = k, best
		case k.Step > best.Step:
			right = k
		default:
			left = k
		}
		if best.Step == 0 {
			step, _ = tangentParabola(start, right)
			if !num.Finite(right.Value) {
				step = backOff * right.Step * cut / deepestCut
			}
			step, cut = min(num.Larger(cut*right.Step, step), leastCut*right.Step), max(cut*cut, leastBackOff)
			// f may be too coarse to show so short a step.
			if predicted := (Knot{Value: start.Value + k.Step*start.Slope}); level(k, start) && level(predicted, start) && k.Step < l.Path.Last && trial == 0 {
				right.Step, step, cut = math.Inf(1), k.Step*coarseGrowth, deepestCut
			}
			continue
		}
		var least float64
		switch closed := num.Finite(right.Step); {
		case left.Step == 0 && !(closed && num.Finite(right.Value)):
			step, least = tangentParabola(start, best)
		case closed && num.Finite(right.Value):
			step, least = threePoint(left, best, right)
			if left.Step == 0 && right.Value-best.Value > steepRise*(start.Value-best.Value) {
				step, least = tangentParabola(start, best)
			}
		default:
			step, least = threePoint(before, left, best)
		}
		content := best.Value-least <= enough*(start.Value-best.Value)
		l.Accepted = content || refined == refinements || best.Step == l.Path.Last && step >= best.Step
		if l.Accepted {
			l.Accepted = num.Finite(right.Value) || content
			return
		}
		if step > best.Step && !num.Finite(right.Step) {
			step = min(max(step, minGrowth*best.Step), growth*best.Step)
			if trial >= patience {
				growth *= 2
			}
			continue
		}
		end := right
		refined++
		if step < best.Step {
			end = left
		}
		share := (step - best.Step) / (end.Step - best.Step)
		step = best.Step + min(max(share, apart), leastCut)*(end.Step-best.Step)
	}
}

// tangentParabola returns the least point and value of the parabola through b that has
// the value and the slope of a. If it has none, they are +Inf and −Inf.
func tangentParabola(a, b Knot) (step, least float64) {
	width := b.Step - a.Step
	return vertex(a, a.Slope, ((b.Value-a.Value)/width-a.Slope)/width)
}

// threePoint is the same for the one through three knots.
func threePoint(a, b, c Knot) (step, least float64) {
	left, right := (b.Value-a.Value)/(b.Step-a.Step), (c.Value-b.Value)/(c.Step-b.Step)
	half := (right - left) / (c.Step - a.Step)
	return vertex(b, left+half*(b.Step-a.Step), half)
}

// vertex is the same for k.Value + slope·t + half·t², where t is the distance from k.
func vertex(k Knot, slope, half float64) (step, least float64) {
	if !(half > 0) {
		return math.Inf(1), math.Inf(-1)
	}
	t := -slope / (2 * half)
	return k.Step + t, k.Value + slope*t/2
}
