// Package chol computes Cholesky factors A = UᵀU in place and solves with them.
//
// Unlike LAPACK's Potrf, it takes a threshold for the pivots and says how far
// it got, which lets a caller use the factor of the leading block of a matrix
// that is not positive definite. It is also much faster than gonum's Potrf.
package chol

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
)

const (
	// maxPlain is the largest order at which plain loops beat blocking, as
	// measured by BenchmarkFactor.
	maxPlain = 20

	// blasBlock is the block size for an application's own BLAS. It is
	// LAPACK's choice for Potrf.
	blasBlock = 64
)

// Workspace holds the buffers of Factor, about 130 floats for each row of the
// matrix. The zero value is ready to use. A Workspace must not be used by two
// goroutines at once.
type Workspace struct {
	panel panel
}

// Factor overwrites the upper triangle of the row-major n×n matrix a, whose
// rows start stride apart, with U such that A = UᵀU. It stops at the first
// pivot (before the square root) that is not a finite positive number above
// minPivot and returns the number k of pivots accepted, n on success. The
// leading k×k block of U is then valid and the rest of the upper triangle is
// unspecified. The strict lower triangle is never read or written.
//
// If the application has called blas64.Use, its BLAS does the bulk of the
// work. Otherwise large matrices are shared among GOMAXPROCS goroutines, whose
// number does not affect the result, and for small ones a Workspace that has
// seen the size before does not allocate.
func (w *Workspace) Factor(a []float64, n, stride int, minPivot float64) (k int) {
	minPivot = max(minPivot, 0)
	if n <= maxPlain {
		return factorPlain(a, n, stride, minPivot)
	}
	impl := blas64.Implementation()
	if _, ok := impl.(gonum.Implementation); !ok {
		return w.factorBLAS(impl, a, n, stride, minPivot)
	}
	return w.panel.factor(a, n, stride, minPivot)
}

// acceptable reports whether p may serve as a pivot. It is false for NaN.
func acceptable(p, minPivot float64) bool {
	return p > minPivot && p <= math.MaxFloat64
}

// factorPlain is Factor without blocking.
func factorPlain(a []float64, n, stride int, minPivot float64) int {
	for k := range n {
		row := a[k*stride:][:n]
		var inv float64
		for j := k; j < n; j++ {
			s := row[j]
			for i := 0; i < k*stride; i += stride {
				s -= a[i+k] * a[i+j]
			}
			if j > k {
				row[j] = s * inv
				continue
			}
			if !acceptable(s, minPivot) {
				return k
			}
			row[k] = math.Sqrt(s)
			inv = 1 / row[k]
		}
	}
	return n
}

// factorBLAS is Factor with all but the diagonal blocks left to impl.
func (w *Workspace) factorBLAS(impl blas.Float64, a []float64, n, stride int, minPivot float64) int {
	for k := 0; k < n; k += blasBlock {
		size := min(blasBlock, n-k)
		diag := a[k*stride+k:]
		if done := w.panel.factor(diag, size, stride, minPivot); done < size {
			return k + done
		}
		if rest := n - k - size; rest > 0 {
			right := diag[size:]
			impl.Dtrsm(blas.Left, blas.Upper, blas.Trans, blas.NonUnit, size, rest, 1, diag, stride, right, stride)
			impl.Dsyrk(blas.Upper, blas.Trans, rest, size, -1, right, stride, 1, right[size*stride:], stride)
		}
	}
	return n
}
