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
	// spentShare is the share of the fall so far below which a step has gained
	// so little that suspects are probed. It comes well before the noise.
	spentShare = 1e-8
	// maxSwell is the growth of a variable at which its start, and 1, are lost
	// in its rounding.
	maxSwell = 1 / num.Eps
	// rayProbes is the number of probes on a ray. They end a thousand times as
	// far out as x.
	rayProbes = 6
	// tailStep is a step back along a ray, as a share of x, over which a tail
	// rises by less than tailRise of the fall so far. The rim of a flat minimum,
	// even a quartic one, rises by more.
	tailStep, tailRise = 0.03, 1e-9
	// longRun is the number of steps from which a run may be ended for crawling,
	// if the second half of them gained less than crawlGain of f. A variable
	// that is at its largest, and crawlGrowth times its start, is then blamed.
	longRun, crawlGain, crawlGrowth = 1024, 1e-3, 10
	// endlessRun is the number from which a steady crawl counts too, as along a
	// kink, and so does a second half that gained nothing beside the first.
	endlessRun = 4 * longRun
)

func unbounded(evidence string) error {
	return fmt.Errorf("%w: f keeps falling as x grows (%s); check the sign of f, or add a penalty on the size of x", ErrUnbounded, evidence)
}

func (r *run) failRunaway(i int) outcome {
	return r.fail(unbounded(fmt.Sprintf("x[%d] has reached %.3g, where f = %.6g", i, r.at.X[i], r.at.F)))
}

// running reports whether variable i is moving away from 0 without slowing.
func (h *history) running(i int) bool {
	return h.streak[i] >= minStreak && math.Abs(h.step[i]) >= steady*h.pace[i]
}

// swell returns the growth of variable i, in units of maxSwell.
func (r *run) swell(i int) float64 {
	return math.Abs(r.at.X[i]) / maxSwell / max(math.Abs(r.history.start[i]), 1)
}

// watch ends a run whose variables are on their way to infinity, or that crawls.
func (r *run) watch() outcome {
	h := &r.history
	if r.crawls() {
		return r.failCrawl()
	}
	fall := h.startF - r.at.F
	spent := h.decrease <= max(flatNoise*r.ev.Resolution(), spentShare*fall)
	spent = spent && fall > flatNoise*r.model.noise
	level := h.blind >= minStreak && h.decrease < nearGain*fall
	for i, x := range r.at.X {
		if math.Abs(x) < maxSwell && !(spent && h.running(i)) {
			continue
		}
		if h.running(i) && h.streak[i] >= longStreak && (level && math.Abs(x) >= r.ev.Size(i) || r.swell(i) > maxSwell*maxSwell) && r.matters(i) {
			return r.failRunaway(i)
		}
		if r.swell(i) > 1 || spent && h.running(i) {
			if r.recedes(i) {
				return r.failRunaway(i)
			}
			break
		}
	}
	return pass
}

// recedes reports whether f never rises as the outward variables go on, either
// as in the last step or as in the whole run. Variable i is one of them.
func (r *run) recedes(i int) bool {
	h, v := &r.history, r.path.d
	for _, entry := range [...]func(int) float64{func(j int) float64 { return h.step[j] }, r.travel} {
		for j := range v {
			if v[j] = 0; h.streak[j] > 0 {
				v[j] = entry(j)
			}
		}
		if v[i] != 0 && r.neverRises(v, r.ev.Size(i)/math.Abs(v[i])) {
			return r.matters(i)
		}
	}
	return false
}

// matters reports whether f would be clearly higher had variable i not moved.
// One that only drifts with rounding does not matter.
func (r *run) matters(i int) bool {
	p := &r.line.trial
	copy(p.X, r.at.X)
	p.X[i] = r.history.start[i]
	return !(r.ev.Value(p.X) <= r.at.F+flatNoise*r.ev.Resolution())
}

