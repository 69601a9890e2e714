package constraint

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

// This file gives the Lagrangian as much of its Hessian as is supplied.

// HasHessian reports whether the second derivatives of term k are supplied, or are 0.
func (e *Evaluator) HasHessian(k int) bool {
	if k >= len(e.Constraints) {
		return !e.HessDropped && (e.Supplied.Hess || e.Supplied.HessVec != nil)
	}
	c := &e.Constraints[k]
	return c.Linear() || !e.HessDropped && (c.Function.Hess != nil || c.Function.HessVec != nil)
}

// KnownObjective returns as much of f's Hessian at p as takes no differences, or nil for none.
// For a sum of squares that is 2JᵀJ, as in the method of Gauss and Newton. It must not be changed.
func (e *Evaluator) KnownObjective(p *Point) *mat.SymDense {
	n, m := len(p.X), len(e.Constraints)
	switch {
	case !e.HasHessian(m) && e.Residuals == nil:
		return nil
	case p.hess != nil:
		return p.hess
	}
	hess := mat.NewSymDense(n, nil)
	switch {
	case e.Residuals != nil:
		for _, row := range p.Rows[m:] {
			hess.SymRankOne(hess, 2, mat.NewVecDense(n, row))
		}
	case e.Supplied.Hess:
		e.Revisit(p)
		e.call(optimize.HessEvaluation, &optimize.Location{X: p.X, F: p.F, Gradient: p.G, Hessian: hess})
		e.Obey()
	default:
		e.HessVecCalls += n
		fromProducts(hess, p.X, e.Supplied.HessVec)
	}
	p.hess = hess
	return hess
}

// fromProducts sets dst to the matrix whose products at x are given.
func fromProducts(dst *mat.SymDense, x []float64, product func(dst, x, v []float64)) {
	var unit, column []float64
	num.Vectors(len(x), &unit, &column)
	for i := range x {
		clear(unit)
		clear(column)
		unit[i] = 1
		product(column, x, unit)
		for j := range i + 1 {
			dst.SetSym(i, j, column[j])
		}
	}
}

// Known returns as much of the Lagrangian's Hessian at p as takes no differences. It has 0 for an
// entry that is not finite on a bound.
func (e *Evaluator) Known(p *Point, multipliers []float64) *mat.SymDense {
	n := len(p.X)
	sum, own := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	if objective := e.KnownObjective(p); objective != nil {
		sum.CopySym(objective)
	}
	for k, c := range e.Constraints {
		if c.Linear() || multipliers[k] == 0 || !e.HasHessian(k) {
			continue
		}
		e.Revisit(p)
		own.Zero()
		if c.Function.Hess != nil {
			c.Function.Hess(own, slices.Clone(p.X))
		} else {
			fromProducts(own, p.X, c.Function.HessVec)
		}
		floats.AddScaled(sum.RawSymmetric().Data, -multipliers[k], own.RawSymmetric().Data)
	}
	for i, x := range p.X {
		for j := 0; j < n && e.Box.OnBound(i, x); j++ {
			if !num.Finite(sum.At(i, j)) {
				sum.SetSym(i, j, 0)
			}
		}
	}
	return sum
}
