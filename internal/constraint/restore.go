package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

// This file restores feasibility, by minimising the sum of the squared violations without regard to f.

const (
	// MostDense is the most variables for which matrices are formed. A quadratic program then takes
	// a good part of a second.
	MostDense = 500
	// involved is the share of the worst violation from which another is no rounding.
	involved = 1e-4
)

var nan = math.NaN()

// Restore looks for a feasible point from the iterate and, if that is a trap, from the start. It moves
// there, and forgets the multipliers. If none is known, it ends the run at the least infeasible.
func (r *Run) Restore() stop.Finding {
	p := r.leastViolation(r.At, false)
	if !r.Feasible(p) && r.At != r.Start {
		if q := r.leastViolation(r.Start, false); r.Feasible(q) || r.Infeasibility(q) < r.Infeasibility(p) {
			p = q
		}
	}
	if !r.Feasible(p) && !r.Feasible(r.Best) {
		return r.infeasible(p, p)
	}
	if !r.Feasible(p) || !p.Finite() {
		p = r.Best
	}
	if clear(r.Multipliers); !r.Derive(p) {
		return stop.Finding{Kind: stop.DomainEdge}
	}
	r.Step(p, step.Shifted)
	return stop.Finding{}
}

// infeasible ends the run at p. It names the constraints that have a part in the infeasibility of judged.
func (r *Run) infeasible(p, judged *Point) stop.Finding {
	r.At = p
	worst := r.Infeasibility(judged)
	for k, c := range r.Constraints {
		if !(c.Violation(judged.Values[k])/r.Scales[k] <= involved*worst) {
			r.Broken = append(r.Broken, k)
		}
	}
	return stop.Finding{Kind: stop.Infeasible}
}

// linearPoint returns x with the values of the linear constraints. The others are taken to hold.
func (e *Evaluator) linearPoint(x []float64) *Point {
	p := &Point{X: x, Values: make([]float64, len(e.Constraints)), Rows: make([][]float64, len(e.Constraints))}
	for k, c := range e.Constraints {
		if p.Values[k], p.Rows[k] = c.Clamp(0), c.Row; c.Linear() {
			p.Values[k] = floats.Dot(c.Row, x)
		}
	}
	return p
}

// leastViolation minimises the violations from p, in units of the constraints' scales.
func (e *Evaluator) leastViolation(p *Point, linear bool) *Point {
	n, scales := len(p.X), slices.Clone(e.Scales)
	at := func(x []float64) *Point {
		switch {
		case floats.Equal(x, p.X):
		case linear:
			p = e.linearPoint(slices.Clone(x))
		default:
			p = e.Evaluate(slices.Clone(x))
		}
		return p
	}
	functions := &residual.Functions{Count: len(e.Constraints), Values: func(dst, x []float64) {
		p := at(x)
		for k, c := range e.Constraints {
			dst[k] = c.Excess(p.Values[k]) / scales[k]
		}
	}, Jacobian: func(dst *mat.Dense, x []float64) {
		p := at(x)
		if !linear {
			e.Derive(p)
		}
		for k, c := range e.Constraints {
			if p.Rows[k] != nil && (c.Lower == c.Upper || c.Excess(p.Values[k]) != 0) {
				floats.ScaleTo(dst.RawRowView(k), 1/scales[k], p.Rows[k])
			}
		}
	}}
	c := solver.Config{Rule: &step.Safeguarded{}, Searcher: search.Wolfe{}, Model: model.Options{Matrix: model.Never}}
	c.Supplied.Grad = linear || n > MostDense || !slices.ContainsFunc(e.functions, func(f function) bool { return f.Jacobian == nil })
	sum := optimize.Problem{Func: functions.Func, Grad: functions.Grad}
	if n <= MostDense {
		c.Residuals, c.Model.Matrix = residual.NewStore(functions, n, 1), model.Always
		sum.Func, sum.Grad = c.Residuals.Func, c.Residuals.Grad
	}
	res := e.Solve(c, sum, p.X, func(loc *optimize.Location) bool { return !floats.Equal(loc.X, p.X) || !e.Meets(p) })
	e.Obey()
	return at(res.Best.X)
}
