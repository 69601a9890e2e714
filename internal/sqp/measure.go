package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
)

// This file measures the elements of the model at the iterate.

// confirmed is the relative error with which an estimate may predict a probe, and need no measurement.
const confirmed = 1e-5

// measure makes the model fresh. q is the audit's probe, or nil. At a vertex, the curvature of the
// constraints does not matter. It reports false if values show noise or a kink.
func (m *model) measure(q *constraint.Point, vertex bool) (smooth bool) {
	var byGradients, byValues []*element
	for _, e := range m.elements {
		e.measured = e.term == len(m.Constraints) || !vertex && m.weight(e) != 0
		switch {
		case !e.measured:
		case !e.supplied:
			byValues = append(byValues, e)
		case e.separable && q != nil && m.separates(e):
			y, noise := m.change(e, q)
			e.update(floats.SubTo(make([]float64, len(y)), q.X, m.At.X), y, noise, m.Sizes)
		case !m.predicts(e, q, confirmed):
			byGradients = append(byGradients, e)
		}
	}
	// Probes of f alone need no Func, which halves their cost, unless Grad proves to rest on it.
	if last := len(byGradients) - 1; last >= 0 && byGradients[last].term == len(m.Constraints) && m.Residuals == nil && q != nil {
		objective := byGradients[last]
		if !slices.ContainsFunc(byGradients[:last], func(e *element) bool { return 2*len(e.variables) > len(objective.variables) }) {
			m.measureByGradients(byGradients[last:], m.GradAlone)
			if m.predicts(objective, q, contradicted) {
				byGradients = byGradients[:last]
			}
		}
	}
	m.measureByGradients(byGradients, m.Probe)
	m.prior, m.age, m.moved = nil, 0, 0
	return byValues == nil || m.measureByValues(byValues)
}

// leastSeparable is the number of variables from which separates costs less than their columns.
const leastSeparable = 16

// findSeparable marks the objective's element, if it is large and separable, as an entropy is. An update of
// rank one would take a step for each of its variables.
func (m *model) findSeparable() {
	for _, e := range m.elements {
		if e.term == len(m.Constraints) && e.supplied && len(e.variables) >= leastSeparable && m.separates(e) {
			e.matrix.Zero()
			y, noise := m.change(e, m.Start)
			e.update(floats.SubTo(make([]float64, len(y)), m.Start.X, m.At.X), y, noise, m.Sizes)
			m.prior = nil
		}
	}
}

// separates sets e.separable, and returns it. Each probe moves the variables that have one binary digit set in their
// number, and must leave the slopes of the others as they are. So any two variables are tried apart.
func (m *model) separates(e *element) bool {
	p := m.At
	e.separable = true
	for digit := 1; digit <= len(p.X) && e.separable; digit *= 2 {
		x := slices.Clone(p.X)
		for i := range x {
			if (i+1)&digit != 0 && !p.Pinned[i] {
				x[i] += m.step(i, auditStep, 0)
			}
		}
		q := m.Probe(x)
		e.separable = q.Rows != nil
		if !e.separable {
			break
		}
		y, noise := m.change(e, q)
		for i := range x {
			e.separable = e.separable && (x[i] != p.X[i] || math.Abs(y[i]) <= noise[i])
		}
	}
	return e.separable
}

// predicts reports whether e's estimate gives the gradient at q, to the given share. It finds e's variables too.
func (m *model) predicts(e *element, q *constraint.Point, share float64) bool {
	if q == nil {
		e.includeAll()
		return false
	}
	y, noise := m.change(e, q)
	return e.miss(floats.SubTo(make([]float64, len(y)), q.X, m.At.X), y, noise, share) == nil
}

// step returns the move of variable i for probe 0 or 1 of a difference with the given share of its size.
func (m *model) step(i int, share float64, probe int) float64 {
	return m.Box.Offset(i, m.At.X[i], jacobian.Confine(m.Box, i, share*m.Sizes[i]), probe)
}

// measureByGradients takes forward differences of the elements' gradients. Variables that have no element in
// common share a probe, as Curtis, Powell and Reid proposed (J. Inst. Math. Appl. 13, 1974).
func (m *model) measureByGradients(elements []*element, probe func(x []float64) *constraint.Point) {
	p := m.At
	done := slices.Clone(p.Pinned)
	for _, e := range elements {
		if e.variables != nil {
			e.matrix.Zero()
		}
	}
	for {
		x, moved := slices.Clone(p.X), map[*element]int{}
		for i := range x {
			clashes := func(e *element) bool { _, taken := moved[e]; return taken && e.place[i] > 0 }
			if done[i] || slices.ContainsFunc(elements, clashes) {
				continue
			}
			for _, e := range elements {
				done[i] = true
				if e.place[i] > 0 {
					moved[e], x[i] = i, p.X[i]+m.step(i, jacobian.ForwardShare, 0)
				}
			}
		}
		if len(moved) == 0 {
			return
		}
		q := probe(x)
		if q.Rows == nil {
			continue
		}
		for e, i := range moved {
			y, _ := m.change(e, q)
			for _, j := range e.variables {
				slope := y[j] / (x[i] - p.X[i])
				if j != i { // each entry is measured from both sides
					slope /= 2
				}
				if num.Finite(slope) {
					e.add(i, j, slope)
				}
			}
		}
	}
}
