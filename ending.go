package yand

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

// ending is how a run ended.
type ending struct {
	status optimize.Status
	err    error
}

// describe puts the solver's result into words.
func (m *Method) describe(res *solver.Result) (ending, Report) {
	report := Report{
		AffineNormal:      res.Steps[step.AffineNormal],
		CorrectionDropped: res.Steps[step.Newton],
		Shifted:           res.Steps[step.Shifted],
		NegativeCurvature: res.Steps[step.NegativeCurvature],
		Steepest:          res.Steps[step.Steepest],
		ThirdOrderCalls:   res.ThirdOrderCalls,
		HessVecCalls:      res.HessVecCalls,
		HessDropped:       res.HessDropped,
		ThirdOrderDropped: res.ThirdOrderDropped,
	}
	var end ending
	switch f := res.Finding; {
	case !f.Found():
		report.Reason = "stopped by Settings or by Problem.Status: see Result.Status"
	case f.Success():
		end.status, report.Reason = success(f.Kind)
		report.Value, report.Tolerance, report.Flat = f.Value, f.Bound, f.Flat
		report.Kink, report.AtEdge, report.Infimum = f.Kind == stop.AtKink, f.Kind == stop.AtWall, f.Kind == stop.Infimum
		for i, x := range res.At.X {
			report.AtEdge = report.AtEdge || res.Box.OnWall(i, x)
		}
	default:
		end = ending{optimize.Failure, m.failure(res, report.Steps())}
		report.Reason = end.err.Error()
	}
	return end, report
}

func success(kind stop.Kind) (_ optimize.Status, reason string) {
	switch kind {
	case stop.GradientBelowThreshold:
		return optimize.GradientThreshold, "the largest entry of the gradient is below GradStopThreshold"
	case stop.GainBelowNoise:
		return optimize.FunctionConvergence, "the decrease that is left is within the noise of f"
	case stop.StepBelowRounding:
		return optimize.StepConvergence, "Newton's step is within the rounding of x"
	case stop.StepsNegligible:
		return optimize.StepConvergence, "the steps towards a singular minimum no longer matter"
	case stop.StepBelowGradientError:
		return optimize.StepConvergence, "the step that is left is within the error of the gradient"
	case stop.AtKink, stop.AtWall:
		return optimize.FunctionConvergence, "a direct search finds no lower f"
	case stop.Infimum:
		return optimize.FunctionConvergence, "f has reached its limit as a variable runs off"
	}
	return optimize.Success, ""
}

// failure returns the error for a run that failed after the given number of steps.
func (m *Method) failure(res *solver.Result, steps int) error {
	f, at := res.Finding, &res.Best
	switch f.Kind {
	case stop.BadOption:
		return f.Err
	case stop.BadPreconditioner:
		return fmt.Errorf("%w: Method.Precondition must be finite and positive definite, and is not along the gradient", ErrOption)
	case stop.BadStartX, stop.BadStartF, stop.BadStartGradient, stop.BadStartHessian:
		return m.badStart(f, &res.At)
	case stop.BadStartConstraint:
		return fmt.Errorf("%w: Constraints[%d] at the start; start where it has a value and a gradient", ErrNotFinite, f.Index)
	case stop.Unbounded:
		return unbounded(res)
	case stop.MinusInf:
		return fmt.Errorf("%w: f is -Inf at a trial point (f = %.6g at the result); check the sign of f, and whether a variance can shrink to 0", ErrUnbounded, at.F)
	case stop.DomainEdge:
		return fmt.Errorf("%w: f falls right up to a wall, where it is a constant or not finite, or its gradient is not finite; %s", ErrDomainEdge, m.edgeRemedy())
	case stop.NoCurvature:
		return fmt.Errorf("%w: the gradient is not finite on either side of x[%d]; change variables so that f is smooth there", ErrDomainEdge, f.Index)
	case stop.WrongGradient:
		pair := "Grad disagrees with Func"
		if m.residuals != nil {
			pair = "the Jacobian disagrees with the residuals"
		}
		if len(m.constraints) > 0 {
			pair += ", in f or in a constraint"
		}
		return fmt.Errorf("%w: %s: over a short step it predicts a change of %.3g, and f changes by %.3g; "+
			"call yand.CheckDerivatives at Result.X to find the entry", ErrDerivative, pair, f.Value, f.Bound)
	case stop.TooNoisy:
		return fmt.Errorf("%w: noise of %.2g in f hides any decrease; compute f more accurately, or use a method for noisy functions", ErrNoProgress, f.Value)
	case stop.VariantTooSlow:
		return fmt.Errorf("%w: the variant is still far from a minimum after %d steps; use Safeguarded", ErrNoProgress, steps)
	case stop.Crawling:
		return fmt.Errorf("%w: after %d steps f = %.6g has all but stopped falling, though x is no minimum; %s", ErrNoProgress, steps, at.F, m.usualCauses())
	case stop.Pole:
		return fmt.Errorf("%w: f falls steadily towards a singularity (x[%d] has reached %.3g, where f = %.6g), as when a variance shrinks to 0; "+
			"keep that variable away from there with a bound, or penalise it", ErrUnbounded, f.Index, at.X[f.Index], at.F)
	}
	return m.stuck(res)
}

