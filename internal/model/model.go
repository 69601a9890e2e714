// Package model holds the quadratic model of f at the iterate: the scales of the
// variables, the curvature on the tangent plane, Newton's direction, and the
// decrease that is left to gain.
package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
	"github.com/yand/yand/internal/task"
)

const (
	// maxSharpen bounds the corrections of a differenced Hessian at one iterate.
	// Each takes two gradients and a factorisation, and mends about one direction.
	maxSharpen = 4
	// tightSolve is the relative residual of a solve that is as good as exact.
	tightSolve = 1e-12
	// An inexact solve ends at the factor by which the last step shrank the
	// gradient (the forcing term of Eisenstat and Walker), within these bounds.
	// They keep restarts few, and the last solve from going far past the goal.
	finestSolve, loosestSolve = 1e-4, 0.05
)

// Options configures a Model.
type Options struct {
	// Probes and Precondition are as in yand.Method.
	Probes       int
	Precondition func(dst, x, v []float64)
	// NoScaling, for the ablation, gives every variable the scale 1.
	NoScaling bool
}

// Model is the quadratic model of f at the iterate of Eval.
type Model struct {
	Options
	Eval *deriv.Evaluator

	// Plane is the tangent plane, with the curvature on it.
	Plane tangent.Plane
	// Inexact tells that the plane's solves end at a loose tolerance.
	Inexact bool
	// Measured tells that Eval's curvature is that of the iterate.
	Measured bool
	// Metric holds the squared scale of each variable, in the units of a
	// curvature. It shapes the trust region and the shift.
	Metric []float64

	// D is Newton's direction, or a tangent of negative curvature. Dir describes it.
	D   []float64
	Dir tangent.Direction
	// Shifted tells that Plane has since been given a shifted Hessian.
	Shifted bool

	// Gain is the decrease that is left, and Noise is the least that f can show.
	Gain, Noise float64
	// Least is the least curvature relative to Metric, once FindWeakest has run.
	Least float64

	// Work is scratch space. The model lends it to its callers, and any of its
	// methods may overwrite it.
	Work [3][]float64

	notFinite bool // the Hessian at the iterate is not
	dense     tangent.Dense
	krylov    *tangent.Krylov
	forcing   float64 // the factor by which the last step shrank the gradient
}

// Init allocates the buffers.
func (m *Model) Init(e *deriv.Evaluator, opts Options) {
	m.Eval, m.Options, m.forcing = e, opts, 1
	num.Vectors(len(e.At.X), &m.Metric, &m.D, &m.Work[0], &m.Work[1], &m.Work[2])
}

// BelowNoise reports whether f is too coarse to show the decrease that is left.
func (m *Model) BelowNoise() bool { return m.Gain <= m.Noise }

// Measure evaluates the Hessian unless that has been done, and reports whether it
// is finite.
func (m *Model) Measure() bool {
	if !m.Measured && !m.notFinite {
		m.Eval.Curvature()
		_, _, m.notFinite = m.Eval.NonFinite()
		m.Measured = !m.notFinite
	}
	return m.Measured
}

// Move makes p the iterate.
func (m *Model) Move(p *task.Point) {
	if m.Eval.Hessian == nil {
		m.forcing = num.DualNorm(p.G, m.Metric) / num.DualNorm(m.Eval.At.G, m.Metric)
	}
	m.Eval.Move(p)
	m.Measured = false
}

// Forget discards what the model learnt from a Hessian that proved wrong.
func (m *Model) Forget() {
	m.Measured, m.notFinite = false, false
	clear(m.Metric)
}

// Solve finds Newton's direction and the gain, after Measure. If last, no further
// step is wanted, and an iterative solve ends at once. It reports false if the
// user's preconditioner is not positive definite.
func (m *Model) Solve(last bool) bool {
	m.updateMetric()
	m.resetPlane(last)
	m.Dir, m.Shifted = m.Plane.Newton(m.D, 0), false
	for k := 0; k < maxSharpen && m.Eval.Sharpen(m.D); k++ {
		m.Dir = m.Plane.Newton(m.D, 0)
	}
	if math.IsNaN(m.Dir.Slope) && m.krylov != nil && m.Precondition != nil {
		return false
	}
	m.Noise, m.Gain = m.Eval.Noise(), 0
	if m.Dir.Elliptic {
		m.Gain = m.Dir.Step() * m.Dir.Slope / 2
	}
	if !m.Dir.Convex() { // Newton's step then bounds nothing
		m.Gain = max(m.Gain, m.CoordinateGain())
		m.coupleMetric()
	}
	return true
}

// CoordinateGain returns the sum of what each variable could gain on its own.
func (m *Model) CoordinateGain() (gain float64) {
	for i, g := range m.Eval.At.G {
		if g != 0 {
			gain += g / m.Eval.Diag[i] * g / 2
		}
	}
	return gain
}

// Samples returns the number of random terms in the trace of third derivatives,
// or at most 0 for the exact sum.
func (m *Model) Samples() int {
	if m.Probes == 0 && len(m.D) > deriv.FewVariables {
		return 1
	}
	return m.Probes
}

func (m *Model) resetPlane(last bool) {
	e, probes := m.Eval, m.Samples()
	if e.Hessian != nil {
		m.Plane, m.dense.Probes = &m.dense, probes
		m.dense.Reset(e.Hessian.RawSymmetric(), e.At.G, m.Metric)
		return
	}
	if m.Plane == nil {
		m.Inexact = probes > 0
		m.krylov = &tangent.Krylov{Product: e.MulVec, Probes: probes, Rough: m.Inexact}
		m.Plane = m.krylov
		if m.Precondition != nil {
			m.krylov.Precondition = func(dst, v []float64) {
				clear(dst)
				m.Precondition(dst, e.At.X, v)
			}
		}
	}
	m.krylov.Tolerance = tightSolve
	switch {
	case last:
		m.krylov.Tolerance = math.Inf(1)
	case m.Inexact:
		m.krylov.Tolerance = min(max(m.forcing, finestSolve), loosestSolve)
	}
	m.krylov.Reset(e.At.G, e.Diag, m.Metric)
}

// Decrement returns gᵀH⁻¹g, the square of the Newton decrement for the gradient
// g. The model must be convex.
func (m *Model) Decrement(g []float64) float64 {
	m.Plane.Solve(m.Work[0], g)
	along := floats.Dot(g, m.D)
	return floats.Dot(g, m.Work[0]) + along/m.Dir.Curvature*along
}
