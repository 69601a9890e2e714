package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// curvatureSteps bounds the search for the least curvature at the end of a
	// run, and curvatureTolerance ends it once a negative one is roughly known.
	curvatureSteps, curvatureTolerance = 30, 0.1
	// doubtedErrors is the multiple of its usual error below which a Hessian may be singular.
	doubtedErrors = 100
	// missedShare is the share of a typical variable's part in a random vector below
	// which Certify can miss a direction. That happens about once in a hundred times.
	missedShare = 0.01
)

// Certify reports whether a few products show that the Hessian of an inexact model
// is plainly positive definite. It leaves in z the weakest direction that it met.
func (m *Model) Certify(z []float64) bool {
	if m.since.certifyTried {
		return m.since.certified
	}
	m.since.certifyTried = true
	if m.face.moved { // any factorisation is that of another face
		m.Shifted = true
		m.resetFace()
	}
	if m.at.Held.Free(len(z)) == 0 {
		clear(z)
		m.Least, m.since.certified = 1, true
		return true
	}
	// What the metric remembers of earlier iterates would distort the curvatures.
	clear(m.Metric)
	m.updateMetric()
	if !m.Inexact {
		return false
	}
	v := m.random(m.Work[0])
	floats.Mul(v, m.Metric)
	m.aim(m.scales.Diag, m.Metric)
	m.krylov.Shift(0)
	converged := m.krylov.Converges(z, v, missedShare/math.Sqrt(float64(len(z))), curvatureSteps)
	length := num.WeightedNorm(z, m.Metric)
	m.Least = floats.Dot(z, v) / length / length
	m.since.certified = converged && m.Least > deriv.FlatCurvature && m.Dir.Convex()
	return m.since.certified
}

// random sets v to a direction in which each variable has a like share, in the metric.
func (m *Model) random(v []float64) []float64 {
	num.Generic(v, 0)
	for i, w := range m.Metric {
		v[i] /= math.Sqrt(w)
	}
	m.face.held.Mask(v)
	return v
}

// FindWeakest sets Least, and z to the direction of that curvature. If Certify has
// run, z must be as that left it.
func (m *Model) FindWeakest(z []float64) {
	steps := min(2*len(z), curvatureSteps)
	switch {
	case m.Certify(z):
		return
	case m.Inexact && num.Finite(m.Least): // go on from there
	case m.hessian.Matrix != nil && m.Dir.Convex() && !m.Shifted:
		// With a factorisation at hand, inverse iteration is quicker and surer.
		steps = 0
		m.Plane.Inverse(z, floats.MulTo(m.Work[0], m.random(z), m.Metric))
		floats.Scale(1/num.MaxAbs(z), z)
	case m.Dir.Convex() || m.Inexact:
		m.random(z)
	default:
		copy(z, m.D)
	}
	m.Least = tangent.LeastCurvature(m.Plane, z, m.Metric, steps, curvatureTolerance, m.Work)
}

// Degenerate reports, after FindWeakest, whether f may be flat or concave in some
// direction.
func (m *Model) Degenerate() bool {
	return !m.Dir.Convex() || m.Dir.Singular || m.hessian.Refined || m.Least <= max(deriv.FlatCurvature, doubtedErrors*m.eval.Grades.Matrix.Error)
}

// Across sets dst to Newton's step, negated, for the gradient g within the plane
// that is orthogonal to z in the metric. A shift keeps other flat directions from
// taking over. It reports false if that leaves the Hessian indefinite.
func (m *Model) Across(dst, g, z []float64, shift float64) bool {
	formed := m.hessian.Matrix != nil
	if !m.since.acrossPrepared {
		m.since.acrossPrepared, m.Shifted = true, true
		if formed {
			m.dense.Newton(m.Work[0], shift)
		} else {
			m.krylov.Shift(shift)
		}
	}
	if formed && !m.dense.Factored() {
		return false
	}
	dual, rest := floats.MulTo(m.Work[0], z, m.Metric), m.Work[1]
	floats.Scale(1/floats.Dot(dual, z), dual)
	m.Plane.Inverse(dst, floats.AddScaledTo(rest, g, -floats.Dot(g, z), dual))
	floats.AddScaled(dst, -floats.Dot(dst, dual), z)
	return num.AllFinite(dst)
}

// IllConditioned reports whether the last solve, with a matrix, has met a scaled curvature below the given one.
func (m *Model) IllConditioned(least float64) bool {
	return m.Shifted || !m.Dir.Convex() || m.Dir.Singular || m.dense.LeastPivot() < least || m.RelativeCurvature() < least
}
