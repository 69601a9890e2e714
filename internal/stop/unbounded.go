package stop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file looks for evidence that f has no finite minimiser along a straight ray.

const (
	// outward is the least relative growth in one step of a variable that is on its
	// way to infinity. An exponential tail keeps above it while f can show its fall.
	outward = 0.02
	// leastTravel is how far such a variable has come, as a multiple of its start.
	leastTravel = 3
	// spentShare is the share of the fall so far below which a step has gained so
	// little that rays are probed. It comes well before the noise.
	spentShare = 1e-8
	// hugeGrowth is the growth of a variable at which its start, and 1, are lost in
	// its rounding. Rays are then probed whatever the gain.
	hugeGrowth = 1 / num.Eps
	// rayProbes is the number of probes on a ray. They end a thousand times as far
	// out as x.
	rayProbes = 6
	// rayError is the squared relative error of a direction that comes from a matrix.
	rayError = 1e-13
	// tailStep is a step back along a ray, as a share of it, over which a tail rises
	// by less than tailRise of the fall so far. The rim of a flat minimum, even a
	// quartic one, rises by more.
	tailStep, tailRise = 0.03, 1e-9
)

// runsAway ends a run in which a variable keeps growing for next to no gain, if f
// falls all along the ray of the last step.
func (s *State) runsAway() Finding {
	h, x, v := &s.History, s.At.X, s.Direction
	spent := h.Decrease <= max(flatNoise*s.Scales.Resolution(), spentShare*s.fall())
	growing := func(i int) bool { return math.Abs(x[i]-h.Step[i]) < (1-outward)*math.Abs(x[i]) }
	for i, start := range h.Start {
		huge := math.Abs(x[i]) > hugeGrowth*num.Larger(math.Abs(start), 1)
		far := math.Abs(x[i]) >= h.Magnitude[i] && math.Abs(s.travel(i)) >= leastTravel*math.Abs(start)
		if !(spent || huge) || !far || !growing(i) || s.Box.Stops(i, h.Step[i]) {
			continue
		}
		for j := range v {
			if v[j] = 0; growing(j) && !s.Box.Stops(j, h.Step[j]) {
				v[j] = h.Step[j]
			}
		}
		falls, limit := s.neverRises(v, s.Scales.Size(i)/math.Abs(v[i]))
		if falls && s.rise(v, -math.Abs(s.travel(i)/v[i])) > flatNoise*s.Scales.Resolution() {
			return Finding{Kind: Unbounded, Index: i, Limit: limit}
		}
		break
	}
	return Finding{}
}

// tail ends a run that has no step left because f has levelled off on the way to
// infinity.
func (s *State) tail() Finding {
	v, degenerate := s.Direction, s.Model.Degenerate()
	switch {
	case s.BelowThreshold():
		return Finding{}
	case degenerate && s.asymptotic(stuckDoubling):
		return Finding{Kind: Unbounded, Index: s.History.Doubling.Index, Limit: true}
	case s.weak(v, s.travel) && s.onTail(v):
	case s.weak(v, func(i int) float64 { return s.At.X[i] / 2 }) && s.onTail(v): // it started there
	case !s.Eval.Grades.Gradient.Exact() && s.onTail(floats.SubTo(v, s.At.X, s.History.Start)): // the curvature may be all noise
	case degenerate && s.onTail(s.travelAlong(v, s.Weakest)):
	default:
		return Finding{}
	}
	return Finding{Kind: Unbounded, Index: floats.MaxIdx(floats.MulTo(v, v, v)), Limit: true}
}

// onTail reports whether f falls along v towards a limit that it does not reach: it
// is higher at x − v, all but level close by, and never rises beyond.
func (s *State) onTail(v []float64) bool {
	if !s.unbounded(v) {
		return false
	}
	sloped := false // without any slope, x is inside a flat minimum
	for i, g := range s.At.FreeG {
		sloped = sloped || g != 0 && v[i] != 0
	}
	if !sloped {
		return false
	}
	falls, _ := s.neverRises(v, 1)
	visible := max(flatNoise*s.Model.Noise, tailRise*s.fall())
	return falls && s.rise(v, -1) > visible && s.rise(v, -tailStep) <= visible
}

// neverRises probes the ray along v, from t outwards, and also reports whether f
// levels off. Where f falls ever faster, as it does from a saddle, the probes go on
// until it levels off or the fall dwarfs the scale of f.
func (s *State) neverRises(v []float64, t float64) (falls, limit bool) {
	p := s.Probe
	tolerance := flatNoise * s.Scales.Resolution()
	if s.Eval.Hessian.Matrix != nil {
		length := t * num.WeightedNorm(v, s.Scales.Diag)
		tolerance = max(tolerance, rayError*length*length)
	}
	last, deep := s.At.F, s.At.F-flatNoise*s.magnitude()
	for k, drop, steep := 0, 0.0, false; k < rayProbes || steep && last > deep && k < rungs; k++ {
		if !s.Eval.Probe(p, v, t, task.Func) { // f may overflow far out
			return k > 0 || math.IsInf(p.F, -1) || !num.AllFinite(p.X), limit
		}
		if p.F > last+tolerance {
			return false, false
		}
		faster := k > 0 && last-p.F > drop
		if steep = last-p.F > tolerance && (steep || faster); !steep {
			tolerance *= rung * rung // an error in v tells quadratically
		}
		limit = last-p.F <= max(tolerance, drop/2)
		t, last, drop = t*rung, p.F, last-p.F
	}
	return true, limit
}

// travelAlong sets v to the part along z of the way from the start, with each
// variable measured by its size, and returns it.
func (s *State) travelAlong(v, z []float64) []float64 {
	var along, square float64
	for i := range z {
		share := z[i] / s.Scales.Size(i)
		along, square = along+share*s.travel(i)/s.Scales.Size(i), square+share*share
	}
	return floats.ScaleTo(v, along/square, z)
}
