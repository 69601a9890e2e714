// Package autodiff gives the exact derivatives of an objective, up to the third,
// from one Go function.
//
// Write the objective over [Num] in place of float64, and hand it to [Problem]:
//
//	func rosenbrock(x []autodiff.Num) autodiff.Num {
//		valley := x[1].Sub(x[0].Square())
//		return valley.Square().MulConst(100).Add(x[0].AddConst(-1).Square())
//	}
//
// The function is run again at each new x, and its operations are recorded, so
// it may loop, call other functions and branch on [Num.Value]. Derivatives come
// from a reverse sweep over the recording, with Taylor coefficients carried
// forward. Grad, HessVec and ThirdOrder therefore each cost a small multiple
// of one evaluation, whatever the number of variables N. Hess costs N times
// HessVec.
package autodiff

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// Problem returns f with all its derivatives, for yand.Minimize. The embedded
// optimize.Problem serves gonum's methods too. For a problem too large for a
// matrix, set Hess to nil.
//
// Func always calls f. A derivative calls it only if x is not that of the last
// call, so if data that f reads has changed, call Func first, as every
// optimizer does. The functions are safe for concurrent use if f is, and once
// they have run they allocate nothing. One call of f must keep its numbers to
// one goroutine.
func Problem(f func(x []Num) Num) yand.Problem {
	p := &pool{f: f}
	return yand.Problem{
		Problem: optimize.Problem{
			Func: func(x []float64) float64 {
				t := p.take(x)
				defer p.give(t)
				t.record(f, x)
				return t.result.value
			},
			Grad: func(grad, x []float64) {
				t := p.at(x, len(grad))
				defer p.give(t)
				copy(grad, t.adjoint[1:])
			},
			Hess: func(hess *mat.SymDense, x []float64) {
				t := p.at(x, hess.SymmetricDim())
				defer p.give(t)
				t.hessian(hess)
			},
		},
		HessVec: func(dst, x, v []float64) {
			t := p.at(x, len(dst), len(v))
			defer p.give(t)
			t.hessVec(dst, v)
		},
		ThirdOrder: func(dst, x, u, v []float64) {
			t := p.at(x, len(dst), len(u), len(v))
			defer p.give(t)
			t.third(dst, u, v)
		},
	}
}

// pool keeps one tape for each call that has been under way at once.
type pool struct {
	f    func([]Num) Num
	mu   sync.Mutex
	idle []*tape
}

// take returns an idle tape, the one that holds x if there is one.
func (p *pool) take(x []float64) *tape {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return new(tape)
	}
	i := slices.IndexFunc(p.idle[:last], func(t *tape) bool { return t.holds(x) })
	if i < 0 {
		i = last
	}
	t := p.idle[i]
	p.idle = slices.Delete(p.idle, i, i+1)
	return t
}

func (p *pool) give(t *tape) {
	p.mu.Lock()
	defer p.mu.Unlock()
	// An older recording of the same x may be of other data.
	for _, other := range p.idle {
		other.complete = other.complete && !other.holds(t.x)
	}
	p.idle = append(p.idle, t)
}

// at returns a tape that holds x and the gradient there. The other arguments of
// the caller have the given sizes.
func (p *pool) at(x []float64, sizes ...int) *tape {
	for _, size := range sizes {
		if size != len(x) {
			panic("autodiff: an argument differs in size from x")
		}
	}
	t := p.take(x)
	if !t.holds(x) {
		t.record(p.f, x)
	}
	t.gradient()
	return t
}

func (t *tape) holds(x []float64) bool {
	return t.complete && slices.EqualFunc(t.x, x, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
}
