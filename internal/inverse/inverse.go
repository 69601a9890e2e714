// Package inverse inverts the Hessian at a minimum, whatever the units of its variables,
// and confirms the inverse against the function. Or it tells which variables stand in the way.
package inverse

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/chol"
	"github.com/yand/yand/internal/num"
)

const (
	// involved is the least component of a direction for which a variable is named,
	// relative to the largest.
	involved = 0.01
	// clearlyNegative is the least size of a scaled eigenvalue that counts as negative. Rounding
	// in a long sum, or a point just beside a level valley, gives smaller ones of either sign.
	clearlyNegative = 1e-5
	// The weak directions are found by inverse iteration from weakStarts vectors, so that no
	// variable cancels by chance. After weakRounds, an eigenvalue 5 times the least is gone.
	weakStarts, weakRounds = 3, 3
)

// Kind is a reason not to trust an inverse.
type Kind int

// These are the kinds of Fault.
const (
	Singular    Kind = iota // the Hessian has too little curvature for its accuracy
	Negative                // it has a negative curvature
	Unconfirmed             // f does not have its curvature
	Sloping                 // f still falls
	Wall                    // f is not finite, or jumps, right beside the point
)

// Fault tells why there is no inverse that can be trusted, and which variables are involved.
type Fault struct {
	Kind      Kind
	Variables []int
}

// factored is a Hessian that is scaled to a unit diagonal, and its Cholesky factor.
type factored struct {
	hess  *mat.SymDense
	roots []float64 // of the sizes of its diagonal entries, or 1 for 0
	u     []float64
	work  chol.Workspace
}

func newFactored(h *mat.SymDense) *factored {
	n := h.SymmetricDim()
	a := &factored{hess: h, roots: make([]float64, n), u: make([]float64, n*n)}
	for i := range n {
		a.roots[i] = cmp.Or(math.Sqrt(math.Abs(h.At(i, i))), 1)
	}
	return a
}

// factor factorises the scaled matrix plus shift·I, and returns the number of good pivots.
func (a *factored) factor(shift float64) int {
	n, raw := len(a.roots), a.hess.RawSymmetric()
	for i, root := range a.roots {
		for j := i; j < n; j++ {
			a.u[i*n+j] = raw.Data[i*raw.Stride+j] / root / a.roots[j]
		}
		a.u[i*n+i] += shift
	}
	return a.work.Factor(a.u, n, n, 0)
}

// invert returns the Hessian's inverse, or nil if the scaled matrix is not positive definite
// or the Frobenius norm of its inverse exceeds 1/tolerance. Independent errors of δ in the
// scaled entries therefore change an accepted inverse by a share of about δ/tolerance at most.
func (a *factored) invert(tolerance float64) *mat.SymDense {
	n := len(a.roots)
	if a.factor(0) < n {
		return nil
	}
	inv, squares := make([]float64, n*n), 0.0
	chol.Inverse(inv, a.u, n)
	for i, root := range a.roots {
		row := inv[i*n:][i:n]
		squares += 2*floats.Dot(row, row) - row[0]*row[0]
		for j := range row {
			row[j] = row[j] / root / a.roots[i+j]
		}
	}
	if !(math.Sqrt(squares)*tolerance <= 1) {
		return nil
	}
	return mat.NewSymDense(n, inv)
}

// conjugate sets v to the k-th of n directions in which the Hessian is the identity.
func (a *factored) conjugate(v []float64, k int) {
	clear(v)
	v[k] = 1
	chol.SolveU(a.u, k+1, len(v), v)
	floats.Div(v, a.roots)
}

// diagnose finds the fault of a matrix that invert has refused.
func (a *factored) diagnose(tolerance float64) *Fault {
	n := len(a.roots)
	v, weights := make([]float64, n), make([]float64, n)
	k := a.factor(tolerance)
	if k < n {
		k = a.factor(clearlyNegative)
	}
	if k < n { // f curves downwards if variable k moves and those before it follow
		for i := range k {
			v[i] = a.hess.At(i, k) / a.roots[i] / a.roots[k]
		}
		a.solve(v, k)
		v[k] = -1
		return &Fault{Negative, largest(v)}
	}
	for seed := range uint64(weakStarts) {
		num.Generic(v, seed)
		for range weakRounds {
			a.solve(v, n)
			floats.Scale(1/num.MaxAbs(v), v)
		}
		for i := range v {
			weights[i] = math.Hypot(weights[i], v[i])
		}
	}
	return &Fault{Singular, largest(weights)}
}

// solve applies the inverse of the leading k×k block of the scaled matrix to v.
func (a *factored) solve(v []float64, k int) {
	chol.SolveUT(a.u, k, len(v), v)
	chol.SolveU(a.u, k, len(v), v)
}

// largest lists the entries of v that are not small beside the others.
func largest(v []float64) (indices []int) {
	least := involved * num.MaxAbs(v)
	for i := range v {
		if !(math.Abs(v[i]) < least) {
			indices = append(indices, i)
		}
	}
	return indices
}
