package stop

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
)

const (
	// clearDecrease is the multiple of the noise by which a probe must lower f.
	// Of many probes, some would pass a smaller one by chance.
	clearDecrease = 16
	// rung is the ratio of successive probes, and rungs bounds their number,
	// which spans 18 orders of magnitude. A flat direction is given flatRungs.
	rung, rungs, flatRungs = 4, 30, 6
	// flatNoise is the multiple of the noise below which a change in f counts as
	// none.
	flatNoise = 1e3
)

// escape looks for lower ground where the gradient points to none.
func (s *State) escape() Finding {
	s.Model.FindWeakest(s.Weakest)
	if s.KeepSaddles || s.History.Exhausted() {
		return Finding{}
	}
	if s.leaveSaddle() || s.leaveInflection() || s.leavePlateau() {
		return Finding{Kind: Escape, Regular: s.Stationary()}
	}
	return Finding{}
}

// leaveSaddle probes along the least curvature, unless that is plainly positive.
func (s *State) leaveSaddle() bool {
	m, z := s.Model, s.Weakest
	if !m.Degenerate() {
		return false
	}
	// The first probe would gain the scale of f, or is as long as the variables.
	length, count := s.Eval.Span(z), flatRungs
	if m.Least < 0 {
		if scale := s.History.scale(s.Eval.At.F); scale > 0 && m.Least < -model.FlatCurvature {
			length = math.Sqrt(scale / -m.Least)
		}
		// The last is the shortest whose gain f could show.
		visible := math.Log(-m.Least*length*length/m.Noise) / math.Log(rung*rung)
		if visible > flatRungs {
			count = int(min(visible, rungs))
		}
	}
	return s.lowerEitherWay(z, math.Copysign(length, -floats.Dot(z, s.Eval.At.G)), count)
}

// weak sets v to the given entries for the variables whose curvature, over their
// whole size, is nothing beside the scale of f, and to 0 for the others. It
// reports whether that leaves a direction.
func (s *State) weak(v []float64, entry func(i int) float64) (found bool) {
	bound := model.FlatCurvature * s.History.scale(s.Eval.At.F)
	for i, c := range s.Eval.Diag {
		if v[i] = 0; c*s.Eval.Size(i)*s.Eval.Size(i) <= bound {
			v[i] = entry(i)
		}
		found = found || v[i] != 0
	}
	return found
}

// travel returns how far variable i has come.
func (s *State) travel(i int) float64 { return s.Eval.At.X[i] - s.History.Start[i] }

// leaveInflection carries the weak variables on, as past the origin of x³. Their
// curvature is positive in its own scale, so leaveSaddle passes them over.
func (s *State) leaveInflection() bool {
	v := s.Direction
	return s.weak(v, func(i int) float64 { return cmp.Or(s.travel(i), s.Eval.Size(i)) }) && s.lowerEitherWay(v, 1, flatRungs)
}

// leavePlateau draws the variables that have no effect on f back towards 0, as
// when a rate has grown until its exponential underflows.
func (s *State) leavePlateau() bool {
	v := s.Direction
	for group := range min(len(v), deriv.FewVariables) {
		clear(v)
		flat := false
		for i := group; i < len(v); i += deriv.FewVariables {
			x := math.Abs(s.Eval.At.X[i])
			if x > Outward*s.Eval.Size(i) && (s.Eval.Diag[i]*x+math.Abs(s.Eval.At.G[i]))*x <= flatNoise*s.Model.Noise {
				v[i], flat = s.Eval.At.X[i], true
			}
		}
		for k, share := 0, 0.5; flat && k < rungs; k, share = k+1, share/2 {
			if s.lower(v, share-1) {
				return true
			}
			flat = math.Abs(s.Lower.F-s.Eval.At.F) <= clearDecrease*s.Model.Noise
		}
	}
	return false
}

// lowerEitherWay tries lower at ±length, and at count−1 shorter rungs.
func (s *State) lowerEitherWay(v []float64, length float64, count int) bool {
	for range count {
		if s.lower(v, length) || s.lower(v, -length) {
			return true
		}
		length /= rung
	}
	return false
}

// lower reports whether f is clearly lower at x + t·v, and if so leaves that
// point in Lower.
func (s *State) lower(v []float64, t float64) bool {
	p := s.Lower
	// What rounding has left of the fall so far is no escape either.
	terms := s.Eval.Terms()
	margin := max(clearDecrease*s.Model.Noise, s.History.negligible(s.Eval.At.F), num.Eps*min(s.History.StartF-s.Eval.At.F, terms*terms))
	if !s.Eval.Probe(p, v, t, optimize.FuncEvaluation) || !(p.F < s.Eval.At.F-margin) {
		return false
	}
	s.Eval.Evaluate(optimize.GradEvaluation, p)
	return p.Finite()
}
