// Package yand minimises functions by Yau's Affine Normal Descent, as a
// method for gonum's optimize package:
//
//	res, err := optimize.Minimize(problem, x0, nil, &yand.Method{})
//
// The affine normal is the direction in which the centres of a level set's
// slices leave the surface. On a quadratic it is Newton's direction, and unlike
// that it depends on the level sets alone. The method is from Niu, Sheshmani and
// Yau, arXiv:2603.28448. The default [Variant] adds the safeguards that make it
// reliable, and [Paper] is the algorithm as published.
//
// # Derivatives
//
// Only Func is required, and whatever is missing is differenced in each
// variable's own units. [Problem] and [Minimize] carry the two derivatives that
// optimize.Problem has no field for. Package autodiff computes all of them from
// one function, and [CheckDerivatives] tests those written by hand.
//
// # Sums of squares
//
// [LeastSquares] makes a Problem from residuals, which takes far fewer calls than their
// sum. Package fit fits a curve in one call. [Covariance] gives the standard errors of
// a likelihood, and [ProfileInterval] its confidence intervals.
//
// # Endings
//
// The default stopping test does not depend on the scale of f or of x, and runs
// to the precision that doubles allow. A run that fails returns one of the
// errors below, with the best point found in the Result. As with gonum's own
// methods, a limit in optimize.Settings is no error, but shows in Result.Status.
// [Method.Report] says which test ended the run. Where f has a kink, a cliff or a slanted
// wall, and at most 12 variables, a direct search takes over.
//
// # Bounds and constraints
//
// Method.Lower and Method.Upper keep the variables in a box, outside which no
// callback is called. [Minimize] also takes [Linear] and [Nonlinear] constraints, or a vector of [Constraints]. Func
// may return NaN, +Inf or a huge constant outside its domain. The method is local: it
// looks for the minimum of the basin that it starts in, unless Method.Starts adds others.
package yand
