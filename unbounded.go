package yand

import (
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
	// minStreak is the number of outward steps that make a variable suspect, if
	// the last is at least steady times their mean.
	minStreak, steady = 3, 0.5
	// longStreak is the number that convicts it without a probe, once f has
	// stopped changing: a curved valley defeats any straight ray.
	longStreak = 10
	// maxSwell is the growth of a variable over a run at which the next doubling
	// no longer matters. It is past the reach of any rounding at the start.
	maxSwell = 1 / num.Eps
	// rayProbes is the number of probes on a ray. They end a thousand times as
	// far out as x.
	rayProbes = 6
	// longRun is the number of steps from which a run may be ended for crawling,
	// if the second half of them gained less than crawlGain of f. A variable
	// that is at its largest, and crawlGrowth times its start, is then blamed.
	longRun, crawlGain, crawlGrowth = 1024, 1e-3, 10
)

func (r *run) unbounded(evidence string) error {
	return fmt.Errorf("%w: f keeps falling as x grows (%s); check the sign of f, or add a penalty on the size of x", ErrUnbounded, evidence)
}

func (r *run) failRunaway(i int) outcome {
	return r.fail(r.unbounded(fmt.Sprintf("x[%d] has reached %.3g, where f = %.6g", i, r.at.X[i], r.at.F)))
}

// running reports whether variable i is moving away from 0 without slowing.
func (h *history) running(i int) bool {
	return h.streak[i] >= minStreak && math.Abs(h.step[i]) >= steady*h.pace[i]
}

// watch ends a run whose variables are on their way to infinity.
func (r *run) watch() outcome {
	h := &r.history
	spent := h.decrease <= max(flatNoise*r.ev.Resolution(), num.Eps*(h.startF-r.at.F))
	if r.crawls() {
		return r.failCrawl()
	}
	for i, x := range r.at.X {
		if !h.running(i) {
			continue
		}
		swollen := math.Abs(x) > maxSwell*max(math.Abs(h.start[i]), 1)
		if h.streak[i] >= longStreak && (h.blind >= minStreak && h.decrease < nearGain*(h.startF-r.at.F) || math.Abs(x) > maxSwell*maxSwell*maxSwell) && r.matters(i) {
			return r.failRunaway(i)
		}
		if spent || swollen {
			if r.recedes(i) {
				return r.failRunaway(i)
			}
			break
		}
	}
	return pass
}

// recedes reports whether f never rises as the running variables go on, either
// as in the last step or as in the whole run. Variable i is one of them.
func (r *run) recedes(i int) bool {
	h, v := &r.history, r.path.d
	for j := range v {
		if v[j] = 0; h.streak[j] > 0 {
			v[j] = h.step[j]
		}
	}
	return r.matters(i) && (r.neverRises(v, i) || r.neverRises(floats.SubTo(v, r.at.X, h.start), i))
}

// matters reports whether f would be clearly higher had variable i not moved.
// One that only drifts with rounding does not matter.
func (r *run) matters(i int) bool {
	p := &r.line.trial
	copy(p.X, r.at.X)
	p.X[i] = r.history.start[i]
	return !(r.ev.Value(p.X) <= r.at.F+clearDecrease*r.ev.Noise())
}

// crawls reports whether a long run gains less with each doubling of its length,
// and next to nothing in the last.
func (r *run) crawls() bool {
	h := &r.history
	if bits.OnesCount(uint(h.steps)) != 1 {
		return false
	}
	f, m := r.at.F, h.marks
	h.marks = [...]float64{m[1], m[2], f}
	return h.steps >= longRun && m[0]-m[1] >= m[1]-m[2] && m[1]-m[2] >= m[2]-f && m[2]-f <= crawlGain*min(math.Abs(f), h.startF-f)
}

func (r *run) failCrawl() outcome {
	h := &r.history
	for i, x := range r.at.X {
		if size := math.Abs(x); size >= r.ev.Size(i) && size > crawlGrowth*math.Abs(h.start[i]) {
			return r.failRunaway(i)
		}
	}
	return r.fail(fmt.Errorf("%w: f has all but stopped falling after %d steps, though the gradient has size %.3g; f may have a kink here, or a valley too narrow for double precision, so smooth it or try another start",
		ErrNoProgress, h.steps, r.gradientNorm()))
}

// neverRises probes the ray along v, from where it doubles variable i.
func (r *run) neverRises(v []float64, i int) bool {
	p, t, last := &r.line.trial, math.Abs(r.at.X[i]/v[i]), r.at.F
	tolerance := clearDecrease * r.ev.Resolution()
	for k := range rayProbes {
		if !r.probe(p, v, t, optimize.FuncEvaluation) {
			return k > 1 || math.IsInf(p.F, -1) // f may overflow far out
		}
		if p.F > last+tolerance {
			return false
		}
		t, last, tolerance = t*rung, p.F, tolerance*rung
	}
	return true
}

// checkLimit ends a run that has no step left because f has levelled off on the
// way to infinity, or because x has outgrown its rounding.
func (r *run) checkLimit() outcome {
	h, m, v := &r.history, &r.model, r.path.d
	if r.belowThreshold() {
		return pass
	}
	for i, x := range r.at.X {
		// A flat variable that still has an outward slope is on a tail.
		if g := r.at.G[i]; r.flat(i) && g != 0 && (g < 0) == (x > 0) && math.Abs(g) > outward*r.ev.Diag[i]*math.Abs(x) {
			clear(v)
			if v[i] = x; r.neverRises(v, i) {
				return r.failRunaway(i)
			}
			break
		}
	}
	farthest := floats.MaxIdx(floats.MulTo(v, floats.SubTo(v, r.at.X, h.start), v))
	if v[farthest] == 0 || m.dir.Convex() && !m.dir.Singular && r.relativeStep() < outward && !h.running(farthest) {
		return pass
	}
	floats.SubTo(v, r.at.X, h.start)
	if r.neverRises(v, farthest) && (r.line.trial.F < r.at.F-clearDecrease*m.noise || h.running(farthest) && r.matters(farthest)) {
		return r.failRunaway(farthest)
	}
	return pass
}
