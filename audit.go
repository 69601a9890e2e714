package yand

import (
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/slope"
)

const (
	// firstAudit is the number of steps after which the derivatives are first
	// checked, and then at each doubling. Most runs are over by then.
	firstAudit = 16
	// auditLeast and auditSize bound the probe of an audit, relative to a
	// variable's size or to 1. Near a minimum at 0, x itself says nothing of rounding.
	auditLeast, auditSize = 1e-7, 1e-5
	// suspicious is the relative disagreement that calls for a full comparison.
	suspicious = 1e-3
	// graveShare is the relative error in a slope that ends a run. A smaller one
	// does no harm until the gradient has shrunk to its size.
	graveShare = 0.05
	// auditShortest is the first step of that comparison, as a multiple of the
	// probe. auditLongest is the last, relative to a variable's size or to 1.
	auditShortest, auditLongest = 1e-9, 0.1
)

func (r *run) auditDue() bool {
	steps := r.history.steps
	return steps >= firstAudit && bits.OnesCount(uint(steps)) == 1
}

// learnNoise measures the noise in f if a decrease failed to appear.
func (r *run) learnNoise() outcome {
	if r.history.measured || r.converged() || r.stationary() && !r.line.disputed && !r.gradientIsClear() {
		return pass
	}
	if r.history.measured = true; !r.ev.MeasureNoise() {
		return pass
	}
	return r.redifference()
}

// refine changes to central differences, unless the forward ones have plainly
// found a minimum. Without a matrix, it first renews a scaling that is stale.
func (r *run) refine() outcome {
	m := &r.model
	if r.belowThreshold() {
		return pass
	}
	if r.ev.Rebalance() {
		m.fresh = false
		return again
	}
	if r.ev.Central || r.ev.Hess || r.ev.HessVec != nil || r.stationary() && m.dir.Convex() {
		return pass
	}
	r.ev.Central = true
	return r.redifference()
}

// redifference takes the differenced derivatives at the iterate again.
func (r *run) redifference() outcome {
	if !r.ev.Grad {
		old := r.scratch[0]
		copy(old, r.at.G)
		if r.ev.Evaluate(optimize.GradEvaluation, r.at); !r.at.Finite() {
			copy(r.at.G, old)
		}
	}
	r.model.fresh = r.model.fresh && (r.ev.Hess || r.ev.HessVec != nil)
	return again
}

// audit checks the supplied derivatives on a line through the iterate. Two
// evaluations clear them as a rule. A wrong gradient ends the run, and a wrong
// higher derivative is replaced by differences.
func (r *run) audit() outcome {
	ev := &r.ev
	second := ev.Hess || ev.HessVec != nil
	if r.history.audited || !ev.Grad && !second {
		return pass
	}
	r.history.audited = true
	v := r.scratch[0]
	num.Generic(v, uint64(r.history.steps))
	for i, h := range ev.Steps(eval.Centred) {
		v[i] *= min(max(h, auditLeast*min(ev.Size(i), 1)), auditSize*max(ev.Size(i), 1))
	}
	hi, lo := &r.line.trial, &r.line.best
	if !r.probe(hi, v, 1, funcGrad) || !r.probe(lo, v, -1, funcGrad) {
		return pass
	}
	claim, rise := floats.Dot(r.at.G, v), math.Abs(hi.F-2*r.at.F+lo.F)
	if ev.Grad {
		if o := r.auditGradient(v, claim, rise); o != pass {
			return o
		}
	}
	if second && r.wrongHessian(v) {
		return r.dropHessian()
	}
	if o := r.contradict(v, claim, rise); o != pass {
		return o
	}
	// At a singular point the third derivatives may be smaller than any probe can show.
	if ev.Grad && ev.ThirdOrder != nil && !r.model.dir.Singular && !r.history.faded() && r.wrongThird(v) {
		r.dropThird()
		return again
	}
	return pass
}

// auditGradient compares the claimed slope along v with the values that audit
// took, which rise by the given amount on both sides together.
func (r *run) auditGradient(v []float64, claim, rise float64) outcome {
	hi, lo, noise := &r.line.trial, &r.line.best, r.model.noise
	// A small error hides in the rise, so that must agree with Grad too.
	turn := math.Abs(floats.Dot(hi.G, v)-floats.Dot(lo.G, v)) / 2
	if math.Abs((hi.F-lo.F)/2-claim) <= suspicious*math.Abs(claim)+rise+noise && math.Abs(turn-rise) <= graveShare*rise+clearDecrease*noise {
		return pass
	}
	// Over long steps a bounded f has no mean slope, which would clear a claim of
	// 0. So the last step is the first that changes f by much.
	p, last := &eval.Point{X: r.path.w}, math.Inf(1)
	bad, wrong := slope.Compare([]float64{claim}, []float64{r.at.F}, auditShortest, r.longest(v), func(dst []float64, t float64) {
		if dst[0] = math.NaN(); math.Abs(t) > last {
			return
		}
		r.probe(p, v, t, optimize.FuncEvaluation)
		if dst[0] = p.F; math.Abs(p.F-r.at.F) > suspicious*max(r.history.scale(r.at.F), 1) {
			last = math.Abs(t)
		}
	})
	if !wrong || !r.grave(bad, v) {
		return pass
	}
	// Far out on a tail even a right gradient is all rounding.
	if r.findWeakest(); r.checkLimit() == ended {
		return ended
	}
	return r.fail(fmt.Errorf("%w: Grad disagrees with Func: over a short step it predicts a change of %.3g, and f changes by %.3g; "+
		"call yand.CheckDerivatives at Result.X to find the entry", ErrDerivative, bad.Claimed, bad.Differenced))
}

