package qp

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Basis is a basis of the whole space that is rotated as normals are added. All but its first
// Rank vectors are orthogonal to those normals, so they span their null space.
type Basis struct {
	// Vectors holds one in each row.
	Vectors *mat.Dense
	Rank    int

	sum []float64
}

// Identity returns the basis of the n unit vectors.
func Identity(n int) *Basis {
	b := &Basis{Vectors: mat.NewDense(n, n, nil), sum: make([]float64, n)}
	for i := range n {
		b.Vectors.Set(i, i, 1)
	}
	return b
}

// Project sets dst to the inner product of each vector with a.
func (b *Basis) Project(dst, a []float64) {
	for j := range dst {
		dst[j] = floats.Dot(b.Vectors.RawRowView(j), a)
	}
}

// combine adds t times the vectors from first on to dst, each with its weight.
func (b *Basis) combine(dst []float64, t float64, first int, weights []float64) {
	for j, w := range weights {
		if w != 0 {
			floats.AddScaled(dst, t*w, b.Vectors.RawRowView(first+j))
		}
	}
}

// Independent reports whether more than the given share of a normal lies in the null space.
// It is given the normal's projection.
func (b *Basis) Independent(projection []float64, share float64) bool {
	return floats.Norm(projection[b.Rank:], 2) > share*floats.Norm(projection, 2)
}

// Add takes in an independent normal by Householder's reflection. It is given the
// normal's projection, and leaves the new one in the first Rank entries of that.
func (b *Basis) Add(projection []float64) {
	v := projection[b.Rank:]
	norm := math.Copysign(floats.Norm(v, 2), v[0])
	floats.Scale(1/norm, v)
	v[0]++
	clear(b.sum)
	b.combine(b.sum, 1, b.Rank, v)
	for j, w := range v {
		if w != 0 {
			floats.AddScaled(b.Vectors.RawRowView(b.Rank+j), -w/v[0], b.sum)
		}
	}
	v[0] = -norm
	b.Rank++
}

// rotate applies a Givens rotation to the vectors j and j + 1.
func (b *Basis) rotate(j int, cos, sin float64) {
	vector := func(j int) blas64.Vector { return blas64.Vector{N: len(b.sum), Data: b.Vectors.RawRowView(j), Inc: 1} }
	blas64.Rot(vector(j), vector(j+1), cos, sin)
}
