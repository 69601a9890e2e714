package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/tangent"
)

const (
	// tightSolve is the relative residual of a solve that is as good as exact.
	tightSolve = 1e-12
	// An inexact solve ends at the factor by which the last step shrank the
	// gradient (the forcing term of Eisenstat and Walker), within these bounds.
	// They are loose, because the memory keeps what a solve has learnt.
	finestSolve, loosestSolve = 0.03, 0.3
	// preconditionerRestraint is the factor of restrain for the diagonal
	// preconditioner. With it a solve turns first to the variables that feel a force.
	preconditionerRestraint = 0.3
	// usefulMemory is the longest solve that the memory serves, as a multiple of its
	// pairs. It would slow a longer one by more than it would shorten it.
	usefulMemory = 2
)

// planes holds the two forms that Model.Plane can take.
type planes struct {
	dense    tangent.Dense
	krylov   *tangent.Krylov
	memory   memory // preconditions krylov
	factored bool   // dense holds an earlier matrix, and no scales are newer

	aimed struct{ diag, shape []float64 } // the last arguments of aim
	shift float64                         // that of the last solve
}

// resetPlane moves the plane to the iterate. If last, a solve ends at once.
func (m *Model) resetPlane(last bool) {
	if m.hessian.Matrix != nil {
		m.Plane, m.dense.Probes, m.Inexact, m.factored = &m.dense, m.Samples(), false, true
		m.aim(m.scales.Diag, m.Metric)
		m.memory.forget()
		return
	}
	if m.krylov == nil {
		m.initKrylov()
	}
	k := m.krylov
	m.Plane, m.Inexact = k, k.Inexact
	diag := m.scales.Diag
	k.Tolerance, k.MaxSteps = tightSolve, m.matrixCost()
	if m.Inexact {
		k.Tolerance = min(max(m.Contraction, finestSolve), loosestSolve)
		diag = m.restrain(m.restrained, m.scales.Diag, preconditionerRestraint)
	}
	if last {
		k.Tolerance = math.Inf(1)
	}
	m.aim(diag, m.Metric)
	if m.account.lastSolve > usefulMemory*float64(m.memory.limit) {
		m.memory.forget()
	}
	k.Shift(0)
	m.memory.update()
}

// aim gives the plane the gradient, the diagonal for a preconditioner, and the
// shape of the shift.
func (m *Model) aim(diag, shape []float64) {
	m.aimed.diag, m.aimed.shape = diag, shape
	if h := m.hessian.Matrix; h != nil {
		m.dense.Held = m.face.held
		m.dense.Reset(h.RawSymmetric(), m.face.grad, shape)
	} else {
		m.krylov.Held = m.face.held
		m.krylov.Reset(m.face.grad, diag, shape)
	}
}

func (m *Model) initKrylov() {
	probes := m.Samples()
	if m.Matrix != Never {
		probes = max(probes, 1) // an exact solve would cost more than the matrix
	}
	k := &tangent.Krylov{Product: m.hessian.MulVec, Probes: probes, Inexact: probes > 0}
	m.krylov = k
	if k.Inexact {
		k.Longest = m.longest
	}
	switch {
	case m.Precondition != nil:
		k.Precondition = func(dst, v []float64, _ bool) {
			clear(dst)
			m.Precondition(dst, m.at.X, v)
		}
	case k.Inexact:
		m.memory.init(len(m.D), m.baseInverse)
		k.Memory = &m.memory
		k.Precondition = func(dst, v []float64, shifted bool) {
			if shifted { // the memory knows only the Hessian itself
				k.Diagonal(dst, v)
			} else {
				m.memory.apply(dst, v)
			}
		}
	}
}

// longest returns the largest multiple of d that a step could take.
func (m *Model) longest(d []float64) float64 {
	if m.Quadratic {
		return math.Inf(1)
	}
	return 1 / m.scales.Reaches(d)
}

// baseInverse applies the inverse of the last matrix, or else of the diagonal.
func (m *Model) baseInverse(dst, v []float64) {
	if !m.factored || !m.dense.Factored() {
		m.krylov.Diagonal(dst, v)
		return
	}
	m.dense.Inverse(dst, v)
	for i := range m.face.held {
		if m.dense.Omits(i) {
			dst[i] = v[i] / m.Metric[i]
		}
	}
}

// NewtonShifted is Plane.Newton for the Hessian plus shift times the metric. It adds
// more on the variables that feel little force, up to the given factor of restrain.
func (m *Model) NewtonShifted(d []float64, shift, restraint float64) tangent.Direction {
	m.Shifted, m.shift, m.since.landed = true, shift, false
	m.resetFace()
	m.aim(m.scales.Diag, m.restrain(m.restrained, m.Metric, restraint/shift))
	return m.Plane.Newton(d, shift)
}

// Image sets dst = Hv and returns it, for a v that is the given factor times the
// direction of the last solve. An inexact solve already has that product.
func (m *Model) Image(dst, v []float64, factor float64) []float64 {
	if m.Inexact && !m.since.landed {
		return floats.ScaleTo(dst, factor, m.krylov.Image)
	}
	m.hessian.MulVec(dst, v)
	return dst
}

// Truncation returns the curvature, relative to the metric, at which the last
// solve was Truncated.
func (m *Model) Truncation() float64 { return m.krylov.Least }