// contradict steps along v, if f and its gradient agree that there is lower
// ground although the model calls the iterate stationary. So no curvature,
// however wrong, can make a success.
func (r *run) contradict(v []float64, claim, rise float64) outcome {
	central := (r.line.trial.F - r.line.best.F) / 2
	t := -claim / max(rise, math.Abs(claim)) // the least of the probes' parabola, between them
	if !r.stationary() || r.belowThreshold() || !(math.Abs(central-claim) < graveShare*math.Abs(claim)) ||
		-t*claim <= max(flatNoise*r.ev.Resolution(), r.history.negligible(r.at.F)) || !r.lower(v, t) {
		return pass
	}
	if r.history.exhausted() {
		return r.failStuck()
	}
	r.history.judge(false)
	return r.move(&r.line.best, &r.report.Steepest)
}

// grave reports whether a mismatch along v is worth ending the run for.
func (r *run) grave(bad slope.Mismatch, v []float64) bool {
	gap := math.Abs(bad.Claimed - bad.Differenced)
	return gap > graveShare*math.Abs(bad.Claimed) && gap*r.longest(v) > flatNoise*num.Eps*r.history.scale(r.at.F)
}

// longest returns the longest multiple of v at which to compare.
func (r *run) longest(v []float64) float64 {
	t := math.Inf(1)
	for i := range v {
		t = min(t, auditLongest*max(r.ev.Size(i), 1)/math.Abs(v[i]))
	}
	return min(t, math.MaxFloat64)
}

// gradientAlong returns the gradient at x + t·v as a function of t.
func (r *run) gradientAlong(v []float64) func(dst []float64, t float64) {
	p := &eval.Point{X: r.path.w}
	return func(dst []float64, t float64) {
		if p.G = dst; !r.probe(p, v, t, funcGrad) {
			dst[0] = math.NaN()
		}
	}
}

// wrongHessian compares Hv with the gradients that audit took.
func (r *run) wrongHessian(v []float64) bool {
	claim, gap, metric := r.scratch[1], r.scratch[2], r.model.metric
	r.ev.MulVec(claim, v)
	if num.Eps*num.WeightedNorm(v, r.ev.Diag) > num.DualNorm(claim, metric) {
		return true // the products disagree with those that gave the diagonal
	}
	absent := false // a claimed change did not appear, which the norm may hide
	for i := range gap {
		change := (r.line.trial.G[i] - r.line.best.G[i]) / 2
		gap[i], absent = change-claim[i], absent || math.Abs(change) < suspicious*math.Abs(claim[i])
	}
	if size := num.DualNorm(gap, metric); !absent && num.Finite(size) && size <= suspicious*num.DualNorm(claim, metric) {
		return false
	}
	_, wrong := slope.Compare(claim, r.at.G, auditShortest, r.longest(v), r.gradientAlong(v))
	return wrong || !num.AllFinite(claim)
}

// wrongThird compares ∇³f[v,v] with the gradients that audit took.
func (r *run) wrongThird(v []float64) bool {
	claim, gap, metric := r.scratch[1], r.scratch[2], r.model.metric
	if !r.thirdAlong(claim, v, 0, true) {
		return true
	}
	for i, g := range r.at.G {
		gap[i] = r.line.trial.G[i] - 2*g + r.line.best.G[i] - claim[i]
	}
	noise := clearSlope * num.Eps * (r.ev.Terms() + num.DualNorm(r.at.G, metric))
	if size := num.DualNorm(gap, metric); !num.Finite(size) {
		return true
	} else if size <= suspicious*num.DualNorm(claim, metric)+noise {
		return false
	}
	clear(gap)
	bad, wrong := slope.Compare(claim, gap, 1, r.longest(v), slope.Second(r.at.G, r.gradientAlong(v)))
	return wrong && math.Abs(bad.Claimed-bad.Differenced) > suspicious*math.Sqrt(metric[bad.Index])*num.DualNorm(claim, metric)
}

// probe evaluates p = x + t·v, and reports whether it is in the domain.
func (r *run) probe(p *eval.Point, v []float64, t float64, op optimize.Operation) bool {
	floats.AddScaledTo(p.X, r.at.X, t, v)
	if !num.AllFinite(p.X) {
		p.F = math.NaN()
		return false
	}
	r.ev.Evaluate(op, p)
	return num.Finite(p.F) && (op&optimize.GradEvaluation == 0 || p.Finite())
}
