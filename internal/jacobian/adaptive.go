package jacobian

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// A step is at most the share longestStep of a variable's size, and as far as that
	// allows leastResolutions of its resolution, which leaves three digits.
	longestStep, leastResolutions = 0.03, 1e3
	// shortestSpan is the least span, as a share of the variable. It allows for a far origin.
	shortestSpan = 1e-12
	// slightChange is a change in the residuals, as a share of their norm, that is no reason
	// for a shorter step. Noise would pass for a bend, and shorten it without end.
	slightChange = 1e-3
	// straightSpan is the span, in sizes, of a variable in which the residuals are linear.
	straightSpan = 1e6
	// stepLeap bounds the change of a step in one round, and stepTolerated is the factor by
	// which it may miss the ideal, at the price of two digits.
	stepLeap, stepTolerated = 1e4, 100
	// unknownSize stands in for the size of a variable that has never left 0.
	unknownSize = 1e10
	// visibleBend is the multiple of the rounding from which a second difference counts.
	visibleBend = 16
)

// Sizes tells Adaptive what is known of the variables.
type Sizes interface {
	// Reach returns the magnitude of each, or what stands in for it near 0.
	Reach() []float64
	// Unknown reports whether variable i has never left 0.
	Unknown(i int) bool
}

// Adaptive is the Rule for residuals. Each step balances the variable's resolution, which is the move
// that their rounding amounts to, against its span, over which its column changes. It
// learns both from the Jacobians so far.
type Adaptive struct {
	Box   *box.Box
	Sizes Sizes
	// Order is the root of the precision that suits the formula: 2 for a forward
	// difference, 3 for a central one and 4 for a second difference.
	Order int
	// Thorough repeats a probe whose step proves unsuited. Otherwise the next Jacobian mends it.
	// Long lets the steps grow where the residuals are straight.
	Thorough, Long bool
	// Norm is that of the residuals at the iterate, and Largest the largest that it has been.
	// Noise is that of one residual, beyond its rounding.
	Norm, Largest, Noise float64

	variables []variable
	rounding  []float64 // of each residual
}

// variable is what the Jacobians so far have shown of one.
type variable struct {
	norm       float64 // of its column, or 0
	resolution float64
	span       float64 // 0 until it is measured
}

func (a *Adaptive) variable(j *Matrix, i int) *variable {
	if a.variables == nil {
		a.variables, a.rounding = make([]variable, len(j.X)), make([]float64, len(j.Values))
	}
	return &a.variables[i]
}

func (a *Adaptive) size(i int, x float64) float64 { return max(math.Abs(x), a.Sizes.Reach()[i]) }

// First implements Rule. Until the span is measured, the residuals are presumed to bend within
// the variable's size, and before they have changed by their largest norm.
func (a *Adaptive) First(j *Matrix, i int) float64 {
	x := j.X[i]
	if a.Box.OnSingular(i, x) {
		return 0
	}
	v, size := a.variable(j, i), a.size(i, x)
	longest := longestStep * max(size, 1)
	if a.Sizes.Unknown(i) && x == 0 {
		longest *= unknownSize
	}
	span := size
	switch {
	case v.norm == 0:
	case v.span > 0 && a.Long && x != 0:
		span = min(v.span, straightSpan*size)
	case v.span > 0:
		span = min(v.span, size)
	default:
		span = min(size, max(a.Largest/v.norm, shortestSpan*math.Abs(x)))
	}
	clearance := a.Box.Clearance(i, x)
	span = min(span, clearance)
	resolution := max(v.resolution, num.Eps*math.Abs(x), num.Eps*min(span, size)) // at 0 there may be no other
	over := func(span float64) float64 { return span * math.Pow(resolution/span, 1/float64(a.Order)) }
	h := max(over(span), leastResolutions*resolution, num.Smaller(over(size), slightChange*a.Norm/v.norm))
	return Confine(a.Box, i, min(h, longest, max(longestStep*size, leastResolutions*resolution), longestStep*clearance))
}

// Next implements Rule.
func (a *Adaptive) Next(j *Matrix, i int, step float64, shortened bool) float64 {
	if !a.Thorough {
		return step
	}
	x, next := j.X[i], a.First(j, i)
	if a.variable(j, i).norm == 0 { // the change may have been lost in rounding
		next = longestStep * max(a.size(i, x), 1)
		if a.Sizes.Unknown(i) {
			next *= unknownSize
		}
		next = Confine(a.Box, i, min(next, longestStep*a.Box.Clearance(i, x)))
	}
	tolerated := math.Pow(stepTolerated, 1/float64(a.Order-1)) // truncation is of that power
	switch {
	case next*tolerated < step:
		return max(next, step/stepLeap)
	case next > step*tolerated && !shortened:
		return min(next, step*stepLeap)
	}
	return step
}

// Learn implements Rule. A residual is presumed to carry the rounding of its own terms, and
// counts for a variable as much as it depends on it.
func (a *Adaptive) Learn(j *Matrix) {
	a.variable(j, 0)
	for k, r := range j.Values {
		a.rounding[k] = num.Eps*math.Abs(r) + a.Noise
	}
	for i, column := range j.Columns {
		v := &a.variables[i]
		v.norm = floats.Norm(column, 2)
		if !num.Finite(v.norm) {
			v.norm = 0
			continue
		}
		if p := j.Probes[i]; p.Move[1] != 0 {
			move := math.Abs(p.Move[1])
			if v.norm == 0 && p.Bend > 0 { // the probes have straddled a whole peak
				v.norm = p.Bend * move / stepLeap
			}
			v.span = num.Smaller(v.norm/p.Bend, math.MaxFloat64)
			if v.span*v.resolution*visibleBend > move*move && v.span > leastResolutions*move/4 {
				v.span = math.MaxFloat64
			}
		}
		ulp := num.Eps * math.Abs(j.X[i])
		for k, c := range column {
			a.rounding[k] += math.Abs(c) * ulp
		}
	}
	for i, column := range j.Columns {
		v, sum := &a.variables[i], 0.0
		v.resolution = 0
		if v.norm > 0 {
			for k, c := range column {
				sum += math.Abs(c) * a.rounding[k]
			}
			v.resolution = sum / v.norm / v.norm
		}
	}
}
