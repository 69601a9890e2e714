package harness

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// ConstrainedRun is the outcome of a case with constraints. Its costs leave out the
// calls of the constraints, as the peers' counts do.
type ConstrainedRun struct {
	Case problems.ConstrainedCase
	// Solved tells whether an iterate met the criterion, and AtMinimum whether the
	// result does.
	Solved, AtMinimum bool
	// Cost is that of the first iterate that met it, and Total that of the whole run.
	Cost, Total Cost
	Result      *optimize.Result // nil if the run did not start
	Err         error
}

// Right reports whether the run converged by itself to a solution, with no error and
// no call of f outside the bounds.
func (r ConstrainedRun) Right() bool {
	return r.AtMinimum && r.Err == nil && !r.Result.Status.Early() && r.Total.Outside == 0
}

// String describes the run in a line that starts with the case's name.
func (r ConstrainedRun) String() string {
	line := fmt.Sprintf("%-5s IPOPT/SLSQP %2d/%-2d, yand %3d/%-4d, to the end %3d/%-4d", r.Case.Name, r.Case.IPOPT, r.Case.SLSQP,
		r.Cost.Iterations, Calls(r.Cost), r.Total.Iterations, Calls(r.Total))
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
	parallel(len(cases), func(i int) { runs[i] = runConstrained(cases[i], cases[i].Problem(f, constraints)) })
	return runs
}

func runConstrained(c problems.ConstrainedCase, p yand.Problem) ConstrainedRun {
	w := &constrainedWatch{run: ConstrainedRun{Case: c}, f: c.Problem(problems.ValuesAlone, problems.ValuesAlone).Func}
	r := &w.run
	settings := &optimize.Settings{Recorder: w, MajorIterations: 1 + maxIterations, FuncEvaluations: maxEvaluations}
	if r.Result, r.Err = yand.Minimize(Count(p, &r.Total), c.Start, settings, nil); r.Result != nil {
		// The run may end on a point that no Recorder is shown.
		r.Total.Iterations = r.Result.MajorIterations - 1
		r.AtMinimum = w.judge(r.Result.X)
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
	// Iterations divides the iterations to solve by IPOPT's, and Calls the calls of
	// Func and Grad by SLSQP's. Each is a geometric mean over the runs that both solve.
	Iterations, Calls float64
}

// ScoreConstrained sums up the runs. No iteration at all counts as one.
func ScoreConstrained(runs []ConstrainedRun) (s ConstrainedScore) {
	var iterations, calls []float64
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
		}
	}
	s.Iterations, s.Calls = stat.GeometricMean(iterations, nil), stat.GeometricMean(calls, nil)
	return s
}
