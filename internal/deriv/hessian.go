package deriv

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

// HessianGiven reports whether the user gave the Hessian at the iterate, in
// Settings.InitValues.
func (e *Evaluator) HessianGiven() bool { return e.known&optimize.HessEvaluation != 0 }

// HessianIsAccurate reports whether Hessian, if there is one, is fit for the user.
func (e *Evaluator) HessianIsAccurate() bool {
	return !e.carried && !e.excused && (e.HasSecond() || e.Grad && e.Accuracy > OneSided)
}

// FormHessian sets Hessian and Diag at the iterate.
func (e *Evaluator) FormHessian() {
	if e.matrix == nil {
		e.matrix = mat.NewSymDense(len(e.At.X), nil)
	}
	switch e.Hessian = e.matrix; {
	case e.HessianGiven():
		e.Hessian.CopySym(e.client.Start.Hessian)
	case e.Hess:
		e.client.Hess(e.Hessian, &e.At)
	case e.HessVec != nil:
		e.gatherHessian()
	case e.Grad:
		e.differenceGradients()
	default:
		e.differenceValues()
	}
	e.known, e.carried, e.excused = 0, false, false
	e.excuseHessian()
	e.freshDiagonal()
	h := e.Hessian.RawSymmetric()
	for i := range e.Diag {
		e.Diag[i] = math.Abs(h.Data[i*h.Stride+i])
	}
	e.fit(&e.At)
}

// BestHessian sets Hessian as accurately as it can, at a point of which nothing is
// known yet. It reports whether that is finite.
func (e *Evaluator) BestHessian() bool {
	e.Accuracy = Central
	if !e.Grad && !e.HasSecond() {
		e.differenceGradient(&e.At) // for the lengths
		e.MeasureNoise(false)
		e.lengthen()
	}
	e.FormHessian()
	_, _, bad := e.NonFinite()
	return !bad && !e.excused
}

// DropHessian puts differences in place of Hess and HessVec, and forgets the
// scales that they taught since the given start.
func (e *Evaluator) DropHessian(start []float64) {
	e.Hess, e.HessVec, e.Hessian, e.rough = false, nil, nil, equilibration{}
	e.HessDropped = true
	for i, x := range start {
		if e.length[i] = e.size[i]; x == 0 {
			e.length[i] = max(e.size[i], 1)
		}
	}
	clear(e.Diag)
	clear(e.memory)
	e.weigh(e.At.X)
}

// NonFinite returns the position of an entry of the Hessian that is NaN or
// infinite, if there is one. Without a matrix it can tell only the row.
func (e *Evaluator) NonFinite() (i, j int, found bool) {
	if e.Hessian == nil {
		i = num.FirstNonFinite(e.Diag)
		return i, i, i >= 0
	}
	h := e.Hessian.RawSymmetric()
	for i := range h.N {
		if j := num.FirstNonFinite(h.Data[i*h.Stride+i : i*h.Stride+h.N]); j >= 0 {
			return i, i + j, true
		}
	}
	return 0, 0, false
}

// MulVec sets dst = H v at the current iterate.
func (e *Evaluator) MulVec(dst, v []float64) {
	if e.Hessian != nil {
		tangent.SymMulVec(dst, e.Hessian.RawSymmetric(), v)
		return
	}
	e.product(dst, v)
}
