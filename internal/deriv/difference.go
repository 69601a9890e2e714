package deriv

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// first returns the first derivative that a pair of probes shows.
func (a *axis) first(f float64) float64 {
	slope := (a.hi.f - a.lo.f) / (a.hi.h - a.lo.h)
	if a.hi.h*a.lo.h > 0 { // both lie on one side, and that is the slope between them
		slope -= a.second(f) * (a.hi.h + a.lo.h) / 2
	}
	return slope
}

// second returns the second derivative that a pair of probes shows, or 0 if
// one is missing.
func (a *axis) second(f float64) float64 {
	if a.hi.h == 0 || a.lo.h == 0 {
		return 0
	}
	return 2 * ((a.hi.f-f)/a.hi.h - (a.lo.f-f)/a.lo.h) / (a.hi.h - a.lo.h)
}

// differenceGradients sets Hessian from differences of Grad, at N gradients or,
// if Central, 2N.
func (e *Evaluator) differenceGradients() {
	order, central := Forward, e.Accuracy > OneSided
	if central {
		order = Centred
	}
	e.Gradients += len(e.At.X)
	h := e.Hessian.RawSymmetric()
	e.sweep(&e.At, e.probeOp(), order, central, func(i int, a *axis) {
		row := h.Data[i*h.Stride:][:h.N]
		for j := range row {
			row[j] = (a.hi.g[j] - a.lo.g[j]) / (a.hi.h - a.lo.h)
		}
		if a.hi.h*a.lo.h > 0 { // as in axis.first
			for j, g := range e.At.G {
				one := axis{hi: sample{h: a.hi.h, f: a.hi.g[j]}, lo: sample{h: a.lo.h, f: a.lo.g[j]}}
				row[j] = one.first(g)
			}
		} else if a.hi.h == a.lo.h && e.cramped(i, e.At.X[i], order) || e.immobile(i, &e.At) {
			clear(row)
		}
		e.Diag[i] = math.Abs(row[i])
	})
	for i := range e.Held { // the others' probes have shown the row of one that could not move
		for j := 0; j < h.N && e.immobile(i, &e.At); j++ {
			h.Data[i*h.Stride+j] = h.Data[j*h.Stride+i]
		}
	}
	e.symmetrize()
}

// gatherHessian sets Hessian from N calls of HessVec.
func (e *Evaluator) gatherHessian() {
	h := e.Hessian.RawSymmetric()
	for i := range h.N {
		e.column(h.Data[i*h.Stride:][:h.N], i)
	}
	e.symmetrize()
}

// symmetrize averages the two triangles of Hessian's storage.
func (e *Evaluator) symmetrize() {
	h := e.Hessian.RawSymmetric()
	for i := range h.N {
		for j := range i {
			mean := (h.Data[i*h.Stride+j] + h.Data[j*h.Stride+i]) / 2
			h.Data[i*h.Stride+j], h.Data[j*h.Stride+i] = mean, mean
		}
	}
}

// differenceValues sets Hessian from differences of Func, at N(N+1) values.
func (e *Evaluator) differenceValues() {
	const corners = 2 // opposite ones, so that their errors cancel
	at := &e.At
	e.Gradients += len(at.X)
	e.sweep(at, funcOp, CentredSecond, true, func(i int, a *axis) {
		e.Hessian.SetSym(i, i, a.second(at.F))
		e.Diag[i] = math.Abs(a.second(at.F))
	})
	// side prefers the probe of the given corner, if it is in the domain.
	side := func(i, corner int) sample {
		a := &e.axes[i]
		if a.hi.h == 0 || corner == 1 && a.lo.h != 0 {
			return a.lo
		}
		return a.hi
	}
	for i := range e.axes {
		count := i
		if a := &e.axes[i]; (a.hi.h == 0 || a.lo.h == 0) && !e.cramped(i, at.X[i], CentredSecond) {
			count++ // the diagonal too needs a further point
		}
		var sum, inside float64
		e.client.Each(count*corners, funcOp, func(x []float64, k int) {
			j, corner := k/corners, k%corners
			copy(x, at.X)
			x[i] += side(i, corner).h
			x[j] += side(j, corner).h
		}, func(p *task.Point, k int) {
			j, corner := k/corners, k%corners
			if a, b := side(i, corner), side(j, corner); num.Finite(p.F) && (e.Box == nil || a.h*b.h != 0) {
				sum += ((p.F - a.f) - (b.f - at.F)) / a.h / b.h
				inside++
			}
			if corner == corners-1 {
				e.Hessian.SetSym(i, j, sum/max(inside, 1))
				sum, inside = 0, 0
			}
		})
	}
}

const (
	// lengthen tries lengths that grow by the factor longer. It takes the first for
	// which a step and a part of it give the same curvature, to within sameCurvature.
	longer, sameCurvature = 10, 1e-7
	// uneven is that part. Unlike a half, it does not repeat the step's rounding.
	uneven = 0.618
)

// lengthen gives each variable the shortest length at which its curvature is clear
// of noise. A longer one would spoil the entries between variables, even if f is
// quadratic in each alone.
// Where f and x are near 0, nothing else tells that large terms cancel in f.
func (e *Evaluator) lengthen() {
	at, x := &e.At, e.sum
	copy(x, at.X)
	second := func(i int, h float64) float64 {
		defer func() { x[i] = at.X[i] }()
		var a axis
		x[i] = at.X[i] + h
		a.hi = sample{h: x[i] - at.X[i], f: e.Value(x)}
		x[i] = at.X[i] - h
		a.lo = sample{h: x[i] - at.X[i], f: e.Value(x)}
		return a.second(at.F)
	}
	for i := range x {
		best, least := e.length[i], math.Inf(1)
		for length := best; length <= longest*e.limit(i) && least > sameCurvature; length *= longer {
			h := length * math.Sqrt(math.Sqrt(num.Eps))
			c := second(i, h)
			if gap := math.Abs(second(i, h*uneven)/c - 1); gap < least {
				best, least = length, gap
			}
		}
		e.length[i], e.memory[i], e.size[i] = best, best, max(e.size[i], best/longest)
	}
}
