// Package scale measures each variable in its own units, from what it is told of
// moves, curvature, noise and edges. It evaluates nothing.
//
// A variable's length is the distance over which its curvature changes f, or its
// slope, by their own size. Difference steps are small shares of it. Its reach is
// how far a step may move it without evidence that this is safe: its own magnitude
// or, near 0, its length, up to 1 or to the magnitude that it lately had. Its size
// is the largest magnitude that it has had, which is the yardstick of the endings.
// Neither length nor size exceeds the distance to a singular bound.
package scale

import (
	"math"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
)

const (
	// leastLength bounds a length from below, as a share of the magnitude of x.
	// It applies where f is 0, and leaves differences five digits. Those of values
	// are far longer, so where x has a far origin they must make do with four.
	leastLength, leastForValues = 1e-5, 1e-7
	// tightest is the same bound whatever the curvature. It leaves a step some hundred
	// units in the last place.
	tightest = 1e-11
	// mostLength bounds a length from above, as a multiple of the variable's size
	// or of 1. Where f is flat, curvature would ask for any length.
	mostLength = 100
	// leastSize is the least start whose difference steps have a square.
	leastSize = 1e-140
	// magnitudeFade is the share of a variable's recent magnitude that outlasts a step.
	magnitudeFade = 0.5
	// recall is the multiple of the last step up to which an earlier length is kept.
	// A value of f that tends to 0 would shrink the length, but not the noise in f.
	recall = 10
	// Measured noise lengthens a variable until it is the share harmlessNoise of
	// the change in f, which leaves second differences five digits. Beyond the
	// variable's size it does so only down to tolerableNoise.
	harmlessNoise, tolerableNoise = 1e-9, 1e-4
)

// Scales holds the scales of the variables at one iterate.
type Scales struct {
	// Diag holds the magnitudes of the Hessian's diagonal. Call Fit after changing it.
	Diag []float64
	// FromValues tells that the gradient is differenced.
	FromValues bool

	at     *iterate.Iterate
	bounds *box.Box

	size, length []float64
	floor        []float64 // a lower bound on Diag·length², from the last iterate
	recent       []float64 // the magnitude at the last iterate, or a fading earlier one
	energy       float64   // the largest Diag[i]·x[i]²: the size of the terms of f

	noise, noiseAt float64 // the noise measured in f, and |f| then

	// These only save work.
	steps, reach []float64
	stepsOf      Order // the order of steps, or 0 if they are stale
	reachKnown   bool
	saved        []float64 // Diag and length, during Aside
}

// Init starts at the iterate, which it goes on reading.
func (s *Scales) Init(at *iterate.Iterate, bounds *box.Box) {
	s.at, s.bounds = at, bounds
	num.Vectors(len(at.X), &s.Diag, &s.size, &s.length, &s.floor, &s.recent, &s.steps, &s.reach)
	s.Restart()
}

// Restart takes the sizes and the lengths from the iterate alone.
func (s *Scales) Restart() {
	for i, v := range s.at.X {
		if math.Abs(v) > leastSize {
			s.size[i] = math.Abs(v)
		}
		s.length[i] = s.Size(i)
	}
}

// Peak returns the largest magnitude that variable i has had, or 1 if it has never left 0.
func (s *Scales) Peak(i int) float64 {
	if size := s.size[i]; size != 0 {
		return size
	}
	return 1
}

// Size returns its Peak, but at most its distance from a singular bound.
func (s *Scales) Size(i int) float64 {
	if !s.bounds.AnySingular() {
		return s.Peak(i)
	}
	return num.Smaller(s.Peak(i), s.bounds.Clearance(i, s.at.X[i]))
}

// MovesBy reports whether v moves a variable by more than the given share of its Size, or of 1.
func (s *Scales) MovesBy(v []float64, share float64) bool {
	singular := s.bounds.AnySingular()
	for i, move := range v {
		size := s.Peak(i)
		if singular {
			size = s.Size(i)
		}
		if math.Abs(move) > share*num.Smaller(size, 1) {
			return true
		}
	}
	return false
}

// Tiny reports whether variable i is far closer to a singular bound than its Peak.
func (s *Scales) Tiny(i int) bool { return s.bounds.Clearance(i, s.at.X[i]) < leastLength*s.Peak(i) }

// Length returns the length of variable i.
func (s *Scales) Length(i int) float64 {
	return num.Smaller(s.length[i], s.bounds.Clearance(i, s.at.X[i]))
}

// Reach returns the reach of each variable.
func (s *Scales) Reach() []float64 {
	if !s.reachKnown {
		s.reachKnown = true
		xs, singular := s.at.X, s.bounds.AnySingular()
		reach, lengths, recent := s.reach[:len(xs)], s.length[:len(xs)], s.recent[:len(xs)]
		for i, x := range xs {
			reach[i] = num.Larger(math.Abs(x), num.Smaller(lengths[i], num.Larger(recent[i], 1)))
		}
		for i := 0; singular && i < len(xs); i++ {
			reach[i] = num.Larger(math.Abs(xs[i]), num.Smaller(reach[i], s.Length(i)))
		}
	}
	return s.reach
}

