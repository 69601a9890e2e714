package timed

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
)

// curve returns a function of one variable and its first three derivatives.
type curve func(t float64) (f, d1, d2, d3 float64)

func square(t float64) (f, d1, d2, d3 float64) { return t * t, 2 * t, 2, 0 }
func quartic(t float64) (f, d1, d2, d3 float64) {
	return t * t * t * t, 4 * t * t * t, 12 * t * t, 24 * t
}

func exponential(t float64) (f, d1, d2, d3 float64) {
	e := math.Exp(t)
	return e - t, e - 1, e, e
}

func softplus(t float64) (f, d1, d2, d3 float64) {
	e := math.Exp(-math.Abs(t))
	p := 1 / (1 + e)
	q := e * p
	if t < 0 {
		p, q = q, p
	}
	return max(t, 0) + math.Log1p(e), p, p * q, p * q * (q - p)
}

type entry struct {
	index int
	value float64
}

// ridge is the term φ(aᵀx + offset), for a sparse a.
type ridge struct {
	phi    curve
	offset float64
	a      []entry
}

func (r *ridge) dot(x []float64) (sum float64) {
	for _, e := range r.a {
		sum += e.value * x[e.index]
	}
	return sum
}

func (r *ridge) add(dst []float64, weight float64) {
	for _, e := range r.a {
		dst[e.index] += weight * e.value
	}
}

func (r *ridge) at(x []float64) (f, d1, d2, d3 float64) { return r.phi(r.dot(x) + r.offset) }

// ridges returns the sum of the terms.
func ridges(terms []ridge) (p yand.Problem) {
	var last memo
	seconds, thirds := make([]float64, len(terms)), make([]float64, len(terms))
	prepare := func(x []float64) {
		if last.changed(x) {
			for k := range terms {
				_, _, seconds[k], thirds[k] = terms[k].at(x)
			}
		}
	}
	p.Func = func(x []float64) (sum float64) {
		for k := range terms {
			f, _, _, _ := terms[k].at(x)
			sum += f
		}
		return sum
	}
	p.Grad = func(g, x []float64) {
		clear(g)
		for k := range terms {
			_, d1, _, _ := terms[k].at(x)
			terms[k].add(g, d1)
		}
	}
	p.Hess = func(h *mat.SymDense, x []float64) {
		prepare(x)
		h.Zero()
		for k, r := range terms {
			for i, a := range r.a {
				for _, b := range r.a[i:] {
					addSym(h, a.index, b.index, seconds[k]*a.value*b.value)
				}
			}
		}
	}
	p.HessVec = func(dst, x, v []float64) {
		prepare(x)
		clear(dst)
		for k := range terms {
			terms[k].add(dst, seconds[k]*terms[k].dot(v))
		}
	}
	p.ThirdOrder = func(dst, x, u, v []float64) {
		prepare(x)
		clear(dst)
		for k := range terms {
			terms[k].add(dst, thirds[k]*terms[k].dot(u)*terms[k].dot(v))
		}
	}
	return p
}
