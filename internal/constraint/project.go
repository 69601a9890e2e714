package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/chol"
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
// their bounds stay there. It does not call f, and returns the best point that it reaches.
func (l *lagrangian) project(p *point) *point {
	targets := make([]float64, len(l.constraints)) // NaN for a constraint that is left free
	for k, value := range l.values(p) {
		var active bool
		if targets[k], active = l.bestTarget(k, value); !active {
			targets[k] = math.NaN()
		}
	}
	best, least := p, math.Inf(1)
	for range mostProjections {
		var held []int
		var worst float64
		for k, value := range l.values(p) {
			if c := &l.constraints[k]; c.excess(value) != 0 {
				targets[k] = c.clamp(value)
			}
			if !math.IsNaN(targets[k]) {
				held, worst = append(held, k), max(worst, math.Abs(value-targets[k])/l.terms(p, k))
			}
		}
		if worst < least {
			best, least = p, worst
		} else if !(least > feasible*nearZero) {
			break
		}
		x := slices.Clone(p.x)
		if worst <= num.Eps || !l.addCorrection(x, p, held, targets) {
			break
		}
		l.box.Clamp(x)
		p = l.at(x)
	}
	return best
}

// addCorrection adds to x the least move that takes the held constraints to their targets, if
// they were linear. Each variable is measured by its magnitude, so a tiny one keeps its
// digits. It reports whether the result is finite.
func (l *lagrangian) addCorrection(x []float64, p *point, held []int, targets []float64) bool {
	units := make([]float64, len(x))
	for i, v := range x {
		if !l.box.OnBound(i, v) {
			units[i] = max(math.Abs(v), min(nearZero*l.size[i], l.box.Room(i, v)))
		}
	}
	m := len(held)
	rows, gaps, gram := make([][]float64, m), make([]float64, m), make([]float64, m*m)
	for a, k := range held {
		rows[a] = make([]float64, len(x))
		for i, g := range l.row(p, k) {
			if units[i] != 0 {
				rows[a][i] = g * units[i]
			}
		}
		if norm := floats.Norm(rows[a], 2); norm > 0 {
			floats.Scale(1/norm, rows[a])
			gaps[a] = (targets[k] - p.c[k]) / norm
		}
		for b := range a {
			gram[b*m+a] = floats.Dot(rows[a], rows[b])
		}
		gram[a*m+a] = 1 + projectionRidge
	}
	if new(chol.Workspace).Factor(gram, m, m, 0) < m {
		return false
	}
	chol.SolveUT(gram, m, m, gaps)
	chol.SolveU(gram, m, m, gaps)
	move := make([]float64, len(x))
	for a, row := range rows {
		floats.AddScaled(move, gaps[a], row)
	}
	floats.Add(x, floats.MulTo(move, move, units))
	return num.AllFinite(x)
}

// breach returns the largest violation at p, relative to the constraint's terms.
func (l *lagrangian) breach(p *point) (largest float64) {
	for k, value := range l.values(p) {
		if excess := l.constraints[k].excess(value); excess != 0 {
			largest = max(largest, math.Abs(excess)/l.terms(p, k))
		}
	}
	return largest
}

// linearRounding is the most that rounding leaves of a linear constraint, relative to its terms.
const linearRounding = 5e-13

// meets reports whether p is as feasible as a solution must be.
func (l *lagrangian) meets(p *point) bool {
	for k, value := range l.values(p) {
		// Where x tends to 0 the rounding is that of the steps which took it there.
		if c := &l.constraints[k]; c.Linear() && math.Abs(c.excess(value)) > linearRounding*max(l.terms(p, k), nearZero*l.scales[k]) {
			return false
		}
	}
	return l.breach(p) <= feasible
}
