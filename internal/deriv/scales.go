package deriv

import (
	"math"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// shortest bounds a length from below, as a share of the magnitude of x.
	// It applies where f is 0, and leaves differences five digits.
	shortest = 1e-5
	// longest bounds a length from above, as a multiple of the variable's size
	// or of 1. Where f is flat, curvature would ask for any length.
	longest = 100
	// leastSize is the least start whose difference steps have a square.
	leastSize = 1e-140
	// fade is the share of a variable's recent magnitude that outlasts a step.
	fade = 0.5
	// recall is the multiple of the last step up to which an earlier length is kept.
	// A value of f that tends to 0 would shrink the length, but not the noise in f.
	recall = 10
	// Measured noise lengthens a variable until it is the share harmlessNoise of
	// the change in f, which leaves second differences five digits. Beyond the
	// variable's size it does so only down to tolerableNoise.
	harmlessNoise, tolerableNoise = 1e-9, 1e-4
	// coarsest is the largest such share that lengthens the steps. Beyond it they
	// would no longer be local.
	coarsest = 1e-3
)

// Order is the root of the precision that balances the truncation of a
// difference formula against its noise.
type Order int

// The orders, named for the formulas that they suit.
const (
	Forward       Order = 2 // a forward first difference
	Centred       Order = 3 // a central first or a forward second difference
	CentredSecond Order = 4 // a central second difference
)

// scales chooses difference steps in each variable's own units. A variable's
// length is the distance over which its curvature changes f, or its slope, by
// their own size.
type scales struct {
	// Diag holds the magnitudes of the Hessian's diagonal.
	Diag []float64
	// Box holds the bounds, if there are any.
	Box *box.Box

	size       []float64 // the largest magnitude that each variable has had
	length     []float64
	memory     []float64 // a lower bound on length, from the last iterate
	energy     float64   // the largest Diag[i]·x[i]²: the size of the terms of f
	step       []float64 // the steps of one order
	recent     []float64 // the magnitude at the last iterate, or a fading earlier one
	reach      []float64 // see Reach
	reachKnown bool
	stepsOf    Order // that order, or 0 if they are stale

	noise, noiseAt float64 // the noise measured in f, and |f| then
}

func (s *scales) init(x []float64) {
	for i, v := range x {
		if math.Abs(v) > leastSize {
			s.size[i] = math.Abs(v)
		}
		s.length[i] = s.Size(i)
	}
}

// Size returns the largest magnitude that variable i has had, or 1 if it has
// never left 0.
func (s *scales) Size(i int) float64 {
	if s.size[i] == 0 {
		return 1
	}
	return s.size[i]
}

// Span returns the least multiple of v that moves some variable by its Size.
func (s *scales) Span(v []float64) float64 {
	span := math.Inf(1)
	for i := range v {
		span = min(span, s.Size(i)/math.Abs(v[i]))
	}
	return span
}

// Reach returns how far each variable may move without evidence that it is safe:
// its own magnitude or, near 0, the length over which f responds to it. That
// length counts up to the variable's recent magnitude, or to 1.
func (e *Evaluator) Reach() []float64 {
	if !e.reachKnown {
		e.reachKnown = true
		for i, x := range e.At.X {
			e.reach[i] = num.Larger(math.Abs(x), num.Smaller(e.length[i], num.Larger(e.recent[i], 1)))
		}
	}
	return e.reach
}

// Reaches returns the largest move of a variable along v, in units of its Reach.
func (e *Evaluator) Reaches(v []float64) float64 { return num.MaxRatio(v, e.Reach()) }

func (s *scales) move(from, to []float64) {
	for i, x := range to {
		s.size[i] = num.Larger(s.size[i], math.Abs(x))
		s.recent[i] = num.Larger(fade*s.recent[i], math.Abs(from[i]))
		s.memory[i] = num.Smaller(s.length[i], num.Larger(math.Abs(x), recall*math.Abs(x-from[i])))
	}
	s.stepsOf, s.reachKnown = 0, false
}

func (s *scales) limit(i int) float64 { return longest * max(s.size[i], 1) }

// ideal returns the length that suits variable i at p, or 0 if nothing tells.
func (s *scales) ideal(i int, p *task.Point) float64 {
	c := s.Diag[i]
	if !(c > 0) || !num.Finite(c) {
		return 0
	}
	inverse, size := 1/c, num.Larger(s.size[i], 1)
	length := math.Sqrt((math.Abs(p.F) + shortest*shortest*s.energy) * inverse)
	length = num.Larger(length, num.Larger(math.Abs(p.G[i])*inverse, s.memory[i]))
	if s.noise > 0 {
		noisy := math.Sqrt(s.noise * inverse)
		length = max(length, noisy/math.Sqrt(tolerableNoise), min(noisy/math.Sqrt(harmlessNoise), size))
	}
	return num.Smaller(length, longest*size)
}

func (s *scales) weigh(x []float64) {
	s.energy, s.stepsOf, s.reachKnown = 0, 0, false
	for i, c := range s.Diag {
		if e := c * x[i] * x[i]; e > s.energy && num.Finite(e) {
			s.energy = e
		}
	}
}

// fit sets the lengths from Diag.
func (s *scales) fit(p *task.Point) {
	s.weigh(p.X)
	for i := range s.length {
		if length := s.ideal(i, p); length > 0 {
			s.length[i] = length
		}
	}
}

// stepAt returns the step for variable i at the value x.
func (s *scales) stepAt(i int, x float64, order Order) float64 {
	h := s.suitedStep(i, x, order)
	if s.Box != nil && !s.Box.Fixed(i) {
		h = min(h, s.Box.Width(i)/stepsPerWidth)
	}
	return h
}

// suitedStep is stepAt without regard to the box.
func (s *scales) suitedStep(i int, x float64, order Order) float64 {
	length := num.Larger(s.length[i], shortest*shortest*math.Abs(x))
	span := math.Abs(x) // rounding acts like a move of Eps·span
	var noise float64   // relative to the change in f over the length
	if c := s.Diag[i]; c > 0 {
		span = num.Larger(span, num.Smaller(math.Sqrt(s.energy/c), length/shortest))
		if s.noise > 0 {
			noise = min(s.noise/c/length/length, coarsest)
		}
	}
	precision := num.Larger(num.Eps*(1+span/length), noise)
	switch order {
	case Forward:
		return length * math.Sqrt(precision)
	case Centred:
		return length * math.Cbrt(precision)
	}
	return length * math.Sqrt(math.Sqrt(precision))
}

// Steps returns the difference step of each variable at the current iterate.
func (e *Evaluator) Steps(order Order) []float64 {
	if e.stepsOf != order {
		e.stepsOf = order
		for i, x := range e.At.X {
			e.step[i] = e.stepAt(i, x, order)
		}
	}
	return e.step
}

// Stride returns the multiple of v that moves no variable beyond its difference step.
func (e *Evaluator) Stride(v []float64, order Order) float64 {
	return 1 / num.MaxRatio(v, e.Steps(order))
}
