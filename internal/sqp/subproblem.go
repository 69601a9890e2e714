package sqp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
)

// This file sets up the quadratic program of a step.

const (
	// No variable moves by more than firstRadius sizes or, after a whole step, radiusGrowth times that step.
	firstRadius, radiusGrowth = 2, 4
	// elasticCost is the cost of leaving a constraint broken, in units in which the model's slope and
	// curvature are about 1. It outweighs f, and leaves the program ten digits.
	elasticCost = 1e4
	// elasticRidge is added to the curvature beside it, or a flat direction would spend those digits.
	elasticRidge = 1e-4
	// crossShare is the share of a variable's largest cross term that stands in for a curvature of its own.
	crossShare = 1e-8
	// errorMargin is the multiple of their error by which differenced rows must differ, to be no repetitions.
	errorMargin = 10
	// valueShare is the same for f itself. A curvature that is weak beside it is near the rounding of f.
	valueShare = 1e-4
)

// subproblem is the quadratic program at the iterate. Its variables are the moves in their units, in
// which the model's Hessian has a diagonal of about 1. Its objective is in units of fUnit.
type subproblem struct {
	*solver
	units []float64
	fUnit float64

	slope   []float64
	hessian *mat.SymDense // the model's, which may be indefinite
	convex  *qp.Hessian
	// convexified tells that the two differ.
	convexified bool

	// limits has those of the constraints, each divided by the norm of its row, and then the bounds.
	limits []qp.Limit
	norms  []float64
}

// direction is the solution of a subproblem, in the user's units.
type direction struct {
	*subproblem
	move, multipliers []float64
	scaled            *qp.Solution
	// length is that of the move, in sizes. gain is the fall in the merit function that it promises to first
	// order. rounding is the error presumed in that function, and noise is as much of that as a minimum can have.
	length, gain, rounding, noise float64
	// elastic tells that the linearised constraints could not be met.
	elastic bool
	// slight is as solver.slight found it.
	slight bool
}

func (s *solver) subproblem() *subproblem {
	p, n, m := s.At, len(s.Sizes), len(s.Constraints)
	sub := &subproblem{solver: s, hessian: s.model.hessian(), limits: make([]qp.Limit, m+n), norms: make([]float64, m)}
	sub.scale()
	s.inset.Inset(s.Box, p.X)
	for i, x := range p.X {
		reach := s.radius * s.Sizes[i]
		if s.MaxStep > 0 {
			reach = min(reach, s.MaxStep)
		}
		if p.Pinned[i] {
			reach = 0
		}
		lower, upper := max(s.inset.Towards(i, -1)-x, -reach), min(s.inset.Towards(i, 1)-x, reach)
		sub.limits[m+i] = qp.Limit{Index: i, Lower: lower / sub.units[i], Upper: upper / sub.units[i], Slack: num.Rounding * s.Sizes[i] / sub.units[i]}
	}
	for k, c := range s.Constraints {
		row := floats.MulTo(make([]float64, n), p.Rows[k], sub.units)
		norm := cmp.Or(floats.Norm(row, 2), 1)
		floats.Scale(1/norm, row)
		value := p.Values[k]
		if c.Linear() && c.Violation(value) <= num.Eps*s.Scales[k] { // it may press a variable on a singular bound
			value = c.Clamp(value)
		}
		sub.norms[k], sub.limits[k] = norm, qp.Limit{
			Row: row, Lower: (c.Lower - value) / norm, Upper: (c.Upper - value) / norm,
			Slack:    noiseRoundings * (s.Rounding(p, k) + num.Rounding*num.AbsDot(p.Rows[k], p.X)) / norm,
			RowError: errorMargin * s.GradientError(p, k),
		}
	}
	sub.convexify()
	return sub
}

