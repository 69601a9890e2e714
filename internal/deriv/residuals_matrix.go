package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/chol"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// The Hessian of a sum of squares is 2JᵀJ + S, where S = 2Σ rₖ∇²rₖ. This file leaves S out
// while f falls fast, estimates it when f does not, and measures it before a run ends.

const (
	// slowFall is the share of f that a step must gain for S to be left out of the next, as in
	// the hybrid method of Fletcher and Xu (IMA J. Numer. Anal. 7(3), 1987).
	slowFall = 0.2
	// vanishing is the norm of the residuals, in multiples of their rounding, below which
	// S is nothing.
	vanishing = 1e4
	// plainPivot is the least scaled pivot for which one corner gives a cross term of S. The
	// error of that is about a thousandth of it.
	plainPivot = 1e-3
	// sameSecond is the move, in reaches, over which a measured S keeps five digits.
	sameSecond = 1e-5
)

// secondOrder is what is known of S.
type secondOrder struct {
	matrix *mat.SymDense
	slow   bool      // the last step gained under slowFall, and S would have predicted it better
	at     []float64 // where the matrix was measured, or nil if it is an estimate

	step, change, miss, image []float64
	factor                    []float64
	chol                      chol.Workspace
}

func (s *secondOrder) init(n int) {
	if s.matrix == nil {
		s.matrix, s.factor = mat.NewSymDense(n, nil), make([]float64, n*n)
		num.Vectors(n, &s.step, &s.change, &s.miss, &s.image)
	}
}

// update takes in the step between two points, by the secant formula of Dennis, Gay and
// Welsch (ACM TOMS 7(3), 1981). A measured matrix stays as it is.
func (s *secondOrder) update(from, to *jacobian.Matrix, work []float64) {
	n := len(to.X)
	s.init(n)
	floats.SubTo(s.step, to.X, from.X)
	before, after := floats.Dot(from.Values, from.Values), floats.Dot(to.Values, to.Values)
	copy(work, from.Values)
	from.AddProduct(work, 1, s.step)
	linear := floats.Dot(work, work)
	rise := mat.Inner(mat.NewVecDense(n, s.step), s.matrix, mat.NewVecDense(n, s.step)) / 2
	s.slow = after > (1-slowFall)*before && math.Abs(linear+rise-after) < math.Abs(linear-after)
	if s.at != nil {
		return
	}
	to.Gradient(s.miss, to.Values)
	from.Gradient(s.change, from.Values)
	floats.SubTo(s.change, s.miss, s.change)
	from.Gradient(s.image, to.Values)
	floats.Sub(s.miss, s.image) // what S should make of the step
	met := floats.Dot(s.change, s.step)
	if !(met > 0) || !num.Finite(met) || !num.AllFinite(s.miss) {
		return
	}
	raw, vector := s.matrix.RawSymmetric(), func(v []float64) blas64.Vector { return blas64.Vector{N: n, Data: v, Inc: 1} }
	blas64.Symv(1, raw, vector(s.step), 0, vector(s.image))
	// S shrinks with the residuals.
	size := num.Smaller(math.Abs(floats.Dot(s.step, s.miss)/floats.Dot(s.step, s.image)), 1)
	if math.IsNaN(size) {
		size = 1
	}
	s.matrix.ScaleSym(size, s.matrix)
	floats.AddScaled(s.miss, -size, s.image)
	blas64.Syr2(1/met, vector(s.miss), vector(s.change), raw)
	blas64.Syr(-floats.Dot(s.miss, s.step)/met/met, vector(s.change), raw)
}

// definite reports whether a + S has pivots of at least the given share of a's diagonal, in
// the variables that are free.
func (s *secondOrder) definite(a *mat.SymDense, at *iterate.Iterate, least float64) bool {
	n := len(s.step)
	for i := range n {
		s.image[i] = 1 / math.Sqrt(a.At(i, i))
		if at.Held.Holds(i) || !num.Finite(s.image[i]) {
			s.image[i] = 0
		}
	}
	for i, u := range s.image {
		for j := i; j < n; j++ {
			s.factor[i*n+j] = 0
			if u != 0 && s.image[j] != 0 {
				s.factor[i*n+j] = (a.At(i, j) + s.matrix.At(i, j)) * u * s.image[j]
			}
		}
		if u == 0 {
			s.factor[i*n+i] = 1
		}
	}
	return s.chol.Factor(s.factor, n, n, least) == n
}

