package num

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// SymMulVec sets dst = a·v for a matrix stored in its upper triangle. It is
// several times faster than gonum's Symv, which has no vector kernel.
func SymMulVec(dst []float64, a blas64.Symmetric, v []float64) {
	clear(dst)
	for i, vi := range v {
		row := a.Data[i*a.Stride+i : i*a.Stride+a.N]
		dst[i] += floats.Dot(row, v[i:])
		floats.AddScaled(dst[i+1:], vi, row[1:])
	}
}

// Congruent returns a·s·aᵀ.
func Congruent(a mat.Matrix, s mat.Symmetric) *mat.SymDense {
	var half, product mat.Dense
	half.Mul(a, mat.DenseCopyOf(s))
	product.Mul(&half, a.T())
	n, _ := a.Dims()
	dst := mat.NewSymDense(n, nil)
	for i := range n {
		copy(dst.RawSymmetric().Data[i*n+i:], product.RawRowView(i)[i:])
	}
	return dst
}
