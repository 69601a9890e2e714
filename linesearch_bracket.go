package yand

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
	funcGrad = optimize.FuncEvaluation | optimize.GradEvaluation

	// maxTrials bounds every line search. Halving that often spans 60 orders
	// of magnitude.
	maxTrials = 200
	// defaultDecrease is the usual share of the predicted decrease that a step
	// must achieve, and the paper's.
	defaultDecrease = 1e-4

	// minGrowth and maxGrowth bound the growth of a step that is too short, so
	// that the search neither creeps nor leaps over a valley. After patience
	// trials the lower bound grows, and after as many leaps the upper one: the
	// first step was far off.
	minGrowth, maxGrowth, patience = 1.1, 4, 4
	// edgeMargin keeps a trial this share of the interval away from its ends.
	edgeMargin = 1e-3
	// slowShrink is the share of the interval that may be left after two
	// trials before the next one bisects (Moré and Thuente's value).
	slowShrink = 0.66
	// backOff is the first shortening of a step whose value is not finite. It
	// is squared at each repeat, but not beyond leastBackOff.
	backOff, leastBackOff = 0.3, 1e-30
	// wideRatio is the ratio of the ends above which bisection is geometric.
	wideRatio = 10
	// cubicPower is the fastest growth that a cubic can follow.
	cubicPower = 3
	// flatValues is the relative gap below which two values are too close for
	// their difference to shape an interpolant.
	flatValues = 1e3 * num.Eps
)

// knot is a step with the value and the slope there.
type knot struct{ step, value, slope float64 }

func (k knot) finite() bool { return num.Finite(k.value) && num.Finite(k.slope) }

// bracket closes in on a minimum along a line, for Exact and StrongWolfe.
type bracket struct {
	start knot
	best  knot // the lowest so far; its slope points towards other
	other knot // the far end of the interval, or the previous best while open
	open  bool // no trial has gone too far yet

	step    float64 // the trial being evaluated
	trials  int
	leaps   int        // the trials that grew by as much as they might
	widths  [2]float64 // of the interval, after the last two trials
	backOff float64
}

func (b *bracket) init(value, slope, step float64) {
	start := knot{0, value, slope}
	*b = bracket{start: start, best: start, open: true, step: step, backOff: backOff}
	b.widths = [2]float64{math.Inf(1), math.Inf(1)}
}

// add takes in the trial, and reports whether it is the new best.
func (b *bracket) add(value, slope, decrease float64) bool {
	b.trials++
	k := knot{b.step, value, slope}
	if !k.finite() || value > b.start.value+decrease*k.step*b.start.slope || value > b.best.value && !level(k, b.best) {
		b.other, b.open = k, false
		return false
	}
	if slope*(k.step-b.best.step) >= 0 {
		b.other, b.open = b.best, false
	} else if b.open {
		b.other = b.best
	}
	b.best = k
	return true
}

func level(a, b knot) bool { return math.Abs(a.value-b.value) <= flatValues*math.Abs(a.value) }

// advance chooses the next trial, and reports whether there is one.
func (b *bracket) advance() bool {
	if b.open {
		b.step = b.extrapolate()
	} else {
		b.step = b.interpolate()
	}
	return b.trials < maxTrials-1 && num.Finite(b.step) && b.step != b.best.step && b.step != b.other.step
}

func (b *bracket) extrapolate() float64 {
	shortest := b.best.step * min(minGrowth*math.Exp2(float64(max(b.trials-patience, 0))), maxGrowth)
	longest := b.best.step * maxGrowth * math.Exp2(float64(max(b.leaps+1-patience, 0)))
	if step := cubicMinimum(b.other, b.best); b.best.step < step && step < longest {
		return max(step, shortest)
	}
	b.leaps++
	return longest
}

func (b *bracket) interpolate() float64 {
	near, far := b.best, b.other
	width := far.step - near.step
	slow := math.Abs(width) > slowShrink*b.widths[0]
	b.widths = [2]float64{b.widths[1], math.Abs(width)}
	step := math.NaN()
	switch {
	case !far.finite() && near.step == 0:
		step = far.step * b.backOff
		b.backOff = max(b.backOff*b.backOff, leastBackOff)
		return step
	case far.finite() && !slow:
		if step = powerMinimum(near, far); math.IsNaN(step) {
			step = cubicMinimum(near, far)
		}
	}
	if share := (step - near.step) / width; share >= 0 && share <= 1 {
		margin := edgeMargin
		if level(near, far) {
			margin = 0 // the slopes alone are converging on a root
		}
		return near.step + width*min(max(share, margin), 1-margin)
	}
	if lo, hi := min(near.step, far.step), max(near.step, far.step); lo > 0 && hi > wideRatio*lo {
		return math.Sqrt(lo) * math.Sqrt(hi)
	}
	return near.step + width/2
}

// cubicMinimum returns the minimiser of the cubic through two knots, or NaN.
// Where their values are level it returns the zero of the line through their
// slopes.
func cubicMinimum(a, b knot) float64 {
	width := b.step - a.step
	scale := max(math.Abs(a.slope), math.Abs(b.slope))
	p, q := a.slope/scale, b.slope/scale
	if level(a, b) {
		return a.step + width*p/(p-q)
	}
	// In t = (step − a.step)/width the slope is p + 2c₂t + 3c₃t².
	mean := (b.value - a.value) / width / scale
	c2, c3 := 3*mean-2*p-q, p+q-2*mean
	return a.step - width*p/(c2+math.Copysign(math.Sqrt(c2*c2-3*c3*p), width))
}

// powerMinimum fits the tangent at near plus a power of the distance, and
// returns its minimiser. It returns NaN if a cubic would do.
func powerMinimum(near, far knot) float64 {
	width, turn := far.step-near.step, far.slope-near.slope
	power := turn * width / (far.value - near.value - near.slope*width)
	if !(power > cubicPower) || far.slope*width <= 0 || level(near, far) {
		return math.NaN()
	}
	return near.step + width*math.Pow(-near.slope/turn, 1/(power-1))
}

// fraction returns value, or fallback if that is 0, with an error unless the
// result lies strictly between 0 and 1.
func fraction(field string, value, fallback float64) (float64, error) {
	if value = cmp.Or(value, fallback); !(0 < value && value < 1) {
		return 0, optionError(field, value, "between 0 and 1, or 0 for the default")
	}
	return value, nil
}

// checkLine returns an error unless a search can start with these values.
func checkLine(value, slope, step float64) error {
	switch {
	case !num.Finite(value) || !(slope < 0):
		return optimize.ErrNonDescentDirection
	case !(step > 0) || !num.Finite(step):
		return optimize.ErrLinesearcherBound
	}
	return nil
}
