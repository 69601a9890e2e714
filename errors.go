package yand

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/optimize"
)

// A run that fails returns one of these errors, wrapped with the details and a
// remedy. Test for them with errors.Is. The Result holds the best point found.
var (
	// ErrOption means that a bound, a constraint, an argument of LeastSquares, or a
	// field of Method, its line search or its step sizer is out of range.
	ErrOption = errors.New("yand: invalid option")
	// ErrNotFinite means that the start, or the value or a derivative there, is
	// NaN or infinite. For the value and the gradient the error also wraps
	// optimize.ErrFunc or optimize.ErrGrad.
	ErrNotFinite = errors.New("yand: not finite")
	// ErrTooLarge means that the request needs a Hessian or a Jacobian that is too
	// large to form, or that SliceCentroid has more than 8 variables.
	ErrTooLarge = errors.New("yand: too many variables")
	// ErrUnbounded means that f keeps falling, whether without bound or towards a
	// limit, as x grows or nears a singularity.
	ErrUnbounded = errors.New("yand: no finite minimiser")
	// ErrDomainEdge means that f falls right up to a wall that no bound on a single
	// variable describes, and that no direct search has confirmed a minimum there, as none
	// does above 12 variables. Beyond a wall f is not finite, or is a huge constant.
	ErrDomainEdge = errors.New("yand: stopped at the edge of the domain")
	// ErrInfeasible means that the constraints cannot be met together, within the bounds.
	// If one of them is nonlinear, that is known only near the result.
	ErrInfeasible = errors.New("yand: infeasible")
	// ErrDerivative means that a supplied derivative disagrees with differences
	// of the one below it.
	ErrDerivative = errors.New("yand: wrong derivative")
	// ErrNoProgress means that no step lowers f although x is not a minimum to
	// the precision of f, as in heavy noise, or at a kink among many variables. Under errors.Is it also
	// matches optimize.ErrNoProgress.
	ErrNoProgress error = noProgress{}
)

// noProgress is the type of ErrNoProgress. Programs that were written for gonum's
// methods often accept a result that comes with gonum's error of that name.
type noProgress struct{}

func (noProgress) Error() string { return "yand: no progress" }

// Is serves errors.Is.
func (noProgress) Is(target error) bool { return target == optimize.ErrNoProgress }

// ErrSingular is the error of Covariance when f does not determine some
// combination of the variables: the Hessian is singular, not positive definite, or
// too inexact to invert, f does not confirm it, or the result is no minimum.
// It is wrapped with the variables involved and a remedy.
var ErrSingular = errors.New("yand: singular Hessian")

func optionError[T int | float64 | Variant](field string, value T, want string) error {
	return fmt.Errorf("%w: %s is %v, but must be %s", ErrOption, field, value, want)
}

// listEntries names the given entries of a slice, or the first maxNamed and the number of the rest.
func listEntries(slice string, indices []int) string {
	var names []string
	for _, i := range indices[:min(len(indices), maxNamed)] {
		names = append(names, fmt.Sprintf("%s[%d]", slice, i))
	}
	list := strings.Join(names, ", ")
	if more := len(indices) - len(names); more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	return list
}