// scale chooses the units, and puts the slope and the Hessian into them.
func (sub *subproblem) scale() {
	w, sizes, n := sub.hessian, sub.Sizes, len(sub.Sizes)
	sub.units, sub.slope = make([]float64, n), floats.MulTo(make([]float64, n), sub.At.Slope, sizes)
	least, changes := num.MaxAbs(sub.slope)+valueShare*math.Abs(sub.At.F), make([]float64, n)
	for i, size := range sizes {
		var cross float64
		for j, other := range sizes {
			cross = num.Larger(cross, math.Abs(w.At(i, j))*other)
		}
		changes[i] = least + (math.Abs(w.At(i, i))*size+crossShare*cross)*size
	}
	sub.fUnit = cmp.Or(floats.Max(changes), 1)
	for i, size := range sizes {
		sub.units[i] = size * math.Sqrt(sub.fUnit/cmp.Or(changes[i], sub.fUnit))
		sub.slope[i] = sub.At.Slope[i] * sub.units[i] / sub.fUnit
		for j, other := range sub.units[:i+1] {
			w.SetSym(i, j, w.At(i, j)*sub.units[i]/sub.fUnit*other)
		}
	}
}

// shift sets dst to the limits, less what the constraints have changed beyond first order at p, which is the
// iterate after the move.
func (sub *subproblem) shift(dst, limits []qp.Limit, p *constraint.Point, move []float64) {
	for k, norm := range sub.norms {
		bend := (p.Values[k] - sub.At.Values[k] - floats.Dot(sub.At.Rows[k], move)) / norm
		dst[k].Lower, dst[k].Upper = limits[k].Lower-bend, limits[k].Upper-bend
	}
}

// solve returns the step, or nil if rounding or overflow leaves none.
func (sub *subproblem) solve() *direction {
	if sub.convex == nil {
		return nil
	}
	d := &direction{subproblem: sub, scaled: sub.convex.Solve(sub.slope, sub.limits)}
	d.elastic = d.scaled == nil
	if d.elastic {
		d.scaled = sub.solveElastic()
		if d.scaled == nil {
			return nil
		}
	}
	d.move, d.multipliers = sub.moveOf(d.scaled), make([]float64, len(sub.norms))
	for k, norm := range sub.norms {
		d.multipliers[k] = d.scaled.Multipliers[k] * sub.fUnit / norm
	}
	d.length = num.MaxRatio(d.move, sub.Sizes)
	sub.weighViolations(d)
	d.slight = sub.solver.slight(d)
	return d
}

// moveOf returns the move of x that a solution stands for.
func (sub *subproblem) moveOf(solution *qp.Solution) []float64 {
	n := len(sub.units)
	return floats.MulTo(make([]float64, n), solution.X[:n], sub.units)
}

// solveElastic lets each broken constraint keep a part of its violation, at a high cost, as SNOPT does
// (Gill, Murray and Saunders, SIAM Review 47(1), 2005). No move at all is then feasible.
func (sub *subproblem) solveElastic() *qp.Solution {
	n, limits, slope := len(sub.units), slices.Clone(sub.limits), slices.Clone(sub.slope)
	var broken []int
	for k := range sub.Constraints {
		if l := limits[k]; l.Lower > 0 || l.Upper < 0 {
			broken = append(broken, k)
		}
	}
	total := n + len(broken)
	for k := range sub.Constraints {
		limits[k].Row = append(make([]float64, 0, total), limits[k].Row...)[:total]
	}
	h := mat.NewSymDense(total, nil)
	h.CopySym(sub.convex.Matrix())
	for i := range n {
		h.SetSym(i, i, h.At(i, i)+elasticRidge)
	}
	// One that is further off than the rest costs less for each unit, since its slope may be next to nothing.
	nearest := math.Inf(1)
	for _, k := range broken {
		nearest = min(nearest, max(limits[k].Lower, -limits[k].Upper, 1))
	}
	for j, k := range broken {
		gap := max(limits[k].Lower, 0) + min(limits[k].Upper, 0)
		cost := elasticCost * min(1, nearest/math.Abs(gap))
		limits[k].Row[n+j] = math.Copysign(1, gap)
		limits = append(limits, qp.Limit{Index: n + j, Upper: math.Inf(1)})
		slope = append(slope, cost)
		h.SetSym(n+j, n+j, cost/max(math.Abs(gap), 1))
	}
	if convex := qp.Factorize(h, 0); convex != nil {
		return convex.Solve(slope, limits)
	}
	return nil
}
