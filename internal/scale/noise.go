package scale

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// SignificantSlope is the multiple of its rounding error above which a
	// gradient cannot be rounding alone.
	SignificantSlope = 1e3
	// AboveRounding is the multiple down to which one is worth trying to shrink.
	AboveRounding = 16
	// ownTerms bounds the terms of a slope beside a singular bound, in units of the
	// curvature times the distance. For x·ln x it is |ln x|.
	ownTerms = 1e3
	// sumRoundings is the error presumed in f, in units of the last place. It
	// covers a sum of some thousand terms.
	sumRoundings = 16
)

// SetNoise takes note of the noise that has been measured in f at the iterate.
func (s *Scales) SetNoise(noise float64) {
	s.noise, s.noiseAt = noise, math.Abs(s.at.F)
	s.Fit()
}

// Resolution returns the least change in f near the iterate that is not noise in
// the evaluation.
func (s *Scales) Resolution() float64 { return s.ResolutionAt(s.at.F) }

// ResolutionAt is Resolution for a point nearby, with the value f.
func (s *Scales) ResolutionAt(f float64) float64 {
	return max(sumRoundings*num.Eps*math.Abs(f), s.noise)
}

// Noise returns Resolution plus the change in f that rounding x can cause.
func (s *Scales) Noise() float64 {
	var sum float64
	xs, held := s.at.X, s.at.Held
	grad, diag := s.at.G[:len(xs)], s.Diag[:len(xs)]
	for i, x := range xs {
		if held.Holds(i) { // it is exact
			continue
		}
		spacing := num.Eps * math.Abs(x)
		sum += spacing * (math.Abs(grad[i]) + sumRoundings*spacing*diag[i])
	}
	return s.Resolution() + sum
}

// Terms returns the size of the terms that cancel in the gradient, with each
// variable scaled by the root of its curvature.
func (s *Scales) Terms() float64 {
	return num.WeightedNorm(s.at.X, s.Diag) + math.Sqrt(math.Abs(s.at.F))
}

// SlopeExceeds reports whether an entry of the projected gradient is above the given
// multiple of the error that rounding x, and the terms of f, would leave in it.
func (s *Scales) SlopeExceeds(multiple float64) bool {
	terms := s.Terms()
	for i, g := range s.at.FreeG {
		// Beside a singular bound the curvature is the variable's own, and says nothing
		// of the other terms.
		c := s.Diag[i]
		if math.Abs(g) > multiple*num.Eps*num.Smaller(math.Sqrt(c)*terms, ownTerms*c*s.bounds.Clearance(i, s.at.X[i])) {
			return true
		}
	}
	return false
}

// Noisy reports whether f has been found noisier than its rounding.
func (s *Scales) Noisy() bool { return s.noise > sumRoundings*num.Eps*math.Abs(s.at.F) }
