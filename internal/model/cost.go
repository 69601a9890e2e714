package model

import (
	"math"

	"github.com/yand/yand/internal/deriv"
)

// This file chooses, at each iterate, between a matrix and products alone. It
// counts costs in products with the Hessian, and never reads the clock.

const (
	// hessShare is the presumed cost of a supplied Hess, as a share of N
	// differences of Grad. Beside a supplied HessVec it is hessVecShare of N calls.
	hessShare, hessVecShare = 0.1, 0.5
	// cheapMatrix is the cost up to which a matrix is no dearer than a solve.
	cheapMatrix = 4
	// rent is the multiple of a matrix's cost that products may take before the next
	// is formed. Matrices so take about a sixth of the calls.
	rent = 5
	// In a valley whose relative curvature is below narrowValley, solves are long
	// and their products inexact. A matrix is then worth up to valleyMatrix.
	narrowValley, valleyMatrix = 1e-4, 24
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
	atMatrix  int     // Eval.Products when the last was formed
	lastSolve float64 // the products of the last solve
}

// matrixCost returns what the Hessian costs, in products.
func (m *Model) matrixCost() float64 {
	switch n := float64(len(m.D)); {
	case m.Matrix == Never:
		return math.Inf(1)
	case !m.Eval.Hess:
		return n
	case !m.Eval.Grad, hessShare*n <= deriv.FewVariables:
		return 0
	case m.Eval.HessVec != nil:
		return hessVecShare * n
	default:
		return hessShare * n
	}
}

// MatrixIsCheap reports whether a matrix costs no more than estimating the scales.
func (m *Model) MatrixIsCheap() bool { return m.matrixCost() <= deriv.FewVariables }

// wantsMatrix reports whether to form the Hessian at this iterate.
func (m *Model) wantsMatrix() bool {
	cost, spent := m.matrixCost(), float64(m.Eval.Products-m.account.atMatrix)
	switch {
	case m.Matrix == Never:
		return false
	case m.Matrix == Always, m.Probes < 0, m.account.due, cost <= cheapMatrix:
		return true
	case m.Plane == nil: // this is the first iterate
		return m.MatrixIsCheap() || m.Eval.HessianGiven()
	}
	return spent >= rent*cost || m.account.lastSolve >= cost
}

// settleAccount takes note of a solve, which took the given products.
func (m *Model) settleAccount(products int) {
	a, formed := &m.account, m.Eval.Hessian != nil
	if a.lastSolve = float64(products); formed {
		a.atMatrix = m.Eval.Products
	}
	switch {
	case formed && !m.Dir.Convex() && m.MatrixIsCheap():
		a.due = true // a rough direction could leave the basin
	case m.matrixCost() > valleyMatrix:
		a.due = false
	case m.Dir.Elliptic || m.Dir.Truncated:
		a.due = m.RelativeCurvature() < narrowValley
	}
}

// Improve has the next Measure take the best curvature that is affordable: a matrix,
// or else fresh scales. It reports whether that is better than the present one.
// If stuck, any matrix is affordable.
func (m *Model) Improve(stuck bool) bool {
	if m.Eval.Hessian != nil {
		return false
	}
	affordable := m.matrixCost() <= float64(max(2*curvatureSteps, m.Eval.Products))
	m.account.due = affordable || stuck && m.Matrix != Never
	return m.account.due || m.Eval.Rebalance()
}
