// Package qp solves strictly convex quadratic programs by the dual active-set method of
// Goldfarb and Idnani, Math. Programming 27, 1983. That starts from the minimum without
// constraints, and adds the broken ones in turn, so it needs no feasible start.
package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/chol"
	"github.com/yand/yand/internal/num"
)

const (
	// dependent is the share of a normal that rounding may leave outside the span of others.
	dependent = 1e-14
	// rounding is the error of a limit at the solution, relative to its terms.
	rounding = 2e-14
	// changesPerLimit bounds the changes of the active set, which rounding could make cycle.
	// Each limit enters once or twice as a rule.
	changesPerLimit = 10
)

// Limit is Lower ≤ Row·x ≤ Upper. Either may be infinite.
type Limit struct {
	// Row holds the coefficients. If it is nil, the limit is a bound on the variable Index.
	Row          []float64
	Index        int
	Lower, Upper float64
	// It counts as met within Slack, plus RowError times the size of its terms. So one that
	// repeats others but for such errors is skipped.
	Slack, RowError float64
}

// Value returns Row·x, or the bounded variable.
func (l *Limit) Value(x []float64) float64 {
	if l.Row == nil {
		return x[l.Index]
	}
	return floats.Dot(l.Row, x)
}

// Project sets dst to the inner product of each vector of b with the limit's normal.
func (l *Limit) Project(dst []float64, b *Basis) {
	if l.Row == nil {
		mat.Col(dst, l.Index, b.Vectors)
	} else {
		b.Project(dst, l.Row)
	}
}

// tolerance returns the violation at x that counts as none.
func (l *Limit) tolerance(x []float64) float64 {
	terms := math.Abs(x[l.Index])
	if l.Row != nil {
		terms = num.AbsDot(l.Row, x)
	}
	return l.Slack + (l.RowError+rounding)*terms
}

// Hessian is a positive definite matrix H, factorised for any number of programs.
type Hessian struct {
	matrix *mat.SymDense
	// inverse is L⁻¹, where H = LLᵀ. Its rows are conjugate under H.
	inverse *mat.Dense
}

// Factorize returns h, which it keeps, ready for Solve. It returns nil unless each pivot is
// above leastPivot.
func Factorize(h *mat.SymDense, leastPivot float64) *Hessian {
	raw := h.RawSymmetric()
	n, u := raw.N, slices.Clone(raw.Data)
	if new(chol.Workspace).Factor(u, n, raw.Stride, leastPivot) < n {
		return nil
	}
	inverse := Identity(n).Vectors
	for j := range n {
		chol.SolveU(u, j+1, raw.Stride, inverse.RawRowView(j))
	}
	return &Hessian{h, inverse}
}

// Unit returns the identity matrix of order n.
func Unit(n int) *Hessian {
	identity := Identity(n).Vectors
	return &Hessian{mat.NewSymDense(n, identity.RawMatrix().Data), identity}
}

// Matrix returns H, which must not be changed.
func (h *Hessian) Matrix() *mat.SymDense { return h.matrix }

// Solution is the minimum of a program.
type Solution struct {
	X []float64
	// Multipliers holds the slope of the minimum in each limit: positive at a lower one, negative
	// at an upper one, and 0 if it is not active.
	Multipliers []float64
}

// Solve minimises g·x + ½xᵀHx within the limits. It returns nil if they conflict.
func (h *Hessian) Solve(g []float64, limits []Limit) *Solution {
	n := len(g)
	s := solver{h: h.matrix, g: g, limits: limits, isActive: make([]bool, len(limits))}
	s.Basis = Basis{Vectors: mat.DenseCopyOf(h.inverse), sum: make([]float64, n)}
	num.Vectors(n, &s.x, &s.projection, &s.work)
	s.refine()
	for refined := true; s.changes < changesPerLimit*(len(limits)+1) && num.AllFinite(s.x); {
		switch next, found := s.mostBroken(); {
		case !found && refined:
			return s.solution()
		case found && s.enforce(next, refined):
			refined = false
		case refined:
			return nil
		default: // rounding may have caused what was seen, or hidden something
			s.refine()
			refined = true
		}
	}
	return nil
}

// solver holds the minimum x on the active limits. With their normals N, and the
// vectors of the Basis as the columns of J, JᵀN is upper triangular and JᵀHJ = I.
type solver struct {
	h      *mat.SymDense
	g      []float64
	limits []Limit

	Basis
	active   []side
	isActive []bool
	changes  int

	x, projection, work []float64
}

// side is one side of a limit, written as sign·(value − target) ≥ 0.
type side struct {
	index        int
	sign, target float64
	multiplier   float64   // not negative, except for an equality
	column       []float64 // its part of JᵀN
}

