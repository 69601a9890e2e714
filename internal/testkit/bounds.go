package testkit

import (
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// Inf is no bound.
var Inf = math.Inf(1)

// Box holds bounds as Method does: either side may be nil.
type Box struct{ Lower, Upper []float64 }

// At returns the bounds of variable i.
func (b Box) At(i int) (lower, upper float64) {
	lower, upper = -Inf, Inf
	if i < len(b.Lower) {
		lower = b.Lower[i]
	}
	if i < len(b.Upper) {
		upper = b.Upper[i]
	}
	return lower, upper
}

// Clamp returns the value of variable i that is nearest to v in the box.
func (b Box) Clamp(i int, v float64) float64 {
	lower, upper := b.At(i)
	return min(max(v, lower), upper)
}

// Projected returns the largest entry of the projected gradient.
func (b Box) Projected(x, g []float64) (largest float64) {
	for i, v := range x {
		largest = max(largest, math.Abs(b.Clamp(i, v-g[i])-v))
	}
	return largest
}

// Check fails the test if x, which is an argument of callback, lies outside.
func (b Box) Check(t *testing.T, once *sync.Once, callback string, x []float64) {
	for i, v := range x {
		if b.Clamp(i, v) != v {
			once.Do(func() { t.Errorf("%s was called with x[%d] = %v, outside the box", callback, i, v) })
		}
	}
}

// Fence returns p with the bounds, and with callbacks that fail the test outside them.
func (b Box) Fence(t *testing.T, p yand.Problem) yand.Problem {
	q, once := p, new(sync.Once)
	q.Lower, q.Upper = b.Lower, b.Upper
	q.Func = func(x []float64) float64 { b.Check(t, once, "Func", x); return p.Func(x) }
	if p.Grad != nil {
		q.Grad = func(g, x []float64) { b.Check(t, once, "Grad", x); p.Grad(g, x) }
	}
	if p.Hess != nil {
		q.Hess = func(h *mat.SymDense, x []float64) { b.Check(t, once, "Hess", x); p.Hess(h, x) }
	}
	if p.HessVec != nil {
		q.HessVec = func(dst, x, v []float64) { b.Check(t, once, "HessVec", x); p.HessVec(dst, x, v) }
	}
	if p.ThirdOrder != nil {
		q.ThirdOrder = func(dst, x, u, v []float64) { b.Check(t, once, "ThirdOrder", x); p.ThirdOrder(dst, x, u, v) }
	}
	return q
}

// MustSolve is mustSolve within the box, with no call outside it.
func (b Box) MustSolve(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report) {
	t.Helper()
	m.Lower, m.Upper = b.Lower, b.Upper
	return MustSolve(t, b.Fence(t, p), x, s, m)
}

// In returns the box of a problem with n variables that is posed in the form fm.
func (b Box) In(fm Form, n int) Box {
	side := func(bounds []float64, none float64) []float64 {
		if bounds == nil {
			return nil
		}
		return append(floats.ScaleTo(make([]float64, n), fm.Unit, bounds), slices.Repeat(Vec(none), fm.Extra)...)
	}
	return Box{side(b.Lower, -Inf), side(b.Upper, Inf)}
}
