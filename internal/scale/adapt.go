package scale

import (
	"math"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
)

// This file corrects a length by what the probes along its variable have shown.

const (
	// Tolerated is the factor by which a length may miss the ideal before its
	// probe is repeated. It costs under two digits of the derivative.
	Tolerated = 30
	// leap limits the change of a length in one round, since a probe that is
	// far too long or too short also measures a false curvature.
	leap = 1e4
	// aboveNoise is the multiple of the noise that a second difference of f must
	// exceed. Until it does, its probe is repeated further out.
	aboveNoise = 10
	// Retreat shortens a probe that left the domain, at most Retreats times.
	// After that the edge is taken to be at x, and one side must do.
	Retreat, Retreats = 0.01, 2
	// Lengthen tries lengths that grow by the factor longer. It takes the first for
	// which a step and a part of it give the same curvature, to within sameCurvature.
	longer, sameCurvature = 10, 1e-7
	// unevenPart is that part. Unlike a half, it does not repeat the step's rounding.
	unevenPart = 0.618
)

// Probing is the record of the rounds of probes along one variable.
type Probing struct {
	// Of the last round, Outside tells that a probe left the domain, and Inside that
	// one did not. ValueStep is the step if it compared values of f, and otherwise NaN.
	Outside, Inside bool
	ValueStep       float64

	retreated int     // how often a probe left the domain
	tooLong   float64 // the least length that was too long, or 0
}

// Adapt corrects the length of variable i after a round of probes from p, which has
// set Diag[i]. It reports whether that round was good enough.
func (s *Scales) Adapt(i int, r *Probing, p *iterate.Point) bool {
	length := s.length[i]
	if r.Outside {
		r.retreated++
		if r.retreated > Retreats && r.Inside {
			if r.retreated > Retreats+1 {
				return true
			}
			s.length[i] /= math.Pow(Retreat, Retreats) // the retreat gained nothing
			return false
		}
		s.length[i], r.tooLong = length*Retreat, length
		return false
	}
	ideal := s.ideal(i, p)
	if s.Diag[i] == 0 && s.Cramped(i, p.X[i], Centred) {
		return true
	}
	// A start of 0 says nothing of the unit, but a slope does: f changes by its own size
	// over this distance.
	linear := math.Abs(p.F / p.G[i])
	if s.Unknown(i) && s.limit(i) < linear && num.Finite(linear) && (ideal == 0 || ideal == s.limit(i)) {
		s.size[i] = min(linear, leap*s.limit(i)) / mostLength
		ideal = s.ideal(i, p)
	}
	next := min(max(ideal, length/leap), length*leap)
	if rise := s.Diag[i] * r.ValueStep * r.ValueStep; rise < aboveNoise*s.noise {
		next = min(max(2*Tolerated*length, ideal), s.limit(i))
	} else if s.Diag[i] == 0 {
		// The change may have been lost in rounding. A variable to which f does
		// not respond at its own size is as good as 0.
		next = max(s.size[i], 1)
		if s.FromValues && (p.G[i] != 0 || s.Unknown(i)) {
			next = num.Smaller(num.Larger(next, linear), s.limit(i))
		}
	} else if ideal == 0 {
		return true
	}
	if next < length {
		r.tooLong = length
	} else if r.tooLong > 0 && next*Tolerated > r.tooLong {
		next = max(length, math.Sqrt(length)*math.Sqrt(r.tooLong))
	}
	s.length[i] = next
	return next < length*Tolerated && length < next*Tolerated
}

// Lengthen gives variable i the shortest length at which its curvature, as a second
// difference with the step h shows it, is clear of noise. A longer one would spoil
// the entries between variables, even if f is quadratic in each alone. Where f and x
// are near 0, nothing else tells that large terms cancel in f.
func (s *Scales) Lengthen(i int, curvature func(h float64) float64) {
	best, least := s.length[i], math.Inf(1)
	for length := best; length <= min(mostLength*s.limit(i), math.MaxFloat64) && least > sameCurvature; length *= longer {
		h := length * math.Sqrt(math.Sqrt(num.Eps))
		c := curvature(h)
		if gap := math.Abs(curvature(h*unevenPart)/c - 1); gap < least {
			best, least = length, gap
		}
	}
	s.length[i], s.floor[i], s.size[i] = best, math.Inf(1), max(s.size[i], best/mostLength)
}
