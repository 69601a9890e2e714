package harness

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// FieldPeer names the method that the levels of FieldLevels are measured against.
const FieldPeer = "LBFGS"

// FieldLevels names what yand is given on the field set.
var FieldLevels = []string{"Func", "Grad", "autodiff"}

// throughGonum is the number of a family's starts that go through optimize.Minimize
// from Func alone. The rest take the same steps in yand.Minimize, without the channels.
const throughGonum = 3

// Miss is a run that did not give a right answer.
type Miss struct {
	Start int // the index among the family's starts
	Why   error
}

// FieldMisses runs a level, ResidualsLevel or FieldPeer from each start of a family,
// with no setting but a limit on evaluations. It returns the runs that went wrong.
func FieldMisses(f problems.Family, level string) (misses []Miss) {
	starts := f.Starts()
	faults := make([]error, len(starts))
	parallel(len(starts), func(i int) { faults[i] = fieldFault(f, level, starts[i], i >= throughGonum) })
	for i, why := range faults {
		if why != nil {
			misses = append(misses, Miss{i, why})
		}
	}
	return misses
}

func fieldRun(f problems.Family, level string, start []float64, direct bool) (*optimize.Result, error) {
	settings := &optimize.Settings{FuncEvaluations: maxEvaluations}
	p := optimize.Problem{Func: f.Func, Grad: f.Grad}
	var method optimize.Method = &yand.Method{}
	switch level {
	case "Func":
		if p.Grad = nil; f.Value != nil {
			p.Func = f.Value
		}
		if direct {
			return yand.Minimize(yand.Problem{Problem: p}, start, settings, nil)
		}
	case "autodiff":
		p.Hess, method = f.Hess, &yand.Method{ThirdOrder: f.ThirdOrder, HessVec: f.HessVec}
	case ResidualsLevel:
		return yand.Minimize(yand.LeastSquares(f.Count, f.Residuals, nil), start, settings, nil)
	case FieldPeer:
		method = &optimize.LBFGS{}
	}
	return optimize.Minimize(p, start, settings, method)
}

// fieldFault returns what is wrong with one run, or nil. The peer is judged on
// its point alone, while yand must also say that it has converged.
func fieldFault(f problems.Family, level string, start []float64, direct bool) error {
	res, err := fieldRun(f, level, start, direct)
	if res == nil {
		return err
	}
	wrong := f.Check(start, res.X)
	if level == FieldPeer || err == nil && !res.Status.Early() {
		return wrong
	}
	if wrong == nil {
		wrong = errors.New("the point is right")
	}
	return fmt.Errorf("%w; status %v, error %v", wrong, res.Status, err)
}
