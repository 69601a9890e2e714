package yand

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/ablation"
	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

const (
	// radiusGrowth is the longest first trial, as a multiple of the last step.
	radiusGrowth = 4
	// maxBend is the longest second-order term, as a share of the first.
	maxBend = 0.5
	// multipleRoot is the value of φ′φ‴/φ″² for a cubic at its double root. From
	// there on φ looks like a power, and not like a perturbed parabola.
	multipleRoot = 0.5
	// longestFirst bounds the first trial, in Newton steps. It is exact for x⁵.
	// An exponential asks for more, and may have firstGrowth times the last step.
	longestFirst, firstGrowth = 4, 2
	// sampledTrust is the longest sampled correction, as a share of d. Much of
	// it is noise.
	sampledTrust = 0.1
	// narrowValley is the ratio of curvatures, across and along, at which the
	// error of a one-sided probe grows to a tenth of the step.
	narrowValley = 1e4
	// maxCubic is the largest φ‴/φ′ that a first trial may have. Newton's step
	// can be endlessly long at an inflection, and this is its natural length.
	maxCubic = 16
)

// descend takes the safeguarded step, if one is called for and succeeds.
func (r *run) descend() outcome {
	if r.auditDue() {
		if o := r.audit(); o != pass {
			return o
		}
	}
	switch {
	case r.converged() || r.history.exhausted():
		return pass
	case r.model.blind():
		return r.polish()
	case r.Variant == Paper || !r.plan():
		return pass
	}
	return r.follow()
}

// follow searches along the path and moves.
func (r *run) follow() outcome {
	if o := r.search(false); o != moved {
		return o
	}
	r.history.judge(r.line.accepted)
	return r.move(&r.line.best, r.path.kind)
}

// stride describes the path's direction d.
type stride struct {
	length    float64 // ‖d‖ in the metric
	slope     float64 // −gᵀd
	curvature float64 // dᵀHd
	newton    bool    // d is the whole of Newton's step on a convex model
}

// narrow reports whether d runs along a narrow valley, where third derivatives
// matter most and their errors are magnified.
func (s *stride) narrow() bool { return s.length*s.length > narrowValley*math.Abs(s.curvature) }

func (s *stride) scale(d []float64, by float64) {
	floats.Scale(by, d)
	s.length, s.slope, s.curvature = s.length*by, s.slope*by, s.curvature*by*by
}

// plan sets the path, and reports whether there is one.
func (r *run) plan() bool {
	m, p := &r.model, &r.path
	radius := math.Inf(1)
	if r.history.steps > 0 {
		radius = radiusGrowth * num.WeightedNorm(r.history.step, m.metric)
	}
	dir := m.dir
	copy(p.d, m.d)
	p.straight(1, &r.report.CorrectionDropped)
	if !dir.Elliptic || dir.Singular && !dir.Convex() {
		if dir, p.kind = r.shift(radius), &r.report.Shifted; !dir.Convex() {
			return false
		}
	} else {
		r.history.slack = 1
	}
	s := stride{length: num.WeightedNorm(p.d, m.metric), slope: dir.Slope, curvature: dir.Curvature}
	s.newton = dir.Convex() && !m.shifted && dir.Step()*s.length <= radius
	s.scale(p.d, min(dir.Step(), radius/s.length))
	if r.without&ablation.Bend == 0 {
		r.bend(&s)
		p.first = min(p.first, max(1, radius/s.length))
	}
	if r.without&ablation.Correction == 0 && !m.shifted {
		r.correct(s)
	}
	return true
}

