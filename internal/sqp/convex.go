package sqp

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
)

// This file makes the model convex. At a minimum the Lagrangian need be convex only on the null space of the
// active constraints. There it is kept, so the step is still Newton's while those stay active.

const (
	// leastCurvature is the least that rounding leaves visible, beside a diagonal of 1.
	leastCurvature = 1e-14
	// flatCurvature stands in for one that is not. It lets a slope that matters reach the radius, but not one
	// that is rounding.
	flatCurvature = 1e-7
	// ridgeGrowth raises what is added to the diagonal of a matrix that rounding has left indefinite.
	ridgeGrowth = 100
	// sameRow is the share of a row that may lie outside the span of others that it repeats.
	sameRow = 1e-12
)

// convexify sets sub.convex, unless the model is not finite.
func (sub *subproblem) convexify() {
	w := sub.hessian
	if !num.AllFinite(w.RawSymmetric().Data) {
		return
	}
	sub.convex = qp.Factorize(w, leastCurvature)
	if sub.convex != nil {
		return
	}
	sub.convexified = true
	m := len(sub.Constraints)
	basis := sub.basis(func(k int) bool {
		if k >= m {
			return sub.At.Pinned[k-m] || sub.Box.OnBound(k-m, sub.At.X[k-m]) && sub.held(k-m)
		}
		return sub.Multipliers[k] != 0 || sub.limits[k].Lower == sub.limits[k].Upper
	})
	b := convexOutside(w, basis)
	for ridge := leastCurvature; sub.convex == nil && ridge < 1; ridge *= ridgeGrowth {
		sub.convex = qp.Factorize(b, 0)
		if sub.convex == nil {
			for i := range sub.units {
				b.SetSym(i, i, b.At(i, i)*(1+ridge)+ridge)
			}
		}
	}
}

// held reports whether the Lagrangian's slope presses variable i on its bound.
func (sub *subproblem) held(i int) bool {
	g := sub.At.Slope[i]
	for k, multiplier := range sub.Multipliers {
		g -= multiplier * sub.At.Rows[k][i]
	}
	return g != 0 && sub.Box.Presses(i, sub.At.X[i], g)
}

// basis returns one that is orthonormal, with the normals of the chosen limits added.
func (sub *subproblem) basis(chosen func(k int) bool) *qp.Basis {
	n := len(sub.units)
	b, projection := qp.Identity(n), make([]float64, n)
	for k := len(sub.limits) - 1; k >= 0 && b.Rank < n; k-- { // bounds first, which cost next to nothing
		if !chosen(k) {
			continue
		}
		sub.limits[k].Project(projection, b)
		if b.Independent(projection, max(sameRow, sub.limits[k].RowError)) {
			b.Add(projection)
		}
	}
	return b
}

// convexOutside returns a positive definite matrix that has the same minimum as w on each parallel of the
// basis's null space, if w is positive definite on that.
//
// With w in blocks for the null space Z and the rest Y, it makes w_ZZ positive definite, and then the
// Schur complement w_YY − w_YZ w_ZZ⁻¹ w_ZY.
func convexOutside(w *mat.SymDense, basis *qp.Basis) *mat.SymDense {
	n, rank := w.SymmetricDim(), basis.Rank
	if rank == 0 || rank == n {
		return gram(root(w))
	}
	y, z := basis.Vectors.Slice(0, rank, 0, n), basis.Vectors.Slice(rank, n, 0, n)
	// The result is FᵀF, where F is block triangular as in Cholesky's factorisation.
	zRoot := root(num.Congruent(z, w))
	var cross, coupling mat.Dense
	cross.Product(z, w, y.T())
	coupling.Mul(zRoot, &cross)
	for j := range n - rank { // the rows of a root are orthogonal
		square := mat.Dot(zRoot.RowView(j), zRoot.RowView(j))
		for k := range rank {
			coupling.Set(j, k, coupling.At(j, k)/square)
		}
	}
	schur := num.Congruent(y, w)
	schur.SymRankK(schur, -1, coupling.T())
	f := mat.NewDense(n, n, nil)
	upper, lower := f.Slice(0, n-rank, 0, n).(*mat.Dense), f.Slice(n-rank, n, 0, n).(*mat.Dense)
	var part mat.Dense
	part.Mul(&coupling, y)
	upper.Mul(zRoot, z)
	upper.Add(upper, &part)
	lower.Mul(root(schur), y)
	return gram(f)
}

// root returns an F with orthogonal rows, such that FᵀF is w with each eigenvalue made positive.
func root(w *mat.SymDense) *mat.Dense {
	var eigen mat.EigenSym
	if !eigen.Factorize(w, true) {
		return qp.Identity(w.SymmetricDim()).Vectors
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	f, values := mat.DenseCopyOf(vectors.T()), eigen.RawValues()
	largest := max(num.MaxAbs(values), 1)
	for j, value := range values {
		value = math.Abs(value)
		if value < leastCurvature*largest {
			value = max(flatCurvature, leastCurvature*largest)
		}
		row := f.RowView(j).(*mat.VecDense)
		row.ScaleVec(math.Sqrt(value), row)
	}
	return f
}

// gram returns FᵀF.
func gram(f *mat.Dense) *mat.SymDense {
	var product mat.SymDense
	product.SymOuterK(1, f.T())
	return &product
}