// neverRises probes the ray along v, from t outwards. Where f falls ever faster,
// as it does from a saddle, the probes go on until it levels off or the fall
// dwarfs the scale of f.
func (r *run) neverRises(v []float64, t float64) bool {
	p, last := &r.line.trial, r.at.F
	tolerance, deep := flatNoise*r.ev.Resolution(), r.at.F-flatNoise*r.history.scale(r.at.F)
	for k, drop, steep := 0, 0.0, false; k < rayProbes || steep && last > deep && k < rungs; k++ {
		if !r.probe(p, v, t, optimize.FuncEvaluation) {
			return k > 0 || math.IsInf(p.F, -1) || !num.AllFinite(p.X) // f may overflow far out
		}
		if p.F > last+tolerance {
			return false
		}
		if steep = last-p.F > tolerance && (steep || k > 0 && last-p.F > drop); !steep {
			tolerance *= rung * rung // an error in v tells quadratically
		}
		t, last, drop = t*rung, p.F, last-p.F
	}
	return true
}

// checkLimit ends a run that has no step left because f has levelled off on the
// way to infinity, or because x has outgrown its rounding.
func (r *run) checkLimit() outcome {
	if r.belowThreshold() {
		return pass
	}
	degenerate := r.model.degenerate()
	for i := range r.at.X {
		if degenerate && r.swell(i) > 1 {
			return r.failRunaway(i)
		}
	}
	v, z := r.path.d, r.path.w
	switch {
	case r.weak(v, r.travel) && r.onTail(v, 1):
	case r.weak(v, func(i int) float64 { return r.at.X[i] }) && r.onTail(v, 1):
	case !r.ev.Grad && r.onTail(floats.SubTo(v, r.at.X, r.history.start), 1): // the curvature may be all noise
	case degenerate && (r.onTail(z, r.span(z)) || r.onTail(z, -r.span(z))):
		v = z
	default:
		return pass
	}
	return r.failRunaway(floats.MaxIdx(floats.MulTo(v, v, v)))
}

// onTail reports whether f falls along t·v towards a limit that it does not
// reach: it is higher far back, all but level close by, and never rises beyond.
func (r *run) onTail(v []float64, t float64) bool {
	p := &r.line.trial
	rise := func(back float64) float64 {
		if !r.probe(p, v, -back*t, optimize.FuncEvaluation) {
			return math.Inf(1)
		}
		return p.F - r.at.F
	}
	visible := max(flatNoise*r.model.noise, tailRise*(r.history.startF-r.at.F))
	// Where even the slope is 0, x is inside a flat minimum, unless it ran there
	// or f had already all but stopped falling.
	h, sloped := &r.history, false
	spent := h.decrease <= spentShare*(h.startF-r.at.F)
	for i := range v {
		sloped = sloped || v[i] != 0 && (r.at.G[i] != 0 || h.running(i) || spent && h.streak[i] > 0)
	}
	return sloped && r.neverRises(v, t) && rise(1) > visible &&
		rise(tailStep) <= max(visible, flatNoise*min(r.model.gain, math.Abs(r.at.F)))
}

// crawls reports whether a long run has gained next to nothing in its second
// half, and shows no sign of picking up.
func (r *run) crawls() bool {
	h := &r.history
	if bits.OnesCount(uint(h.steps)) != 1 {
		return false
	}
	f, m := r.at.F, h.marks
	h.marks = [...]float64{m[1], m[2], f}
	gain, fall := m[2]-f, h.startF-f
	slight := gain <= crawlGain*min(math.Abs(f), fall)
	if h.steps >= endlessRun {
		return slight || gain <= nearGain*fall
	}
	return h.steps >= longRun && slight && m[0]-m[1] >= m[1]-m[2] && m[1]-m[2] >= gain
}

func (r *run) failCrawl() outcome {
	h := &r.history
	for i, x := range r.at.X {
		if size := math.Abs(x); size >= r.ev.Size(i) && size > crawlGrowth*math.Abs(h.start[i]) {
			return r.failRunaway(i)
		}
	}
	return r.fail(fmt.Errorf("%w: f has all but stopped falling after %d steps, though the gradient has size %.3g; "+
		"f may have a kink here, or a valley too narrow for double precision, so smooth it or try another start",
		ErrNoProgress, h.steps, r.gradientNorm()))
}
