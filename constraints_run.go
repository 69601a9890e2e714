package yand

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/auglag"
	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/sqp"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// mostFromProducts is the most variables for which a run under constraints builds a matrix from HessVec.
const mostFromProducts = 100

// evaluator returns that of f and m's constraints over link, in d's books, for a start at x. It clamps x
// into the bounds.
func (m *Method) evaluator(d *drive.Driver, link task.Link, tasks int, x []float64) *constraint.Evaluator {
	p := constraint.Problem{
		Box: new(box.Box), Supplied: m.config(len(x)).Supplied, Residuals: m.residuals,
		Link: link, Tasks: tasks, Infeasible: func(is bool) { d.Infeasible = is },
	}
	if bounds := box.New(m.Lower, m.Upper, len(x)); bounds != nil {
		p.Box = bounds
	}
	for _, c := range m.constraints {
		p.Constraints = append(p.Constraints, c.kept)
	}
	p.Box.Clamp(x)
	return constraint.NewEvaluator(p, x)
}

// takesSQP reports whether a run under constraints may form the matrices of sequential quadratic programming,
// and search in its own way.
func (m *Method) takesSQP(n int) bool {
	ownSearch := m.Linesearcher == nil && m.StepSizer == nil
	small := n <= mostFromProducts || n <= constraint.MostDense && m.formsMatrix(n)
	curved := 0
	for _, c := range m.constraints {
		if !c.kept.Linear() {
			curved++
		}
	}
	return ownSearch && small && curved <= residual.MostEntries/n/n // each may need a matrix of its own
}

// solveConstrained is solve under m's constraints.
func (m *Method) solveConstrained(d *drive.Driver, link task.Link, tasks []optimize.Task) solver.Result {
	given, n := tasks[0], len(tasks[0].X)
	x := slices.Clone(given.X)
	r := &constraint.Run{Evaluator: m.evaluator(d, link, len(tasks), x), MaxStep: m.MaxStep, GradStopThreshold: m.GradStopThreshold}
	r.Multipliers = make([]float64, len(m.constraints))
	var f stop.Finding
	var hessian *mat.SymDense
	r.Guard(func() {
		f = r.Begin(x, given)
		if !f.Found() && m.takesSQP(n) {
			f, hessian = sqp.Minimize(r)
		}
		if !f.Found() {
			f = auglag.Minimize(r, func() solver.Config { return m.config(n) })
		}
	})
	if !m.formsMatrix(n) {
		hessian = nil
	}
	r.Finish(f, hessian)
	res := &r.Result
	m.infeasible = r.Unmet
	if m.Starts <= 1 {
		d.Result.X, d.Result.F, d.Result.Gradient = res.Best.X, res.Best.F, res.Best.G // which is no further iterate
	}
	m.ending, m.report = m.describe(res)
	m.multipliers, m.report.Violation, m.report.ConstraintCalls = r.Multipliers, r.Violation, r.Calls
	if f.Kind == stop.Infeasible {
		m.ending.err = m.unmet(r.Broken)
		m.report.Reason = m.ending.err.Error()
	}
	return *res
}

// unmet returns the error for constraints that could not be met.
func (m *Method) unmet(broken []int) error {
	list, remedy := listEntries("Constraints", broken), "loosen or remove one"
	if list += " cannot be met"; len(broken) > 1 {
		list += " together"
	}
	if m.Lower != nil || m.Upper != nil {
		list += " within the bounds"
	}
	if slices.ContainsFunc(broken, func(k int) bool { return !m.constraints[k].kept.Linear() }) {
		remedy = "for nonlinear constraints that is a local finding, so try another start, or " + remedy
	}
	return fmt.Errorf("%w: %s (the violation is still %.3g); %s", ErrInfeasible, list, m.report.Violation, remedy)
}
