package check

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Subproblem returns p, up to its second derivatives, as a function of the listed
// variables, with the others held as they are in at. The result is not safe for
// concurrent use.
func (p Functions) Subproblem(at []float64, variables []int) Functions {
	point, direction, out := slices.Clone(at), make([]float64, len(at)), make([]float64, len(at))
	scatter := func(whole, part []float64) []float64 {
		for k, i := range variables {
			whole[i] = part[k]
		}
		return whole
	}
	gather := func(dst []float64) {
		for k, i := range variables {
			dst[k] = out[i]
		}
		clear(out)
	}
	sub := Functions{Problem: optimize.Problem{Status: p.Status}}
	sub.Func = func(x []float64) float64 { return p.Func(scatter(point, x)) }
	if p.Grad != nil {
		sub.Grad = func(grad, x []float64) {
			p.Grad(out, scatter(point, x))
			gather(grad)
		}
	}
	if p.Hess != nil {
		sub.Hess = func(hess *mat.SymDense, x []float64) {
			whole := mat.NewSymDense(len(at), nil)
			p.Hess(whole, scatter(point, x))
			hess.SubsetSym(whole, variables)
		}
	}
	if p.HessVec != nil {
		sub.HessVec = func(dst, x, v []float64) {
			p.HessVec(out, scatter(point, x), scatter(direction, v))
			gather(dst)
		}
	}
	return sub
}
