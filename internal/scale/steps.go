package scale

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// coarsest is the largest noise, as a share of the change in f over a length, that
	// lengthens the steps. Beyond it they would no longer be local.
	coarsest = 1e-3
	// stepsPerWidth is the least number of difference steps between two bounds. The
	// roomier side of any point then has space for the farthest probe, twice over.
	stepsPerWidth = 16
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

// StepAt returns the difference step for variable i at the value x.
func (s *Scales) StepAt(i int, x float64, order Order) float64 {
	h := s.suitedStep(i, x, order)
	if s.bounds.Bounded() && !s.bounds.Fixed(i) {
		h = min(h, s.bounds.Width(i)/stepsPerWidth)
	}
	return h
}

// Cramped reports whether variable i has too little room for the step that suits it:
// the box is narrow, or a singular bound is so near that f hardly changes on the way.
func (s *Scales) Cramped(i int, x float64, order Order) bool {
	if !s.bounds.Bounded() {
		return false
	}
	clearance := s.bounds.Clearance(i, x)
	return s.suitedStep(i, x, order) > s.bounds.Width(i)/stepsPerWidth ||
		s.length[i] > clearance && s.Diag[i]*clearance*clearance*coarsest < s.Resolution()
}

// suitedStep is StepAt without regard to the box.
func (s *Scales) suitedStep(i int, x float64, order Order) float64 {
	length, clearance := num.Larger(s.length[i], tightest*math.Abs(x)), s.bounds.Clearance(i, x)
	level := s.noise
	if length > clearance { // f then changes by less than its own size over the length
		length, level = clearance, max(level, num.Eps*math.Abs(s.at.F))
	}
	c := s.Diag[i]
	precision := rounding(math.Abs(x), length, c, s.energy)
	if c > 0 && level > 0 { // the noise, relative to the change in f over the length
		precision = num.Larger(precision, min(level/c/length/length, coarsest))
	}
	switch order {
	case Forward:
		return length * math.Sqrt(precision)
	case Centred:
		return length * math.Cbrt(precision)
	}
	return length * math.Sqrt(math.Sqrt(precision))
}

// Steps returns the difference step of each variable at the iterate.
func (s *Scales) Steps(order Order) []float64 {
	switch {
	case s.stepsOf == order:
	case order == Forward && s.noise == 0 && !s.bounds.Bounded():
		s.plainSteps()
	default:
		for i, x := range s.at.X {
			s.steps[i] = s.StepAt(i, x, order)
		}
	}
	s.stepsOf = order
	return s.steps
}

// plainSteps sets the Forward steps as StepAt would without noise or bounds, but several
// times faster. Products from gradients need them at every iterate.
func (s *Scales) plainSteps() {
	xs, energy := s.at.X, s.energy
	steps, lengths, diag := s.steps[:len(xs)], s.length[:len(xs)], s.Diag[:len(xs)]
	for i, x := range xs {
		magnitude := math.Abs(x)
		length := num.Larger(lengths[i], tightest*magnitude)
		steps[i] = length * math.Sqrt(rounding(magnitude, length, diag[i], energy))
	}
}

// rounding returns the relative error that rounding leaves in a difference over the length
// of a variable with the curvature c, among terms of the size energy. It acts like a move
// of Eps·magnitude.
func rounding(magnitude, length, c, energy float64) float64 {
	if c > 0 {
		magnitude = num.Larger(magnitude, num.Smaller(math.Sqrt(energy/c), length/leastLength))
	}
	return num.Smaller(num.Eps*(1+magnitude/length), coarsest)
}

// Stride returns the multiple of v that moves no variable beyond its difference step.
func (s *Scales) Stride(v []float64, order Order) float64 {
	return 1 / num.MaxRatio(v, s.Steps(order))
}