// Reaches returns the largest move of a variable along v, in units of its Reach.
func (s *Scales) Reaches(v []float64) float64 { return num.MaxRatio(v, s.Reach()) }

// Move takes note that the iterate is about to become p.
func (s *Scales) Move(p *iterate.Point) {
	n := len(p.X)
	from, size, recent, length, floor, diag := s.at.X[:n], s.size[:n], s.recent[:n], s.length[:n], s.floor[:n], s.Diag[:n]
	for i, x := range p.X {
		magnitude := math.Abs(x)
		if magnitude > size[i] {
			size[i] = magnitude
		}
		recent[i] = num.Larger(magnitudeFade*recent[i], math.Abs(from[i]))
		kept := num.Smaller(length[i], num.Larger(magnitude, recall*math.Abs(x-from[i])))
		floor[i] = diag[i] * kept * kept
	}
	if f := math.Abs(p.F); f < s.noiseAt {
		s.noise, s.noiseAt = s.noise*(f/s.noiseAt), f // to be measured again if it did not shrink with f
	}
	s.stepsOf, s.reachKnown = 0, false
}

// Fit sets the lengths from Diag.
func (s *Scales) Fit() {
	s.Weigh(s.at.X)
	s.ideals(s.length, 0, &s.at.Point)
}

// Weigh takes note that Diag is that of the point x, and leaves the lengths.
func (s *Scales) Weigh(x []float64) {
	var energy float64
	x = x[:len(s.Diag)]
	for i, c := range s.Diag {
		if e := c * x[i] * x[i]; e > energy && num.Finite(e) {
			energy = e
		}
	}
	s.energy, s.stepsOf, s.reachKnown = energy, 0, false
}

// ideal returns the length that suits variable i at p, or 0 if nothing tells.
func (s *Scales) ideal(i int, p *iterate.Point) float64 {
	var length [1]float64
	s.ideals(length[:], i, p)
	return length[0]
}

// ideals sets dst to the lengths that suit the variables from first on, at p. Where
// nothing tells, it leaves the entry as it is.
func (s *Scales) ideals(dst []float64, first int, p *iterate.Point) {
	least := leastLength
	if s.FromValues {
		least = leastForValues
	}
	change, n := math.Abs(p.F)+least*least*s.energy, len(dst)
	diag, sizes, floor, lengths, grad := s.Diag[first:][:n], s.size[first:][:n], s.floor[first:][:n], s.length[first:][:n], p.G[first:][:n]
	for i, c := range diag {
		if !(0 < c && c <= math.MaxFloat64) {
			continue
		}
		inverse, size := 1/c, num.Larger(sizes[i], 1)
		length := num.Larger(math.Sqrt(change*inverse), math.Abs(grad[i])*inverse)
		if lengths[i] > length { // some of it is kept, which shrinks as the curvature grows
			length = num.Larger(length, num.Smaller(math.Sqrt(floor[i]*inverse), lengths[i]))
		}
		if s.noise > 0 {
			noisy := math.Sqrt(s.noise * inverse)
			length = max(length, noisy/math.Sqrt(tolerableNoise), min(noisy/math.Sqrt(harmlessNoise), size))
		}
		if length > 0 {
			dst[i] = num.Smaller(length, mostLength*size)
		}
	}
}

// limit returns the most that the length of variable i may be.
func (s *Scales) limit(i int) float64 { return mostLength * max(s.size[i], 1) }

// Level raises each length to the mean magnitude of the variables: among many, one
// that starts near 0 is presumed to be like the others.
func (s *Scales) Level(mean float64) {
	for i, length := range s.length {
		s.length[i] = num.Larger(length, mean)
	}
	s.stepsOf = 0
}

// Forget discards all that curvature has taught since the given start.
func (s *Scales) Forget(start []float64) {
	for i, x := range start {
		s.length[i] = s.size[i]
		if x == 0 {
			s.length[i] = max(s.size[i], 1)
		}
	}
	clear(s.Diag)
	clear(s.floor)
	s.Weigh(s.at.X)
}

// Aside calls probe, and then undoes what that taught of Diag and the lengths. It
// is for points other than the iterate.
func (s *Scales) Aside(probe func()) {
	s.saved = append(append(s.saved[:0], s.Diag...), s.length...)
	energy := s.energy
	probe()
	copy(s.length, s.saved[copy(s.Diag, s.saved):])
	s.energy, s.stepsOf, s.reachKnown = energy, 0, false
}

// Inherit takes the noise, the sizes and the lengths from the
// scales of a run nearby.
func (s *Scales) Inherit(from *Scales) {
	s.noise, s.noiseAt = from.noise, from.noiseAt
	for i := range s.size {
		s.size[i], s.length[i] = max(s.size[i], from.size[i]), from.length[i]
	}
}

// Unknown reports whether nothing has shown the magnitude of variable i, as it has
// never left 0.
func (s *Scales) Unknown(i int) bool { return s.at.X[i] == 0 && s.recent[i] == 0 }

// Trust takes note that f has borne out a move of variable i by the given distance.
func (s *Scales) Trust(i int, distance float64) {
	s.recent[i], s.size[i] = distance, max(s.size[i], distance/mostLength)
	s.length[i] = max(s.length[i], distance)
	s.stepsOf, s.reachKnown = 0, false
}
