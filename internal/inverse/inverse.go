// Package inverse inverts a Hessian that is known to a limited accuracy, whatever
// the units of its variables, or tells which variables stand in the way.
package inverse

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// involved is the least weight in the weak directions for which a variable is
// named, relative to the largest. It is a component of a hundredth, squared.
const involved = 1e-4

// Fault tells why a matrix has no inverse that can be trusted.
type Fault struct {
	// Variables are those that move along the directions of too little curvature.
	Variables []int
	// Negative tells that a curvature is below 0 by more than the tolerance.
	Negative bool
}

// Of returns the inverse of the finite matrix h. It scales h to a unit diagonal,
// and returns a fault if that is not positive definite or the Frobenius norm of
// its inverse exceeds 1/tolerance. Independent errors of δ in the scaled entries
// therefore change an accepted inverse by a share of about δ/tolerance at most.
func Of(h mat.Symmetric, tolerance float64) (*mat.SymDense, *Fault) {
	roots := make([]float64, h.SymmetricDim())
	for i := range roots {
		roots[i] = cmp.Or(math.Sqrt(math.Abs(h.At(i, i))), 1)
	}
	scaled := divided(h, roots)
	var (
		chol mat.Cholesky
		inv  mat.SymDense
	)
	if chol.Factorize(scaled) && chol.InverseTo(&inv) == nil && mat.Norm(&inv, 2)*tolerance <= 1 {
		return divided(&inv, roots), nil
	}
	return nil, diagnose(scaled, tolerance)
}

// divided returns a with each row and each column divided by its entry of d.
func divided(a mat.Symmetric, d []float64) *mat.SymDense {
	b := mat.NewSymDense(len(d), nil)
	for i := range d {
		for j := i; j < len(d); j++ {
			b.SetSym(i, j, a.At(i, j)/d[i]/d[j])
		}
	}
	return b
}

// diagnose finds the fault of a scaled matrix from its weakest eigenvectors.
func diagnose(scaled *mat.SymDense, tolerance float64) *Fault {
	var (
		fault   Fault
		eigen   mat.EigenSym
		vectors mat.Dense
	)
	weights := make([]float64, scaled.SymmetricDim())
	if eigen.Factorize(scaled, true) { // if not, the weights are equal and all are named
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil) // ascending
		fault.Negative = values[0] < -tolerance
		// The inverse is too large only if an eigenvalue is below this.
		weak := max(values[0], tolerance*math.Sqrt(float64(len(values))))
		for k := 0; k < len(values) && values[k] <= weak; k++ {
			for i := range weights {
				weights[i] += vectors.At(i, k) * vectors.At(i, k)
			}
		}
	}
	least := involved * floats.Max(weights)
	for i, w := range weights {
		if w >= least {
			fault.Variables = append(fault.Variables, i)
		}
	}
	return &fault
}
