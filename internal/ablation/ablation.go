// Package ablation lets the comparison switch parts of the default method off,
// so that their worth can be measured without a public option for each.
package ablation

import "gonum.org/v1/gonum/optimize"

// Parts is a set of parts of the method.
type Parts uint

const (
	// Correction is the affine correction, by which the affine normal differs
	// from Newton's direction.
	Correction Parts = 1 << iota
	// Bend is the second-order term of the search path.
	Bend
	// Scaling is the scaling of the variables in the radius and the shift.
	Scaling
)

// Without switches parts off in m, which must be a *yand.Method. Package yand
// sets it when it is initialised.
var Without func(m optimize.Method, parts Parts)
