package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/tangent"
)

const (
	// radiusGrowth is the trust radius, as a multiple of the last step.
	radiusGrowth = 4
	// leastCosine is the least cosine, in the metric, between steepest descent and
	// a direction from an indefinite Hessian. Below it the point is all but
	// parabolic. Its square is the bound if the level sets prove to be ellipsoids.
	leastCosine = 0.01
)

// Safeguarded is the default Rule. It takes Newton's direction on the tangent
// plane, shifted where the level set is not convex, bends the path with the
// valley, and turns it to leave along the affine normal where that is trusted.
// No variable moves far beyond its reach unless the model has earned that.
type Safeguarded struct {
	// NoCorrection and NoBend switch those parts off, for the ablation.
	NoCorrection, NoBend bool

	shift       shifter
	bend        bender
	correction  corrector
	stepLimiter stepLimiter
	planned     float64 // the length of the last direction, in the metric
	landed      bool    // the last step was cut short by a bound
}

// direction describes the path's D.
type direction struct {
	factor    float64 // by which the plane's own direction has been scaled
	length    float64 // ‖D‖ in the metric
	wanted    float64 // the same, before a bound cut it short
	reaches   float64 // the largest move of a variable, in units of its reach
	slope     float64 // −gᵀD
	curvature float64 // DᵀHD, with any shift

	newton  bool // D is the whole of Newton's step on a convex model
	clipped bool // D has been shortened to the variables' reach
	lands   bool // D takes variables onto their bounds, and is not the plane's direction
	earned  bool // the search may go far beyond that reach
}

// narrow reports whether D runs along a narrow valley, where third derivatives
// matter most and their errors are magnified.
func (d *direction) narrow() bool {
	return d.length*d.length > math.Abs(d.curvature)*(1/model.NarrowValley)
}

// scale multiplies v, which d describes, by the given factor.
func (d *direction) scale(v []float64, by float64) {
	floats.Scale(by, v)
	d.factor, d.length, d.reaches, d.slope = d.factor*by, d.length*by, d.reaches*by, d.slope*by
	d.curvature = d.curvature * by * by
}

// Plan implements Rule, after in.Solve.
func (s *Safeguarded) Plan(p *search.Path, in *Input, last Last) Kind {
	if last.Count == 0 {
		findUnits(in)
	}
	kind, d, ok := Newton, direction{}, false
	if in.Eval.Hessian.Partial {
		d, kind, ok = s.damped(p, in, last)
	} else {
		d, ok = s.newton(p, in, last)
	}
	if ok {
		s.shift = shifter{}
	} else {
		in.Restrain()
		dir := s.shift.direction(p.D, in, s.radius(in, last))
		if !dir.Convex() {
			return None
		}
		kind, d = Shifted, s.shape(p, in, dir, last)
	}
	if kind == Newton && !d.lands && !s.NoCorrection && s.correction.apply(p, in, d, last.Count, !s.NoBend) {
		kind = AffineNormal
	}
	s.planned, s.landed = max(d.length, d.wanted), d.lands
	s.stepLimiter.confine(p, in, d, last)
	// Beyond a bound the path has a kink, so the next step goes on from there.
	p.Last, p.Lands = min(p.Last, max(1, in.Box.Exit(in.At.X, p.D))), d.lands
	p.Narrow = d.narrow() && !d.lands && !in.Inexact && !s.NoBend && !in.Eval.Hessian.Partial
	// A rough search will do if the direction cost only a few gradients.
	p.Loose = in.Eval.Grades.Gradient.Free() && (in.Inexact || !in.Eval.Grades.Matrix.Exact() && kind != Shifted)
	return kind
}

// newton sets the path along Newton's direction, and reports whether that is safe.
// Where only the curvature across the level sets is negative, the direction still
// leads to their centre, so the method depends on the level sets alone.
func (s *Safeguarded) newton(p *search.Path, in *Input, last Last) (d direction, ok bool) {
	dir, cosine := in.Dir, 1.0
	switch {
	case dir.Convex():
		if needless(in) {
			return d, false
		}
	case !dir.Elliptic, dir.Singular:
		return d, false
	default:
		in.Restrain()
		cosine = dir.Slope / num.WeightedNorm(in.D, in.Metric) / num.DualNorm(in.At.FreeG, in.Metric)
		// Only a convex model has a least point in the box to aim for.
		if !(cosine > leastCosine*leastCosine) || in.LeavesBox() {
			return d, false
		}
	}
	copy(p.D, in.D)
	d = s.shape(p, in, dir, last)
	switch {
	case d.earned:
		return d, true
	case d.clipped:
		return d, false
	}
	return d, regular(in) || d.reaches <= 1 && cosine > leastCosine
}

// radius returns the trust radius, in the metric. It follows the last step, unless
// the line search cut that short for reasons of its own.
func (s *Safeguarded) radius(in *Input, last Last) float64 {
	if last.Count == 0 || last.Misled {
		return math.Inf(1)
	}
	length := num.WeightedNorm(last.Step, in.Metric)
	if last.Short || s.landed {
		length = max(length, s.planned)
	}
	return radiusGrowth * length
}

// shape scales p.D, which dir describes, to the step that is believed, and bends
// the path.
func (s *Safeguarded) shape(p *search.Path, in *Input, dir tangent.Direction, last Last) direction {
	p.Straight(1)
	radius := s.radius(in, last)
	d := direction{factor: 1}
	step := dir.Step()
	if in.Box.Bounded() {
		length := num.WeightedNorm(p.D, in.Metric)
		if wanted := min(step, radius/length); in.Box.Exit(in.At.X, p.D) < wanted {
			dir, d.lands = in.FitBox(p.D, dir)
			step = dir.Step()
			if d.lands {
				step, d.wanted = 1, wanted*length
			}
		}
	}
	d.slope, d.curvature = dir.Slope, dir.Curvature
	d.length, d.reaches = num.WeightedNorm(p.D, in.Metric), in.Scales.Reaches(p.D)
	d.newton = dir.Convex() && !in.Shifted && step*d.length <= radius
	d.scale(p.D, min(step, radius/d.length))
	if d.reaches > 1 {
		in.Quadratic = dir.Convex() && predicts(p.D, in, d)
		if in.Quadratic {
			d.earned = true
			return d
		}
		d.clipped = in.Shifted || d.reaches > regularReaches
		if d.clipped {
			d.scale(p.D, WithinReach/d.reaches)
			d.newton = false
		}
	}
	if !s.NoBend && !d.lands && s.bend.worthwhile(in, d, last) {
		s.bend.apply(p, in, &d, last)
		p.First = min(p.First, max(1, radius/d.length))
	}
	return d
}