func (s *solver) gap(a side) float64 { return a.sign * (a.target - s.limits[a.index].Value(s.x)) }

// mostBroken returns the limit to add next. Equalities go first, since they are never dropped.
func (s *solver) mostBroken() (worst side, found bool) {
	var most float64
	for k := range s.limits {
		if s.isActive[k] {
			continue
		}
		l := &s.limits[k]
		value := l.Value(s.x)
		a := side{index: k, sign: 1, target: l.Lower}
		if value > l.Upper {
			a.sign, a.target = -1, l.Upper
		}
		gap, equality := a.sign*(a.target-value), l.Lower == l.Upper
		if (gap > most || equality) && gap > l.tolerance(s.x) {
			if equality {
				return a, true
			}
			worst, most, found = a, gap, true
		}
	}
	return worst, found
}

// enforce makes a active, and drops the limits whose multipliers reach 0 on the way. It reports
// whether it could. Unless x is refined, it changes nothing for a limit that depends on the active ones.
func (s *solver) enforce(a side, refined bool) bool {
	for first := true; ; first = false {
		s.changes++
		d, rank := s.projection, s.Rank
		s.limits[a.index].Project(d, &s.Basis)
		floats.Scale(a.sign, d)
		full := math.Inf(1) // the growth of a's multiplier at which it is met
		if s.Independent(d, dependent) {
			full = max(s.gap(a), 0) / floats.Dot(d[rank:], d[rank:])
		} else if first && !refined {
			return false
		}
		rates := s.solveTriangle(append(s.work[:0], d[:rank]...))
		t, blocking := full, -1
		for j, b := range s.active {
			if l := &s.limits[b.index]; l.Lower < l.Upper && rates[j] > 0 && b.multiplier < t*rates[j] {
				t, blocking = b.multiplier/rates[j], j
			}
		}
		if !num.Finite(t) {
			s.changes = math.MaxInt / 2 // the limits conflict, however x is refined
			return false
		}
		if num.Finite(full) {
			s.combine(s.x, t, rank, d[rank:])
		}
		for j := range s.active {
			s.active[j].multiplier -= t * rates[j]
		}
		a.multiplier += t
		if blocking < 0 {
			s.Add(d)
			a.column = slices.Clone(d[:s.Rank])
			s.active, s.isActive[a.index] = append(s.active, a), true
			return true
		}
		s.drop(blocking)
	}
}

// drop frees the j-th active limit, and restores the triangle by Givens rotations.
func (s *solver) drop(j int) {
	s.isActive[s.active[j].index] = false
	s.active = slices.Delete(s.active, j, j+1)
	for s.Rank--; j < s.Rank; j++ {
		pivot := s.active[j].column
		norm := math.Hypot(pivot[j], pivot[j+1])
		cos, sin := pivot[j]/norm, pivot[j+1]/norm
		for _, a := range s.active[j:] {
			c := a.column
			c[j], c[j+1] = cos*c[j]+sin*c[j+1], cos*c[j+1]-sin*c[j]
		}
		s.active[j].column = pivot[:j+1]
		s.rotate(j, cos, sin)
	}
}

// solveTriangle overwrites v with (JᵀN)⁻¹v, and returns it.
func (s *solver) solveTriangle(v []float64) []float64 {
	for j, a := range slices.Backward(s.active) {
		v[j] /= a.column[j]
		floats.AddScaled(v[:j], -v[j], a.column[:j])
	}
	return v
}

// refine takes Newton's step to the minimum on the active limits. That repairs the
// rounding of a start far away, as a nearly singular H makes it.
func (s *solver) refine() {
	d, rank, slope := s.projection, s.Rank, s.work
	s.slope(slope)
	s.Basis.Project(d, slope)
	s.combine(s.x, -1, rank, d[rank:])
	for range 2 { // the second pass leaves the limits only their own rounding
		for j, a := range s.active {
			d[j] = (s.gap(a) - floats.Dot(a.column[:j], d[:j])) / a.column[j]
		}
		s.combine(s.x, 1, 0, d[:rank])
	}
}

// slope sets dst to the gradient at x.
func (s *solver) slope(dst []float64) {
	num.SymMulVec(dst, s.h.RawSymmetric(), s.x)
	floats.Add(dst, s.g)
}

func (s *solver) solution() *Solution {
	solution := &Solution{X: s.x, Multipliers: make([]float64, len(s.limits))}
	for _, a := range s.active {
		l := &s.limits[a.index]
		if l.Lower < l.Upper {
			a.multiplier = max(a.multiplier, 0)
		}
		solution.Multipliers[a.index] = a.sign * a.multiplier
		if l.Row == nil {
			s.x[l.Index] = a.target
		}
	}
	return solution
}
