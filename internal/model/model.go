// Package model holds the quadratic model of f at the iterate: the scales of the
// variables, the curvature on the tangent plane, Newton's direction, and the
// decrease that is left to gain.
package model

import (
	"math"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/tangent"
)

const (
	// roundingRidge is far above the rounding of an exact Hessian, relative to the metric.
	roundingRidge = 1e-9
	// harmlessRidge is the share of the curvature along a step below which a ridge
	// does not change that step.
	harmlessRidge = 1e-3
	// maxRefinements bounds the corrections of a differenced Hessian at one iterate.
	// Each takes two gradients and a factorisation, and mends about one direction.
	maxRefinements = 4
)

// Options configures a Model.
type Options struct {
	Matrix Matrix
	// Probes and Precondition are as in yand.Method.
	Probes       int
	Precondition func(dst, x, v []float64)
	// Stiff tells that f holds the penalties of constraints.
	Stiff bool
	// NoScaling, for the ablation, gives every variable the scale 1.
	NoScaling bool
}

// Model is the quadratic model of f at the iterate.
type Model struct {
	Options

	// Measured tells that the curvature is that of the iterate.
	Measured bool
	// Metric holds the squared scale of each variable, in the units of a
	// curvature. It shapes the trust region and the shift.
	Metric []float64
	// Plane is the tangent plane, with the curvature on it. Inexact tells that its
	// solves end at a loose tolerance.
	Plane   tangent.Plane
	Inexact bool

	// D is Newton's direction, or a tangent of negative curvature. Dir describes it.
	D   []float64
	Dir tangent.Direction
	// Shifted tells that Plane has since been given a shifted Hessian.
	Shifted bool
	// Gain is the decrease that is left, and Noise is the least that f can show.
	Gain, Noise float64
	// Least is the least curvature relative to Metric, once FindWeakest has run.
	Least float64

	// Contraction is the factor by which the last step changed the gradient's size.
	Contraction float64
	// Quadratic tells that f was last seen to follow the model beyond the variables'
	// reach. An inexact solve then goes on beyond that too.
	Quadratic bool

	// Work is scratch space. The model lends it to its callers, and any of its
	// methods may overwrite it.
	Work [3][]float64

	at      *iterate.Iterate
	bounds  *box.Box
	scales  *scale.Scales
	eval    *deriv.Evaluator
	hessian *deriv.Hessian

	planes
	rough      equilibration // the estimate of the diagonal without a matrix
	face       face
	account    account
	restrained []float64 // Metric or Diag, after restrain
	notFinite  bool      // the Hessian at the iterate is not
	since      sinceSolve
}

// sinceSolve tells what has been done since the last call of Solve.
type sinceSolve struct {
	certifyTried, certified bool
	acrossPrepared          bool
	landed                  bool // FitBox has returned a step that is not the plane's
}

// Init allocates the buffers.
func (m *Model) Init(at *iterate.Iterate, bounds *box.Box, scales *scale.Scales, e *deriv.Evaluator, opts Options) {
	m.at, m.bounds, m.scales, m.eval, m.hessian = at, bounds, scales, e, &e.Hessian
	m.Options, m.Contraction = opts, 1
	num.Vectors(len(at.X), &m.Metric, &m.D, &m.restrained, &m.Work[0], &m.Work[1], &m.Work[2])
}

// Measure evaluates the Hessian, or else the scales, unless that has been done. It
// reports whether they are finite.
func (m *Model) Measure() bool {
	if m.Measured || m.notFinite {
		return m.Measured
	}
	if m.wantsMatrix() {
		m.hessian.Form()
		m.freshDiagonal()
	} else if m.estimateDiagonal(m.account.lastSolve >= longSolve) {
		m.factored = false
	}
	_, _, m.notFinite = m.hessian.NonFinite()
	m.Measured = !m.notFinite
	return m.Measured
}

// Move makes p the iterate.
func (m *Model) Move(p *iterate.Point) {
	before := num.DualNorm(m.at.FreeG, m.Metric)
	m.memory.learnStep(&m.at.Point, p, m.bounds)
	m.rough.travel += m.eval.Move(p)
	m.Contraction = num.DualNorm(m.at.FreeG, m.Metric) / before
	m.Measured = m.Measured && m.hessian.Matrix != nil
}

// Forget discards what the model learnt from curvature that proved wrong.
func (m *Model) Forget() {
	m.Measured, m.notFinite, m.Plane, m.factored = false, false, nil, false
	m.rough = equilibration{}
	m.hessian.Matrix = nil
	clear(m.Metric)
	m.memory.forget()
}

