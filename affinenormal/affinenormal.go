// Package affinenormal computes the affine normal of a function's level set.
//
// Cut a level set by planes parallel to its tangent plane at x. The centres of
// the slices lie on a curve, and the direction in which that curve leaves x is
// the affine normal. On an ellipsoid it points at the centre. It follows any
// affine change of the variables, and it is the same for f as for any
// increasing function of f.
//
// [Workspace] computes it from three derivatives. [Centroid] approximates it
// from values of f and one gradient, by finding the centre of a slice or of
// the cap above it. Both scale the result d so that gᵀd = −‖g‖, where g is the
// gradient: d is a descent direction with a unit normal component.
//
// The constructions are those of Niu, Sheshmani and Yau, arXiv:2603.28448.
package affinenormal

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

var (
	// ErrGradient means that the gradient is zero or not finite, so that the
	// level set has no tangent plane.
	ErrGradient = errors.New("affinenormal: the gradient is zero or not finite")
	// ErrNotFinite means that a second or third derivative is NaN or infinite.
	ErrNotFinite = errors.New("affinenormal: a derivative is not finite")
)

// Kind is the shape of a level set at a point, which the Hessian on the
// tangent plane decides.
type Kind int

const (
	// Elliptic means that it is positive definite: the set below the level is
	// strictly convex there. A function of one variable is always elliptic.
	Elliptic Kind = iota + 1
	// Hyperbolic means that it is regular with a negative eigenvalue: the
	// level set is a saddle or, if all are negative, curves away from the set
	// below it.
	Hyperbolic
	// Parabolic means that it is singular, to the rounding of the entries of
	// the whole Hessian. There is no affine normal.
	Parabolic
)

// String returns the name of the kind, in lower case.
func (k Kind) String() string {
	switch k {
	case Elliptic:
		return "elliptic"
	case Hyperbolic:
		return "hyperbolic"
	case Parabolic:
		return "parabolic"
	}
	return fmt.Sprintf("Kind(%d)", int(k))
}

// Workspace computes affine normals from derivatives. The zero value is ready
// to use, for any number of variables. It keeps its memory between calls, and
// so is not safe for concurrent use.
type Workspace struct {
	dense    tangent.Dense
	spectral tangent.Spectral
	hess     mat.SymDense // a copy, for matrices that do not show their storage

	metric, u, term, trace []float64
}

// Direction sets dst to the affine normal at a point with the given gradient g
// and Hessian H, and returns the kind of the point. With N variables,
// ν = g/‖g‖, and P the inverse of H on the tangent plane,
//
//	dst = P H ν − ν − ‖g‖/(N+1) · P t,  t[k] = Σ P[i,j] f_ijk.
//
// At a parabolic point dst is the steepest descent direction −ν.
//
// The function third must set dst[k] = Σ f_ijk u[i] u[j]. It is given a zeroed
// dst and is called at most N times, so no tensor is stored. If it is nil the
// third derivatives count as zero, and the result is parallel to Newton's
// direction.
//
// An elliptic point costs one Cholesky factorisation, and any other point an
// eigendecomposition. Direction panics if the sizes of its arguments differ.
func (w *Workspace) Direction(dst, grad []float64, hess mat.Symmetric, third func(dst, u []float64)) (Kind, error) {
	if len(dst) != len(grad) || hess.SymmetricDim() != len(grad) {
		panic("affinenormal: dst, grad and hess differ in size")
	}
	norm := floats.Norm(grad, 2)
	if norm == 0 || !num.AllFinite(grad) {
		return 0, ErrGradient
	}
	if err := w.reset(grad, hess); err != nil {
		return 0, err
	}
	kind, plane := Elliptic, tangent.Plane(&w.dense)
	dir := plane.Newton(w.u, 0)
	if !dir.Elliptic || dir.Singular || !w.dense.Regular(w.term) {
		plane = &w.spectral
		dir = plane.Newton(w.u, 0)
		if dir.Singular {
			floats.ScaleTo(dst, -1/norm, grad)
			return Parabolic, nil
		}
		if !dir.Elliptic {
			kind = Hyperbolic
		}
	}
	floats.ScaleTo(dst, norm/dir.Slope, w.u)
	if third == nil {
		return kind, nil
	}
	clear(w.trace)
	terms, dim := plane.Tangents()
	for k := range terms {
		weight := plane.Tangent(w.u, k)
		clear(w.term)
		third(w.term, w.u)
		if i := num.FirstNonFinite(w.term); i >= 0 {
			return kind, fmt.Errorf("%w: third gave %v at index %d", ErrNotFinite, w.term[i], i)
		}
		floats.AddScaled(w.trace, weight, w.term)
	}
	tangent.Correction(w.term, plane, w.trace, norm, dim)
	floats.Add(dst, w.term)
	return kind, nil
}

// reset checks the Hessian and hands it to the planes.
func (w *Workspace) reset(grad []float64, hess mat.Symmetric) error {
	n := len(grad)
	if len(w.u) != n {
		num.Vectors(n, &w.metric, &w.u, &w.term, &w.trace)
	}
	sym, ok := hess.(*mat.SymDense)
	if !ok {
		sym = &w.hess
		sym.Reset()
		sym.ReuseAsSym(n)
		sym.CopySym(hess)
	}
	for i := range n {
		// A variable without curvature of its own is scaled by its row.
		var largest float64
		for j := range n {
			h := sym.At(i, j)
			if !num.Finite(h) {
				return fmt.Errorf("%w: the Hessian is %v at (%d, %d)", ErrNotFinite, h, i, j)
			}
			largest = max(largest, math.Abs(h))
		}
		w.metric[i] = largest
		if largest == 0 {
			w.metric[i] = 1
		}
	}
	w.dense.Reset(sym.RawSymmetric(), grad, w.metric)
	w.spectral.Dense = &w.dense
	return nil
}
