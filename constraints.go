package yand

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/task"
)

// Constraint keeps a function of x between two limits, in Problem.Constraints. Make one with
// [Linear] or [Nonlinear]. Equal limits make an equality, and an infinite one is no limit.
type Constraint struct {
	row          []float64
	function     *Problem
	lower, upper float64
}

// Linear returns the constraint lower ≤ a·x ≤ upper. It copies a. At a solution it holds
// to rounding.
func Linear(a []float64, lower, upper float64) Constraint {
	return Constraint{row: slices.Clone(a), lower: lower, upper: upper}
}

// Nonlinear returns the constraint lower ≤ c.Func(x) ≤ upper. At a solution it holds to
// 1e-9 of the size of its terms.
//
// Of c it uses Func and whichever of Grad, Hess and HessVec are set, and differences the
// rest. They are called on the caller's goroutine and within the bounds of the Problem that
// is minimised, and are not counted in Result.Stats.
func Nonlinear(c Problem, lower, upper float64) Constraint {
	c = c.own()
	return Constraint{function: &c, lower: lower, upper: upper}
}

// Multipliers returns, for each constraint of the last run of [Minimize], how fast the least
// f rises as its active limit is raised. That is at least 0 at a lower limit, at most 0 at
// an upper one, and 0 if neither is active. Constraints that repeat each other share
// one. After an error or a limit they are only the latest estimates, and after a run
// without constraints the result is nil.
func (m *Method) Multipliers() []float64 { return slices.Clone(m.multipliers) }

// checkConstraints returns an error for the first that is malformed, in n variables.
func checkConstraints(constraints []Constraint, n int) error {
	for k, c := range constraints {
		var fault string
		switch f := c.function; {
		case f == nil && len(c.row) != n:
			fault = fmt.Sprintf("has %d coefficients, but x has %d entries", len(c.row), n)
		case !num.AllFinite(c.row):
			i := num.FirstNonFinite(c.row)
			fault = fmt.Sprintf("has the coefficient %v for x[%d]", c.row[i], i)
		case f != nil && f.Func == nil:
			fault = "has no Func"
		case f != nil && (f.Lower != nil || f.Upper != nil || len(f.Constraints) > 0):
			fault = "has bounds or constraints of its own; give them in the Problem that is minimised"
		case !(c.lower <= c.upper) || math.IsInf(c.lower, 1) || math.IsInf(c.upper, -1):
			fault = fmt.Sprintf("has the lower limit %v and the upper limit %v, between which there is no number", c.lower, c.upper)
		default:
			continue
		}
		return fmt.Errorf("%w: Constraints[%d] %s", ErrOption, k, fault)
	}
	return nil
}

// translate returns the constraints as package constraint takes them.
func translate(constraints []Constraint) []constraint.Constraint {
	all := make([]constraint.Constraint, len(constraints))
	for k, c := range constraints {
		if all[k] = (constraint.Constraint{Row: c.row, Lower: c.lower, Upper: c.upper}); c.function != nil {
			all[k].Problem, all[k].HessVec = c.function.Problem, c.function.HessVec
		}
	}
	return all
}

// solveConstrained is solve under m's constraints.
func (m *Method) solveConstrained(d *drive.Driver, link task.Link, tasks []optimize.Task) solver.Result {
	n := len(tasks[0].X)
	res := constraint.Run(constraint.Config{
		Constraints: translate(m.constraints),
		Solver: func() solver.Config {
			c := m.config(n)
			c.Residuals = nil // the solver is not given their sum
			return c
		},
		Infeasible: func(is bool) { d.Infeasible = is },
	}, link, tasks)
	d.Result.X, d.Result.F, d.Result.Gradient = res.Best.X, res.Best.F, res.Best.G // which is no further iterate
	m.ending, m.report = m.describe(&res.Result)
	if m.multipliers, m.report.Violation = res.Multipliers, res.Violation; res.Broken != nil {
		m.ending = ending{optimize.Failure, m.broken(&res)}
		m.report.Reason = m.ending.err.Error()
	}
	return res.Result
}

// broken returns the error for constraints that could not be met.
func (m *Method) broken(res *constraint.Result) error {
	if res.AtStart {
		return fmt.Errorf("%w: Constraints[%d] at the start; start where it has a value and a gradient", ErrNotFinite, res.Broken[0])
	}
	list, remedy := listEntries("Constraints", res.Broken), "loosen or remove one"
	if list += " cannot be met"; len(res.Broken) > 1 {
		list += " together"
	}
	if m.Lower != nil || m.Upper != nil {
		list += " within the bounds"
	}
	if slices.ContainsFunc(res.Broken, func(k int) bool { return m.constraints[k].function != nil }) {
		remedy = "for nonlinear constraints that is a local finding, so try another start, or " + remedy
	}
	return fmt.Errorf("%w: %s (the violation is still %.3g); %s", ErrInfeasible, list, res.Violation, remedy)
}
