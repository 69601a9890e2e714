package yand

import (
	"errors"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// errPanicked stops a run whose callback has panicked. No caller sees it.
var errPanicked = errors.New("yand: a callback panicked")

// relay carries a panic from gonum's goroutines, where nobody could recover it, to
// the caller of Minimize.
type relay struct {
	first atomic.Pointer[any] // the value of the first panic
}

// do makes a call unless one has panicked, and keeps its panic.
func (r *relay) do(call func()) {
	if r.first.Load() != nil {
		return
	}
	defer func() {
		if value := recover(); value != nil {
			kept := value // only now does it need memory of its own
			r.first.CompareAndSwap(nil, &kept)
		}
	}()
	call()
}

// raise panics again, if a call did.
func (r *relay) raise() {
	if value := r.first.Load(); value != nil {
		panic(*value)
	}
}

// protect puts every callback through r, and has a panic stop the run.
func (r *relay) protect(p *optimize.Problem, s *optimize.Settings, m *Method) {
	user, third := *p, m.ThirdOrder
	p.Func = func(x []float64) float64 {
		f := math.NaN()
		r.do(func() { f = user.Func(x) })
		return f
	}
	p.Status = func() (status optimize.Status, err error) {
		if user.Status != nil {
			r.do(func() { status, err = user.Status() })
		}
		if r.first.Load() != nil {
			return optimize.Failure, errPanicked
		}
		return status, err
	}
	if user.Grad != nil {
		p.Grad = func(g, x []float64) { r.do(func() { user.Grad(g, x) }) }
	}
	if user.Hess != nil {
		p.Hess = func(h *mat.SymDense, x []float64) { r.do(func() { user.Hess(h, x) }) }
	}
	if third != nil {
		m.ThirdOrder = func(dst, x, u, v []float64) { r.do(func() { third(dst, x, u, v) }) }
	}
	for _, field := range [...]*func(dst, x, v []float64){&m.HessVec, &m.Precondition} {
		if product := *field; product != nil {
			*field = func(dst, x, v []float64) { r.do(func() { product(dst, x, v) }) }
		}
	}
	s.Converger = relayedConverger{s.Converger, r}
}

type relayedConverger struct {
	optimize.Converger
	relay *relay
}

func (c relayedConverger) Converged(loc *optimize.Location) optimize.Status {
	status := optimize.Failure
	c.relay.do(func() { status = c.Converger.Converged(loc) })
	return status
}