func (e *fromResiduals) matrix(dst *mat.SymDense) {
	e.prepare()
	j, s, h := e.now, &e.second, e.hessian
	for i, a := range j.Columns {
		for k, b := range j.Columns[:i+1] {
			dst.SetSym(i, k, 2*floats.Dot(a, b))
		}
	}
	s.init(len(j.X))
	if s.at != nil && e.scales.Reaches(floats.SubTo(e.u, s.at, j.X)) > sameSecond {
		s.at = nil
	}
	h.Partial, h.Vanished = false, e.vanished()
	switch {
	case h.Vanished:
		return
	case s.at != nil:
	case h.Careful, s.slow && e.hasHess:
		e.measure(dst)
		if !h.Careful && !s.definite(dst, e.at, num.Eps) {
			s.at, h.Partial = nil, true
			return
		}
	default:
		h.Partial = true
		if !s.slow || !s.definite(dst, e.at, num.Eps) {
			return
		}
	}
	dst.AddSym(dst, s.matrix)
}

// vanished reports whether each residual is 0 but for the rounding of its terms.
func (e *fromResiduals) vanished() bool {
	j := e.now
	for k, r := range j.Values {
		var terms float64
		for i, x := range j.X {
			terms += math.Abs(j.Columns[i][k] * x)
		}
		if !(math.Abs(r) <= vanishing*num.Eps*terms) {
			return false
		}
	}
	return true
}

// measure sets S, given 2JᵀJ. It is the Hessian of 2r·r(x), where the first r is held.
func (e *fromResiduals) measure(gaussNewton *mat.SymDense) {
	s := &e.second
	switch {
	case e.hasHess:
		e.client.Hess(s.matrix, &e.at.Point)
		floats.Sub(s.matrix.RawSymmetric().Data, gaussNewton.RawSymmetric().Data)
	case e.supplied:
		e.measureByJacobians()
	default:
		e.Accuracy = max(e.Accuracy, Central)
		if !slices.ContainsFunc(e.now.Probes, func(p jacobian.Probes) bool { return p.Move[1] != 0 }) {
			e.evaluate(task.Grad, &e.at.Point)
		}
		e.measureByValues(pairs(e.now), 1)
		if !s.definite(gaussNewton, e.at, plainPivot) {
			e.measureByValues(e.longProbes(), 2)
		}
	}
	s.at = slices.Clone(e.at.X)
}

// measureByJacobians takes one more for each variable.
func (e *fromResiduals) measureByJacobians() {
	j, raw := e.now, e.second.matrix.RawSymmetric()
	p := &iterate.Point{X: e.sum, G: e.u}
	e.rule.Learn(j)
	for i, x := range j.X {
		row := raw.Data[i*raw.Stride:][:raw.N]
		clear(row)
		for side := 0; side < 2 && !e.immobile(i, &e.at.Point); side++ {
			copy(p.X, j.X)
			p.X[i] += e.bounds.Offset(i, x, e.stepsFor(scale.Forward).First(j, i), side)
			e.evaluate(task.FuncGrad, p)
			if p.Finite() {
				for k, column := range e.next.Columns {
					row[k] = 2 * floats.Dot(floats.SubTo(e.work, column, j.Columns[k]), j.Values) / (p.X[i] - x)
				}
				break
			}
		}
	}
	symmetrize(e.second.matrix)
}

// longProbes returns a pair of probes for each variable that suits a second difference.
func (e *fromResiduals) longProbes() []axis {
	j := e.now
	short, probes := pairs(j), make([]axis, len(j.X))
	e.client.Each(2*len(probes), task.Func, func(x []float64, k int) {
		copy(x, j.X)
		if short[k/2].lo.h != 0 {
			x[k/2] += e.bounds.Offset(k/2, x[k/2], e.stepsFor(scale.CentredSecond).First(j, k/2), k%2)
		}
	}, func(q *iterate.Point, k int) {
		i, a := k/2, &probes[k/2]
		if e.change(e.work, j, q) {
			a.hi, a.lo = a.lo, sample{h: q.X[i] - j.X[i], f: 2 * floats.Dot(j.Values, e.work)}
		}
		if k%2 == 1 && (a.hi.h == 0 || a.lo.h == 0) {
			*a = short[i]
		}
	})
	return probes
}

// measureByValues takes the given number of corners for each pair of variables.
func (e *fromResiduals) measureByValues(probes []axis, corners int) {
	j, dst := e.now, e.second.matrix
	dst.Zero()
	side := func(i, corner int) sample { return [...]sample{probes[i].hi, probes[i].lo}[corner] }
	for i := range probes {
		dst.SetSym(i, i, probes[i].second(0))
		e.client.Each(i*corners, task.Func, func(x []float64, k int) {
			copy(x, j.X)
			x[i] += side(i, k%corners).h
			x[k/corners] += side(k/corners, k%corners).h
		}, func(q *iterate.Point, k int) {
			other := k / corners
			if a, b := side(i, k%corners), side(other, k%corners); a.h != 0 && b.h != 0 && e.change(e.work, j, q) {
				cross := (2*floats.Dot(j.Values, e.work) - a.f - b.f) / a.h / b.h
				dst.SetSym(i, other, dst.At(i, other)+cross/float64(corners))
			}
		})
	}
}
