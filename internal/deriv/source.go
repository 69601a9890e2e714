// Package deriv gives the solver every derivative that it asks for, with its
// accuracy and its cost. Each way to get them is a source: differences of Func,
// differences of Grad, residuals, and on top of any, those that the user supplied.
package deriv

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// source is one way to get derivatives. All but evaluate work at the iterate.
type source interface {
	grades() Grades
	// evaluate sets the value, the gradient or both at p.X.
	evaluate(op optimize.Operation, p *iterate.Point)
	// matrix sets dst to the Hessian.
	matrix(dst *mat.SymDense)
	// product sets dst = Hv, without a matrix.
	product(dst, v []float64)
	// third is Evaluator.Third.
	third(dst []float64, dirs Directions, count int, how Probing) bool
}

// base is a source that stands on no other.
type base interface {
	source
	// move takes note that the iterate is about to move by step, to the point whose
	// gradient was last evaluated.
	move(step []float64)
	// prepare makes ready for probes around the iterate.
	prepare()
}

// differenced is a base whose higher derivatives are differences of its gradients.
type differenced interface {
	base
	// nearby evaluates the gradient at a point near the iterate. If that is a
	// difference, central asks for two values a variable in place of one.
	nearby(p *iterate.Point, central bool)
}

// Grade tells how accurate and how dear a derivative is.
type Grade struct {
	// Error exceeds its usual relative error. It is 0 if there is only rounding.
	Error float64
	// Cost counts the calls of Func for a gradient, the products for a matrix, and
	// the gradients for the others. It is 0 for what takes none.
	Cost float64
}

// Exact reports whether the derivative is right to rounding.
func (g Grade) Exact() bool { return g.Error == 0 }

// Free reports whether it takes no evaluation of a lower one.
func (g Grade) Free() bool { return g.Cost == 0 }

// partError is the Error of a derivative of which whole terms are missing.
const partError = 1

// Whole reports whether no term of it is missing.
func (g Grade) Whole() bool { return g.Error < partError }

// Grades has the Grade of each derivative.
type Grades struct{ Gradient, Matrix, Product, Third Grade }

// Accuracy is a family of difference formulas. Each costs twice as much as the last.
type Accuracy int

const (
	// OneSided takes forward differences.
	OneSided Accuracy = iota
	// Central takes central ones.
	Central
	// Extrapolated also cancels the leading error of a gradient from values.
	Extrapolated
)

// Usage tells how the user's higher derivatives were used.
type Usage struct {
	HessVecCalls, ThirdOrderCalls int
	// HessDropped and ThirdOrderDropped tell that differences have replaced a
	// derivative that was wrong.
	HessDropped, ThirdOrderDropped bool
}

// site is what the sources of one run share.
type site struct {
	client *task.Client
	at     *iterate.Iterate
	bounds *box.Box
	scales *scale.Scales

	// Accuracy selects the difference formulas. It never falls during a run.
	Accuracy Accuracy
	// Gradients counts the gradients so far, and HessVec's products with them.
	Gradients int
	Usage

	u, sum []float64     // scratch space for a direction and a result
	spare  iterate.Point // and for a probe
}

// Add counts the calls of another run too.
func (u *Usage) Add(v Usage) {
	u.HessVecCalls += v.HessVecCalls
	u.ThirdOrderCalls += v.ThirdOrderCalls
}
