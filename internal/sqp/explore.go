package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
	"github.com/yand/yand/internal/stop"
)

// This file probes along the constraints, in a direction that the model says too little about.

const (
	// The first probe is firstProbe sizes long, and each further one shorter by the factor probeCut. There are
	// mostProbes, unless negative curvature promises more.
	firstProbe, probeCut, mostProbes = 0.25, 0.25, 2
	// mostCorrections bounds the steps that take a probe back to the constraints. Each gains a digit or so.
	mostCorrections = 6
	// backProbes leave a quarter of the way back each, and so span three decades.
	backProbes = 5
	// dwarfed is a slope that leaves a step under 1e-4 of a size, beside a curvature of 1.
	dwarfed = 1e-4
	// vast is the growth of x at which its start has lost half of its digits.
	vast = 1e8
)

// course is what the Lagrangian does in some direction.
type course int

const (
	blocked course = iota
	rises
	level
	falls
)

// probe is a course, and the point that shows it. One that falls has its gradients.
type probe struct {
	course course
	point  *constraint.Point
}

// inSizes returns the length of z, which is in the units of the subproblem.
func (sub *subproblem) inSizes(z []float64) float64 {
	return num.MaxRatio(floats.MulTo(make([]float64, len(z)), z, sub.units), sub.Sizes)
}

// explore probes on the face along z, which has the given curvature, up to the given length in sizes.
func (d *direction) explore(face []qp.Limit, z []float64, length, curvature float64) (seen probe) {
	n, from := len(z), d.At
	target := floats.ScaleTo(make([]float64, n), -length/d.inSizes(z), z)
	for k := 0; ; k++ {
		square := floats.Dot(target, target)
		margin := max(stop.ClearDecrease*d.noise, num.Eps*d.fUnit*square)
		promising := curvature < -weakCurvature && -curvature*square*d.fUnit > max(margin, num.Eps*d.fUnit)
		if k >= mostProbes && !promising {
			return seen
		}
		nearest := qp.Unit(n).Solve(target, face)
		if nearest == nil || floats.Norm(nearest.X, 2) <= closeStep*math.Sqrt(square) {
			return seen
		}
		p := d.trial(1, d.moveOf(nearest), nil)
		rise := p.F - from.F
		for k, multiplier := range d.Multipliers {
			rise -= multiplier * (p.Values[k] - from.Values[k])
		}
		if rise < -margin {
			if lower := d.correct(face, p, margin); lower != nil && d.Derive(lower) {
				return probe{falls, lower}
			}
		} else if k == 0 && rise <= margin && curvature >= -weakCurvature {
			return probe{level, p}
		} else if k == 0 {
			seen = probe{rises, p}
		}
		floats.Scale(probeCut, target)
	}
}

// lookBack probes along the level direction z towards the start, while no limit is in the way.
func (d *direction) lookBack(face []qp.Limit, z []float64) (seen probe) {
	back := floats.SubTo(make([]float64, len(z)), d.Start.X, d.At.X)
	floats.Div(back, d.units)
	floats.ScaleTo(back, floats.Dot(back, z)/floats.Dot(z, z), z)
	if d.inSizes(back) <= firstProbe || d.At.F == d.Start.F {
		return seen
	}
	// A variable may have grown by decades, and f may dip anywhere in those.
	for k := 1; k <= backProbes && seen.course != rises && seen.course != falls; k++ {
		move := floats.ScaleTo(make([]float64, len(z)), 1-math.Pow(probeCut, float64(k)), back)
		if slices.ContainsFunc(face, func(l qp.Limit) bool {
			return l.Lower < l.Upper && (l.Value(move) < l.Lower || l.Value(move) > l.Upper)
		}) {
			break
		}
		seen = d.explore(face, move, d.inSizes(move), 0)
	}
	return seen
}

// downhill returns a move down the slope of f if the curvature of the constraints dwarfs that slope, and otherwise
// nil. A constraint whose gradient vanishes may only touch its limit.
func (d *direction) downhill() []float64 {
	if steepest := num.MaxAbs(d.slope); steepest == 0 || steepest > dwarfed || num.MaxAbs(d.Multipliers) == 0 || !d.Curved() {
		return nil
	}
	move := floats.MulTo(make([]float64, len(d.slope)), d.At.Slope, d.Sizes)
	floats.Scale(-firstProbe/num.MaxAbs(move), move)
	return floats.MulTo(move, move, d.Sizes)
}

// onwards returns the way that the run has come if that is vast, and otherwise nil. Far out, rounding can close
// the gap between two constraints.
func (d *direction) onwards() []float64 {
	if num.MaxAbs(d.At.X) < vast*max(num.MaxAbs(d.Start.X), 1) {
		return nil
	}
	return floats.SubTo(make([]float64, len(d.slope)), d.At.X, d.Start.X)
}

// leap tries a move, which may be nil, whatever the linearised constraints say of it.
func (d *direction) leap(move []float64) probe {
	if move == nil || d.MaxStep > 0 && num.MaxAbs(move) > d.MaxStep {
		return probe{}
	}
	if p := d.trial(1, move, nil); p.F < d.At.F-stop.ClearDecrease*d.noise && d.Meets(p) && d.Derive(p) {
		return probe{falls, p}
	}
	return probe{}
}

// correct takes p back to the constraints by the chord method, which keeps the gradients of the iterate. It
// returns the first point that is all but feasible and lower by the margin, or nil.
func (d *direction) correct(face []qp.Limit, p *constraint.Point, margin float64) *constraint.Point {
	from, limits := d.At, slices.Clone(face)
	for range mostCorrections {
		if !p.Finite() {
			break
		}
		if d.Infeasibility(p) <= closeStep && d.merit(p) < d.merit(from)-margin {
			return p
		}
		move := floats.SubTo(make([]float64, len(p.X)), p.X, from.X)
		d.shift(limits, face, p, move)
		floats.Div(move, d.units)
		floats.Scale(-1, move)
		nearest := qp.Unit(len(move)).Solve(move, limits)
		if nearest == nil || !d.Curved() {
			break
		}
		p = d.trial(1, d.moveOf(nearest), nil)
	}
	return nil
}
