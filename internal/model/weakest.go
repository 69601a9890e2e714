package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// FlatCurvature is the curvature, relative to the metric, that differences
	// cannot tell from 0.
	FlatCurvature = 1e-6
	// curvatureSteps bounds the search for the least curvature at the end of a
	// run, and curvatureTolerance ends it once a negative one is roughly known.
	curvatureSteps, curvatureTolerance = 30, 0.1
)

// FindWeakest sets Least, and z to the direction of that curvature.
func (m *Model) FindWeakest(z []float64) {
	steps := min(2*len(z), curvatureSteps)
	if copy(z, m.D); m.Dir.Convex() {
		num.Generic(z, 0)
		for i, w := range m.Metric {
			z[i] /= math.Sqrt(w)
		}
	}
	if m.Eval.Hessian != nil && m.Dir.Convex() && !m.Shifted {
		// With a factorisation at hand, inverse iteration is quicker and surer.
		steps = 0
		v := floats.MulTo(m.Work[0], z, m.Metric)
		m.Plane.Solve(z, v)
		floats.AddScaled(z, floats.Dot(m.D, v)/m.Dir.Curvature, m.D)
		floats.Scale(1/num.MaxAbs(z), z)
	}
	m.Least = tangent.LeastCurvature(m.Plane, z, m.Metric, steps, curvatureTolerance, m.Work)
}

// Degenerate reports, after FindWeakest, whether f is flat or concave in some
// direction.
func (m *Model) Degenerate() bool {
	return !m.Dir.Convex() || m.Dir.Singular || m.Least <= FlatCurvature
}
