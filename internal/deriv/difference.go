package deriv

import (
	"math"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// second returns the second derivative that a pair of probes shows, or 0 if
// one is missing.
func (a *axis) second(f float64) float64 {
	if a.hi.h == 0 || a.lo.h == 0 {
		return 0
	}
	return 2 * ((a.hi.f-f)/a.hi.h - (a.lo.f-f)/a.lo.h) / (a.hi.h - a.lo.h)
}

// differenceGradient sets p.G from central differences of Func, at 4N values.
func (e *Evaluator) differenceGradient(p *task.Point) {
	// The sweep learns the curvature at p. If that is only a trial point, what
	// is known of the iterate must outlive it.
	if p != &e.At {
		if e.saved == nil {
			e.saved = make([]float64, 2*len(p.X))
		}
		n, energy := copy(e.saved, e.Diag), e.energy
		copy(e.saved[n:], e.length)
		defer func() {
			copy(e.Diag, e.saved)
			copy(e.length, e.saved[n:])
			e.energy, e.stepsOf = energy, 0
		}()
	}
	e.sweep(p, funcOp, Centred, true, func(i int, a *axis) {
		p.G[i] = (a.hi.f - a.lo.f) / (a.hi.h - a.lo.h)
		e.Diag[i] = math.Abs(a.second(p.F))
	})
	// Probes twice as far out cancel the leading error.
	var far float64
	e.client.Each(2*len(p.X), funcOp, func(x []float64, k int) {
		copy(x, p.X)
		x[k/2] += 2 * [...]float64{e.axes[k/2].hi.h, e.axes[k/2].lo.h}[k%2]
	}, func(q *task.Point, k int) {
		if a := &e.axes[k/2]; k%2 == 1 && a.hi.h != 0 && a.lo.h != 0 && num.Finite(far-q.F) {
			p.G[k/2] += (p.G[k/2] - (far-q.F)/(2*(a.hi.h-a.lo.h))) / 3
		}
		far = q.F
	})
}

// differenceGradients sets Hessian from differences of Grad, at N gradients or,
// if Central, 2N.
func (e *Evaluator) differenceGradients() {
	op, order := gradOp, Forward
	if e.client.Walled || !e.swept {
		op |= funcOp // Grad may well be finite outside the domain
	}
	if e.Central {
		order = Centred
	}
	e.swept = true
	h := e.Hessian.RawSymmetric()
	e.sweep(&e.At, op, order, e.Central, func(i int, a *axis) {
		row := h.Data[i*h.Stride:][:h.N]
		for j := range row {
			row[j] = (a.hi.g[j] - a.lo.g[j]) / (a.hi.h - a.lo.h)
		}
		e.Diag[i] = math.Abs(row[i])
	})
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
		if a := &e.axes[i]; a.hi.h == 0 || a.lo.h == 0 {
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
			if a, b := side(i, corner), side(j, corner); num.Finite(p.F) {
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
