package model

import (
	"math"

	"github.com/yand/yand/internal/deriv"
)

// This file chooses, at each iterate, between a matrix and products alone. It
// counts costs in products with the Hessian, and never reads the clock.

const (
	// cheapMatrix is the cost up to which a matrix is no dearer than a solve.
	cheapMatrix = 4
	// rent is the multiple of a matrix's cost that products may take before the next
	// is formed. Matrices so take about a sixth of the calls.
	rent = 5
	// NarrowValley is the relative curvature along a valley below which solves are
	// long, and the error of a one-sided probe grows to a tenth of the step.
	NarrowValley = 1e-4
	// valleyMatrix is the cost that a matrix is worth there.
	valleyMatrix = 24
	// longSolve is the number of products from which better scales may pay.
	longSolve = 8
)

// Matrix says when the Hessian is formed.
type Matrix int

// The choices of Matrix.
const (
	Never Matrix = iota
	WhenCheaper
	Always
)

// account is what the choice of a matrix rests on.
type account struct {
	due       bool    // the next Measure is to form one
	atMatrix  int     // the products when the last was formed
	lastSolve float64 // the products of the last solve
}

// matrixCost returns what the Hessian costs, in products.
func (m *Model) matrixCost() float64 {
	if m.Matrix == Never {
		return math.Inf(1)
	}
	return m.eval.Grades.Matrix.Cost
}

// MatrixIsCheap reports whether a matrix costs no more than estimating the scales.
func (m *Model) MatrixIsCheap() bool { return m.matrixCost() <= deriv.FewVariables }

// wantsMatrix reports whether to form the Hessian at this iterate.
func (m *Model) wantsMatrix() bool {
	cost, spent := m.matrixCost(), float64(m.hessian.Products-m.account.atMatrix)
	switch {
	case m.Matrix == Never:
		return false
	case m.Matrix == Always, m.Probes < 0, m.account.due, cost <= cheapMatrix:
		return true
	case len(m.D) <= deriv.FewVariables && !m.eval.Grades.Gradient.Free() && !m.hessian.Careful: // it will be quick
		return true
	case m.Plane == nil: // this is the first iterate
		return m.MatrixIsCheap() || m.hessian.Given()
	}
	return spent >= rent*cost || m.account.lastSolve >= cost
}

// settleAccount takes note of a solve, which took the given products.
func (m *Model) settleAccount(products int) {
	a, formed := &m.account, m.hessian.Matrix != nil
	a.lastSolve = float64(products)
	if formed {
		a.atMatrix = m.hessian.Products
	}
	switch {
	case formed && !m.Dir.Convex() && m.MatrixIsCheap():
		a.due = true // a rough direction could leave the basin
	case m.matrixCost() > valleyMatrix:
		a.due = false
	case m.Dir.Elliptic || m.Dir.Truncated:
		a.due = m.RelativeCurvature() < NarrowValley
	}
}

// Improve has the next Measure take a matrix, if that is affordable and better than the present
// curvature, and reports whether so.
// If stuck, any matrix is affordable.
func (m *Model) Improve(stuck bool) bool {
	if h := m.hessian; h.Matrix != nil {
		better := h.Age > 0 || h.Partial || h.Quick && (stuck || m.Least <= doubtedErrors*deriv.QuickError)
		h.Careful, m.account.due = h.Careful || better && h.Age == 0, better
		return better
	}
	affordable := m.matrixCost() <= float64(max(2*curvatureSteps, m.hessian.Products))
	m.account.due = affordable || stuck && m.Matrix != Never
	return m.account.due
}
