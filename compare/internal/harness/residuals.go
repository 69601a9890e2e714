package harness

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// ResidualsLevel names the level at which yand is given residuals, and no Jacobian.
const ResidualsLevel = "residuals"

// ResidualRun is the outcome of a case from its residuals alone.
type ResidualRun struct {
	Case problems.MINPACKCase
	// ToSolve counts the calls of the residuals up to the first whose sum of squares
	// is at most the target, or is 0 if none is. ToEnd counts them all.
	ToSolve, ToEnd int
	Result         *optimize.Result // nil if the run did not start
	Err            error
}

// String describes the run in a line that starts with the case's name.
func (r ResidualRun) String() string {
	line := fmt.Sprintf("%-38s MINPACK %5d, yand %5d, to the end %5d", r.Case.Name, r.Case.Calls, r.ToSolve, r.ToEnd)
	if r.ToSolve == 0 && r.Result != nil {
		line += fmt.Sprintf("; unsolved: %v at f = %.9g, want %.9g", r.Result.Status, r.Result.F, r.Case.Target)
	}
	if r.Err != nil {
		line += fmt.Sprintf("; error %v", r.Err)
	}
	return line
}

// Extent says how far a run from residuals goes.
type Extent int

const (
	// WholeRun leaves the run to end by itself.
	WholeRun Extent = iota
	// UntilSolved cuts it short once it is solved, so that ToEnd means nothing. It
	// also gives up after quickLimit calls.
	UntilSolved
)

// quickLimit is above the most calls that MINPACK needs for any run, which is 29,041.
const quickLimit = 30_000

// RunResiduals solves the cases of the named set, with no setting but a limit on
// evaluations.
func RunResiduals(cases []problems.MINPACKCase, set string, extent Extent) []ResidualRun {
	cases = slices.DeleteFunc(slices.Clone(cases), func(c problems.MINPACKCase) bool { return c.Set != set })
	runs := make([]ResidualRun, len(cases))
	parallel(len(cases), func(i int) { runs[i] = runResiduals(cases[i], extent) })
	return runs
}

func runResiduals(c problems.MINPACKCase, extent Extent) ResidualRun {
	r := ResidualRun{Case: c}
	p := yand.LeastSquares(c.Count, func(dst, x []float64) {
		c.Residuals(dst, x)
		if r.ToEnd++; r.ToSolve == 0 && floats.Dot(dst, dst) <= c.Target {
			r.ToSolve = r.ToEnd
		}
	}, nil)
	settings := &optimize.Settings{FuncEvaluations: maxEvaluations}
	if extent == UntilSolved {
		settings.FuncEvaluations = quickLimit
		p.Status = func() (optimize.Status, error) {
			if r.ToSolve > 0 {
				return optimize.FunctionThreshold, nil
			}
			return optimize.NotTerminated, nil
		}
	}
	r.Result, r.Err = yand.Minimize(p, c.Start, settings, nil)
	return r
}

// ResidualScore sets some runs against MINPACK's.
type ResidualScore struct {
	// Solved, PeerSolved and Both count the runs that yand, MINPACK and both solve.
	Solved, PeerSolved, Both int
	// ToSolve and ToEnd are geometric means over the runs that both solve. Each
	// divides yand's calls by MINPACK's calls to solve, as no others are known.
	ToSolve, ToEnd float64
}

// ScoreResiduals sums up the runs.
func ScoreResiduals(runs []ResidualRun) (s ResidualScore) {
	var toSolve, toEnd []float64
	for _, r := range runs {
		peer := float64(r.Case.Calls)
		if r.ToSolve > 0 {
			s.Solved++
		}
		if peer > 0 {
			s.PeerSolved++
		}
		if r.ToSolve > 0 && peer > 0 {
			toSolve, toEnd = append(toSolve, float64(r.ToSolve)/peer), append(toEnd, float64(r.ToEnd)/peer)
		}
	}
	s.Both, s.ToSolve, s.ToEnd = len(toSolve), stat.GeometricMean(toSolve, nil), stat.GeometricMean(toEnd, nil)
	return s
}

// FieldFits returns the families of the field set that have residuals.
func FieldFits() []problems.Family {
	return slices.DeleteFunc(problems.Field(), func(f problems.Family) bool { return f.Residuals == nil })
}

// DisguisedFits returns the cases of the disguised set that have residuals.
func DisguisedFits() []problems.DisguisedCase {
	return slices.DeleteFunc(problems.Disguised(), func(c problems.DisguisedCase) bool { return c.Residuals == nil })
}
