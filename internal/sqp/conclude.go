package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

// This file holds the last test, of a point that meets the conditions of first order. It is a minimum if the
// Lagrangian curves upwards along the limits that bind. Where the measured curvature does not
// show that, values decide.

const (
	// binding is the least multiplier that counts, as a share of the slope of f.
	binding = 1e-7
	// weakCurvature is the most that may be the error of a measurement, beside a diagonal of 1.
	weakCurvature = 1e-6
	// fastContraction is the factor by which Newton's last steps shrink at a regular minimum, at least.
	fastContraction = 0.1
)

// conclude ends the run at the iterate, where the step d is not worth taking, or moves to lower ground.
func (s *solver) conclude(d *direction) (f stop.Finding, over bool) {
	for _, move := range [...][]float64{d.downhill(), d.onwards()} {
		if lower := d.leap(move); lower.course == falls {
			return s.escape(lower)
		}
	}
	f, face := d.success(), d.face()
	for narrowed := slices.Clone(face); ; {
		z, curvature := d.weakest(narrowed)
		if curvature > weakCurvature {
			if !d.singular() {
				return f, true
			}
			z, curvature = slices.Clone(d.scaled.X), 0 // x may be an inflection
		}
		ahead := d.explore(face, z, firstProbe, curvature)
		if ahead.course == falls {
			return s.escape(ahead)
		}
		floats.Scale(-1, z)
		behind := d.explore(face, z, firstProbe, curvature)
		if behind.course == falls {
			return s.escape(behind)
		}
		if ahead.course == level || behind.course == level {
			f.Flat = true
			switch back := d.lookBack(face, z); {
			case back.course == falls:
				return s.escape(back)
			case back.course == rises && back.point.Finite() && back.point.F > s.At.F: // a tail: come down it again
				s.At = back.point
				return stop.Finding{}, true
			}
		}
		if !(curvature < -weakCurvature) || !holdBlocked(narrowed, z) {
			return f, true
		}
	}
}

// concludeAtCusp makes the iterate feasible, and ends the run there if f is as good as d could tell.
func (s *solver) concludeAtCusp(d *direction) (f stop.Finding, over bool) {
	before := s.At.F
	f, over = s.restore()
	if over || !s.Meets(s.At) || math.Abs(s.At.F-before) > stop.ClearDecrease*d.rounding {
		return f, over
	}
	copy(s.Multipliers, d.multipliers)
	return stop.Finding{Kind: stop.GainBelowNoise, Value: math.Abs(d.gain), Bound: d.rounding}, true
}

// escape moves to the lower ground that a probe has found.
func (s *solver) escape(lower probe) (f stop.Finding, over bool) {
	s.last, s.idle = direction{}, 0
	s.model.update(lower.point, true)
	s.Step(lower.point, step.NegativeCurvature)
	return f, false
}

// success returns the finding for an end at d.
func (d *direction) success() stop.Finding {
	switch bound := doubtedNoise * d.noise; {
	case d.belowThreshold(d):
		return stop.Finding{Kind: stop.GradientBelowThreshold, Value: num.MaxAbs(d.ProjectedGradient(d.multipliers)), Bound: d.GradStopThreshold}
	case d.gain <= bound:
		return stop.Finding{Kind: stop.GainBelowNoise, Value: max(d.gain, 0), Bound: bound}
	}
	return stop.Finding{Kind: stop.StepsNegligible, Value: d.length, Bound: max(d.length, negligibleStep)}
}

// singular reports whether the steps have shrunk only slowly, as they do where the curvature vanishes.
func (d *direction) singular() bool {
	return d.length > fastContraction*d.last.length && (d.length > negligibleStep || d.gain > doubtedNoise*d.noise) && !d.vertex()
}

// binds reports whether limit k has a multiplier that counts, and is no mere limit on the step.
func (d *direction) binds(k int) bool {
	if i := k - len(d.Constraints); i >= 0 && !d.Box.OnBound(i, d.At.X[i]) && !num.Finite(d.Box.Clearance(i, d.At.X[i])) {
		return false
	}
	return math.Abs(d.scaled.Multipliers[k]) > binding*(num.MaxAbs(d.slope)+binding)
}

// vertex reports whether as many limits bind as there are variables.
func (d *direction) vertex() bool {
	count := 0
	for k := range d.limits {
		if d.binds(k) {
			count++
		}
	}
	return count == len(d.units)
}

// face returns the limits, with an equality for each that binds.
func (d *direction) face() []qp.Limit {
	limits := slices.Clone(d.limits)
	for k := range limits {
		if l := &limits[k]; d.binds(k) || l.Lower == l.Upper {
			l.Lower, l.Upper = 0, 0
		}
	}
	return limits
}

// weakest returns the least curvature on the null space of the limits that are equalities, and its
// direction. If several directions have next to none, it returns a mixture of those.
func (sub *subproblem) weakest(limits []qp.Limit) (z []float64, curvature float64) {
	n := len(sub.units)
	basis := sub.basis(func(k int) bool { return limits[k].Lower == limits[k].Upper })
	if basis.Rank == n {
		return nil, math.Inf(1)
	}
	null := basis.Vectors.Slice(basis.Rank, n, 0, n)
	reduced, shifted := num.Congruent(null, sub.hessian), mat.NewSymDense(n-basis.Rank, nil)
	shifted.CopySym(reduced)
	for i := range n - basis.Rank {
		shifted.SetSym(i, i, shifted.At(i, i)-weakCurvature)
	}
	var eigen mat.EigenSym
	if qp.Factorize(shifted, 0) != nil || !eigen.Factorize(reduced, true) {
		return nil, math.Inf(1)
	}
	values, shares := eigen.RawValues(), make([]float64, n-basis.Rank)
	num.Generic(shares, uint64(sub.steps))
	for j, value := range values {
		if j > 0 && (values[0] < -weakCurvature || value > weakCurvature) {
			shares[j] = 0
		}
	}
	var direction mat.Dense
	direction.Product(null.T(), eigen.RawQ(), mat.NewVecDense(len(shares), shares))
	return direction.RawMatrix().Data, values[0]
}

// holdBlocked makes equalities of the active limits that z breaks or, if those matter more, that −z does. It
// reports whether there are any.
func holdBlocked(limits []qp.Limit, z []float64) bool {
	var blocking [2][]int
	var lost [2]float64
	for k, l := range limits {
		for side, change := range [...]float64{l.Value(z), -l.Value(z)} {
			room := l.Upper
			if change < 0 {
				room = -l.Lower
			}
			if l.Lower < l.Upper && room <= negligibleStep && math.Abs(change) > negligibleStep {
				blocking[side], lost[side] = append(blocking[side], k), lost[side]+change*change
			}
		}
	}
	chosen := blocking[0]
	if lost[1] < lost[0] {
		chosen = blocking[1]
	}
	for _, k := range chosen {
		limits[k].Lower, limits[k].Upper = 0, 0
	}
	return chosen != nil
}
