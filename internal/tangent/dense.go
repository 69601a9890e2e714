package tangent

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/chol"
	"github.com/yand/yand/internal/num"
)

// ridgeFactor is the ridge that a singular B is given, in units of its rounding
// error. It must outweigh that error whatever its sign.
const ridgeFactor = 8

// Dense is a Plane that factorises B. The zero value is ready for Reset.
//
// It scales the variables so that A has a unit diagonal, which makes rounding
// independent of their units, and then reflects the unit normal onto the
// nearest axis. The other axes are the basis Q. Row and column of that axis are
// replaced by the identity's, so that every vector keeps its full length.
type Dense struct {
	// Probes is the number of random terms in Tangents. If it is not positive,
	// or would save nothing, the sum is exact.
	Probes int
	// Held confines the plane to a face of the box. The gradient must be 0 in the
	// held variables, whose rows are replaced by the identity's.
	Held box.Face

	hess         blas64.Symmetric
	grad, metric []float64

	n        int
	axis     int       // the image of the normal
	sign     float64   // the normal maps to sign·e_axis
	scale    []float64 // x = scale∘y
	diag     []float64 // the scaled diagonal of A
	mirror   []float64 // the reflection is I − mirror·mirrorᵀ
	update   []float64 // it takes A to A − mirror·updateᵀ − update·mirrorᵀ
	work     []float64
	factor   []float64 // B, then its Cholesky factor
	chol     chol.Workspace
	newton   []float64 // the last d, over the root of its curvature
	factored bool      // the last factorisation succeeded
	seed     uint64
}

var _ Plane = (*Dense)(nil)

// Reset moves the plane to a point with the given derivatives, which it keeps
// and does not change. The positive metric gives the shape of the shift, and
// the scale of any variable without curvature.
func (p *Dense) Reset(hess blas64.Symmetric, grad, metric []float64) {
	p.hess, p.grad, p.metric = hess, grad, metric
	if n := len(grad); n != p.n {
		p.n = n
		num.Vectors(n, &p.scale, &p.diag, &p.mirror, &p.update, &p.work, &p.newton)
		p.factor = make([]float64, n*n)
	}
}

// MulVec implements Plane.
func (p *Dense) MulVec(dst, v []float64) {
	num.SymMulVec(dst, p.hess, v)
	p.Held.Mask(dst)
}

// Newton implements Plane.
func (p *Dense) Newton(d []float64, shift float64) Direction {
	slope := p.reflect(shift)
	rounding := p.rounding()
	p.factored = false
	for ridge := 0.0; ; ridge = ridgeFactor * rounding {
		p.fill(ridge)
		k := p.chol.Factor(p.factor, p.n, p.n, rounding)
		if k == p.n {
			dir := p.conjugate(d, slope, ridge, p.solve)
			dir.Elliptic, dir.Singular = true, ridge > 0
			dir = dir.floor(ridgeFactor * rounding)
			floats.ScaleTo(p.newton, 1/math.Sqrt(math.Abs(dir.Curvature)), d)
			p.factored = true
			return dir
		}
		if curvature := p.breakdown(d, k); ridge > 0 || !(curvature > -ridgeFactor*rounding) {
			return Direction{}
		}
	}
}

// rounding returns the size of the error in an eigenvalue of the scaled A.
func (p *Dense) rounding() float64 { return float64(p.n) * num.Eps }

// reflect chooses the scaling and the reflection, and returns the length of
// the scaled gradient. A zero gradient is given the first axis as its normal.
func (p *Dense) reflect(shift float64) (slope float64) {
	var largest float64
	p.axis = 0
	for i, g := range p.grad {
		h := p.hess.Data[i*p.hess.Stride+i]
		size := math.Abs(h) + shift*p.metric[i]
		if size == 0 {
			size = p.metric[i]
		}
		p.scale[i] = 1 / math.Sqrt(size)
		p.diag[i] = (h + shift*p.metric[i]) / size
		if p.Held.Holds(i) {
			p.scale[i], p.diag[i] = 0, 1
		}
		p.mirror[i] = g * p.scale[i]
		if m := math.Abs(p.mirror[i]); m > largest {
			largest, p.axis = m, i
		}
	}
	v, k := p.mirror, p.axis
	slope = floats.Norm(v, 2)
	if slope == 0 {
		v[k] = 1
	} else {
		for i := range v {
			v[i] /= slope
		}
	}
	p.sign = -math.Copysign(1, v[k])
	v[k] -= p.sign
	floats.Scale(1/math.Sqrt(math.Abs(v[k])), v)

	floats.MulTo(p.work, v, p.scale)
	p.MulVec(p.update, p.work)
	for i, s := range p.scale {
		p.update[i] = s * (p.update[i] + shift*p.metric[i]*p.work[i])
	}
	floats.AddScaled(p.update, -floats.Dot(v, p.update)/2, v)
	return slope
}

// entry returns element (i, j) of the scaled and reflected A.
func (p *Dense) entry(i, j int) float64 {
	a := p.diag[i]
	if i != j {
		a = p.hess.Data[min(i, j)*p.hess.Stride+max(i, j)] * p.scale[i] * p.scale[j]
	}
	return a - p.mirror[i]*p.update[j] - p.update[i]*p.mirror[j]
}