func (m *Method) badStart(f stop.Finding, at *iterate.Point) error {
	const inDomain, smooth = "start inside the domain of f", "start where f is smooth"
	switch f.Kind {
	case stop.BadStartX:
		return fmt.Errorf("%w: x[%d] is %v at the start; give every variable a finite value", ErrNotFinite, f.Index, at.X[f.Index])
	case stop.BadStartF:
		if math.IsInf(at.F, -1) { // ErrFunc cannot hold it
			return fmt.Errorf("%w: Func is -Inf at the start; %s", ErrNotFinite, inDomain)
		}
		return fmt.Errorf("%w: Func is %v at the start (%w); %s", ErrNotFinite, at.F, optimize.ErrFunc(at.F), inDomain)
	case stop.BadStartGradient:
		name, cause := "the differenced gradient", optimize.ErrGrad{Grad: at.G[f.Index], Index: f.Index}
		if m.has.Grad {
			name = "Grad"
		}
		return fmt.Errorf("%w: %s is %v at index %d at the start (%w); %s", ErrNotFinite, name, cause.Grad, f.Index, cause, smooth)
	}
	name := "the differenced Hessian"
	if m.has.Hess && m.formsMatrix(len(at.X)) {
		name = "Hess"
	} else if m.HessVec != nil {
		name = "HessVec"
	}
	return fmt.Errorf("%w: %s is NaN or infinite at (%d, %d) at the start; %s", ErrNotFinite, name, f.Index, f.Column, smooth)
}

// unbounded returns the error for a profile that never rose.
func unbounded(res *solver.Result) error {
	const bounding = "bound that variable with Lower or Upper, add a penalty on its size, or try another start"
	f, x := res.Finding, res.Best.X[res.Finding.Index]
	course, remedy := "x grows", "it shows no sign of a lower bound, so check the sign of f, and whether a variance can shrink to 0"
	if x*f.Value <= 0 { // the variable has not yet passed 0
		course = "a variable goes on"
	}
	if bound := res.Box.Declared(f.Index, f.Value); num.Finite(bound) {
		remedy = fmt.Sprintf("f is no lower at its bound of %.3g, so move that closer, or try another start", bound)
	} else if f.Reached {
		remedy = "f has reached its limit there, so set Method.AcceptInfimum if that is the answer, or else " + bounding
	} else if f.Limit {
		remedy = "f tends to a limit there, so " + bounding
	} else if res.Best.F >= 0 {
		remedy = "f has stayed above 0 so far, so " + bounding
	}
	return fmt.Errorf("%w: f keeps falling as %s (x[%d] has reached %.3g, where f = %.6g); %s", ErrUnbounded, course, f.Index, x, res.Best.F, remedy)
}

// edgeRemedy says what to do about a wall that has ended a run.
func (m *Method) edgeRemedy() string {
	if m.Variant != Safeguarded {
		return "use Safeguarded, which follows a wall across a single variable"
	}
	return "no bound on a single variable describes it, so change variables or add a barrier"
}

// usualCauses lists what may have stopped a run, where nothing tells which it was.
func (m *Method) usualCauses() string {
	const causes = "the usual causes are a kink among many variables, noise, an inexact Grad, and a valley too narrow for double precision"
	if m.Linesearcher != nil || m.StepSizer != nil || m.Variant == Paper {
		return "try the default Variant, Linesearcher and StepSizer; if they fail too, " + causes
	}
	return causes
}

func (m *Method) stuck(res *solver.Result) error {
	err := fmt.Errorf("%w: no step lowers f = %.6g, though x is no minimum; %s", ErrNoProgress, res.Best.F, m.usualCauses())
	if res.SearchErr != nil && !errors.Is(res.SearchErr, optimize.ErrLinesearcherFailure) {
		err = fmt.Errorf("%w (the line search said: %w)", err, res.SearchErr)
	}
	return err
}
