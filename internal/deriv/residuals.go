package deriv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// jacobianError exceeds the relative error of a differenced Jacobian.
	jacobianError = 1e-8
	// bendProbe is the share of the step at which the residuals show their bend: well clear
	// of that error, and near enough for a second derivative.
	bendProbe = 0.05
	// heldShare is the share of their change by which a right Jacobian may miss it, over a difference step.
	heldShare = 1e-4
)

// fromResiduals is the source for a sum of squares, with the Jacobian J supplied or differenced.
type fromResiduals struct {
	differences
	supplied, hasHess bool

	// now belongs to the iterate, or to the one before until adopt has run. next is of the
	// last point whose gradient was evaluated, if fresh.
	now, next *jacobian.Matrix
	fresh     bool
	second    secondOrder

	differencer jacobian.Differencer
	rule        jacobian.Adaptive
	work        []float64
}

func newFromResiduals(s *site, h *Hessian, has Supplied) *fromResiduals {
	e := &fromResiduals{differences: differences{site: s, hessian: h}, supplied: has.Grad, hasHess: has.Hess}
	e.differencer = jacobian.Differencer{Function: e.each, Box: s.bounds}
	e.rule = jacobian.Adaptive{Box: s.bounds, Sizes: s.scales}
	return e
}

func (e *fromResiduals) grades() Grades {
	g := Grades{Grade{jacobianError, float64(len(e.at.X))}, Grade{Error: jacobianError}, Grade{Error: jacobianError}, Grade{partError, 1}}
	if e.supplied {
		g.Gradient = Grade{Cost: 1}
	}
	return g
}

func (e *fromResiduals) evaluate(op optimize.Operation, p *iterate.Point) {
	e.client.Call(task.Func, p)
	if op&task.Grad == 0 || !num.Finite(p.F) {
		return
	}
	if m := e.client.Residuals.Count; e.next == nil {
		e.next = jacobian.NewMatrix(m, len(p.X))
		e.work = slices.Grow(e.work[:0], m)[:m]
	}
	j := e.next
	copy(j.X, p.X)
	e.client.Residuals.Recall(j.Values, p.X)
	e.rule.Largest, e.fresh = max(e.rule.Largest, math.Sqrt(p.F)), true
	if e.supplied {
		e.client.Call(task.Grad, p)
		for i, column := range j.Columns {
			mat.Col(column, i, e.client.Residuals.J)
		}
	} else {
		e.difference(j)
		j.Gradient(p.G, j.Values)
		e.tame(p)
	}
	if p == &e.at.Point && p.Finite() {
		e.adopt()
	}
}

// adopt makes now the Jacobian of the iterate, if next is that.
func (e *fromResiduals) adopt() {
	if !e.fresh || !slices.Equal(e.next.X, e.at.X) {
		return
	}
	if e.now != nil && !slices.Equal(e.now.X, e.at.X) {
		e.second.update(e.now, e.next, e.work)
	}
	e.now, e.next, e.fresh = e.next, e.now, false
}

func (e *fromResiduals) prepare() {
	e.adopt()
	if e.now == nil || !slices.Equal(e.now.X, e.at.X) {
		e.evaluate(task.Grad, &e.at.Point)
		e.adopt()
	}
}

// product leaves out the curvature of the residuals.
func (e *fromResiduals) product(dst, v []float64) {
	e.prepare()
	clear(e.work)
	e.now.AddProduct(e.work, 1, v)
	e.now.Gradient(dst, e.work)
	e.bounds.Excuse(dst, e.at.X)
}

// third gives only the part 2Jᵀr″[u,u], at one call for each direction. With it the bend is
// the geodesic acceleration of Transtrum and Sethna (arXiv:1201.5885).
func (e *fromResiduals) third(dst []float64, dirs Directions, count int, _ Probing) bool {
	e.prepare()
	if e.spare.X == nil {
		num.Vectors(len(e.at.X), &e.spare.X, &e.spare.G)
	}
	clear(dst)
	for k, p := 0, &e.spare; k < count; k++ {
		weight := dirs.Tangent(e.u, k)
		floats.AddScaledTo(p.X, e.at.X, bendProbe, e.u)
		e.client.Call(task.Func, p)
		if !e.change(e.work, e.now, p) {
			return false
		}
		e.now.AddProduct(e.work, -1, floats.SubTo(e.u, p.X, e.at.X))
		e.now.Gradient(p.G, e.work)
		floats.AddScaled(dst, 2*weight/(bendProbe*bendProbe), p.G)
	}
	e.bounds.Excuse(dst, e.at.X)
	return num.AllFinite(dst)
}

func (e *fromResiduals) move([]float64) {}

// Jacobian returns that of the residuals at the iterate. f must be a sum of squares.
func (e *Evaluator) Jacobian() *jacobian.Matrix {
	source := e.top.base.(*fromResiduals)
	source.prepare()
	return source.now
}

// JacobianHolds reports whether the residuals change over the short move v as their Jacobian says. That takes one call.
func (e *Evaluator) JacobianHolds(v []float64) bool {
	source, j := e.top.base.(*fromResiduals), e.Jacobian()
	p := &iterate.Point{X: floats.AddTo(e.sum, e.at.X, v)}
	e.client.Call(task.Func, p)
	if !source.change(source.work, j, p) {
		return false
	}
	change := floats.Norm(source.work, 2)
	j.AddProduct(source.work, -1, floats.SubTo(e.u, p.X, e.at.X))
	return floats.Norm(source.work, 2) < heldShare*change
}