// Solve finds Newton's direction and the gain, after Measure. If last, no further
// step is wanted, and an iterative solve ends at once. It reports false if the
// user's preconditioner is not positive definite, and no matrix can take its place.
func (m *Model) Solve(last bool) bool {
	m.Shifted, m.shift, m.since = false, 0, sinceSolve{}
	m.resetFace()
	m.updateMetric()
	m.resetPlane(last)
	before := m.hessian.Products
	m.findNewton()
	if h := m.hessian; h.Matrix != nil && m.unfit() {
		h.Careful, m.Measured, m.account.due = h.Careful || h.Age == 0, false, true
		m.notFinite = !m.Measure()
		if m.notFinite {
			m.Dir, m.Gain = tangent.Direction{}, math.Inf(1)
			return true
		}
		return m.Solve(last)
	} else if h.Matrix != nil {
		h.Keep = m.Dir.Convex() && !m.Dir.Singular && m.RelativeCurvature() > cheapCurvature
		h.Careful = h.Careful && h.Differenced() && !(m.Dir.Elliptic && m.RelativeCurvature() > cheapAgain)
	}
	m.settleAccount(m.hessian.Products - before)
	if math.IsNaN(m.Dir.Slope) && m.hessian.Matrix == nil {
		if m.Precondition != nil {
			if m.Matrix == Never {
				return false
			}
			m.Matrix, m.Measured = Always, false
			return m.Measure() && m.Solve(last)
		}
		// Rounding has spoilt what was carried from earlier steps.
		m.memory.forget()
		m.factored = false
		m.findNewton()
		if math.IsNaN(m.Dir.Slope) {
			m.Dir = tangent.Direction{}
		}
	}
	m.Noise, m.Gain = m.scales.Noise(), 0
	if m.Dir.Elliptic || m.Dir.Truncated {
		m.Gain = m.Dir.Step() * m.Dir.Slope / 2
	}
	if m.Dir.Convex() {
		m.eval.AnticipateGain(m.Gain * m.RelativeCurvature())
	}
	if !m.Dir.Convex() || m.Dir.Singular { // Newton's step bounds nothing, and may be of any length
		m.Gain = max(min(m.Gain, float64(len(m.D))*m.BestWithinReach()), m.CoordinateGain())
	}
	return true
}

const (
	// cheapCurvature is the least relative curvature that an updated or a quick matrix can
	// follow: ten times the error of the latter.
	cheapCurvature = 10 * deriv.QuickError
	// cheapAgain is the one from which they are tried again. The gap prevents a change at each step.
	cheapAgain = 3 * cheapCurvature
	// futileGain is the share of f below which the curvature of the residuals decides the step.
	futileGain = 1e-3
)

// unfit reports whether a cheap matrix has shown that a better one is needed.
func (m *Model) unfit() bool {
	h := m.hessian
	if h.Age > 0 {
		return !m.Dir.Convex() || m.RelativeCurvature() < cheapCurvature
	}
	if h.Partial && !h.Careful && m.Dir.Convex() { // a long move for next to nothing leads onto a plateau
		step := m.Dir.Step()
		return step*m.Dir.Slope < futileGain*m.at.F && step*m.scales.Reaches(m.D) > 1
	}
	return h.Quick && m.Dir.Elliptic && m.RelativeCurvature() < cheapCurvature
}

// findNewton sets D and Dir.
func (m *Model) findNewton() {
	differenced := m.hessian.Differenced()
	if differenced {
		// The errors of such a matrix would send the step along any flat direction.
		// A ridge above them prevents that, unless f really falls that way.
		ridge := m.eval.Grades.Matrix.Error
		m.Dir = m.Plane.Newton(m.D, ridge)
		if m.Dir.Elliptic && ridge < harmlessRidge*m.RelativeCurvature() {
			m.shift = ridge
			return
		}
	}
	m.Dir = m.Plane.Newton(m.D, 0)
	if m.hessian.Matrix != nil && !differenced && m.Dir.Convex() && m.dense.LeastPivot() < harmlessRidge*roundingRidge {
		// So would the rounding of the gradient, over a ridge that is rounding too.
		m.Dir = m.Plane.Newton(m.D, roundingRidge)
		if m.Dir.Elliptic && roundingRidge < harmlessRidge*m.RelativeCurvature() {
			m.Dir.Singular, m.shift = true, roundingRidge
			return
		}
		m.Dir = m.Plane.Newton(m.D, 0)
	}
	for k := 0; differenced && k < maxRefinements && !m.unfit() && !m.LeavesBox() && m.hessian.Refine(m.D, m.Metric); k++ {
		m.Dir = m.Plane.Newton(m.D, 0)
	}
}

// BelowNoise reports whether f is too coarse to show the decrease that is left.
func (m *Model) BelowNoise() bool { return m.Gain <= m.Noise }

// RelativeCurvature returns the magnitude of the curvature along D, relative to the
// metric. It is small in a narrow valley.
func (m *Model) RelativeCurvature() float64 {
	length := num.WeightedNorm(m.D, m.Metric)
	return math.Abs(m.Dir.Curvature) / length / length
}

// CoordinateGain returns the sum of what each variable could gain on its own,
// within its reach.
func (m *Model) CoordinateGain() (gain float64) {
	reach := m.scales.Reach()
	for i, g := range m.at.FreeG {
		if g != 0 {
			gain += min(g/m.scales.Diag[i]*g/2, math.Abs(g)*reach[i])
		}
	}
	return gain
}

// BestWithinReach returns the most that one variable could gain within its reach,
// to first order.
func (m *Model) BestWithinReach() (gain float64) {
	for i, reach := range m.scales.Reach() {
		gain = num.Larger(gain, math.Abs(m.at.FreeG[i])*reach)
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
