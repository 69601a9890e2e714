package tangent

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// Spectral is a Plane for a B that is not positive definite. It takes the
// eigendecomposition, at many times the cost of Dense's factorisation.
type Spectral struct {
	*Dense
	values  []float64
	vectors mat.Dense // one eigenvector in each column
	eigen   mat.EigenSym
}

var _ Plane = (*Spectral)(nil)

// Newton is as in Plane, but sets d for any regular B, and Singular if there
// is none.
func (p *Spectral) Newton(d []float64, shift float64) Direction {
	slope := p.reflect(shift)
	p.fill(0)
	if len(p.values) != p.n {
		p.values = make([]float64, p.n)
		p.vectors.Reset()
	}
	if !p.eigen.Factorize(mat.NewSymDense(p.n, p.factor), true) {
		return Direction{Singular: true}
	}
	p.eigen.Values(p.values)
	p.eigen.VectorsTo(&p.vectors)
	tiny := ridgeFactor * p.rounding() * num.MaxAbs(p.values)
	for k, v := range p.values {
		p.Tangent(d, k)
		if !(math.Abs(v) > max(tiny, p.curvatureError(d))) {
			return Direction{Singular: true}
		}
	}
	dir := p.conjugate(d, slope, 0, p.solve)
	dir.Elliptic = p.Negative() == 0
	return dir
}

// curvatureError returns the rounding error of uᵀHu. It is relative to the terms
// of that sum, which can be large although they cancel on the tangent plane.
func (p *Dense) curvatureError(u []float64) float64 {
	var terms float64
	for i, ui := range u {
		row := p.hess.Data[i*p.hess.Stride:][:p.n]
		terms += math.Abs(ui * row[i] * ui)
		for j := i + 1; j < p.n; j++ {
			terms += 2 * math.Abs(ui*row[j]*u[j])
		}
	}
	return ridgeFactor * p.rounding() * terms
}

// Regular reports whether the least curvature of B stands clear of rounding,
// after a Newton that found B positive definite. The factorisation alone does
// not tell, as every pivot can be far above the least eigenvalue. If the answer
// is no, Spectral can decide. Regular overwrites u.
func (p *Dense) Regular(u []float64) bool {
	// Each round of inverse iteration multiplies the share of a direction that
	// is singular to rounding by about 1/Eps, so few are needed.
	const rounds = 2
	if p.n == 1 {
		return true // there are no tangents
	}
	num.Generic(u, 0)
	u[p.axis] = 0
	var least float64
	for range rounds {
		before := floats.Norm(u, 2)
		p.solve(u)
		least = before / floats.Norm(u, 2)
	}
	floats.Scale(1/floats.Norm(u, 2), u)
	p.restore(u)
	return least > max(ridgeFactor*p.rounding(), p.curvatureError(u))
}

// Negative returns the number of negative eigenvalues of B.
func (p *Spectral) Negative() (count int) {
	for _, v := range p.values {
		if v < 0 {
			count++
		}
	}
	return count
}

func (p *Spectral) solve(y []float64) {
	v := mat.NewVecDense(p.n, y)
	w := mat.NewVecDense(p.n, p.factor[:p.n]) // the decomposition has its own copy
	w.MulVec(p.vectors.T(), v)
	floats.Div(p.factor[:p.n], p.values)
	v.MulVec(&p.vectors, w)
	y[p.axis] = 0
}

// Solve implements Plane.
func (p *Spectral) Solve(dst, v []float64) {
	p.reduce(dst, v)
	p.solve(dst)
	p.restore(dst)
}

// Tangents implements Plane. There is one term more than there are tangents,
// because the normal's axis may be mixed into any eigenvector of value 1.
func (p *Spectral) Tangents() (terms, dim int) { return p.n, p.n - 1 }

// Tangent implements Plane.
func (p *Spectral) Tangent(u []float64, k int) (weight float64) {
	mat.Col(u, k, &p.vectors)
	u[p.axis] = 0
	p.restore(u)
	return 1 / p.values[k]
}
