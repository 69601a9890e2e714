package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// This file gives each term its gradient, supplied or differenced.

// HasGradient reports whether that of term k is supplied, or constant.
func (e *Evaluator) HasGradient(k int) bool {
	if k >= len(e.Constraints) {
		return e.Supplied.Grad
	}
	c := &e.Constraints[k]
	return c.Linear() || c.Function.Jacobian != nil
}

// Terms returns those for which chosen is true.
func (e *Evaluator) Terms(chosen func(k int) bool) (terms []int) {
	for k := range e.terms {
		if chosen(k) {
			terms = append(terms, k)
		}
	}
	return terms
}

// Differenced reports whether the gradient of term k is.
func (e *Evaluator) Differenced(k int) bool { return !e.HasGradient(k) }

// Weights returns those of the terms in the Lagrangian f − Σ λₖcₖ at p.
func (e *Evaluator) Weights(p *Point, multipliers []float64) []float64 {
	w, m := make([]float64, e.terms), len(e.Constraints)
	floats.ScaleTo(w[:len(multipliers)], -1, multipliers)
	w[m] = 1
	if e.Residuals != nil {
		floats.ScaleTo(w[m:], 2, p.Values[m:])
	}
	return w
}

// Combine returns the sum of the rows, each with its weight.
func Combine(rows [][]float64, weights []float64, n int) []float64 {
	sum := make([]float64, n)
	for k, w := range weights {
		if w != 0 {
			floats.AddScaled(sum, w, rows[k])
		}
	}
	return sum
}

// Rederive takes the differences at p again, after their steps have changed.
func (e *Evaluator) Rederive(p *Point) {
	p.central = !e.Central
	e.Derive(p)
}

// Derive gives p its gradients, unless it has them as accurately as is now asked. It reports whether
// they are finite but for variables that are Pinned.
func (e *Evaluator) Derive(p *Point) bool {
	if p.Rows == nil {
		e.Revisit(p)
		e.supply(p)
	} else if p.Slope != nil && p.central == e.Central {
		return p.smooth()
	}
	p.central = e.Central
	if terms := e.Terms(e.Differenced); terms != nil {
		e.difference(p, terms)
	}
	e.pin(p)
	return p.smooth()
}

func (p *Point) smooth() bool {
	return !slices.ContainsFunc(p.Rows, func(row []float64) bool { return !num.AllFinite(row) })
}

// supply sets the rows that need no differences.
func (e *Evaluator) supply(p *Point) {
	n, m, rows := len(p.X), len(e.Constraints), make([][]float64, e.terms)
	if e.Supplied.Grad {
		if p.G == nil {
			g := make([]float64, n)
			e.call(task.Grad, &optimize.Location{X: p.X, F: p.F, Gradient: g})
			p.G = g
			e.Obey()
		}
		rows[m] = slices.Clone(p.G)
		for k := m; k < e.terms && e.Residuals != nil; k++ {
			rows[k] = slices.Clone(e.Residuals.J.RawRowView(k - m))
		}
	}
	for k, c := range e.Constraints {
		rows[k] = c.Row
	}
	for _, f := range e.functions {
		if f.Jacobian != nil {
			j := mat.NewDense(f.Count, n, nil)
			f.Jacobian(j, slices.Clone(p.X))
			for _, k := range f.constraints {
				rows[k] = j.RawRowView(e.Constraints[k].Index)
			}
		}
	}
	p.Rows = rows
}

