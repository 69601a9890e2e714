package yand

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/tangent"
)

const (
	// maxProbes bounds Method.Probes, since each may take a vector of memory.
	maxProbes = 1000
	// maxSharpen bounds the corrections of a differenced Hessian at one iterate.
	// Each takes two gradients and a factorisation, and mends about one direction.
	maxSharpen = 4
	// tightSolve is the relative residual of a solve that is as good as exact.
	tightSolve = 1e-12
	// A solve for many variables ends at the factor by which the last step shrank
	// the gradient, as it is pointless to be more exact than the model. These
	// bounds keep restarts few, and the last solve from going far past the goal.
	finestSolve, loosestSolve = 1e-4, 0.05
)

// model is the quadratic model of f at the iterate.
type model struct {
	plane  tangent.Plane // one of the next two
	dense  tangent.Dense
	krylov *tangent.Krylov
	rough  bool // the plane's solves are inexact

	fresh  bool      // the evaluator's curvature is that of the iterate
	metric []float64 // the squared scale of each variable, for the radius and the shift

	d       []float64 // Newton's direction, or a tangent of negative curvature
	dir     tangent.Direction
	shifted bool // the plane now holds a shifted Hessian

	gain  float64 // the decrease that is still to be had
	least float64 // the least scaled curvature, once findWeakest has run
	noise float64 // the least decrease that f can show
}

// blind reports whether f is too coarse to show any further decrease.
func (m *model) blind() bool { return m.gain <= m.noise }

// curvature evaluates the Hessian, unless that has been done.
func (r *run) curvature() outcome {
	if r.model.fresh {
		return pass
	}
	r.ev.Curvature()
	i, j, found := r.ev.NonFinite()
	if !found {
		r.model.fresh = true
		return pass
	}
	name := "the differenced Hessian"
	switch {
	case r.ev.Hess:
		name = "Hess"
	case r.ev.HessVec != nil:
		name = "HessVec"
	case r.history.steps > 0:
		return r.fail(fmt.Errorf("%w: the gradient is not finite on either side of x[%d]; change variables so that f is smooth there", ErrDomainEdge, i))
	}
	if r.history.steps == 0 {
		return r.fail(fmt.Errorf("%w: %s is NaN or infinite at (%d, %d) at the start; start where f is smooth", ErrNotFinite, name, i, j))
	}
	return r.dropHessian()
}

func (r *run) dropHessian() outcome {
	r.ev.DropHessian(r.history.start)
	r.report.HessDropped, r.model.fresh = true, false
	clear(r.model.metric)
	r.history.faint, r.history.dim, r.history.blind, r.history.rough = 0, 0, 0, 0 // the wrong one caused those
	if r.guests != nil {
		r.guests.failed = 0
	}
	return again
}

// buildModel finds Newton's direction and the decrease that it promises.
func (r *run) buildModel() outcome {
	if o := r.curvature(); o != pass {
		return o
	}
	m := &r.model
	r.updateMetric()
	r.resetPlane()
	m.dir, m.shifted = m.plane.Newton(m.d, 0), false
	for k := 0; k < maxSharpen && r.ev.Sharpen(m.d); k++ {
		m.dir = m.plane.Newton(m.d, 0)
	}
	if math.IsNaN(m.dir.Slope) && m.krylov != nil && r.Precondition != nil {
		return r.fail(fmt.Errorf("%w: Method.Precondition must be finite and positive definite, and is not along the gradient", ErrOption))
	}
	m.noise, m.gain = r.ev.Noise(), 0
	if m.dir.Elliptic {
		m.gain = m.dir.Step() * m.dir.Slope / 2
	}
	if !m.dir.Convex() { // Newton's step then bounds nothing
		m.gain = max(m.gain, r.coordinateGain())
		r.coupleMetric()
	}
	return pass
}

// coordinateGain returns the sum of what each variable could gain on its own.
func (r *run) coordinateGain() (gain float64) {
	for i, g := range r.at.G {
		if g != 0 {
			gain += g / r.ev.Diag[i] * g / 2
		}
	}
	return gain
}

// probes returns the number of random terms in the trace, or at most 0 for the
// exact sum.
func (r *run) probes() int {
	if r.Probes == 0 && len(r.at.X) > eval.FewVariables {
		return 1
	}
	return r.Probes
}

func (r *run) resetPlane() {
	m, probes := &r.model, r.probes()
	if r.ev.Hessian != nil {
		m.plane, m.dense.Probes = &m.dense, probes
		m.dense.Reset(r.ev.Hessian.RawSymmetric(), r.at.G, m.metric)
		return
	}
	if m.plane == nil {
		m.rough = probes > 0
		m.krylov = &tangent.Krylov{Product: r.ev.MulVec, Probes: probes, Rough: m.rough}
		m.plane = m.krylov
		if r.Precondition != nil {
			m.krylov.Precondition = func(dst, v []float64) {
				clear(dst)
				r.Precondition(dst, r.at.X, v)
			}
		}
	}
	m.krylov.Tolerance = tightSolve
	switch {
	case r.belowThreshold(): // only the curvature is wanted, and findWeakest sees to that
		m.krylov.Tolerance = math.Inf(1)
	case m.rough:
		m.krylov.Tolerance = min(max(r.history.shrink, finestSolve), loosestSolve)
	}
	m.krylov.Reset(r.at.G, r.ev.Diag, m.metric)
}

// decrement returns twice the decrease that the convex model would promise if
// its gradient were g.
func (r *run) decrement(g []float64) float64 {
	m := &r.model
	m.plane.Solve(r.scratch[0], g)
	along := floats.Dot(g, m.d)
	return floats.Dot(g, r.scratch[0]) + along/m.dir.Curvature*along
}
