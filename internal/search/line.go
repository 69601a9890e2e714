package search

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/edge"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// wallTrials is the number of trials that a search may take once it has both lowered
	// f and left the domain. Going right up to the edge would leave the next step no
	// room, and many an f is all rounding there.
	wallTrials = 2
	// noisyTrials bounds a search whose gain is below the noise of f, where the
	// slopes may be noise too. roundingTrials bounds one where they surely are.
	noisyTrials, roundingTrials = 8, 2
	// steepSlope is the share of the first slope that is left halfway to the
	// minimum of a parabola. With more, a step has stopped short.
	steepSlope = 0.5
	// farTrial is the multiple of the first trial beyond which a value that is not
	// finite is taken for overflow, and not for an edge of the domain.
	farTrial = 1e3
)

// Searcher chooses a step by calling Line.Try, and Line.Accept if it is content.
// An error ends the run.
type Searcher interface {
	Search(l *Line) error
}

// Outcome is what a search saw, apart from its best point.
type Outcome struct {
	// Accepted tells that the Searcher chose the best point itself. If it gave
	// up with a reason, that is in Err.
	Accepted bool
	Err      error
	// Blocked tells that a trial left the domain of f.
	Blocked bool
	// Short tells that f still falls steeply at the best point.
	Short bool
	// MinusInf tells that f was −Inf at a trial.
	MinusInf bool
}

// Line is f along a path from the iterate. Whatever a Searcher asks of it, it
// keeps the lowest finite trial.
type Line struct {
	At   *iterate.Iterate
	Path Path
	// Trial is the point last evaluated, and Best is the result of a search.
	// Between searches the solver may lend both out.
	Trial, Best iterate.Point

	// Start is the value and the slope at the step 0.
	Start Knot
	// BelowNoise tells that f is too coarse to show the gain. Values are then
	// given relative to the start, and those within the noise are replaced by the
	// integral of the slope.
	BelowNoise bool
	// Patient counts against wallTrials only the trials after one that left the domain. It
	// lets a user's search, which may be an exact one, go on to its own end.
	Patient bool
	Outcome

	bounds   *box.Box
	surveyor *edge.Surveyor
	scales   *scale.Scales
	eval     *deriv.Evaluator

	known, bestKnown    optimize.Operation // what has been evaluated of Trial and Best
	trialStep, bestStep float64
	previous            Knot    // the last trial below the noise
	wall                float64 // the shortest step that left the domain
	walls               int     // the trials since f was lowered and the domain left
}

// Init allocates the buffers. The path keeps to inset, a part of the surveyor's box.
func (l *Line) Init(s *edge.Surveyor, inset *box.Box) {
	at := s.At
	l.At, l.bounds, l.Path.Box, l.scales, l.eval, l.surveyor = at, s.Box, inset, s.Scales, s.Eval, s
	num.Vectors(len(at.X), &l.Path.D, &l.Path.W, &l.Trial.X, &l.Trial.G, &l.Best.X, &l.Best.G)
}

// Run has s search along Path. It reports whether Best, with its gradient, is a
// point worth moving to.
func (l *Line) Run(s Searcher, belowNoise bool) (found bool, err error) {
	at := l.At
	l.Start, l.BelowNoise, l.Outcome = Knot{0, at.F, l.Path.Slope(at.X, at.G, 0)}, belowNoise, Outcome{}
	l.trialStep, l.bestStep, l.Best.F, l.wall, l.walls = 0, 0, at.F, math.Inf(1), 0
	if belowNoise {
		l.Start.Value = 0
		l.previous = l.Start
	}
	descends := l.Start.Slope < 0 && num.Finite(l.Start.Slope)
	if !descends || !l.Allows(min(l.Path.First, l.Path.Last)) {
		return false, nil
	}
	if err := s.Search(l); err != nil || l.MinusInf || l.bestStep == 0 {
		return false, err
	}
	visible := at.F-l.Best.F > l.scales.Resolution()
	vouched := l.Accepted && (belowNoise || l.Best.F < at.F)
	if !visible && !vouched {
		return false, nil
	}
	if l.bestKnown&task.Grad == 0 {
		l.eval.Evaluate(task.Grad, &l.Best)
	}
	if !l.Best.Finite() {
		l.Blocked = true
		return false, nil
	}
	l.Short = !l.Blocked && l.Path.Slope(l.Best.X, l.Best.G, l.bestStep) < steepSlope*l.Start.Slope
	return true, nil
}

// MaxTrials returns the number of trials that the search may take.
func (l *Line) MaxTrials() int {
	switch {
	case l.BelowNoise && l.eval.Grades.Gradient.Exact() && !l.eval.GradientExceeds(1):
		return roundingTrials
	case l.BelowNoise:
		return noisyTrials
	}
	return MaxTrials
}

