package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file keeps differences inside the box, and finds the face of the iterate.

const (
	// stepsPerWidth is the least number of difference steps between two bounds. The
	// roomier side of any point then has space for the farthest probe, twice over.
	stepsPerWidth = 16
	// startNudge is how far a start is moved off a bound where f or its gradient is
	// not finite, as a share of the variable's magnitude or of 1.
	startNudge = 1e-3
)

// findFace sets Held and FreeG, after At has changed.
func (e *Evaluator) findFace() {
	if e.Box == nil {
		return
	}
	for i, g := range e.At.G {
		x := e.At.X[i]
		if e.Held[i] = e.Box.Presses(i, x, g); g == 0 { // the others' step may yet carry it in
			e.Held[i] = e.Box.Fixed(i) || !e.Grad && e.cramped(i, x, Centred)
		}
	}
	copy(e.FreeG, e.At.G)
	e.Held.Mask(e.FreeG)
}

// LeaveBounds moves the start a little way off any bounds, and reports whether it
// lay on one. Nothing is then known of it.
func (e *Evaluator) LeaveBounds() bool {
	if !e.Box.Nudge(e.At.X, startNudge) {
		return false
	}
	e.known = 0
	e.scales.init(e.At.X)
	return true
}

// cramped reports whether the box is too narrow for the step that suits variable i.
func (s *scales) cramped(i int, x float64, order Order) bool {
	return s.Box != nil && s.suitedStep(i, x, order) > s.Box.Width(i)/stepsPerWidth
}

// immobile reports whether no difference can move variable i at p: it is fixed, or
// its multiplier is infinite.
func (e *Evaluator) immobile(i int, p *task.Point) bool {
	return e.Box.Fixed(i) || e.Grad && e.Box.Steep(p.G[i])
}

// offset returns the move of variable i from x for probe 0 or 1 of a pair with the
// step h. They lie on either side or, next to a bound, both on the other.
func (s *scales) offset(i int, x, h float64, probe int) float64 {
	if s.Box.Allows(i, x+h) && s.Box.Allows(i, x-h) {
		return h * float64(1-2*probe)
	}
	return s.Box.Inward(i, x) * h * float64(1+probe)
}

// dropNoise takes as 0 the slope and the curvature of a cramped variable, where its
// probes are too close together to show them.
func (e *Evaluator) dropNoise(i int, a *axis, p *task.Point, order Order) {
	if !e.cramped(i, p.X[i], order) {
		return
	}
	noise := max(roundings*num.Eps*math.Abs(p.F), e.noise)
	if !(math.Abs(a.hi.f-p.F) > noise) {
		a.hi, a.lo = sample{f: p.F}, sample{f: p.F}
	} else if !(math.Abs(a.second(p.F))*a.hi.h*a.hi.h > noise) {
		a.lo = sample{f: p.F}
	}
}

// excuseHessian is Box.Excuse for the matrix.
func (e *Evaluator) excuseHessian() {
	if e.Box == nil {
		return
	}
	h, x := e.Hessian.RawSymmetric(), e.At.X
	for i := range h.N {
		for j := i; j < h.N; j++ {
			if c := &h.Data[i*h.Stride+j]; !num.Finite(*c) && (e.Box.OnBound(i, x[i]) || e.Box.OnBound(j, x[j])) {
				*c, e.excused = 0, true
			}
		}
	}
}

// fits reports whether the iterate can move by h·v.
func (e *Evaluator) fits(v []float64, h float64) bool {
	if e.Box == nil {
		return true
	}
	for i, x := range e.At.X {
		if v[i] != 0 && (!e.Box.Allows(i, x+h*v[i]) || e.immobile(i, &e.At)) {
			return false
		}
	}
	return true
}

// splitProduct sets dst = H v from two gradients, where bounds block both v and −v.
// The variables that can move along v do so in the first, and the others move
// against it in the second. It reports whether that is finite.
func (e *Evaluator) splitProduct(dst, v []float64, h float64) bool {
	inside := true
	e.gradients(2, false, func(x []float64, k int) {
		copy(x, e.At.X)
		for i := range x {
			forward := e.Box.Allows(i, x[i]+h*v[i])
			if forward == (k == 0) && !e.immobile(i, &e.At) {
				x[i] += h * v[i] * float64(1-2*k)
			}
		}
	}, func(p *task.Point, k int) {
		if inside = inside && num.Finite(p.F); k == 0 {
			copy(dst, p.G)
		} else {
			floats.Sub(dst, p.G)
		}
	})
	floats.Scale(1/h, dst)
	return inside && num.AllFinite(dst)
}
