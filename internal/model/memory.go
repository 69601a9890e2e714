package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
)

// A memory holds up to memoryBudget/N pairs of vectors, so that it stays within a
// processor's cache, but at least leastPairs. More than pairsPerVariable·N pairs
// would only hold curvature that is out of date.
const memoryBudget, leastPairs, pairsPerVariable = 20000, 6, 3

// pair is a move s, and the change y in the gradient that it causes.
type pair struct {
	s, y  []float64
	rho   float64 // 1/sᵀy
	alpha float64 // a coefficient of apply
}

// memory is a limited-memory BFGS approximation of the inverse Hessian (Nocedal and
// Wright, Numerical Optimization, Algorithm 7.4). It learns from steps and from
// products alike, and preconditions later solves, as Morales and Nocedal propose
// in SIAM J. Optim. 10(4), 2000. Until init it has no room, and does nothing.
type memory struct {
	// base sets dst to the inverse, before any pair, times v.
	base  func(dst, v []float64)
	scale float64 // the factor on base

	pairs  []pair // oldest first
	active int    // how many of them apply uses: it must not change during a solve
	limit  int
	work   []float64
}

func (m *memory) init(n int, base func(dst, v []float64)) {
	m.base, m.limit = base, max(min(memoryBudget/n, pairsPerVariable*n), leastPairs)
	m.pairs, m.work = make([]pair, m.limit), make([]float64, n)
	slab := make([]float64, 2*n*m.limit)
	for i := range m.pairs {
		m.pairs[i].s, m.pairs[i].y, slab = slab[:n], slab[n:2*n], slab[2*n:]
	}
	m.forget()
}

func (m *memory) forget() { m.pairs, m.active, m.scale = m.pairs[:0], 0, 1 }

// next returns the pair to fill and keep, or nil if there is no room. One is left
// for the step, unless this is the step.
func (m *memory) next(step bool) *pair {
	if room := m.limit - len(m.pairs); room < 1 || room == 1 && !step {
		return nil
	}
	return &m.pairs[:m.limit][len(m.pairs)]
}

// keep adds the pair that next returned, if its curvature is positive.
func (m *memory) keep(p *pair) {
	p.rho = 1 / floats.Dot(p.s, p.y)
	if p.rho > 0 && num.Finite(p.rho) {
		m.pairs = m.pairs[:len(m.pairs)+1]
	}
}

// Learn implements tangent.Memory.
func (m *memory) Learn(s, y []float64) {
	if p := m.next(false); p != nil {
		copy(p.s, s)
		copy(p.y, y)
		m.keep(p)
	}
}

// learnStep takes note of a step.
func (m *memory) learnStep(from, to *iterate.Point, bounds *box.Box) {
	if p := m.next(true); p != nil {
		floats.SubTo(p.s, to.X, from.X)
		floats.SubTo(p.y, to.G, from.G)
		for i := 0; bounds.Bounded() && i < len(p.y); i++ {
			if p.s[i] == 0 && bounds.OnBound(i, to.X[i]) {
				p.y[i] = 0 // as in a product on the face
			}
		}
		m.keep(p)
	}
}

// update puts what has been learnt to use, and drops the oldest pairs so that half of
// the room is free for the next solve.
func (m *memory) update() {
	for len(m.pairs) > max(m.limit-m.limit/2-1, 0) {
		oldest, all := m.pairs[0], m.pairs[:m.limit]
		copy(all, all[1:])
		all[m.limit-1], m.pairs = oldest, m.pairs[:len(m.pairs)-1]
	}
	m.active, m.scale = len(m.pairs), 1
	if m.active > 0 {
		last := &m.pairs[m.active-1]
		m.base(m.work, last.y)
		if scale := 1 / last.rho / floats.Dot(m.work, last.y); scale > 0 && num.Finite(scale) {
			m.scale = scale
		}
	}
}

// apply sets dst to the approximate inverse Hessian times v.
func (m *memory) apply(dst, v []float64) {
	if m.active == 0 {
		m.base(dst, v)
		return
	}
	q := v
	for i := m.active - 1; i >= 0; i-- {
		p := &m.pairs[i]
		p.alpha = p.rho * floats.Dot(p.s, q)
		q = floats.AddScaledTo(m.work, q, -p.alpha, p.y)
	}
	m.base(dst, q)
	floats.Scale(m.scale, dst)
	for _, p := range m.pairs[:m.active] {
		floats.AddScaled(dst, p.alpha-p.rho*floats.Dot(p.y, dst), p.s)
	}
}

// Project implements tangent.Memory, for the products since the last update.
func (m *memory) Project(dst, v []float64) {
	clear(dst)
	for _, p := range m.pairs[m.active:] {
		floats.AddScaled(dst, p.rho*floats.Dot(p.s, v), p.s)
	}
}
