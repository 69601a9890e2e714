package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
)

// This file checks the supplied derivatives, with one probe in a direction that has no symmetry.

const (
	// auditStep is the length of that probe, in sizes. Over it the trapezoidal rule is exact to rounding.
	auditStep = 1e-6
	// doubtfulShare is the relative disagreement that calls for a full comparison, and grave one that ends the run.
	doubtfulShare, grave = 1e-3, 0.05
	// The steps of that comparison run from auditShortest to auditLongest times the probe.
	auditShortest, auditLongest = 1e-6, 1e4
)

// audit finds a wrong gradient, and drops wrong second derivatives. It returns its probe, if there is one.
func (s *solver) audit() (stop.Finding, *constraint.Point) {
	p := s.At
	terms := s.Terms(func(k int) bool { return s.HasGradient(k) && (k >= len(s.Constraints) || !s.Constraints[k].Linear()) })
	if terms == nil {
		return stop.Finding{}, nil
	}
	v := make([]float64, len(p.X))
	num.Generic(v, uint64(s.steps))
	for i, x := range p.X {
		v[i] = math.Abs(v[i]) * s.Box.Inward(i, x) * min(auditStep*s.Sizes[i], s.Box.Width(i)/2)
		if p.Pinned[i] {
			v[i] = 0
		}
	}
	q := s.Probe(floats.AddTo(make([]float64, len(v)), p.X, v))
	floats.SubTo(v, q.X, p.X)
	weights := s.Weights(p, s.Multipliers)
	if q.Rows == nil {
		return stop.Finding{}, nil
	}
	for _, k := range terms {
		for i, pinned := range p.Pinned {
			if pinned {
				q.Rows[k][i] = p.Rows[k][i]
			}
		}
		claim := (floats.Dot(p.Rows[k], v) + floats.Dot(q.Rows[k], v)) / 2
		size := num.AbsDot(p.Rows[k], v) + num.AbsDot(q.Rows[k], v)
		if miss := math.Abs(q.Values[k] - p.Values[k] - claim); miss > doubtfulShare*size+doubtedNoise*s.Rounding(p, k) {
			if f := s.compare(k, v); f.Found() {
				return f, nil
			}
		}
	}
	if s.wrongHessian(q, v, terms, weights) {
		s.HessDropped = true
		s.model.reset()
	}
	return stop.Finding{}, q
}

// compare checks the slope of term k along v against differences at steps of every length. Next to a
// bound it does so a little inside.
func (s *solver) compare(k int, v []float64) stop.Finding {
	const inside = 100 // probes
	x := floats.AddScaledTo(make([]float64, len(v)), s.At.X, min(inside, s.Box.Exit(s.At.X, v)/2), v)
	centre := s.Probe(x)
	if centre.Rows == nil {
		return stop.Finding{}
	}
	var claim float64
	for i, move := range v {
		if move != 0 {
			claim += centre.Rows[k][i] * move
		}
	}
	bad, wrong := check.Slope([]float64{claim}, centre.Values[k:k+1], auditShortest, auditLongest, func(dst []float64, t float64) {
		y := floats.AddScaledTo(make([]float64, len(v)), x, t, v)
		dst[0] = math.NaN()
		if s.Box.Contains(y) {
			dst[0] = s.Evaluate(y).Values[k]
		}
	})
	if !wrong || math.Abs(bad.Claimed-bad.Differenced) <= grave*math.Abs(bad.Claimed) {
		return stop.Finding{}
	}
	return stop.Finding{Kind: stop.WrongGradient, Value: bad.Claimed, Bound: bad.Differenced}
}

// wrongHessian reports whether the supplied second derivatives fail to predict the gradients at q, which is
// the iterate moved by v.
func (s *solver) wrongHessian(q *constraint.Point, v []float64, terms []int, weights []float64) bool {
	p, n := s.At, len(v)
	if s.Residuals != nil || !slices.ContainsFunc(terms, s.HasHessian) || len(terms) != len(s.Terms(s.curves)) {
		return false
	}
	miss := make([]float64, n)
	num.SymMulVec(miss, s.Known(p, s.Multipliers).RawSymmetric(), v)
	size := num.AbsDot(miss, s.Sizes)
	for _, k := range terms {
		if s.HasHessian(k) {
			change := floats.SubTo(make([]float64, n), q.Rows[k], p.Rows[k])
			floats.AddScaled(miss, -weights[k], change)
			size += math.Abs(weights[k]) * (num.AbsDot(change, s.Sizes) + auditStep*doubtfulShare*num.AbsDot(p.Rows[k], s.Sizes))
		}
	}
	for i := range miss {
		if p.Pinned[i] || s.Box.OnBound(i, p.X[i]) { // f may be singular there
			miss[i] = 0
		}
	}
	return !(num.AbsDot(miss, s.Sizes) <= grave*size) && !s.singular(q, v)
}

func (s *solver) curves(k int) bool { return k >= len(s.Constraints) || !s.Constraints[k].Linear() }

// singular reports whether the supplied Hessians change much over v, as they do where they vanish.
func (s *solver) singular(q *constraint.Point, v []float64) bool {
	var here, there []float64
	num.Vectors(len(v), &here, &there)
	num.SymMulVec(here, s.Known(s.At, s.Multipliers).RawSymmetric(), v)
	num.SymMulVec(there, s.Known(q, s.Multipliers).RawSymmetric(), v)
	size := num.AbsDot(here, s.Sizes)
	floats.Sub(there, here)
	return num.AbsDot(there, s.Sizes) > grave*size
}
