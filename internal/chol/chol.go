// Package chol computes Cholesky factors A = UᵀU in place and solves with them.
//
// Unlike LAPACK's Potrf, it takes a threshold for the pivots and says how far
// it got, which lets a caller use the factor of the leading block of a matrix
// that is not positive definite.
package chol

import "math"

// Workspace holds the buffers of Factor. The zero value is ready to use.
// A Workspace must not be used by two goroutines at once.
type Workspace struct{}

// Factor overwrites the upper triangle of the row-major n×n matrix a, whose
// rows start stride apart, with U such that A = UᵀU. It stops at the first
// pivot (before the square root) that is not a finite number above minPivot
// and returns the number k of pivots accepted, n on success. The leading k×k
// block of U is then valid and the rest of the upper triangle is unspecified.
// The strict lower triangle is never read or written.
func (w *Workspace) Factor(a []float64, n, stride int, minPivot float64) (k int) {
	for k = 0; k < n; k++ {
		row := a[k*stride+k : k*stride+n]
		p := row[0]
		if !(p > minPivot && p > 0 && p <= math.MaxFloat64) {
			return k
		}
		d := math.Sqrt(p)
		row[0] = d
		for j := 1; j < len(row); j++ {
			row[j] /= d
		}
		for i := 1; i < len(row); i++ {
			dst := a[(k+i)*stride+k+i:]
			for j, v := range row[i:] {
				dst[j] -= row[i] * v
			}
		}
	}
	return n
}