// bend uses the third derivative along d. Its tangential part gives the curve
// on which f is least on each plane parallel to the tangent plane. Its part
// along d tells how far Newton's step can be believed, and if d is that step,
// where the minimum along it lies.
func (r *run) bend(s *stride) {
	m, p, t := &r.model, &r.path, r.scratch[0]
	// The step to a multiple root, or along a narrow valley, needs two probes.
	if !r.thirdAlong(t, p.d, s.length, r.history.steps == 0 || r.history.power || s.narrow()) {
		return
	}
	ratio := -floats.Dot(t, p.d) / s.slope
	r.history.power = s.newton && ratio > multipleRoot
	switch {
	case math.Abs(ratio) > maxCubic:
		by := math.Sqrt(maxCubic / math.Abs(ratio))
		s.scale(p.d, by)
		floats.Scale(by*by, t)
		s.newton = false
	case s.newton && ratio > multipleRoot: // Schröder's step
		last := num.WeightedNorm(r.history.step, m.metric)
		p.first = 1 / max(1-ratio, 1/max(longestFirst, firstGrowth*last/s.length))
	case s.newton: // Halley's
		p.first = 1 / (1 - ratio/2)
	}
	m.plane.Solve(p.w, t)
	floats.Scale(-min(0.5, maxBend*s.length/num.WeightedNorm(p.w, m.metric)), p.w)
	p.bent = num.AllFinite(p.w)
}

// correct turns d into the affine normal, unless the correction is longer than
// d in the norm of H. The bend takes the correction back by the first trial,
// which therefore keeps the order of convergence that it had.
func (r *run) correct(s stride) {
	m, p, c, t := &r.model, &r.path, r.scratch[0], r.scratch[1]
	h := &r.history
	if h.steps < h.nextCorrection && (h.wait > 0 || !s.narrow()) {
		return
	}
	terms, dim := m.plane.Tangents()
	sampled := r.probes() > 0 && (terms < dim || m.rough)
	if r.ev.ThirdOrder == nil && r.ev.Hess && r.Probes == 0 {
		// A gradient for each tangent would cost more than the rest of the step,
		// so outside narrow valleys take one for each step on average.
		h.nextCorrection = h.steps + terms
	}
	how := eval.Probing{Length: s.length, Metric: m.metric, Central: !s.newton}
	if r.ev.Hessian != nil && !sampled { // the tangents have length 1 in the norm of H
		how.Length, how.Metric = math.Sqrt(max(s.slope, math.Abs(s.curvature))), nil
	}
	if !r.third(t, m.plane, terms, how) {
		return
	}
	tangent.Correction(c, m.plane, t, s.slope, dim)
	bound := math.Abs(s.curvature)
	if sampled {
		bound *= sampledTrust * sampledTrust
	}
	if cHc := -floats.Dot(c, t) * s.slope / float64(dim+2); !(cHc <= bound) {
		// Where it costs evaluations or a solve, wait longer after each refusal.
		if r.ev.ThirdOrder == nil || m.rough {
			h.wait = 2*h.wait + 1
			h.nextCorrection = max(h.nextCorrection, h.steps+1+h.wait)
		}
		return
	}
	h.wait = 0
	p.kind = &r.report.AffineNormal
	floats.Add(p.d, c)
	if p.bent {
		floats.AddScaled(p.w, -1/p.first, c)
	}
}

// thirdAlong sets dst = ∇³f[u,u] for a step of the given length, if that is known.
func (r *run) thirdAlong(dst, u []float64, length float64, central bool) bool {
	r.single.u = u
	return r.third(dst, &r.single, 1, eval.Probing{Length: length, Metric: r.model.metric, Central: central})
}

// third sums third derivatives. A ThirdOrder that is not finite is dropped.
func (r *run) third(dst []float64, dirs eval.Directions, count int, how eval.Probing) bool {
	if r.ev.Third(dst, dirs, count, how) {
		return true
	}
	r.dropThird()
	return false
}

func (r *run) dropThird() {
	if r.ev.ThirdOrder != nil {
		r.ev.ThirdOrder, r.report.ThirdOrderDropped = nil, true
	}
}

// single is a list of one direction, for third derivatives.
type single struct{ u []float64 }

// Tangent implements eval.Directions.
func (s *single) Tangent(u []float64, _ int) float64 {
	copy(u, s.u)
	return 1
}
