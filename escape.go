package yand

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// clearDecrease is the multiple of the noise by which a probe must lower f.
	// Of many probes, some would pass a smaller one by chance.
	clearDecrease = 16
	// rung is the ratio of successive probes, and rungs bounds their number,
	// which spans 18 orders of magnitude. A flat direction is given flatRungs.
	rung, rungs, flatRungs = 4, 30, 6
	// curvatureSteps bounds the search for the least curvature at the end of a
	// run, and curvatureTolerance ends it once a negative one is roughly known.
	curvatureSteps, curvatureTolerance = 30, 0.1
	// flatCurvature is the scaled curvature that differences cannot tell from 0.
	flatCurvature = 1e-6
	// flatNoise is the multiple of the noise below which the effect of a
	// variable, over its whole size, counts as none.
	flatNoise = 1e3
)

// steepest tries scaled steepest descent after the model's own step has failed.
func (r *run) steepest() outcome {
	if r.stationary() || r.Variant == Paper || r.history.exhausted() {
		return pass
	}
	floats.DivTo(r.path.d, r.at.G, r.model.metric)
	floats.Scale(-1, r.path.d)
	r.path.straight(1, &r.report.Steepest)
	wall := r.line.wall
	o := r.search(false)
	r.line.wall = min(r.line.wall, wall)
	if o != moved {
		return o
	}
	r.history.judge(false)
	return r.move(&r.line.best, r.path.kind)
}

// escape looks for lower ground where the gradient points to none.
func (r *run) escape() outcome {
	if r.Variant == Paper || r.history.exhausted() {
		return pass
	}
	if r.leaveSaddle() || r.leavePlateau() {
		r.history.judge(r.stationary())
		return r.move(&r.line.best, &r.report.NegativeCurvature)
	}
	return pass
}

// leaveSaddle probes both ways along the least curvature, unless that is
// plainly positive.
func (r *run) leaveSaddle() bool {
	m, z := &r.model, r.path.d
	regular := m.dir.Convex() && !m.dir.Singular
	if regular && r.ev.Hessian != nil && (r.ev.Hess || r.history.steps == 0) {
		return false
	}
	if copy(z, m.d); m.dir.Convex() {
		num.Generic(z, 0)
		for i, w := range m.metric {
			z[i] /= math.Sqrt(w)
		}
	}
	if r.ev.Hessian != nil && m.dir.Convex() && !m.shifted {
		// One step of inverse iteration brings out what is nearly singular.
		v := floats.MulTo(r.scratch[0], z, m.metric)
		m.plane.Solve(z, v)
		floats.AddScaled(z, floats.Dot(m.d, v)/m.dir.Curvature, m.d)
		floats.Scale(1/floats.Norm(z, math.Inf(1)), z)
	}
	least := tangent.LeastCurvature(m.plane, z, m.metric, min(2*len(z), curvatureSteps), curvatureTolerance, r.scratch)
	if regular && least > flatCurvature {
		return false
	}
	// The first probe is as long as the variables, or would gain the scale of f.
	length, count := math.Inf(1), flatRungs
	for i, v := range z {
		length = min(length, r.ev.Size(i)/math.Abs(v))
	}
	if least < 0 {
		count = rungs
		if scale := r.history.scale(r.at.F); scale > 0 && least < -flatCurvature {
			length = math.Sqrt(scale / -least)
		}
	}
	if floats.Dot(z, r.at.G) > 0 {
		length = -length
	}
	for k := range count {
		if k >= flatRungs && -least*length*length < m.noise {
			break
		}
		if r.lower(z, length) || r.lower(z, -length) {
			return true
		}
		length /= rung
	}
	return false
}

// lower reports whether f is clearly lower at x + t·v, and if so leaves that
// point in line.best.
func (r *run) lower(v []float64, t float64) bool {
	p := &r.line.best
	if !r.probe(p, v, t, optimize.FuncEvaluation) || !(p.F < r.at.F-max(clearDecrease*r.model.noise, r.history.negligible(r.at.F))) {
		return false
	}
	r.ev.Evaluate(optimize.GradEvaluation, p)
	return p.Finite()
}

// flat reports whether variable i is far from 0, and yet has no effect on f.
func (r *run) flat(i int) bool {
	x := math.Abs(r.at.X[i])
	return x > outward*r.ev.Size(i) && (r.ev.Diag[i]*x+math.Abs(r.at.G[i]))*x <= flatNoise*r.model.noise
}

// leavePlateau draws the variables that have lost their effect back towards 0,
// as when a rate has grown until its exponential underflows.
func (r *run) leavePlateau() bool {
	v := r.path.d
	for group := range min(len(v), eval.FewVariables) {
		clear(v)
		found := false
		for i := group; i < len(v); i += eval.FewVariables {
			if r.flat(i) {
				v[i], found = r.at.X[i], true
			}
		}
		for k, share := 0, 0.5; found && k < rungs; k, share = k+1, share/2 {
			if r.lower(v, share-1) {
				return true
			}
			found = math.Abs(r.line.best.F-r.at.F) <= clearDecrease*r.model.noise
		}
	}
	return false
}
