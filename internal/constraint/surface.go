package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
)

const (
	// onLimit is the distance from a limit, relative to its terms, within which a constraint is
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
	// Broken is a constraint that the point does not meet, or −1.
	Broken int

	space
	x       []float64
	terms   []Constraint // f, and then the constraints
	weights []float64    // those of the terms in the Lagrangian
}

// NewSurface returns that at x, the minimum of f. A variable on a bound does not move.
func NewSurface(f Constraint, constraints []Constraint, bounds *box.Box, x []float64) *Surface {
	n, m := len(x), len(constraints)
	s := &Surface{Broken: -1, space: newSpace(bounds, x), x: x, terms: append([]Constraint{f}, constraints...), weights: make([]float64, 1+m)}
	// Each row holds a gradient in the variables' sizes, and then how it is made of the constraints.
	var rows [][]float64
	atZero := newSpace(bounds, make([]float64, n)) // a run leaves rounding where x should be 0
	for k := range constraints {
		c := &constraints[k]
		value := c.Value(x)
		g := s.gradient(c, x, value)
		near := max(onLimit*(spread(g, s.size)+math.Abs(value)), feasible*leastTerms*spread(g, atZero.size))
		if !(math.Abs(c.excess(value)) <= near) {
			s.Broken = k
			return s
		}
		if min(value-c.Lower, c.Upper-value) > near {
			continue
		}
		row := make([]float64, n+m)
		for i, v := range g {
			if !bounds.OnBound(i, x[i]) {
				row[i] = v * s.size[i]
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
		if !bounds.OnBound(i, v) && !slices.Contains(pivots, i) {
			s.Free = append(s.Free, i)
		}
	}
	if s.Free == nil {
		return s
	}
	s.Tangents, s.weights[0] = mat.NewDense(n, len(s.Free), nil), 1
	g := s.gradient(&f, x, f.Value(x))
	for a, i := range pivots {
		floats.AddScaled(s.weights[1:], -g[i]*s.size[i], rows[a][n:])
		for b, j := range s.Free {
			s.Tangents.Set(i, b, -rows[a][j]*s.size[i]/s.size[j])
		}
	}
	for b, j := range s.Free {
		s.Tangents.Set(j, b, 1)
	}
	return s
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

// Lagrangian returns that function on the tangent plane, of the free variables. To second
// order it is f on the surface. It is NaN outside the bounds.
func (s *Surface) Lagrangian() (p optimize.Problem) {
	n := len(s.x)
	p.Status = s.terms[0].Status
	p.Func = func(u []float64) (sum float64) {
		if !s.each(u, func(weight float64, c *Constraint, x []float64) { sum += weight * c.Value(x) }) {
			return math.NaN()
		}
		return sum
	}
	if s.terms[0].Grad != nil {
		p.Grad = func(grad, u []float64) {
			whole := make([]float64, n)
			if !s.each(u, func(weight float64, c *Constraint, x []float64) {
				floats.AddScaled(whole, weight, s.gradient(c, x, c.Value(x)))
			}) {
				whole[s.Free[0]] = math.NaN()
			}
			for i, v := range s.x {
				if s.box.OnBound(i, v) { // its slope may be infinite
					whole[i] = 0
				}
			}
			mat.NewVecDense(len(u), grad).MulVec(s.Tangents.T(), mat.NewVecDense(n, whole))
		}
	}
	if haveSecond(s.terms) {
		p.Hess = func(hess *mat.SymDense, u []float64) {
			var whole secant
			whole.begin(&point{x: s.place(u)})
			whole.addSupplied(&s.space, s.terms, s.weights)
			for i, v := range s.x {
				for j := 0; j < n && s.box.OnBound(i, v); j++ {
					whole.matrix.SetSym(i, j, 0)
				}
			}
			Congruent(hess, s.Tangents.T(), whole.matrix)
		}
	}
	return p
}

// Congruent sets dst = a·s·aᵀ.
func Congruent(dst *mat.SymDense, a mat.Matrix, s mat.Symmetric) {
	var product mat.Dense
	product.Product(a, s, a.T())
	for i := range dst.SymmetricDim() {
		for j := range i + 1 {
			dst.SetSym(i, j, product.At(i, j))
		}
	}
}

// place returns the point of the tangent plane with the given free variables.
func (s *Surface) place(u []float64) []float64 {
	x, move := slices.Clone(s.x), make([]float64, len(u))
	for b, j := range s.Free {
		move[b] = u[b] - s.x[j]
	}
	for i := range x {
		x[i] += floats.Dot(s.Tangents.RawRowView(i), move)
	}
	return x
}

// each calls add for the terms that vary on the plane, at the given free variables. It
// reports whether those are within the bounds.
func (s *Surface) each(u []float64, add func(weight float64, c *Constraint, x []float64)) bool {
	x := s.place(u)
	if !s.box.Contains(x) {
		return false
	}
	for k, weight := range s.weights {
		if c := &s.terms[k]; weight != 0 && !c.Linear() {
			add(weight, c, x)
		}
	}
	return true
}
