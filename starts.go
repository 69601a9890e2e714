package yand

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/multistart"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/task"
)

// variablesPerEffort is the number of variables for which a short run from Func alone gets its calls once more,
// as its Hessians cost their square.
const variablesPerEffort = 4

// solveFromStarts runs the method from each of its starts over link, and keeps how the best has ended. Only
// constraints need the books d.
func (m *Method) solveFromStarts(d *drive.Driver, link task.Link, tasks []optimize.Task) solver.Result {
	x := tasks[0].X
	solve := func(m *Method, link task.Link, tasks []optimize.Task) solver.Result {
		if len(m.constraints) > 0 {
			return m.solveConstrained(d, link, tasks)
		}
		return m.solve(link, tasks)
	}
	switch {
	case m.hessianOnly, m.Starts <= 1 && len(m.constraints) == 0:
		return m.solve(link, tasks)
	case m.validate(len(x)) != nil || !num.AllFinite(x):
		return m.solve(link, tasks) // which words the fault
	case m.Starts <= 1:
		return solve(m, link, tasks)
	}
	var runs []*Method
	var results []solver.Result
	job := multistart.Job{
		Link: link, Tasks: tasks, Settings: m.settings, Box: box.New(m.Lower, m.Upper, len(x)),
		Starts: m.Starts, Effort: 1, Revisit: m.residuals == nil,
		Reporting: func(infeasible bool) {
			if d != nil {
				d.Infeasible = infeasible
			}
		},
		Solve: func(link task.Link, tasks []optimize.Task) multistart.Outcome {
			run := *m
			res := solve(&run, link, tasks)
			runs, results = append(runs, &run), append(results, res)
			return multistart.Outcome{Point: res.Best, Finding: res.Finding, Infeasible: run.infeasible}
		},
	}
	if !m.has.Grad && m.residuals == nil {
		job.Effort += len(x) / variablesPerEffort
	}
	best, agreed := multistart.Minimize(job)
	res, run := results[best.Run], runs[best.Run]
	if !best.Finding.Found() {
		res.Finding = best.Finding
		violation := run.report.Violation
		run.ending, run.report = run.describe(&res)
		run.report.Violation = violation
	}
	m.ending, m.report, m.multipliers = run.ending, run.report, run.multipliers
	for _, other := range runs {
		if other != run {
			m.report.addCounts(other.report)
		}
	}
	m.report.Agreed = agreed
	return res
}
