package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
	// onLimit is the distance from a limit, relative to its magnitude, within which a constraint is
	// active. It allows for a point that another program has found.
	onLimit = 1e-7
	// leastPivot is what must be left of a unit gradient, once the others are eliminated, for
	// its constraint to be no repetition. It allows for differences.
	leastPivot = 1e-7
)

// Surface describes the active constraints at a minimum. They make some variables follow
// the others, which are free.
type Surface struct {
	// Free lists the free variables. Tangents has a column for each, which holds the move of
	// all variables that goes with its own. It is nil if none is free.
	Free     []int
	Tangents *mat.Dense
	// Origin holds the coordinates of the minimum on the surface, between Lower and Upper. Each is a free
	// variable, shifted so that its magnitude tells its unit.
	Origin, Lower, Upper []float64
	// Broken is a constraint that the point does not meet, or −1.
	Broken int

	e           *Evaluator
	at          *Point
	multipliers []float64
}

// Surface returns that at x, the minimum of f. A variable on a bound does not move.
func (e *Evaluator) Surface(x []float64) *Surface {
	n, m := len(x), len(e.Constraints)
	e.Central = true
	s := &Surface{Broken: -1, e: e, at: e.Evaluate(x), multipliers: make([]float64, m)}
	e.Derive(s.at)
	e.Adopt(s.at)
	active := s.findActive()
	if s.Broken >= 0 {
		return s
	}
	if s.resize(active) {
		s.at = e.Evaluate(x)
		e.Derive(s.at)
	}
	// Each row holds a gradient in the variables' sizes, and then how it is made of the constraints.
	var rows [][]float64
	for _, k := range active {
		row := make([]float64, n+m)
		for i, a := range s.at.Rows[k] {
			if !e.Box.OnBound(i, x[i]) {
				row[i] = a * e.Sizes[i]
			}
		}
		if norm := floats.Norm(row, 2); norm > 0 {
			row[n+k] = 1
			floats.Scale(1/norm, row)
			rows = append(rows, row)
		}
	}
	pivots := eliminate(rows, n)
	for i, v := range x {
		if !e.Box.OnBound(i, v) && !slices.Contains(pivots, i) {
			origin := math.Copysign(e.Sizes[i], v)
			s.Free, s.Origin = append(s.Free, i), append(s.Origin, origin)
			s.Lower, s.Upper = append(s.Lower, origin+(e.Box.Towards(i, -1)-v)), append(s.Upper, origin+(e.Box.Towards(i, 1)-v))
		}
	}
	if s.Free == nil {
		return s
	}
	s.Tangents = mat.NewDense(n, len(s.Free), nil)
	for a, i := range pivots {
		floats.AddScaled(s.multipliers, s.at.Slope[i]*e.Sizes[i], rows[a][n:])
		for b, j := range s.Free {
			s.Tangents.Set(i, b, -rows[a][j]*e.Sizes[i]/e.Sizes[j])
		}
	}
	for b, j := range s.Free {
		s.Tangents.Set(j, b, 1)
	}
	return s
}

// findActive returns the constraints that are on their limits, or sets Broken.
func (s *Surface) findActive() (active []int) {
	e := s.e
	for k, c := range e.Constraints {
		// A run leaves rounding where x should be 0.
		value, near := s.at.Values[k], max(onLimit*e.Magnitude(s.at, k), leastPivot*leastPivot*floats.Norm(s.at.Rows[k], 1))
		if !(c.Violation(value) <= near) {
			s.Broken = k
			return nil
		}
		if min(value-c.Lower, c.Upper-value) <= near {
			active = append(active, k)
		}
	}
	return active
}

// resize gives each variable at least the size at which it would count in one of the active constraints, as
// far as its bounds allow. Its own magnitude may be the rounding of a 0. It reports whether any has grown.
func (s *Surface) resize(active []int) (grown bool) {
	e, p := s.e, s.at
	for i, x := range p.X {
		size := math.Inf(1)
		for _, k := range active {
			size = num.Smaller(size, e.Magnitude(p, k)/math.Abs(p.Rows[k][i]))
		}
		size = min(size, e.Box.Room(i, x))
		if num.Finite(size) && onLimit*size > e.Sizes[i] {
			e.Sizes[i], grown = size, true
		}
	}
	return grown
}

// eliminate reduces the first n columns of the rows by the method of Gauss and Jordan, with
// full pivoting. It returns the pivot's column for each of the leading rows.
func eliminate(rows [][]float64, n int) (pivots []int) {
	for a := range rows {
		from, column, largest := -1, 0, leastPivot
		for b := a; b < len(rows); b++ {
			for i, v := range rows[b][:n] {
				if math.Abs(v) > largest {
					from, column, largest = b, i, math.Abs(v)
				}
			}
		}
		if from < 0 {
			break
		}
		rows[a], rows[from] = rows[from], rows[a]
		floats.Scale(1/rows[a][column], rows[a])
		for b, row := range rows {
			if b != a && row[column] != 0 {
				floats.AddScaled(row, -row[column], rows[a])
			}
		}
		pivots = append(pivots, column)
	}
	return pivots
}

// Lagrangian returns that function on the tangent plane, of the coordinates. To second
// order it is f on the surface. It is NaN outside the bounds.
func (s *Surface) Lagrangian() (p optimize.Problem) {
	e, x := s.e, s.at.X
	p.Func = func(u []float64) float64 {
		q := s.evaluate(u)
		sum := q.F
		for k, multiplier := range s.multipliers {
			if multiplier != 0 {
				sum -= multiplier * (q.Values[k] - s.at.Values[k])
			}
		}
		return sum
	}
	if e.Supplied.Grad {
		p.Grad = func(grad, u []float64) {
			q := s.evaluate(u)
			grad[0] = math.NaN()
			if !q.Finite() {
				return
			}
			e.Derive(q)
			whole := Combine(q.Rows, e.Weights(q, s.multipliers), len(x))
			for i, v := range x {
				if e.Box.OnBound(i, v) { // its slope may be infinite
					whole[i] = 0
				}
			}
			mat.NewVecDense(len(u), grad).MulVec(s.Tangents.T(), mat.NewVecDense(len(x), whole))
		}
	}
	if e.Terms(func(k int) bool { return !e.HasHessian(k) }) == nil {
		p.Hess = func(hess *mat.SymDense, u []float64) {
			hess.CopySym(num.Congruent(s.Tangents.T(), e.Known(s.evaluate(u), s.multipliers)))
		}
	}
	return p
}

// evaluate returns the point of the tangent plane with the given coordinates.
func (s *Surface) evaluate(u []float64) *Point {
	x, move := slices.Clone(s.at.X), floats.SubTo(make([]float64, len(u)), u, s.Origin)
	for i := range x {
		x[i] += floats.Dot(s.Tangents.RawRowView(i), move)
	}
	return s.e.Evaluate(x)
}
