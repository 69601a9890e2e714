package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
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

// Safeguarded is the default Rule. It takes Newton's direction on the tangent
// plane, shifted where the level set is not convex, bends the path with the
// valley, and turns it to leave along the affine normal where that is trusted.
type Safeguarded struct {
	// NoCorrection and NoBend switch those parts off, for the ablation.
	NoCorrection, NoBend bool

	shift shifter
	power bool // f looked like a power along the last step
	// After a refusal the correction rests for a number of steps, until the step
	// nextCorrection.
	rest, nextCorrection int
}

// direction describes the path's direction d.
type direction struct {
	length    float64 // ‖d‖ in the metric
	slope     float64 // −gᵀd
	curvature float64 // dᵀHd
	newton    bool    // d is the whole of Newton's step on a convex model
}

// narrow reports whether d runs along a narrow valley, where third derivatives
// matter most and their errors are magnified.
func (d *direction) narrow() bool { return d.length*d.length > narrowValley*math.Abs(d.curvature) }

func (d *direction) scale(v []float64, by float64) {
	floats.Scale(by, v)
	d.length, d.slope, d.curvature = d.length*by, d.slope*by, d.curvature*by*by
}

// Plan implements Rule, after m.Solve.
func (s *Safeguarded) Plan(p *search.Path, m *model.Model, last Last) Kind {
	radius := math.Inf(1)
	if last.Count > 0 {
		radius = radiusGrowth * num.WeightedNorm(last.Step, m.Metric)
	}
	dir, kind := m.Dir, Newton
	copy(p.D, m.D)
	p.Straight(1)
	if !dir.Elliptic || dir.Singular && !dir.Convex() {
		if dir, kind = s.shift.direction(p.D, m, radius), Shifted; !dir.Convex() {
			return None
		}
	} else {
		s.shift = shifter{}
	}
	d := direction{length: num.WeightedNorm(p.D, m.Metric), slope: dir.Slope, curvature: dir.Curvature}
	d.newton = dir.Convex() && !m.Shifted && dir.Step()*d.length <= radius
	d.scale(p.D, min(dir.Step(), radius/d.length))
	if !s.NoBend {
		s.bend(p, m, &d, last)
		p.First = min(p.First, max(1, radius/d.length))
	}
	if !s.NoCorrection && !m.Shifted && s.correct(p, m, d, last.Count) {
		kind = AffineNormal
	}
	return kind
}

// bend uses the third derivative along d. Its tangential part gives the curve
// on which f is least on each plane parallel to the tangent plane. Its part
// along d tells how far Newton's step can be believed, and if d is that step,
// where the minimum along it lies.
func (s *Safeguarded) bend(p *search.Path, m *model.Model, d *direction, last Last) {
	t := m.Work[0]
	// The step to a multiple root, or along a narrow valley, needs two probes.
	central := last.Count == 0 || s.power || d.narrow()
	if !m.Eval.ThirdAlong(t, p.D, deriv.Probing{Length: d.length, Metric: m.Metric, Central: central}) {
		return
	}
	ratio := -floats.Dot(t, p.D) / d.slope
	s.power = d.newton && ratio > multipleRoot
	switch {
	case math.Abs(ratio) > maxCubic:
		by := math.Sqrt(maxCubic / math.Abs(ratio))
		d.scale(p.D, by)
		floats.Scale(by*by, t)
		d.newton = false
	case d.newton && ratio > multipleRoot: // Schröder's step
		previous := num.WeightedNorm(last.Step, m.Metric)
		p.First = 1 / max(1-ratio, 1/max(longestFirst, firstGrowth*previous/d.length))
	case d.newton: // Halley's
		p.First = 1 / (1 - ratio/2)
	}
	m.Plane.Solve(p.W, t)
	floats.Scale(-min(0.5, maxBend*d.length/num.WeightedNorm(p.W, m.Metric)), p.W)
	p.Bent = num.AllFinite(p.W)
}

// correct turns d into the affine normal, unless the correction is longer than
// d in the norm of H. The bend takes the correction back by the first trial,
// which therefore keeps the order of convergence that it had.
func (s *Safeguarded) correct(p *search.Path, m *model.Model, d direction, count int) (done bool) {
	c, t := m.Work[0], m.Work[1]
	if count < s.nextCorrection && (s.rest > 0 || !d.narrow()) {
		return false
	}
	terms, dim := m.Plane.Tangents()
	sampled := m.Samples() > 0 && (terms < dim || m.Inexact)
	if m.Eval.ThirdOrder == nil && m.Eval.Hess && m.Probes == 0 {
		// A gradient for each tangent would cost more than the rest of the step,
		// so outside narrow valleys take one for each step on average.
		s.nextCorrection = count + terms
	}
	how := deriv.Probing{Length: d.length, Metric: m.Metric, Central: !d.newton}
	if m.Eval.Hessian != nil && !sampled { // the tangents have length 1 in the norm of H
		how.Length, how.Metric = math.Sqrt(max(d.slope, math.Abs(d.curvature))), nil
	}
	if !m.Eval.Third(t, m.Plane, terms, how) {
		return false
	}
	tangent.Correction(c, m.Plane, t, d.slope, dim)
	bound := math.Abs(d.curvature)
	if sampled {
		bound *= sampledTrust * sampledTrust
	}
	if cHc := -floats.Dot(c, t) * d.slope / float64(dim+2); !(cHc <= bound) {
		// Where it costs evaluations or a solve, wait longer after each refusal.
		if m.Eval.ThirdOrder == nil || m.Inexact {
			s.rest = 2*s.rest + 1
			s.nextCorrection = max(s.nextCorrection, count+1+s.rest)
		}
		return false
	}
	s.rest = 0
	floats.Add(p.D, c)
	if p.Bent {
		floats.AddScaled(p.W, -1/p.First, c)
	}
	return true
}
