package stop

import (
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
	// maxGrowth is the growth of a variable at which its start, and 1, are lost
	// in its rounding.
	maxGrowth = 1 / num.Eps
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

func runaway(i int) Finding { return Finding{Kind: Unbounded, Index: i} }

// running reports whether variable i is moving away from 0 without slowing.
func (h *History) running(i int) bool {
	return h.Streak[i] >= minStreak && math.Abs(h.Step[i]) >= steady*h.Pace[i]
}

// growth returns the growth of variable i, in units of maxGrowth.
func (s *State) growth(i int) float64 {
	return math.Abs(s.Eval.At.X[i]) / maxGrowth / max(math.Abs(s.History.Start[i]), 1)
}

// Watch ends a run whose variables are on their way to infinity, or that crawls.
func (s *State) Watch() Finding {
	h := &s.History
	if s.crawls() {
		return s.failCrawl()
	}
	fall := h.StartF - s.Eval.At.F
	spent := h.Decrease <= max(flatNoise*s.Eval.Resolution(), spentShare*fall)
	spent = spent && fall > flatNoise*s.Model.Noise
	level := h.Polished >= minStreak && h.Decrease < nearGain*fall
	for i, x := range s.Eval.At.X {
		if math.Abs(x) < maxGrowth && !(spent && h.running(i)) {
			continue
		}
		if h.running(i) && h.Streak[i] >= longStreak && (level && math.Abs(x) >= s.Eval.Size(i) || s.growth(i) > maxGrowth*maxGrowth) && s.matters(i) {
			return runaway(i)
		}
		if s.growth(i) > 1 || spent && h.running(i) {
			if s.recedes(i) {
				return runaway(i)
			}
			break
		}
	}
	return Finding{}
}

// recedes reports whether f never rises as the outward variables go on, either
// as in the last step or as in the whole run. Variable i is one of them.
func (s *State) recedes(i int) bool {
	h, v := &s.History, s.Direction
	for _, entry := range [...]func(int) float64{func(j int) float64 { return h.Step[j] }, s.travel} {
		for j := range v {
			if v[j] = 0; h.Streak[j] > 0 {
				v[j] = entry(j)
			}
		}
		if v[i] != 0 && s.neverRises(v, s.Eval.Size(i)/math.Abs(v[i])) {
			return s.matters(i)
		}
	}
	return false
}

// matters reports whether f would be clearly higher had variable i not moved.
// One that only drifts with rounding does not matter.
func (s *State) matters(i int) bool {
	p := s.Probe
	copy(p.X, s.Eval.At.X)
	p.X[i] = s.History.Start[i]
	return !(s.Eval.Value(p.X) <= s.Eval.At.F+flatNoise*s.Eval.Resolution())
}

// neverRises probes the ray along v, from t outwards. Where f falls ever faster,
// as it does from a saddle, the probes go on until it levels off or the fall
// dwarfs the scale of f.
func (s *State) neverRises(v []float64, t float64) bool {
	p, last := s.Probe, s.Eval.At.F
	tolerance, deep := flatNoise*s.Eval.Resolution(), s.Eval.At.F-flatNoise*s.History.scale(s.Eval.At.F)
	for k, drop, steep := 0, 0.0, false; k < rayProbes || steep && last > deep && k < rungs; k++ {
		if !s.Eval.Probe(p, v, t, optimize.FuncEvaluation) {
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
func (s *State) checkLimit() Finding {
	if s.BelowThreshold() {
		return Finding{}
	}
	degenerate := s.Model.Degenerate()
	for i := range s.Eval.At.X {
		if degenerate && s.growth(i) > 1 {
			return runaway(i)
		}
	}
	v, z := s.Direction, s.Weakest
	switch {
	case s.weak(v, s.travel) && s.onTail(v, 1):
	case s.weak(v, func(i int) float64 { return s.Eval.At.X[i] }) && s.onTail(v, 1):
	case !s.Eval.Grad && s.onTail(floats.SubTo(v, s.Eval.At.X, s.History.Start), 1): // the curvature may be all noise
	case degenerate && (s.onTail(z, s.Eval.Span(z)) || s.onTail(z, -s.Eval.Span(z))):
		v = z
	default:
		return Finding{}
	}
	return runaway(floats.MaxIdx(floats.MulTo(v, v, v)))
}

// onTail reports whether f falls along t·v towards a limit that it does not
// reach: it is higher far back, all but level close by, and never rises beyond.
func (s *State) onTail(v []float64, t float64) bool {
	p := s.Probe
	rise := func(back float64) float64 {
		if !s.Eval.Probe(p, v, -back*t, optimize.FuncEvaluation) {
			return math.Inf(1)
		}
		return p.F - s.Eval.At.F
	}
	visible := max(flatNoise*s.Model.Noise, tailRise*(s.History.StartF-s.Eval.At.F))
	// Where even the slope is 0, x is inside a flat minimum, unless it ran there
	// or f had already all but stopped falling.
	h, sloped := &s.History, false
	spent := h.Decrease <= spentShare*(h.StartF-s.Eval.At.F)
	for i := range v {
		sloped = sloped || v[i] != 0 && (s.Eval.At.G[i] != 0 || h.running(i) || spent && h.Streak[i] > 0)
	}
	return sloped && s.neverRises(v, t) && rise(1) > visible &&
		rise(tailStep) <= max(visible, flatNoise*min(s.Model.Gain, math.Abs(s.Eval.At.F)))
}

// crawls reports whether a long run has gained next to nothing in its second
// half, and shows no sign of picking up.
func (s *State) crawls() bool {
	h := &s.History
	if bits.OnesCount(uint(h.Count)) != 1 {
		return false
	}
	f, m := s.Eval.At.F, s.marks
	s.marks = [...]float64{m[1], m[2], f}
	gain, fall := m[2]-f, h.StartF-f
	slight := gain <= crawlGain*min(math.Abs(f), fall)
	if h.Count >= endlessRun {
		return slight || gain <= nearGain*fall
	}
	return h.Count >= longRun && slight && m[0]-m[1] >= m[1]-m[2] && m[1]-m[2] >= gain
}

func (s *State) failCrawl() Finding {
	h := &s.History
	for i, x := range s.Eval.At.X {
		if size := math.Abs(x); size >= s.Eval.Size(i) && size > crawlGrowth*math.Abs(h.Start[i]) {
			return runaway(i)
		}
	}
	return Finding{Kind: Crawling}
}
