package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
)

// This file searches for a lower value of the merit function f + Σ μₖ·violationₖ.

const (
	// penaltyMargin keeps each μ above its multiplier, so that a step towards feasibility gains something.
	penaltyMargin = 1.5
	// mostPenalty bounds what is kept of an earlier μ, as a multiple of what the present slopes amount to.
	// Its rounding would hide f.
	mostPenalty = 10
	// sufficient is the share of the promised gain that a trial must show: Armijo's condition.
	sufficient = 1e-4
	// A trial that gains the share ample of the merit is taken whatever was promised, which next to a pole is vast.
	ample = 0.1
	// A failed trial is shortened to between shortestCut and longestCut of its length.
	shortestCut, longestCut = 0.1, 0.5
	// noiseRoundings is the noise of the merit function, in roundings of its terms. It covers a long sum.
	noiseRoundings = 4
	// doubtedNoise is the factor by which that may fall short, where terms cancel inside a function.
	doubtedNoise = 1e3
	// mostNoise is the most of f, or of 1, that counts as noise. Slopes that suggest more are those of a singularity.
	mostNoise = 1e-10
)

// weighViolations sets the penalties for the step d by the rule of Powell (1978), which lets them fall
// slowly, and then d's gain and noise.
func (s *solver) weighViolations(d *direction) {
	p := s.At
	change := num.AbsDot(p.Slope, s.Sizes) + num.AbsDot(d.multipliers, s.Scales)
	d.gain = -floats.Dot(p.Slope, d.move)
	for k, c := range s.Constraints {
		least := penaltyMargin * math.Abs(d.multipliers[k])
		s.penalties[k] = max(least, min((s.penalties[k]+least)/2, mostPenalty*change/s.Scales[k]))
		d.gain += s.penalties[k] * (c.Violation(p.Values[k]) - c.Violation(p.Values[k]+floats.Dot(p.Rows[k], d.move)))
	}
	for k, w := range s.Weights(p, s.penalties) {
		d.rounding += noiseRoundings * math.Abs(w) * s.Rounding(p, k)
	}
	d.noise = min(d.rounding, mostNoise*max(math.Abs(p.F), 1))
	if s.Central { // the gain itself is no better than the gradient
		d.noise += s.GradientError(p, len(s.Constraints)) * num.AbsDot(p.Slope, d.move)
	}
}

// merit returns the merit function at p.
func (s *solver) merit(p *constraint.Point) float64 {
	sum := p.F
	for k, c := range s.Constraints {
		sum += s.penalties[k] * c.Violation(p.Values[k])
	}
	return sum
}

// trial evaluates x + t·move + t²·bend, where bend may be nil.
func (s *solver) trial(t float64, move, bend []float64) *constraint.Point {
	x := floats.AddScaledTo(make([]float64, len(move)), s.At.X, t, move)
	if bend != nil {
		floats.AddScaled(x, t*t, bend)
	}
	for i, v := range x { // what rounding leaves of the way to a bound
		bound := s.Box.Towards(i, move[i])
		if move[i] != 0 && math.Abs(v-bound) <= num.Rounding*s.Sizes[i] && s.inset.Towards(i, move[i]) == bound {
			x[i] = bound
		}
	}
	s.Box.Project(x, s.At.X)
	return s.Evaluate(x)
}

// search backtracks along d. It returns a lower point with its gradients, and its share of the step. If
// there is none the share is 0, unless a bound has proved singular, so that the step must be solved for again.
func (s *solver) search(d *direction) (_ *constraint.Point, share float64) {
	from := s.At
	start := s.merit(from)
	if !(d.gain > -d.rounding) {
		return nil, 0
	}
	var bend []float64
	for t := 1.0; t == 1 || t*d.length > num.Eps && t*d.gain > d.noise; {
		p := s.trial(t, d.move, bend)
		rise, allowed := s.merit(p)-start, d.rounding-min(sufficient*t*d.gain, ample*math.Abs(start))
		lower := p.Finite() && rise <= allowed
		switch {
		case lower && s.Derive(p):
			return p, t
		case (lower || !p.Finite()) && s.MarkSingular(p, from):
			s.Resize(from.X)
			return nil, t
		case t == 1 && bend == nil && p.Finite() && !d.elastic && s.Curved() && s.onlyConstraintsFail(p, d, start+allowed):
			bend = d.correction(p)
			if bend != nil {
				continue
			}
		}
		cut := t * d.gain / 2 / (rise + t*d.gain) // the least of the parabola
		if !(cut > 0) || lower {
			cut = longestCut
		}
		t *= min(max(cut, shortestCut), longestCut)
	}
	return nil, 0
}

// onlyConstraintsFail reports whether the Lagrangian at the whole step p is below the given merit. Then
// only the curvature of the constraints has spoilt the step, which is the effect of Maratos.
func (s *solver) onlyConstraintsFail(p *constraint.Point, d *direction, merit float64) bool {
	lagrangian := p.F
	for k, multiplier := range d.multipliers {
		lagrangian -= multiplier * (p.Values[k] - s.At.Values[k] - floats.Dot(s.At.Rows[k], d.move))
	}
	return lagrangian <= merit
}

// correction returns the second-order correction of d, which has led to p: the change in the step if the
// constraints have the values that p shows. It returns nil if that is longer than d.
func (d *direction) correction(p *constraint.Point) []float64 {
	limits := slices.Clone(d.limits)
	d.shift(limits, d.limits, p, d.move)
	corrected := d.convex.Solve(d.slope, limits)
	if corrected == nil {
		return nil
	}
	bend := d.moveOf(corrected)
	floats.Sub(bend, d.move)
	if num.MaxRatio(bend, d.Sizes) > d.length {
		return nil
	}
	return bend
}
