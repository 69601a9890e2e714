package yand

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/inverse"
	"github.com/yand/yand/internal/num"
)

const (
	// These are the least eigenvalues that are believed in a Hessian with a unit
	// diagonal. Each is some hundred times the usual error of its entries, which is
	// a few ε if they are supplied, ε^⅔ from central differences of Grad, and √ε
	// from second differences of Func.
	leastSupplied, leastFromGrad, leastFromFunc = 1e-13, 1e-8, 1e-6
	// Of a Hessian from residuals, only a small part is a second difference.
	leastFromResiduals = 1e-11
	// maxNamed is the most variables that an error lists, to keep it readable.
	maxNamed = 10

	whereBoundsBelong = "any bounds or walls belong in Problem.Lower and Problem.Upper, not only on the Method or in Func"
)

// invertHessian inverts hess, p's Hessian at x, if its source is exact enough for
// that and p confirms it. An error calls variable k by the number numbers[k].
func invertHessian(hess *mat.SymDense, p Problem, x []float64, numbers []int) (*mat.SymDense, error) {
	if hess == nil || !num.AllFinite(hess.RawSymmetric().Data) || !num.Finite(p.Func(x)) {
		return nil, fmt.Errorf("%w: f, its gradient or its Hessian at Result.X; %s", ErrNotFinite, whereBoundsBelong)
	}
	f := inverse.Function{Func: p.Func, Grad: p.Grad, Bounds: box.New(p.Lower, p.Upper, len(x)), Differenced: true}
	doubt := ""
	switch {
	case p.Hess != nil || p.HessVec != nil:
		f.Least, f.Differenced = leastSupplied, false
	case p.residuals != nil:
		f.Least = leastFromResiduals
	case p.Grad != nil:
		f.Least, doubt = leastFromGrad, ", as far as differences of Grad can tell (Hess would tell more)"
	default:
		f.Least, doubt = leastFromFunc, ", as far as differences of Func can tell (Grad or Hess would tell more)"
	}
	inv, fault := f.At(x, hess)
	if fault != nil {
		return nil, fmt.Errorf("%w: %s", ErrSingular, explain(fault.Kind, nameVariables(pick(numbers, fault.Variables)), doubt))
	}
	return inv, nil
}

// explain words a fault and its remedy. doubt tells how far the Hessian can be believed.
func explain(kind inverse.Kind, names, doubt string) string {
	const remove, converge = "fix or remove a variable, or centre the predictors", "check that the run ended at a minimum"
	switch kind {
	case inverse.Negative:
		return fmt.Sprintf("f curves downwards along %s%s; %s; %s", names, doubt, converge, whereBoundsBelong)
	case inverse.Sloping:
		return fmt.Sprintf("f still falls along %s; %s; %s", names, converge, whereBoundsBelong)
	case inverse.Wall:
		return fmt.Sprintf("f has a wall along %s; %s", names, whereBoundsBelong)
	case inverse.Unconfirmed:
		return fmt.Sprintf("f does not determine %s%s; it lacks the Hessian's curvature there, so %s, or check that f is smooth and its derivatives right; %s",
			names, doubt, remove, whereBoundsBelong)
	}
	return fmt.Sprintf("f does not determine %s%s; %s; %s", names, doubt, remove, whereBoundsBelong)
}

// nameVariables names one variable, or a combination of several.
func nameVariables(indices []int) string {
	if len(indices) == 1 {
		return listEntries("x", indices)
	}
	return "some combination of " + listEntries("x", indices)
}