// difference sets the rows of the given terms, all from the same probes.
func (e *Evaluator) difference(p *Point, terms []int) {
	j, values := jacobian.NewMatrix(len(terms), len(p.X)), make([]float64, len(terms))
	pick := func(dst []float64, q *Point) []float64 {
		for a, k := range terms {
			dst[a] = q.Values[k]
		}
		return dst
	}
	j.X, j.Values = p.X, pick(j.Values, p)
	d := jacobian.Differencer{Box: e.Box, Function: func(count int, place func([]float64, int), use func(_, _ []float64, _ int)) {
		e.Each(count, place, func(q *Point, k int) {
			if num.AllFinite(pick(values, q)) {
				use(q.X, values, k)
			} else {
				use(q.X, nil, k)
			}
		})
	}}
	share := jacobian.ForwardShare
	if e.Central {
		share = jacobian.CentralShare
	}
	d.Take(j, e.Central, jacobian.Relative{Box: e.Box, Share: share, Sizes: e.stepSizes(p)})
	for a, k := range terms {
		p.Rows[k] = make([]float64, len(p.X))
		for i, column := range j.Columns {
			p.Rows[k][i] = column[a]
		}
	}
	if !e.Supplied.Grad {
		p.G = Combine(p.Rows, e.Weights(p, nil), len(p.X))
	}
}

// stepSizes returns the sizes on which p is differenced.
func (e *Evaluator) stepSizes(p *Point) []float64 {
	sizes := make([]float64, len(p.X))
	for i, x := range p.X {
		sizes[i] = e.Stretch[i] * min(max(e.Sizes[i], x, -x), e.Box.Clearance(i, x))
	}
	return sizes
}

// pin sets Pinned and Slope.
func (e *Evaluator) pin(p *Point) {
	p.Slope, p.Pinned = slices.Clone(p.G), make([]bool, len(p.X))
	for i, g := range p.G {
		pressed := !num.Finite(g) && e.Box.OnBound(i, p.X[i]) && g*e.Box.Inward(i, p.X[i]) > 0
		p.Pinned[i] = pressed || e.Box.Fixed(i)
		if !p.Pinned[i] {
			continue
		}
		p.Slope[i] = 0
		for _, row := range p.Rows {
			if !num.Finite(row[i]) {
				row[i] = 0
			}
		}
	}
}

// Rounding returns the error presumed in term k at p. A variable on a bound is exact, and any
// other carries the rounding of its size, unless it is closer to one than that.
func (e *Evaluator) Rounding(p *Point, k int) float64 {
	sum := math.Abs(p.Values[k])
	for i, a := range p.Rows[k] {
		if x := p.X[i]; !e.Box.OnBound(i, x) {
			sum += math.Abs(a) * max(math.Abs(x), min(e.Sizes[i], e.Box.Room(i, x)))
		}
	}
	return num.Rounding * sum
}

// forwardError and centralError exceed the relative errors of those differences.
const forwardError, centralError = 1e-7, 1e-9

// GradientError returns the relative error of term k's gradient at p.
func (e *Evaluator) GradientError(p *Point, k int) float64 {
	switch {
	case e.HasGradient(k):
		return 0
	case p.central:
		return centralError
	}
	return forwardError
}

// Probe returns the point x with the gradients that are supplied, unless it is not finite.
func (e *Evaluator) Probe(x []float64) *Point {
	q := e.Evaluate(x)
	if q.Finite() {
		e.supply(q)
	}
	return q
}

// GradAlone returns the point x with no more than the gradient of f, which must be no sum of squares.
func (e *Evaluator) GradAlone(x []float64) *Point {
	q := &Point{X: x, Rows: make([][]float64, e.terms)}
	q.Rows[len(e.Constraints)] = make([]float64, len(x))
	e.call(task.Grad, &optimize.Location{X: x, Gradient: q.Rows[len(e.Constraints)]})
	e.last = nil
	e.Obey()
	return q
}

// EachTerm calls use for constraint k or, if that is the number of constraints, for the terms of the objective
// with their weights at p.
func (e *Evaluator) EachTerm(p *Point, k int, use func(k int, weight float64)) {
	if k < len(e.Constraints) || e.Residuals == nil {
		use(k, 1)
		return
	}
	for ; k < e.terms; k++ {
		use(k, 2*p.Values[k])
	}
}
