package yand

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// Minimize is optimize.Minimize for a Problem. A nil method is the zero Method.
// Those of p's extensions that are set take the place of method's, for this run
// only. If settings has no Converger none is used, because gonum's default
// depends on the scale of f.
//
// Callbacks run on the caller's goroutine, except that Func, Grad and Hess may run
// on others if settings.Concurrent is above 1. Either way a callback's panic
// reaches the caller with its value, and shows the callback's stack if nobody
// recovers it. A callback's runtime.Goexit ends the caller's goroutine.
//
// Result.Hessian is the Hessian at Result.X. Its calls are counted in
// Result.Stats, shown to the Recorder, and subject to p.Status and the limits. It
// is nil if the run may form no matrix: see Method.HessVec. After an error, a
// cancellation or a limit on time or evaluations, it may be nil too.
func Minimize(p Problem, initX []float64, settings *optimize.Settings, method *Method) (*optimize.Result, error) {
	if method == nil {
		method = &Method{}
	}
	m := *method
	m.multipliers = nil
	res, err := m.minimize(p.own(), initX, settings)
	if res == nil {
		m.ending, m.report = ending{optimize.Failure, err}, Report{Reason: err.Error()}
	}
	method.ending, method.report, method.multipliers = m.ending, m.report, m.multipliers
	return res, err
}

// driver returns the books for minimising p over n variables. It tells m which derivatives
// p has, and gives it those of p's extensions that are set.
func (m *Method) driver(p Problem, n int, settings *optimize.Settings) *drive.Driver {
	if p.residuals != nil && m.Variant == Safeguarded {
		m.residuals = residual.NewStore(p.residuals, n, cmp.Or(settings, &optimize.Settings{}).Concurrent)
		p.Func, p.Grad, p.HessVec, m.HessVec = m.residuals.Func, m.residuals.Grad, nil, nil
		if p.residuals.Jacobian == nil {
			p.Grad = nil
		}
	}
	m.has = optimize.Available{Grad: p.Grad != nil, Hess: p.Hess != nil}
	if p.ThirdOrder != nil {
		m.ThirdOrder = p.ThirdOrder
	}
	if p.HessVec != nil {
		m.HessVec = p.HessVec
	}
	if p.Lower != nil {
		m.Lower = p.Lower
	}
	if p.Upper != nil {
		m.Upper = p.Upper
	}
	m.constraints = p.Constraints
	return drive.New(p.Problem, n, settings)
}

// minimize is Minimize with a Method of its own.
func (m *Method) minimize(p Problem, initX []float64, settings *optimize.Settings) (*optimize.Result, error) {
	if err := checkProblem(p, initX); err != nil {
		return nil, err
	}
	d := m.driver(p, len(initX), settings)
	if err := d.Begin(); err != nil {
		return nil, err
	}
	res, end := m.runOn(d, initX, d.Settings.InitValues)
	smooth := res.Finding.Kind != stop.AtKink && res.Finding.Kind != stop.AtWall
	complete := end.Err == nil && smooth && (!end.Status.Early() || end.Status == optimize.IterationLimit)
	if res.Hessian != nil && slices.Equal(res.At.X, d.Result.X) {
		d.Result.Hessian = res.Hessian
	} else if complete && !m.noHessian && m.formsMatrix(len(initX)) {
		m.paired = res.Paired
		if m.report.AtEdge { // differences must keep to this side of the walls
			m.Lower, m.Upper = res.Box.Sides()
		}
		if err := m.addHessian(d).Err; err != nil {
			end = drive.Stop{Status: optimize.Failure, Err: err}
		}
	}
	return d.End(end.Status, end.Err)
}

// runOn runs the solver from x in d's books, and sets m's ending and report. What is
// known at x is given as in Settings.InitValues. It returns the solver's result, and
// the status and error that either d or the solver ended the run with.
func (m *Method) runOn(d *drive.Driver, x []float64, known *optimize.Location) (res solver.Result, end drive.Stop) {
	m.settings = &d.Settings
	job := drive.Job{X: x, Known: known, Tasks: m.Init(len(x), d.Settings.Concurrent), Aside: m.hessianOnly, Timed: m.hessianOnly || len(m.constraints) > 0 || m.Starts > 1}
	end = d.Run(job, func(link task.Link, tasks []optimize.Task) {
		res = m.solveFromStarts(d, link, tasks)
	})
	if !end.Ordered() {
		end.Status, end.Err = m.Status()
	}
	return res, end
}

func checkProblem(p Problem, x []float64) error {
	switch {
	case p.Func == nil:
		return errors.New("yand: Problem.Func is nil")
	case len(x) == 0:
		return fmt.Errorf("yand: x is empty: %w", optimize.ErrZeroDimensional)
	}
	return cmp.Or(checkResiduals(p.residuals, len(x)), checkConstraints(p.Constraints, len(x)))
}
