package yand

import (
	"fmt"
	"strings"
)

// Report tells why a run ended and what it did on the way.
type Report struct {
	// Reason says why the run ended. After an error it is the error's text.
	Reason string
	// Value is the quantity that Reason names, and Tolerance is the bound that
	// it met. Both are 0 unless one of Method's own tests ended the run.
	Value, Tolerance float64

	// Flat tells that f is level along some line or curve through the result, so
	// that the minimiser is not unique. That is still a success.
	Flat bool

	// AtEdge tells that some variable ended against a wall that is not among the
	// bounds: beyond it Func is NaN, infinite or huge, and up to it f falls. The
	// result is a minimum on the domain of f, so that is still a success.
	AtEdge bool

	// Kink tells that f is not smooth at the result: its slope or its value jumps there.
	// A direct search has confirmed the minimum, so that is still a success. Result.Hessian
	// is then nil, and so is Result.Gradient unless the problem has Grad.
	Kink bool

	// Infimum tells that f has reached its limit as a variable runs off, which is a success
	// under Method.AcceptInfimum.
	Infimum bool

	// Agreed counts the starts that have led to the result's f, if Method.Starts is above 1. If it is 1
	// of many, more starts may well find a lower minimum. The counts below cover all starts.
	Agreed int

	// Violation is the largest amount by which the result breaks one of
	// Problem.Constraints, in the units of that constraint.
	Violation float64

	// Each step is counted in one of the next five fields.

	// AffineNormal counts the steps that left along the affine normal.
	AffineNormal int
	// CorrectionDropped counts the steps that left along Newton's direction,
	// because the affine correction was not trusted, or would have cost too much.
	CorrectionDropped int
	// Shifted counts the steps that were taken with a shifted Hessian.
	Shifted int
	// NegativeCurvature counts the steps away from a saddle, a maximum or a
	// plateau.
	NegativeCurvature int
	// Steepest counts the steps of the last resorts: steepest descent and the direct search.
	Steepest int

	// ThirdOrderCalls and HessVecCalls count the calls that optimize.Stats has
	// no field for.
	ThirdOrderCalls, HessVecCalls int

	// ConstraintCalls counts the calls of the nonlinear constraints' functions, those for
	// differences too, but not of their derivatives. One call of the function that was given
	// to [Constraints] counts once.
	ConstraintCalls int

	// HessDropped tells that Hess or HessVec was found to be wrong or not
	// finite, and that differences took its place from then on.
	HessDropped bool
	// ThirdOrderDropped tells the same of ThirdOrder.
	ThirdOrderDropped bool
}

// Steps returns the number of steps of all kinds.
func (r Report) Steps() int {
	return r.AffineNormal + r.CorrectionDropped + r.Shifted + r.NegativeCurvature + r.Steepest
}

// addCounts adds the steps and the calls of another run.
func (r *Report) addCounts(other Report) {
	r.AffineNormal += other.AffineNormal
	r.CorrectionDropped += other.CorrectionDropped
	r.Shifted += other.Shifted
	r.NegativeCurvature += other.NegativeCurvature
	r.Steepest += other.Steepest
	r.ThirdOrderCalls += other.ThirdOrderCalls
	r.HessVecCalls += other.HessVecCalls
	r.ConstraintCalls += other.ConstraintCalls
}

// String returns the report as a few lines of text.
func (r Report) String() string {
	var b strings.Builder
	b.WriteString(r.Reason)
	if r.Value != 0 || r.Tolerance != 0 {
		fmt.Fprintf(&b, " (%.3g ≤ %.3g)", r.Value, r.Tolerance)
	}
	fmt.Fprintf(&b, "\nsteps: %d affine normal, %d correction dropped, %d shifted, %d negative curvature, %d steepest",
		r.AffineNormal, r.CorrectionDropped, r.Shifted, r.NegativeCurvature, r.Steepest)
	fmt.Fprintf(&b, "\ncalls: %d ThirdOrder, %d HessVec", r.ThirdOrderCalls, r.HessVecCalls)
	if r.ConstraintCalls > 0 {
		fmt.Fprintf(&b, ", %d of the constraints", r.ConstraintCalls)
	}
	if r.Agreed > 0 {
		fmt.Fprintf(&b, "\nstarts that led to this f: %d", r.Agreed)
	}
	if r.Flat {
		b.WriteString("\nf is level along some direction, so the minimiser is not unique")
	}
	if r.Kink {
		b.WriteString("\nf is not smooth at the minimum")
	}
	if r.AtEdge {
		b.WriteString("\nthe minimum lies against a wall of f that is no declared bound")
	}
	if r.Violation > 0 {
		fmt.Fprintf(&b, "\nthe constraints hold to within %.3g", r.Violation)
	}
	if r.HessDropped {
		b.WriteString("\nthe second derivatives were wrong, and were differenced: see CheckDerivatives")
	}
	if r.ThirdOrderDropped {
		b.WriteString("\nThirdOrder was wrong, and was differenced: see CheckDerivatives")
	}
	return b.String()
}
