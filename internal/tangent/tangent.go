// Package tangent does the linear algebra on the tangent plane of a level set,
// with a matrix (Dense) or with products alone (Krylov).
//
// Let g be the gradient, A the Hessian plus a shift, Q a basis of the vectors
// orthogonal to g, and B = QᵀAQ. Everything here is a way to apply
//
//	P = Q B⁻¹ Qᵀ,
//
// which does not depend on the choice of Q.
package tangent

// Plane is the tangent plane at one point, with the curvature on it.
type Plane interface {
	// Newton works with A = H + shift·diag(metric). If B is positive definite
	// it sets d to the descent direction that is conjugate to every tangent,
	// and the other methods may be used until the next call. Otherwise it sets
	// d to a tangent along which A is not positive.
	Newton(d []float64, shift float64) Direction
	// Solve sets dst = P v. The two must not overlap.
	Solve(dst, v []float64)
	// Tangents chooses the terms of the sum P ≈ Σ wₖuₖuₖᵀ and returns their
	// number, and the dimension of the space that they are drawn from.
	Tangents() (terms, dim int)
	// Tangent sets u to uₖ and returns wₖ.
	Tangent(u []float64, k int) (weight float64)
	// Inverse sets dst ≈ A⁻¹v, on the whole space. The two must not overlap.
	Inverse(dst, v []float64)
	// MulVec sets dst = H v, without the shift.
	MulVec(dst, v []float64)
}

// Direction describes the d of Plane.Newton. The Newton step is
// d·Slope/Curvature.
type Direction struct {
	// Elliptic tells whether B is positive semidefinite to rounding. If not,
	// the other fields are unset, unless Truncated.
	Elliptic bool
	// Truncated tells that B is not, but that an inexact solve has kept the
	// descent direction that it had reached. Slope and Curvature are then set.
	Truncated bool
	// Singular tells whether A is singular to rounding, so that a ridge of the
	// size of that rounding stands in for some curvature.
	Singular bool
	// Slope is −gᵀd, which is zero only if g is.
	Slope float64
	// Curvature is dᵀAd and is never zero. It is positive exactly when A is
	// positive semidefinite to rounding.
	Curvature float64
}

// Convex reports whether A is positive semidefinite to rounding.
func (d Direction) Convex() bool { return d.Elliptic && d.Curvature > 0 }

// Step returns the multiple of d that is the Newton step if A is convex.
func (d Direction) Step() float64 { return d.Slope / max(d.Curvature, -d.Curvature) }

// floor replaces a curvature that is smaller than its rounding error.
func (d Direction) floor(rounding float64) Direction {
	if -rounding < d.Curvature && d.Curvature < rounding {
		d.Curvature, d.Singular = rounding, true
	}
	return d
}

// Correction turns t = Σ wₖ∇³f[uₖ,uₖ] into the affine correction of a direction
// with the given slope, c = −slope/(dim+2)·P t.
func Correction(c []float64, p Plane, t []float64, slope float64, dim int) {
	p.Solve(c, t)
	scale := -slope / float64(dim+2)
	for i := range c {
		c[i] *= scale
	}
}

// gain returns the decrease in the model over the step, if that may be at most longest.
func (d Direction) gain(longest float64) float64 {
	t := min(d.Step(), longest)
	return t * (d.Slope - t*d.Curvature/2)
}
