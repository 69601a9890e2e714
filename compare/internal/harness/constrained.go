package harness

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// ConstrainedRun is the outcome of a case with constraints. Its costs count f and its derivatives.
type ConstrainedRun struct {
	Case problems.ConstrainedCase
	// Solved tells whether an iterate met the criterion, and AtMinimum whether the
	// result does.
	Solved, AtMinimum bool
	// Cost is that of the first iterate that met it, and Total that of the whole run.
	Cost, Total Cost
	// Calls counts the values and gradients of whichever function the whole run asked most, f or a constraint.
	Calls  int
	Result *optimize.Result // nil if the run did not start
	Err    error
}

// Right reports whether the run converged by itself to a solution, with no error and
// no call of f outside the bounds.
func (r ConstrainedRun) Right() bool {
	return r.AtMinimum && r.Err == nil && !r.Result.Status.Early() && r.Total.Outside == 0
}

// String describes the run in a line that starts with the case's name.
func (r ConstrainedRun) String() string {
	line := fmt.Sprintf("%-5s IPOPT/SLSQP %2d/%-2d, yand %3d/%-4d, to the end %3d/%-4d", r.Case.Name, r.Case.IPOPT, r.Case.SLSQP,
		r.Cost.Iterations, Calls(r.Cost), r.Total.Iterations, r.Calls)
	if !r.Right() && r.Result != nil {
		line += fmt.Sprintf("; %v at f = %.12g, want %.12g; feasible: %v; %d calls outside the box",
			r.Result.Status, r.Result.F, r.Case.Least, r.Case.Feasible(r.Result.X), r.Total.Outside)
	}
	if r.Err != nil {
		line += fmt.Sprintf("; error %v", r.Err)
	}
	return line
}

// RunConstrained solves the constrained set with one level of derivatives for f and
// another for the constraints, and with no setting but limits on the work.
func RunConstrained(f, constraints problems.Level) []ConstrainedRun {
	cases := problems.Constrained()
	runs := make([]ConstrainedRun, len(cases))
	parallel(len(cases), func(i int) { runs[i] = runConstrained(cases[i], f, constraints) })
	return runs
}

func runConstrained(c problems.ConstrainedCase, f, constraints problems.Level) ConstrainedRun {
	var costs []*Cost
	p := c.Watched(f, constraints, func(function yand.Problem) yand.Problem {
		costs = append(costs, new(Cost))
		return Count(function, costs[len(costs)-1])
	})
	w := &constrainedWatch{run: ConstrainedRun{Case: c}, f: c.Problem(problems.ValuesAlone, problems.ValuesAlone).Func}
	r := &w.run
	settings := &optimize.Settings{Recorder: w, MajorIterations: 1 + maxIterations, FuncEvaluations: maxEvaluations}
	if r.Result, r.Err = yand.Minimize(Count(p, &r.Total), c.Start, settings, nil); r.Result != nil {
		// The run may end on a point that no Recorder is shown.
		r.Total.Iterations = r.Result.MajorIterations - 1
		r.AtMinimum = w.judge(r.Result.X)
	}
	r.Calls = Calls(r.Total)
	for _, cost := range costs {
		r.Calls = max(r.Calls, Calls(*cost))
	}
	return *r
}

// constrainedWatch is a Recorder that judges each iterate. A Converger would miss
// those that break a constraint, and so count too few.
type constrainedWatch struct {
	run ConstrainedRun
	f   func(x []float64) float64 // not counted
}

func (*constrainedWatch) Init() error { return nil }

func (w *constrainedWatch) Record(loc *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op == optimize.MajorIteration {
		w.run.Total.Iterations = stats.MajorIterations - 1 // the start is iteration 0
		w.judge(loc.X)
	}
	return nil
}

// judge reports whether x solves the case, and notes the cost of the first that does.
func (w *constrainedWatch) judge(x []float64) bool {
	solves := w.run.Case.Solves(x, w.f(x))
	if solves && !w.run.Solved {
		w.run.Solved, w.run.Cost = true, w.run.Total
	}
	return solves
}

// ConstrainedScore sets some runs against IPOPT's and SLSQP's.
type ConstrainedScore struct {
	// Right counts the runs that are Right, and Errors those with an error.
	Right, Errors int
	// Iterations divides the iterations to solve by IPOPT's, and Calls the calls of Func and Grad to solve by
	// SLSQP's. Whole divides each run's Calls by the same. Each is a geometric mean over the runs that both solve.
	Iterations, Calls, Whole float64
}

// ScoreConstrained sums up the runs. No iteration at all counts as one.
func ScoreConstrained(runs []ConstrainedRun) (s ConstrainedScore) {
	var iterations, calls, whole []float64
	for _, r := range runs {
		if r.Right() {
			s.Right++
		}
		if r.Err != nil {
			s.Errors++
		}
		if r.Solved {
			iterations = append(iterations, float64(max(r.Cost.Iterations, 1))/float64(r.Case.IPOPT))
		}
		if r.Solved && r.Case.SLSQP > 0 {
			calls = append(calls, float64(Calls(r.Cost))/float64(r.Case.SLSQP))
			whole = append(whole, float64(r.Calls)/float64(r.Case.SLSQP))
		}
	}
	s.Iterations, s.Calls, s.Whole = stat.GeometricMean(iterations, nil), stat.GeometricMean(calls, nil), stat.GeometricMean(whole, nil)
	return s
}

// JudgeWholeRuns is JudgeEach for a case with constraints, and for methods that take bounds. No single iterate shows
// a minimum then, so a whole run solves the case if it converges to about the least f of those that do.
func JudgeWholeRuns(c problems.Case, methods []Method) []Run {
	runs, best := make([]Run, len(methods)), math.Inf(1)
	for i, m := range methods {
		r := &runs[i]
		p, method := m.Setup(Count(c.Problem, &r.Cost))
		settings := &optimize.Settings{MajorIterations: 1 + maxFirstOrderIterations, FuncEvaluations: maxEvaluations}
		res, err := yand.Minimize(yand.Problem{Problem: p, Constraints: c.Constraints}, c.Start, settings, method.(*yand.Method))
		if r.Method, r.Status, r.Err = m.Name, optimize.Failure, err; res != nil {
			r.Status, r.Path, r.Cost.Iterations = res.Status, []Iterate{{X: res.X, F: res.F}}, max(res.MajorIterations-1, 0)
		}
		if r.ClaimsSuccess() {
			best = min(best, res.F)
		}
	}
	for i := range runs {
		runs[i].Solved = runs[i].ClaimsSuccess() && near(runs[i].Path[0].F, best)
	}
	return runs
}
