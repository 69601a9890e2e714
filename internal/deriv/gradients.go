package deriv

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// gradError exceeds the relative error of what is differenced from Grad.
	gradError = 1e-7
	// thirdError does the same for any differenced third derivative.
	thirdError = 1e-3
)

// fromGradients is the source that differences Grad.
type fromGradients struct{ differences }

func (e *fromGradients) grades() Grades {
	return Grades{Matrix: Grade{gradError, float64(len(e.at.X))}, Product: Grade{gradError, 1}, Third: Grade{thirdError, 2}}
}

func (e *fromGradients) evaluate(op optimize.Operation, p *iterate.Point) { e.client.Call(op, p) }

func (e *fromGradients) move([]float64) {}

func (e *fromGradients) prepare() {}

func (e *fromGradients) nearby(p *iterate.Point, _ bool) {
	p.F = 0
	e.client.Call(e.probeOp(), p)
}

// probeOp returns what to evaluate at a probe. Once f is known to have an edge, its
// value is taken too, since Grad may well be finite beyond that.
func (e *site) probeOp() optimize.Operation {
	if e.client.Walls.Hits > 0 {
		return task.FuncGrad
	}
	return task.Grad
}

// matrix takes N gradients or, if Central, 2N.
func (e *fromGradients) matrix(dst *mat.SymDense) {
	order, central := scale.Forward, e.Accuracy > OneSided
	if central {
		order = scale.Centred
	}
	e.Gradients += len(e.at.X)
	h := dst.RawSymmetric()
	e.sweep(&e.at.Point, e.probeOp(), order, central, func(i int, a *axis) {
		row := h.Data[i*h.Stride:][:h.N]
		for j := range row {
			row[j] = (a.hi.g[j] - a.lo.g[j]) / (a.hi.h - a.lo.h)
		}
		if a.hi.h*a.lo.h > 0 { // as in axis.first
			for j, g := range e.at.G {
				one := axis{hi: sample{h: a.hi.h, f: a.hi.g[j]}, lo: sample{h: a.lo.h, f: a.lo.g[j]}}
				row[j] = one.first(g)
			}
		} else if a.hi.h == a.lo.h && e.scales.Cramped(i, e.at.X[i], order) || e.immobile(i, &e.at.Point) {
			clear(row)
		}
		e.scales.Diag[i] = math.Abs(row[i])
	})
	for i := range e.at.Held { // the others' probes have shown the row of one that could not move
		for j := 0; j < h.N && e.immobile(i, &e.at.Point); j++ {
			h.Data[i*h.Stride+j] = h.Data[j*h.Stride+i]
		}
	}
	symmetrize(dst)
}

func (e *fromGradients) product(dst, v []float64) {
	if e.Accuracy > OneSided {
		e.differenceAlong(dst, v, scale.Centred, 2)
	} else {
		e.differenceAlong(dst, v, scale.Forward, 1)
	}
}

func (e *fromGradients) third(dst []float64, dirs Directions, count int, how Probing) bool {
	formula := thirdFormula{order: scale.CentredSecond, sides: 1, nearest: nearestProbe, stretch: 1}
	switch {
	case how.Central, e.Accuracy > OneSided:
		formula.sides = 2
	case e.hessian.eval.Grades.Matrix.Exact(): // a short one-sided probe needs an exact Hessian
		formula.order, formula.nearest = scale.Centred, nearestProbe*nearestProbe
	}
	return e.differenceThird(dst, dirs, count, how, formula)
}
