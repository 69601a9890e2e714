package yand

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/check"
)

// checkStaleGrad returns an error if Grad at x depends on where Func was last called.
func checkStaleGrad(p optimize.Problem, bounds *box.Box, x []float64) error {
	grad := p.Grad
	if grad == nil {
		return nil
	}
	p.Grad = func(dst, x []float64) {
		grad(dst, x)
		for i := range dst {
			if bounds.Fixed(i) {
				dst[i] = 0 // it may not be finite
			}
		}
	}
	if !check.GradIsStale(p, bounds, x) {
		return nil
	}
	return fmt.Errorf("%w: Grad at x changes when Func is called elsewhere, as if it used what Func last worked out; "+
		"Grad may be called without Func, so use FuncGrad to share one computation", ErrDerivative)
}
