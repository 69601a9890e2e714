package harness

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// DisguisedLevels names what yand is given on the disguised set. Hess stands for
// all that autodiff supplies.
var DisguisedLevels = []string{"Hess", "Grad", "Func"}

const (
	// disguisedLimit is the limit on values, and on gradients: tens of times what
	// a right run usually takes.
	disguisedLimit = 20_000
	// disguisedTolerance is how far a variable may end from the minimiser, as a
	// share of its way there. An offset of f leaves about five digits to find.
	disguisedTolerance = 1e-3
)

// Verdict classes a run on a problem that is known to have a regular minimum.
type Verdict string

const (
	// Right is a success at the minimiser.
	Right Verdict = "right"
	// FalseCause is an error that blames the problem for a fault it does not have.
	FalseCause Verdict = "false cause"
	// FalseSuccess is a success somewhere else.
	FalseSuccess Verdict = "false success"
	// GaveUp is any other error, or the limit on evaluations.
	GaveUp Verdict = "gave up"
)

// DisguisedRun is the outcome of one case at one level.
type DisguisedRun struct {
	Case    problems.DisguisedCase
	Level   string
	Verdict Verdict
	Result  *optimize.Result // nil if the run did not start
	Err     error
}

// String describes the run in a line that starts with the case's name.
func (r DisguisedRun) String() string {
	head := fmt.Sprintf("%s %s: %s", r.Case.Name, r.Level, r.Verdict)
	if r.Result == nil {
		return fmt.Sprintf("%s: %v", head, r.Err)
	}
	return fmt.Sprintf("%s at x = %.6g, want %.6g; %v after %d values, error %v", head,
		r.Case.Reveal(r.Result.X), r.Case.Plain.Minimiser, r.Result.Status, r.Result.FuncEvaluations, r.Err)
}

// RunDisguised solves a case at one of DisguisedLevels or at ResidualsLevel, and judges the result.
func RunDisguised(c problems.DisguisedCase, level string) DisguisedRun {
	p := c.Problem
	if level != "Hess" {
		p.Hess, p.HessVec, p.ThirdOrder = nil, nil, nil
	}
	if level == "Func" {
		p.Grad = nil
	}
	if level == ResidualsLevel {
		p = c.FromResiduals()
	}
	res, err := yand.Minimize(p, c.Start, &optimize.Settings{FuncEvaluations: disguisedLimit, GradEvaluations: disguisedLimit}, nil)
	return DisguisedRun{c, level, JudgeDisguised(c, res, err), res, err}
}

// JudgeDisguised classes what a solver returned for c.
func JudgeDisguised(c problems.DisguisedCase, res *optimize.Result, err error) Verdict {
	if errors.Is(err, yand.ErrUnbounded) || errors.Is(err, yand.ErrDerivative) || errors.Is(err, yand.ErrDomainEdge) {
		return FalseCause
	}
	if err != nil || res.Status.Early() {
		return GaveUp
	}
	for i, x := range c.Reveal(res.X) {
		want := c.Plain.Minimiser[i]
		if !(math.Abs(x-want) <= disguisedTolerance*math.Abs(c.Plain.Start[i]-want)) {
			return FalseSuccess
		}
	}
	return Right
}

// DisguisedMisses runs the cases at a level, and returns the runs that are not Right.
func DisguisedMisses(cases []problems.DisguisedCase, level string) []DisguisedRun {
	runs := make([]DisguisedRun, len(cases))
	parallel(len(cases), func(i int) { runs[i] = RunDisguised(cases[i], level) })
	return slices.DeleteFunc(runs, func(r DisguisedRun) bool { return r.Verdict == Right })
}
