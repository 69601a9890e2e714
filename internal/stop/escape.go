package stop

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
)

const (
	// plateauShare is the share of its size below which a variable is at 0 already.
	plateauShare = 1e-3
	// deepestShare is the least share of itself that such a variable is drawn back to.
	deepestShare = 0x1p-30
)

// Escape looks for lower ground where the gradient points to none: past a saddle or an inflection, off a plateau or off a bound.
func (s *State) Escape() Finding {
	s.Model.FindWeakest(s.Weakest)
	if s.KeepSaddles || s.History.Exhausted() {
		return Finding{}
	}
	if s.leaveSaddle(s.Weakest, s.Model.Least) || s.leaveInflection() || s.leavePlateau() || s.leaveBounds() {
		return Finding{Kind: Escape, Regular: s.Stationary()}
	}
	return Finding{}
}

// leaveSaddle probes along z if its curvature is negative, down to the shortest step whose
// gain f could show.
func (s *State) leaveSaddle(z []float64, least float64) bool {
	if !(least < -deriv.FlatCurvature) {
		return false
	}
	shortest := math.Sqrt(s.Margin() / -least)
	longest := max(s.extent(z)/2, probeRatio*probeRatio*shortest)
	count := min(max(math.Log(longest/shortest)/math.Log(probeRatio), 1), mostProbes)
	return s.lowerEitherWay(z, math.Copysign(longest, -floats.Dot(z, s.At.FreeG)), int(count))
}

// leaveInflection carries the weak variables on together, as past the origin of x³.
func (s *State) leaveInflection() bool {
	v := s.Direction
	clear(v)
	for i := range v {
		if s.isWeak(i) {
			v[i] = cmp.Or(s.travel(i), s.Scales.Size(i))
		}
	}
	return num.MaxAbs(v) > 0 && s.lowerEitherWay(v, 1, nearProbes)
}

// leavePlateau draws the variables that have no effect on f back towards 0, as
// when a rate has grown until its exponential underflows. Many variables are drawn
// in groups.
func (s *State) leavePlateau() bool {
	v := s.Direction
	for group := range min(len(v), deriv.FewVariables) {
		clear(v)
		flat := false
		for i := group; i < len(v); i += deriv.FewVariables {
			x := math.Abs(s.At.X[i])
			effect := (s.Scales.Diag[i]*x + math.Abs(s.At.G[i])) * x
			if x > plateauShare*s.Scales.Size(i) && effect <= flatNoise*s.Model.Noise {
				v[i], flat = s.At.X[i], true
			}
		}
		for share := 0.5; flat && share >= deepestShare; share /= 2 {
			if s.lower(v, share-1) {
				return true
			}
			flat = math.Abs(s.Lower.F-s.At.F) <= ClearDecrease*s.Model.Noise
			if flat && share < plateauShare && share > plateauShare/2 { // one probe may show that the rest is level too
				flat = math.Abs(s.rise(v, deepestShare-1)) > ClearDecrease*s.Model.Noise
			}
		}
	}
	return false
}
