package auglag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/chol"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
)

const (
	// mostProjections bounds the steps of a projection. Newton's method takes two or three,
	// and a few more find the constraints and bounds that it meets.
	mostProjections = 30
	// projectionRidge lets constraints be redundant. It is far above the rounding of their
	// normal equations, and the next step makes up for it.
	projectionRidge = 1e-12
)

// project returns the point next to p at which the constraints that have multipliers lie on
// their limits, and no other is broken, by the method of Gauss and Newton. Variables on
// their bounds stay there. It returns the best point that it reaches.
func (l *lagrangian) project(p *constraint.Point) *constraint.Point {
	targets := slices.Repeat([]float64{math.NaN()}, len(l.Constraints)) // NaN for one that is left free
	for k, c := range l.Constraints {
		if gap, active := l.gap(p, k); active {
			targets[k] = c.Clamp(p.Values[k] - gap)
		}
	}
	best, least := p, math.Inf(1)
	for range mostProjections {
		var held []int
		var worst float64
		for k, c := range l.Constraints {
			if c.Excess(p.Values[k]) != 0 {
				targets[k] = c.Clamp(p.Values[k])
			}
			if !math.IsNaN(targets[k]) {
				held, worst = append(held, k), max(worst, math.Abs(p.Values[k]-targets[k])/l.Magnitude(p, k))
			}
		}
		if worst < least {
			best, least = p, worst
		} else if l.Meets(best) {
			break
		}
		if worst <= num.Eps || !p.Finite() || !l.Derive(p) {
			break
		}
		x := l.corrected(p, held, targets)
		if x == nil {
			break
		}
		l.Box.Clamp(x)
		p = l.at(x)
	}
	return best
}

// corrected returns p after the least move that takes the held constraints to their targets, if
// they were linear, or nil if there is none. Each variable is measured by its magnitude, so a tiny one keeps its
// digits.
func (l *lagrangian) corrected(p *constraint.Point, held []int, targets []float64) []float64 {
	n, m := len(p.X), len(held)
	units := make([]float64, n)
	for i, x := range p.X {
		if !l.Box.OnBound(i, x) {
			units[i] = max(math.Abs(x), min(scaleProbe*l.Sizes[i], l.Box.Room(i, x)))
		}
	}
	rows, gaps, gram := make([][]float64, m), make([]float64, m), make([]float64, m*m)
	for a, k := range held {
		rows[a] = floats.MulTo(make([]float64, n), p.Rows[k], units)
		if norm := floats.Norm(rows[a], 2); norm > 0 {
			floats.Scale(1/norm, rows[a])
			gaps[a] = (targets[k] - p.Values[k]) / norm
		}
		for b := range a {
			gram[b*m+a] = floats.Dot(rows[a], rows[b])
		}
		gram[a*m+a] = 1 + projectionRidge
	}
	if new(chol.Workspace).Factor(gram, m, m, 0) < m {
		return nil
	}
	chol.SolveUT(gram, m, m, gaps)
	chol.SolveU(gram, m, m, gaps)
	x := constraint.Combine(rows, gaps, n)
	floats.Mul(x, units)
	floats.Add(x, p.X)
	if !num.AllFinite(x) {
		return nil
	}
	return x
}