// fill writes B + ridge·I into the upper triangle of p.factor.
func (p *Dense) fill(ridge float64) {
	n, k := p.n, p.axis
	for i := range n {
		dst := p.factor[i*n+i : (i+1)*n]
		row := p.hess.Data[i*p.hess.Stride+i:][:len(dst)]
		scale, mirror, update := p.scale[i:][:len(dst)], p.mirror[i:][:len(dst)], p.update[i:][:len(dst)]
		si, mi, ui := scale[0], mirror[0], update[0]
		for j, h := range row {
			dst[j] = h*si*scale[j] - mi*update[j] - ui*mirror[j]
		}
		dst[0] = p.diag[i] - 2*mi*ui + ridge
		if i < k {
			dst[k-i] = 0
		}
	}
	clear(p.factor[k*n+k : (k+1)*n])
	p.factor[k*n+k] = 1
}

// solve replaces y by B⁻¹y.
func (p *Dense) solve(y []float64) {
	chol.SolveUT(p.factor, p.n, p.n, y)
	chol.SolveU(p.factor, p.n, p.n, y)
}

// conjugate sets d to the direction with a scaled normal component of −1 that
// is conjugate to the tangents.
func (p *Dense) conjugate(d []float64, slope, ridge float64, solve func([]float64)) Direction {
	k := p.axis
	for i := range d {
		d[i] = p.sign * p.entry(i, k)
	}
	d[k] = 0
	copy(p.work, d)
	solve(d)
	curvature := p.entry(k, k) + ridge - floats.Dot(p.work, d)
	d[k] = -p.sign
	p.restore(d)
	return Direction{Slope: slope, Curvature: curvature}
}

// breakdown sets d to the tangent on which the factorisation failed at pivot k,
// and returns the scaled curvature along it.
func (p *Dense) breakdown(d []float64, k int) float64 {
	clear(d)
	for i := range k {
		d[i] = -p.entry(i, k)
	}
	d[p.axis] = 0
	chol.SolveUT(p.factor, k, p.n, d[:k])
	pivot := p.entry(k, k) - floats.Dot(d, d)
	chol.SolveU(p.factor, k, p.n, d[:k])
	d[k] = 1
	pivot /= floats.Dot(d, d)
	p.restore(d)
	return pivot
}

// reduce sets y to the coordinates of the covector v on the tangent basis.
func (p *Dense) reduce(y, v []float64) {
	floats.MulTo(y, v, p.scale)
	floats.AddScaled(y, -floats.Dot(p.mirror, y), p.mirror)
	y[p.axis] = 0
}

// restore turns reflected and scaled coordinates into the user's.
func (p *Dense) restore(y []float64) {
	floats.AddScaled(y, -floats.Dot(p.mirror, y), p.mirror)
	floats.Mul(y, p.scale)
}

// Solve implements Plane.
func (p *Dense) Solve(dst, v []float64) {
	p.reduce(dst, v)
	p.solve(dst)
	p.restore(dst)
}

// Factored reports whether the last call of Newton found B positive definite.
func (p *Dense) Factored() bool { return p.factored }

// Inverse implements Plane. A negative curvature along Newton's direction counts
// as positive. It stays valid when the Hessian and the gradient change.
func (p *Dense) Inverse(dst, v []float64) {
	p.Solve(dst, v)
	floats.AddScaled(dst, floats.Dot(p.newton, v), p.newton)
}

// LeastPivot returns the least pivot of the scaled B, after a call of Newton that
// factorised it.
func (p *Dense) LeastPivot() float64 {
	least := 1.0
	for i := range p.n {
		least = num.Smaller(least, p.factor[i*p.n+i])
	}
	return least * least
}

// Omits reports whether variable i was held in the last factorisation.
func (p *Dense) Omits(i int) bool { return p.scale[i] == 0 }

// dim returns the dimension of the plane.
func (p *Dense) dim() int { return max(p.Held.Free(p.n)-1, 0) }

func (p *Dense) exact() bool { return p.Probes <= 0 || p.Probes >= p.dim() }

// Tangents implements Plane.
func (p *Dense) Tangents() (terms, dim int) {
	if p.exact() {
		return p.dim(), p.dim()
	}
	p.seed += uint64(p.Probes)
	return p.Probes, p.dim()
}

// Tangent implements Plane. The exact terms are the columns of the inverse of
// the factor, and a random term is their sum with random signs.
func (p *Dense) Tangent(u []float64, k int) (weight float64) {
	n := p.n
	weight = 1
	if p.exact() {
		for i := 0; i <= k; i++ {
			if i == p.axis || p.Held.Holds(i) {
				k++
			}
		}
		clear(u)
		u[k], n = 1, k+1
	} else {
		num.Signs(u, p.seed+uint64(k))
		u[p.axis], weight = 0, 1/float64(p.Probes)
	}
	chol.SolveU(p.factor, n, p.n, u[:n])
	p.restore(u)
	return weight
}