// Allows reports whether step is positive, and shorter than every trial that left
// the domain.
func (l *Line) Allows(step float64) bool { return 0 < step && step < l.wall }

// Restart returns a step from which to search again, if the search has only met
// the edge of the domain and has found nothing lower.
func (l *Line) Restart() (step float64, ok bool) {
	return l.wall * backOff, num.Finite(l.wall) && l.bestStep == 0
}

// Try evaluates what op asks for at step. Outside the domain the value is +Inf.
// If ok is false the search must end.
func (l *Line) Try(op optimize.Operation, step float64) (k Knot, ok bool) {
	at, t, asked := l.At, &l.Trial, op
	if step != l.trialStep {
		if l.bestStep > 0 && num.Finite(l.wall) && !l.BelowNoise && (!l.Patient || !num.Finite(t.F)) {
			l.walls++
			if l.walls > wallTrials {
				return k, false
			}
		}
		l.Path.Place(t.X, at.X, step)
		invisible := !l.BelowNoise && step < l.trialStep && -l.Start.Slope*step < l.scales.Resolution()
		if invisible || floats.Equal(t.X, at.X) {
			return k, false
		}
		l.trialStep, l.known = step, 0
	}
	op |= task.Func
	if l.BelowNoise {
		op = task.FuncGrad
	}
	lands := l.known == 0 && l.bounds.Lands(at.X, t.X)
	if lands && l.eval.Grades.Gradient.Free() {
		op = task.FuncGrad // on a bound f may be finite where its slope is not, as √x is
	}
	sloped := (op|l.known)&task.Grad != 0
	if !l.eval.Grades.Gradient.Free() && !l.BelowNoise {
		op = task.Func
	}
	op &^= l.known
	if !num.AllFinite(t.X) {
		t.F = math.NaN()
	} else if op != 0 {
		l.eval.Evaluate(op, t)
		l.known |= op
	}
	if lands && !math.IsInf(t.F, -1) && l.surveyor.Inspect(t) {
		l.Path.Box.Inset(l.bounds, at.X) // and try again, clear of that bound
		l.trialStep = 0
		return l.Try(asked, step)
	}
	k = Knot{step, t.F, math.NaN()}
	if l.known&task.Grad != 0 {
		k.Slope = l.Path.Slope(t.X, t.G, step)
	} else if sloped && num.Finite(t.F) {
		k.Slope = l.slopeAt(step)
	}
	if !num.Finite(t.F) || sloped && !num.Finite(k.Slope) {
		l.hitWall(step)
		return Knot{step, math.Inf(1), math.NaN()}, !l.MinusInf
	}
	if t.F < l.Best.F || l.bestStep == step {
		l.keep()
	}
	if l.BelowNoise {
		k.Value = l.denoise(k)
		if math.Abs(t.F-at.F) <= l.scales.Resolution() {
			l.previous = k
		}
	}
	return k, true
}

// hitWall takes note of a trial outside the domain.
func (l *Line) hitWall(step float64) {
	l.wall, l.Blocked, l.MinusInf = min(l.wall, step), l.Blocked || step <= farTrial*l.Path.First, math.IsInf(l.Trial.F, -1)
	if l.bestStep == step { // its value was finite, but its gradient is not
		l.bestStep, l.Best.F = 0, l.At.F
	}
}

// denoise returns the change in f up to k. If that is within the noise, it comes
// from the slopes, by the trapezoidal rule from the previous trial, so that the two agree.
func (l *Line) denoise(k Knot) float64 {
	change := k.Value - l.At.F
	if math.Abs(change) <= l.scales.Resolution() {
		return l.previous.Value + (k.Step-l.previous.Step)*(l.previous.Slope+k.Slope)/2
	}
	return change
}

// Accept makes k, the last trial, the result, unless f rose there.
func (l *Line) Accept(k Knot) {
	l.Accepted = l.BelowNoise && k.Value <= 0 || l.Trial.F <= l.At.F
	if l.Accepted {
		l.keep()
	}
}

func (l *Line) keep() {
	l.Best.Copy(&l.Trial)
	l.bestStep, l.bestKnown = l.trialStep, l.known
}

// slopeAt returns the slope of f at the trial, from two more values of f. That is
// much cheaper than a differenced gradient.
func (l *Line) slopeAt(step float64) float64 {
	at, t := l.At, &l.Trial
	h := min(l.scales.Stride(l.Path.D, scale.Centred), step/2)
	value := func(step float64) float64 {
		l.Path.Place(t.G, at.X, step) // there is no gradient to keep
		return l.eval.Value(t.G)
	}
	lo, hi := value(step-h), value(step+h)
	if !num.Finite(hi) {
		return (t.F - lo) / h
	}
	return (hi - lo) / (2 * h)
}
