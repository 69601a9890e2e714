package yand

import "gonum.org/v1/gonum/optimize"

// Problem extends optimize.Problem with the derivatives that it has no field
// for. Only Func is required.
type Problem struct {
	optimize.Problem

	// ThirdOrder is as in Method.
	ThirdOrder func(dst, x, u, v []float64)
	// HessVec is as in Method.
	HessVec func(dst, x, v []float64)
}
