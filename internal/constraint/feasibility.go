package constraint

import (
	"cmp"
	"math"
	"slices"

	"github.com/yand/yand/internal/num"
)

// This file measures violations so that the units of x and of each constraint do not matter,
// and keeps the best point.

const (
	// Tolerance is the violation, relative to a constraint's Magnitude, that counts as none.
	Tolerance = 1e-9
	// linearTolerance is the same for a linear one at a solution: what rounding leaves.
	linearTolerance = 5e-13
	// leastMagnitude is the least Magnitude, as a share of the constraint's scale. It is for where x
	// tends to 0, and keeps the rounding of the steps that took it there.
	leastMagnitude = 0.01
	// mostMagnitude bounds that, as a multiple of the limit or of 1. It allows a violation of 1e-6.
	mostMagnitude = 1e3
	// farLimit is the most scales that a nonlinear constraint is taken to be from its limit.
	farLimit = 10
	// leastEffect is a move so short that the magnitude behind it is more likely the rounding of a 0.
	leastEffect = 1e-11
)

type feasibility struct {
	// Sizes holds the magnitude of each variable, or what stands in for it near 0. Scales holds
	// the change in each constraint over those.
	Sizes, Scales []float64
	// Usual holds the size of each variable near 0. Stretch is the factor by which its differences
	// must be lengthened to stand out from rounding.
	Usual, Stretch []float64
	// Best is the lowest feasible point so far, or else the least infeasible.
	Best *Point

	start []float64   // the user's, until the first gradients are known
	rows  [][]float64 // the latest gradient of each constraint, or nil
}

func (e *Evaluator) initFeasibility(x []float64) {
	num.Vectors(len(x), &e.Sizes, &e.Usual)
	e.Scales, e.rows = make([]float64, len(e.Constraints)), make([][]float64, len(e.Constraints))
	for k, c := range e.Constraints {
		e.rows[k] = c.Row
	}
	for i, v := range x {
		e.Usual[i] = min(cmp.Or(math.Abs(v), 1), 1, cmp.Or(e.Box.Width(i), 1))
	}
	e.start, e.Stretch = slices.Clone(x), slices.Repeat([]float64{1}, len(x))
	e.Resize(x)
}

// Resize fits the sizes and the scales to the iterate x.
func (e *Evaluator) Resize(x []float64) {
	for i, v := range x {
		e.Usual[i] = max(e.Usual[i], min(math.Abs(v), 1))
		e.Sizes[i] = min(max(math.Abs(v), e.Usual[i]), e.Box.Clearance(i, v))
	}
	for k, row := range e.rows {
		scale := num.AbsDot(row, e.Sizes)
		if e.Constraints[k].Linear() { // a singular bound does not make it finer
			scale = max(scale, num.AbsDot(row, e.Usual))
		}
		e.Scales[k] = cmp.Or(scale, e.Scales[k], 1)
	}
}

// Adopt fits them to the iterate p, which has its derivatives.
func (e *Evaluator) Adopt(p *Point) {
	copy(e.rows, p.Rows)
	if e.start != nil && p.Rows != nil {
		e.sizeByEffects(p)
		e.start = nil
	}
	e.Resize(p.X)
	for k, c := range e.Constraints {
		if v := p.Values[k]; !c.Linear() { // its slope may vanish here, as that of a norm does at 0
			e.Scales[k] = max(e.Scales[k], min(math.Abs(v-c.Lower), math.Abs(v-c.Upper), math.MaxFloat64)/farLimit)
		}
	}
}

// sizeByEffects corrects the usual sizes at the first iterate p. A start near 0 says nothing of a variable's unit,
// but the moves that change each term by its own magnitude do. It takes their geometric mean, up to 1.
func (e *Evaluator) sizeByEffects(p *Point) {
	magnitudes := make([]float64, len(p.Rows))
	for k, row := range p.Rows {
		v := math.Abs(p.Values[k])
		if k < len(e.Constraints) {
			v = max(v, math.Abs(e.Constraints[k].Clamp(p.Values[k])))
		}
		magnitudes[k] = num.AbsDot(row, p.X) + v
	}
	for i, given := range e.start {
		var sum, count float64
		for k, row := range p.Rows {
			if move := magnitudes[k] / math.Abs(row[i]); move > leastEffect && num.Finite(move) {
				sum, count = sum+math.Log(move), count+1
			}
		}
		if size := min(math.Exp(sum/count), e.Box.Width(i), 1); size > 0 {
			e.Usual[i] = max(size, min(math.Abs(given), 1))
		}
	}
}

// Magnitude returns the size of what constraint k adds up at p. Its rounding, and what a
// relative change of x does to it, are in proportion.
func (e *Evaluator) Magnitude(p *Point, k int) float64 {
	c, v := &e.Constraints[k], p.Values[k]
	least := leastMagnitude * e.Scales[k]
	if !c.Linear() { // next to a singularity the scale says nothing
		least = min(least, mostMagnitude*max(math.Abs(c.Clamp(v)), 1))
	}
	return max(num.AbsDot(e.rows[k], p.X)+math.Abs(v), least)
}

// holds reports whether constraint k is Feasible at p.
func (e *Evaluator) holds(p *Point, k int) bool {
	v := e.Constraints[k].Violation(p.Values[k])
	return v == 0 || v <= Tolerance*e.Magnitude(p, k) && num.Finite(v)
}

// Feasible reports whether p meets the constraints to the Tolerance.
func (e *Evaluator) Feasible(p *Point) bool {
	for k := range e.Constraints {
		if !e.holds(p, k) {
			return false
		}
	}
	return true
}

// Meets reports whether p is as feasible as a solution must be.
func (e *Evaluator) Meets(p *Point) bool {
	for k, c := range e.Constraints {
		if c.Linear() && c.Violation(p.Values[k]) > linearTolerance*e.Magnitude(p, k) {
			return false
		}
	}
	return e.Feasible(p)
}

// Infeasibility returns the largest violation at p, in units of the constraints' scales.
func (e *Evaluator) Infeasibility(p *Point) (largest float64) {
	for k, c := range e.Constraints {
		largest = max(largest, c.Violation(p.Values[k])/e.Scales[k])
	}
	return largest
}

// rank makes p the best point, if it is. Both are judged by the present scales.
func (e *Evaluator) rank(p *Point) {
	var better bool
	switch best := e.Best; {
	case best == nil || !best.Finite():
		better = best == nil || p.Finite()
	case !p.Finite():
	case e.Feasible(best):
		better = p.F < best.F && e.Feasible(p)
	default:
		better = e.Feasible(p) || e.Infeasibility(p) < e.Infeasibility(best)
	}
	if better {
		e.Best = p
	}
}
