package deriv

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
)

// This file keeps a differenced matrix over several steps.

const (
	// secantRange is the factor within which the curvature that a step has met must be
	// that of the matrix, and secantMiss the share of the gradient's change that it may
	// miss, for the matrix to be kept.
	secantRange, secantMiss = 2, 0.5
	// keptReaches is the longest such step. Over a whole reach the curvature is another.
	keptReaches = 0.5
	// leastKept is the fewest variables for which a matrix costs more values than the
	// steps that an update loses.
	leastKept = 4
)

// misleads reports whether f shows clearly that the step to p has met another curvature
// than that of Matrix, as it does across a hinge however short it is.
func (h *Hessian) misleads(p *iterate.Point, step []float64) bool {
	e := h.eval
	if !e.Grades.Gradient.Exact() || !(e.at.F-p.F > shownMultiplier*e.scales.Resolution()) {
		return false
	}
	h.MulVec(e.u, step)
	met, modelled := floats.Dot(p.G, step)-floats.Dot(e.at.G, step), floats.Dot(e.u, step)
	return !agree(met, modelled)
}

// agree reports whether two curvatures are positive, and within secantRange of each other.
func agree(a, b float64) bool { return a < secantRange*b && b < secantRange*a }

// update turns Matrix into one for p, to which the iterate is about to move by step, by the
// formula of BFGS. It reports whether that is worth keeping.
func (h *Hessian) update(p *iterate.Point, step []float64, reaches float64) bool {
	e, n := h.eval, len(step)
	if !h.Keep || e.Grades.Gradient.Free() || n < leastKept || n > FewVariables || h.Age > n || reaches > keptReaches {
		return false
	}
	if h.image == nil {
		h.image = make([]float64, n)
	}
	change := floats.SubTo(e.u, p.G, e.at.G)
	h.MulVec(h.image, step)
	var miss, size float64
	for i, c := range e.scales.Diag {
		if e.bounds.Steep(p.G[i]) || e.bounds.Steep(e.at.G[i]) {
			change[i] = h.image[i]
		}
		if c > 0 && !e.at.Held.Holds(i) {
			gap := change[i] - h.image[i]
			miss, size = miss+gap/c*gap, size+e.at.G[i]/c*e.at.G[i]
		}
	}
	met, modelled := floats.Dot(change, step), floats.Dot(h.image, step)
	if !(agree(met, modelled) && miss <= secantMiss*secantMiss*size) {
		return false
	}
	raw := h.Matrix.RawSymmetric()
	blas64.Syr(1/met, blas64.Vector{N: n, Data: change, Inc: 1}, raw)
	blas64.Syr(-1/modelled, blas64.Vector{N: n, Data: h.image, Inc: 1}, raw)
	return true
}
