package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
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

// Restore looks for a feasible point from the iterate. If that is a trap it tries from the start, and from
// either side of that. It moves there, and forgets the multipliers. If none is known, it ends the run at the least
// infeasible.
func (r *Run) Restore() stop.Finding {
	p := r.leastViolation(r.At, false)
	for _, side := range [...]float64{0, 1, -1} {
		if r.Feasible(p) || r.MaxStep > 0 || !r.Curved() {
			break
		}
		x := make([]float64, len(p.X))
		num.Generic(x, 0)
		for i, start := range r.Start.X {
			x[i] = start + side*x[i]*max(math.Abs(start), r.Usual[i])
		}
		r.Box.Clamp(x)
		if floats.Equal(x, r.At.X) {
			continue
		}
		if q := r.leastViolation(r.Evaluate(x), false); r.Feasible(q) || r.Infeasibility(q) < r.Infeasibility(p) {
			p = q
		}
	}
	if !r.Feasible(p) && !r.Feasible(r.Best) {
		return r.infeasible(p, p)
	}
	if !r.Feasible(p) || !p.Finite() {
		p = r.Best
	}
	clear(r.Multipliers)
	r.Derive(p)
	r.Step(p, step.Shifted)
	return stop.Finding{}
}

// infeasible ends the run at p. It names the constraints that have a part in the infeasibility of judged.
func (r *Run) infeasible(p, judged *Point) stop.Finding {
	r.At = p
	worst := r.Infeasibility(judged)
	for k, c := range r.Constraints {
		if v := c.Violation(judged.Values[k]); v > 0 && v/r.Scales[k] >= involved*worst {
			r.Broken = append(r.Broken, k)
		}
	}
	return stop.Finding{Kind: stop.Infeasible}
}

// linearPoint returns x with the values of the linear constraints. The others are taken to hold.
func (e *Evaluator) linearPoint(x []float64) *Point {
	p := &Point{X: x, Values: make([]float64, len(e.Constraints)), Rows: make([][]float64, len(e.Constraints))}
	for k, c := range e.Constraints {
		p.Values[k], p.Rows[k] = c.Clamp(0), c.Row
		if c.Linear() {
			p.Values[k] = floats.Dot(c.Row, x)
		}
	}
	return p
}

// leastViolation minimises the violations from p, in units of the constraints' scales.
func (r *Run) leastViolation(p *Point, linear bool) *Point {
	n, scales := len(p.X), slices.Clone(r.Scales)
	at := func(x []float64) *Point {
		switch {
		case floats.Equal(x, p.X):
		case linear:
			p = r.linearPoint(slices.Clone(x))
		default:
			p = r.Evaluate(slices.Clone(x))
		}
		return p
	}
	functions := &residual.Functions{Count: len(r.Constraints), Values: func(dst, x []float64) {
		p := at(x)
		for k, c := range r.Constraints {
			dst[k] = c.Excess(p.Values[k]) / scales[k]
		}
	}, Jacobian: func(dst *mat.Dense, x []float64) {
		p := at(x)
		if !linear {
			r.Derive(p)
		}
		for k, c := range r.Constraints {
			if p.Rows[k] != nil && (c.Lower == c.Upper || c.Excess(p.Values[k]) != 0) {
				floats.ScaleTo(dst.RawRowView(k), 1/scales[k], p.Rows[k])
			}
		}
	}}
	c := solver.Config{Rule: &step.Safeguarded{}, Searcher: search.Wolfe{}, Model: model.Options{Matrix: model.Never}}
	if !linear {
		c.MaxStep = r.MaxStep
	}
	c.Supplied.Grad = linear || n > MostDense || !slices.ContainsFunc(r.functions, func(f function) bool { return f.Jacobian == nil })
	sum := optimize.Problem{Func: functions.Func, Grad: functions.Grad}
	if n <= MostDense {
		c.Residuals, c.Model.Matrix = residual.NewStore(functions, n, 1), model.Always
		sum.Func, sum.Grad = c.Residuals.Func, c.Residuals.Grad
	}
	res := r.Solve(c, sum, p.X, func(loc *optimize.Location) bool {
		if c.MaxStep > 0 && !floats.Equal(loc.X, r.At.X) { // the user is watching each step
			r.Step(at(loc.X), step.Shifted)
		}
		return !floats.Equal(loc.X, p.X) || !r.Meets(p)
	})
	r.Obey()
	return at(res.Best.X)
}
