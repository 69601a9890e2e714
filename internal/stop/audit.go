package stop

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/check"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// firstAudit is the number of steps after which the derivatives are first
	// checked, and then at each doubling. Most runs are over by then.
	firstAudit = 16
	// auditLeast and auditSize bound the probe of an audit, relative to a
	// variable's size or to 1. Near a minimum at 0, x itself says nothing of rounding.
	auditLeast, auditSize = 1e-7, 1e-5
	// doubtfulShare is the relative disagreement that calls for a full comparison.
	doubtfulShare = 1e-3
	// graveShare is the relative error in a slope that ends a run. A smaller one
	// does no harm until the gradient has shrunk to its size.
	graveShare = 0.05
	// auditShortest is the first step of that comparison, as a multiple of the
	// probe. auditLongest is the last, relative to a variable's size or to 1.
	auditShortest, auditLongest = 1e-9, 0.1
)

// RoutineAudit checks the supplied derivatives if that is due.
func (s *State) RoutineAudit() Finding {
	if !s.AuditDue() {
		return Finding{}
	}
	// A long run on differences may be long because they are all noise.
	mayBeNoise := s.History.Count > firstAudit || s.History.Count > 0 && slices.Contains(s.Scales.Diag, 0)
	if !s.Eval.Grades.Matrix.Exact() && mayBeNoise && !s.NoiseMeasured {
		s.NoiseMeasured = true
		if s.Meter.Measure(true, false) {
			return Finding{Kind: Noisier}
		}
	}
	longCrawl := s.History.Count > firstAudit && s.Model.RelativeCurvature() < model.NarrowValley
	if longCrawl && !s.Eval.Grades.Gradient.Exact() && s.Eval.Accuracy < deriv.Extrapolated {
		return Finding{Kind: CoarseDifferences}
	}
	return s.auditLine(s.History.Count >= firstAudit)
}

// AuditDue reports whether the number of steps calls for an audit that has not
// been made.
func (s *State) AuditDue() bool {
	count := s.History.Count
	unmoved := count == 0 && s.Model.Measured && num.MaxAbs(s.Scales.Diag) == 0 // as a stale Grad would show
	return !s.Audited && (unmoved || s.AuditNext || count >= firstAudit && bits.OnesCount(uint(count)) == 1)
}

// stale reports whether Grad gives another gradient than that of p, now that Func has
// been called elsewhere. One clean answer is enough for a run.
func (s *State) stale(p *iterate.Point) bool {
	if s.gradIsPure || s.Client.Paired || !s.Eval.Grades.Gradient.Exact() {
		return false
	}
	again := iterate.Point{X: p.X, G: s.Model.Work[1]}
	s.Client.Call(task.Grad, &again)
	s.gradIsPure = floats.Equal(again.G, p.G)
	return !s.gradIsPure
}

// audit is auditLine for a run that has no step left.
func (s *State) audit() Finding {
	// A line may have no room, next to bounds. But the rounding of f cannot be far above f and its change.
	if s.Eval.Grades.Matrix.Exact() && !s.Scales.Noisy() && s.Model.Noise*num.Eps > max(s.magnitude(), num.AbsDot(s.At.G, s.At.X), 1) {
		return Finding{Kind: WrongHessian}
	}
	return s.auditLine(true)
}

// auditLine checks the supplied derivatives on a line through the iterate. Two
// evaluations clear them as a rule. A wrong gradient ends the run, and a wrong
// higher derivative is replaced by differences. So is a slightly inexact gradient, if thorough.
func (s *State) auditLine(thorough bool) Finding {
	second := s.Eval.Grades.Matrix.Exact()
	if s.Audited || !s.Eval.Grades.Gradient.Exact() && !second {
		return Finding{}
	}
	s.Audited, s.AuditNext = true, false
	v := s.Model.Work[0]
	num.Generic(v, uint64(s.History.Count))
	for i, h := range s.Scales.Steps(scale.Centred) {
		v[i] *= min(max(h, auditLeast*min(s.Scales.Size(i), 1)), auditSize*max(s.Scales.Size(i), 1))
		if room := s.Box.Room(i, s.At.X[i]) / 2; room < auditLeast*min(s.Scales.Size(i), 1) {
			v[i] = 0 // auditBounds sees to it
		} else if math.Abs(v[i]) > room {
			v[i] = math.Copysign(room, v[i])
		}
	}
	if s.Box.Bounded() && num.MaxAbs(v) == 0 {
		return Finding{}
	}
	if s.Client.Residuals != nil && !s.Eval.Supplied().Hess && s.Eval.JacobianHolds(v) {
		return Finding{}
	}
	hi, lo := s.Probe, s.Lower
	if !s.Eval.Probe(hi, v, 1, task.FuncGrad) || !s.Eval.Probe(lo, v, -1, task.FuncGrad) {
		return Finding{}
	}
	if s.stale(hi) {
		return Finding{Kind: StaleGradient}
	}
	claim, rise := floats.Dot(s.At.G, v), math.Abs(hi.F-2*s.At.F+lo.F)
	if s.Eval.Grades.Gradient.Exact() {
		if f := s.auditGradient(v, claim, rise); f.Found() {
			return f
		}
	}
	if second && s.wrongHessian(v) {
		return Finding{Kind: WrongHessian}
	}
	// At a singular point the third derivatives may be smaller than any probe can show.
	if s.Eval.Grades.Gradient.Exact() && s.Eval.Grades.Third.Exact() && !s.Model.Dir.Singular && !s.History.stepsVanishing() && s.wrongThird(v) {
		return Finding{Kind: WrongThirdOrder}
	}
	if thorough && s.biased(v, rise) {
		return Finding{Kind: InexactGradient}
	}
	return Finding{}
}

