package search

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// MaxTrials bounds every line search. Halving that often spans 60 orders
	// of magnitude.
	MaxTrials = 200
	// SufficientDecrease is the usual share of the predicted decrease that a step
	// must achieve, and the paper's.
	SufficientDecrease = 1e-4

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

// Knot is a step with the value and the slope there.
type Knot struct{ Step, Value, Slope float64 }

func (k Knot) finite() bool { return num.Finite(k.Value) && num.Finite(k.Slope) }

// Bracket closes in on a minimum along a line by safeguarded interpolation, after
// Moré and Thuente, ACM TOMS 20(3), 1994.
type Bracket struct {
	Start Knot
	Best  Knot // the lowest so far; its slope points towards Other
	Other Knot // the far end of the interval, or the previous best while open
	Open  bool // no trial has gone too far yet

	Step    float64 // the trial being evaluated
	trials  int
	leaps   int        // the trials that grew by as much as they might
	widths  [2]float64 // of the interval, after the last two trials
	shorten float64    // the next factor for a step that is not finite
}

// Init starts from the value and the slope at 0, with the given first trial.
func (b *Bracket) Init(value, slope, step float64) {
	start := Knot{0, value, slope}
	*b = Bracket{Start: start, Best: start, Open: true, Step: step, shorten: backOff}
	b.widths = [2]float64{math.Inf(1), math.Inf(1)}
}

// Add takes in the trial, and reports whether it is the new best. For that it must
// achieve the given share of the decrease that the first slope predicts.
func (b *Bracket) Add(value, slope, decrease float64) bool {
	b.trials++
	k := Knot{b.Step, value, slope}
	// A trial may be too short to change f. Its slope then tells which way to go.
	tooShort := level(k, b.Start) && slope < 0 && level(Knot{Value: b.Start.Value + k.Step*b.Start.Slope}, b.Start)
	insufficient := value > b.Start.Value+decrease*k.Step*b.Start.Slope && !tooShort
	risen := value > b.Best.Value && !level(k, b.Best)
	if !k.finite() || insufficient || risen {
		b.Other, b.Open = k, false
		return false
	}
	if slope*(k.Step-b.Best.Step) >= 0 {
		b.Other, b.Open = b.Best, false
	} else if b.Open {
		b.Other = b.Best
	}
	b.Best = k
	return true
}

// level reports whether two values are equal but for rounding.
func level(a, b Knot) bool { return math.Abs(a.Value-b.Value) <= flatValues*math.Abs(a.Value) }

// Advance chooses the next trial, and reports whether there is one.
func (b *Bracket) Advance() bool {
	if b.Open {
		b.Step = b.extrapolate()
	} else {
		b.Step = b.interpolate()
	}
	return b.trials < MaxTrials-1 && num.Finite(b.Step) && b.Step != b.Best.Step && b.Step != b.Other.Step
}

func (b *Bracket) extrapolate() float64 {
	shortest := b.Best.Step * min(minGrowth*math.Exp2(float64(max(b.trials-patience, 0))), maxGrowth)
	longest := b.Best.Step * maxGrowth * math.Exp2(float64(max(b.leaps+1-patience, 0)))
	if step := cubicMinimum(b.Other, b.Best); b.Best.Step < step && step < longest {
		return max(step, shortest)
	}
	b.leaps++
	return longest
}

func (b *Bracket) interpolate() float64 {
	near, far := b.Best, b.Other
	width := far.Step - near.Step
	slow := math.Abs(width) > slowShrink*b.widths[0]
	b.widths = [2]float64{b.widths[1], math.Abs(width)}
	step := math.NaN()
	switch {
	case !far.finite() && near.Step == 0:
		step = far.Step * b.shorten
		b.shorten = max(b.shorten*b.shorten, leastBackOff)
		return step
	case far.finite() && !slow:
		step = powerMinimum(near, far)
		if math.IsNaN(step) {
			step = cubicMinimum(near, far)
		}
	}
	if share := (step - near.Step) / width; share >= 0 && share <= 1 {
		margin := edgeMargin
		if level(near, far) {
			margin = 0 // the slopes alone are converging on a root
		}
		return near.Step + width*min(max(share, margin), 1-margin)
	}
	if lo, hi := min(near.Step, far.Step), max(near.Step, far.Step); lo > 0 && hi > wideRatio*lo {
		return math.Sqrt(lo) * math.Sqrt(hi)
	}
	return near.Step + width/2
}

// cubicMinimum returns the minimiser of the cubic through two knots, or NaN.
// Where their values are level it returns the zero of the line through their
// slopes.
func cubicMinimum(a, b Knot) float64 {
	width := b.Step - a.Step
	scale := max(math.Abs(a.Slope), math.Abs(b.Slope))
	p, q := a.Slope/scale, b.Slope/scale
	if level(a, b) {
		return a.Step + width*p/(p-q)
	}
	// In t = (step − a.Step)/width the slope is p + 2c₂t + 3c₃t².
	mean := (b.Value - a.Value) / width / scale
	c2, c3 := 3*mean-2*p-q, p+q-2*mean
	return a.Step - width*p/(c2+math.Copysign(math.Sqrt(c2*c2-3*c3*p), width))
}

// powerMinimum fits the tangent at near plus a power of the distance, and
// returns its minimiser. It returns NaN if a cubic would do.
func powerMinimum(near, far Knot) float64 {
	width, turn := far.Step-near.Step, far.Slope-near.Slope
	power := turn * width / (far.Value - near.Value - near.Slope*width)
	if !(power > cubicPower) || far.Slope*width <= 0 || level(near, far) {
		return math.NaN()
	}
	return near.Step + width*math.Pow(-near.Slope/turn, 1/(power-1))
}
