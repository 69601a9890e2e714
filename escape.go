package yand

import (
	"cmp"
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
	// flatNoise is the multiple of the noise below which a change in f counts as
	// none.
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
	r.findWeakest()
	if r.Variant == Paper || r.history.exhausted() {
		return pass
	}
	if r.leaveSaddle() || r.leaveInflection() || r.leavePlateau() {
		r.history.judge(r.stationary())
		return r.move(&r.line.best, &r.report.NegativeCurvature)
	}
	return pass
}

// findWeakest sets the model's least curvature, and path.w to its direction.
func (r *run) findWeakest() {
	m, z := &r.model, r.path.w
	steps := min(2*len(z), curvatureSteps)
	if copy(z, m.d); m.dir.Convex() {
		num.Generic(z, 0)
		for i, w := range m.metric {
			z[i] /= math.Sqrt(w)
		}
	}
	if r.ev.Hessian != nil && m.dir.Convex() && !m.shifted {
		// With a factorisation at hand, inverse iteration is quicker and surer.
		steps = 0
		v := floats.MulTo(r.scratch[0], z, m.metric)
		m.plane.Solve(z, v)
		floats.AddScaled(z, floats.Dot(m.d, v)/m.dir.Curvature, m.d)
		floats.Scale(1/num.MaxAbs(z), z)
	}
	m.least = tangent.LeastCurvature(m.plane, z, m.metric, steps, curvatureTolerance, r.scratch)
}

// degenerate reports whether f is flat or concave in some direction.
func (m *model) degenerate() bool {
	return !m.dir.Convex() || m.dir.Singular || m.least <= flatCurvature
}

// leaveSaddle probes along the least curvature, unless that is plainly positive.
func (r *run) leaveSaddle() bool {
	m, z := &r.model, r.path.w
	if !m.degenerate() {
		return false
	}
	// The first probe would gain the scale of f, or is as long as the variables.
	length, count := r.span(z), flatRungs
	if m.least < 0 {
		if scale := r.history.scale(r.at.F); scale > 0 && m.least < -flatCurvature {
			length = math.Sqrt(scale / -m.least)
		}
		// The last is the shortest whose gain f could show.
		visible := math.Log(-m.least*length*length/m.noise) / math.Log(rung*rung)
		if visible > flatRungs {
			count = int(min(visible, rungs))
		}
	}
	return r.lowerEitherWay(z, math.Copysign(length, -floats.Dot(z, r.at.G)), count)
}

// span returns the multiple of v that moves some variable by its size.
func (r *run) span(v []float64) float64 {
	length := math.Inf(1)
	for i := range v {
		length = min(length, r.ev.Size(i)/math.Abs(v[i]))
	}
	return length
}

// weak sets v to the given entries for the variables whose curvature, over their
// whole size, is nothing beside the scale of f, and to 0 for the others. It
// reports whether that leaves a direction.
func (r *run) weak(v []float64, entry func(i int) float64) (found bool) {
	bound := flatCurvature * r.history.scale(r.at.F)
	for i, c := range r.ev.Diag {
		if v[i] = 0; c*r.ev.Size(i)*r.ev.Size(i) <= bound {
			v[i] = entry(i)
		}
		found = found || v[i] != 0
	}
	return found
}

// travel returns how far variable i has come.
func (r *run) travel(i int) float64 { return r.at.X[i] - r.history.start[i] }

// leaveInflection carries the weak variables on, as past the origin of x³. Their
// curvature is positive in its own scale, so leaveSaddle passes them over.
func (r *run) leaveInflection() bool {
	v := r.path.d
	return r.weak(v, func(i int) float64 { return cmp.Or(r.travel(i), r.ev.Size(i)) }) && r.lowerEitherWay(v, 1, flatRungs)
}

// leavePlateau draws the variables that have no effect on f back towards 0, as
// when a rate has grown until its exponential underflows.
func (r *run) leavePlateau() bool {
	v := r.path.d
	for group := range min(len(v), eval.FewVariables) {
		clear(v)
		flat := false
		for i := group; i < len(v); i += eval.FewVariables {
			x := math.Abs(r.at.X[i])
			if x > outward*r.ev.Size(i) && (r.ev.Diag[i]*x+math.Abs(r.at.G[i]))*x <= flatNoise*r.model.noise {
				v[i], flat = r.at.X[i], true
			}
		}
		for k, share := 0, 0.5; flat && k < rungs; k, share = k+1, share/2 {
			if r.lower(v, share-1) {
				return true
			}
			flat = math.Abs(r.line.best.F-r.at.F) <= clearDecrease*r.model.noise
		}
	}
	return false
}

// lowerEitherWay tries lower at ±length, and at count−1 shorter rungs.
func (r *run) lowerEitherWay(v []float64, length float64, count int) bool {
	for range count {
		if r.lower(v, length) || r.lower(v, -length) {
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
	// What rounding has left of the fall so far is no escape either.
	terms := r.ev.Terms()
	margin := max(clearDecrease*r.model.noise, r.history.negligible(r.at.F), num.Eps*min(r.history.startF-r.at.F, terms*terms))
	if !r.probe(p, v, t, optimize.FuncEvaluation) || !(p.F < r.at.F-margin) {
		return false
	}
	r.ev.Evaluate(optimize.GradEvaluation, p)
	return p.Finite()
}