// auditGradient compares the claimed slope along v with the values that audit
// took, which rise by the given amount on both sides together.
func (s *State) auditGradient(v []float64, claim, rise float64) Finding {
	hi, lo, noise := s.Probe, s.Lower, s.Model.Noise
	// A small error hides in the rise, so that must agree with Grad too.
	turn := math.Abs(floats.Dot(hi.G, v)-floats.Dot(lo.G, v)) / 2
	if math.Abs((hi.F-lo.F)/2-claim) <= doubtfulShare*math.Abs(claim)+rise+noise && math.Abs(turn-rise) <= graveShare*rise+ClearDecrease*noise {
		return Finding{}
	}
	// Over long steps a bounded f has no mean slope, which would clear a claim of
	// 0. So the last step is the first that changes f by much.
	last := math.Inf(1)
	bad, wrong := check.Slope([]float64{claim}, []float64{s.At.F}, auditShortest, s.longest(v), func(dst []float64, t float64) {
		dst[0] = math.NaN()
		if math.Abs(t) > last {
			return
		}
		dst[0] = s.Eval.ValueAlong(v, t)
		for i := 0; i < len(v) && dst[0] != s.At.F; i++ { // far from 0, rounding changes the move
			x := s.At.X[i]
			dst[0] -= s.At.G[i] * (x + t*v[i] - x - t*v[i])
		}
		if math.Abs(dst[0]-s.At.F) > doubtfulShare*max(s.magnitude(), 1) {
			last = math.Abs(t)
		}
	})
	if !wrong || !s.grave(bad, v) {
		return Finding{}
	}
	return Finding{Kind: WrongGradient, Value: bad.Claimed, Bound: bad.Differenced}
}

// grave reports whether a mismatch along v is worth ending the run for.
func (s *State) grave(bad check.Mismatch, v []float64) bool {
	gap := math.Abs(bad.Claimed - bad.Differenced)
	return gap > graveShare*math.Abs(bad.Claimed) && gap*s.longest(v) > flatNoise*num.Eps*s.magnitude()
}

// longest returns the longest multiple of v at which to compare.
func (s *State) longest(v []float64) float64 {
	t := math.Inf(1)
	for i := range v {
		t = min(t, auditLongest*max(s.Scales.Size(i), 1)/math.Abs(v[i]))
	}
	return min(t, math.MaxFloat64)
}

// gradientAlong returns the gradient at x + t·v as a function of t.
func (s *State) gradientAlong(v []float64) func(dst []float64, t float64) {
	p := &iterate.Point{X: s.Weakest}
	return func(dst []float64, t float64) {
		p.G = dst
		if !s.Eval.Probe(p, v, t, task.FuncGrad) {
			dst[0] = math.NaN()
		}
	}
}

// wrongHessian compares Hv with the gradients that audit took.
func (s *State) wrongHessian(v []float64) bool {
	claim, gap, metric := s.Model.Work[1], s.Model.Work[2], s.Model.Metric
	s.Eval.Hessian.MulVec(claim, v)
	if num.Eps*num.WeightedNorm(v, s.Scales.Diag) > num.DualNorm(claim, metric) {
		return true // the products disagree with those that gave the diagonal
	}
	absent := false // a claimed change did not appear, which the norm may hide
	for i := range gap {
		change := (s.Probe.G[i] - s.Lower.G[i]) / 2
		gap[i], absent = change-claim[i], absent || math.Abs(change) < doubtfulShare*math.Abs(claim[i])
	}
	if size := num.DualNorm(gap, metric); !absent && num.Finite(size) && size <= doubtfulShare*num.DualNorm(claim, metric) {
		return false
	}
	_, wrong := check.Slope(claim, s.At.G, auditShortest, s.longest(v), s.gradientAlong(v))
	return wrong || !num.AllFinite(claim)
}

// wrongThird compares ∇³f[v,v] with the gradients that audit took.
func (s *State) wrongThird(v []float64) bool {
	claim, gap, metric := s.Model.Work[1], s.Model.Work[2], s.Model.Metric
	if !s.Eval.ThirdAlong(claim, v, deriv.Probing{Central: true}) {
		return true
	}
	for i, g := range s.At.G {
		gap[i] = s.Probe.G[i] - 2*g + s.Lower.G[i] - claim[i]
	}
	noise := scale.SignificantSlope * num.Eps * (s.Scales.Terms() + num.DualNorm(s.At.FreeG, metric))
	if size := num.DualNorm(gap, metric); !num.Finite(size) {
		return true
	} else if size <= doubtfulShare*num.DualNorm(claim, metric)+noise {
		return false
	}
	clear(gap)
	bad, wrong := check.Slope(claim, gap, 1, s.longest(v), check.Second(s.At.G, s.gradientAlong(v)))
	return wrong && math.Abs(bad.Claimed-bad.Differenced) > doubtfulShare*math.Sqrt(metric[bad.Index])*num.DualNorm(claim, metric)
}
