package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/search"
)

const (
	// maxBend is the longest second-order term, as a share of the first.
	maxBend = 0.5
	// multipleRoot is the value of φ′φ‴/φ″² for a cubic at its double root. From
	// there on φ looks like a power, and not like a perturbed parabola.
	multipleRoot = 0.5
	// longestFirst bounds the first trial, in Newton steps. It is exact for x⁵.
	// An exponential asks for more, and may have firstGrowth times the last step.
	longestFirst, firstGrowth = 4, 2
	// negligibleBend is the relative size of a third-order term that does not matter.
	negligibleBend = 0.02
	// quadraticContraction is the most that is left of the gradient after a step on
	// a function that is all but quadratic.
	quadraticContraction = 0.1
)

// bender adds the third derivative along the direction to a path.
type bender struct {
	power bool    // f looked like a power along the last direction
	rate  float64 // the last relative size of the third-order terms, per reach
}

// worthwhile reports whether the bend is likely to repay its cost.
func (b *bender) worthwhile(in *Input, d direction, last Last) bool {
	switch {
	case in.Eval.Grades.Third.Free():
		return true
	case in.Eval.Hessian.Age > 0: // an updated matrix cannot tell the third derivative from its own error
		return false
	case in.Inexact: // the error of the solve is larger, except in a narrow valley
		return d.narrow()
	case last.Count == 0, !d.newton, d.reaches > 1:
		return true
	case in.Eval.Hessian.BeatsProducts() && in.Eval.Grades.Gradient.Free(): // a gradient is cheap beside Hess
		return true
	}
	return b.rate*d.reaches >= negligibleBend || in.Contraction > quadraticContraction
}

// apply uses the third derivative along D. Its tangential part gives the curve on
// which f is least on each plane parallel to the tangent plane. If D is Newton's
// step, its part along D tells where the minimum on the path lies.
func (b *bender) apply(p *search.Path, in *Input, d *direction, last Last) {
	t := in.Work[0]
	how := deriv.Probing{Length: d.length, Metric: in.Metric, Partial: in.Eval.Hessian.Partial}
	if in.Inexact {
		how.Image = in.Image(in.Work[1], p.D, d.factor)
	} else {
		// One probe is not enough along a narrow valley. Nor is it for the step to a
		// multiple root, unless the Hessian is exact.
		how.Central = d.narrow() || b.power && !in.Eval.Hessian.BeatsProducts()
	}
	if !in.Eval.ThirdAlong(t, p.D, how) {
		return
	}
	ratio := -floats.Dot(t, p.D) / d.slope
	b.power = d.newton && ratio > multipleRoot
	solve := in.Plane.Solve
	switch {
	case how.Partial && !b.power: // off a valley's floor, the way back is no tangent
		solve = in.Plane.Inverse
	case b.power: // Schröder's step
		previous := num.WeightedNorm(last.Step, in.Metric)
		p.First = 1 / max(1-ratio, 1/max(longestFirst, firstGrowth*previous/d.length))
	case d.newton: // Halley's
		p.First = 1 / (1 - ratio/2)
	}
	solve(p.W, t)
	size := num.WeightedNorm(p.W, in.Metric) / d.length
	b.rate = max(math.Abs(ratio), size) / d.reaches
	// Without a bend the level sets are ellipsoids, and the line leads to their
	// centre however far that is. The search still sets out within reach.
	straight := in.Scales.Reaches(p.W)/2 <= negligibleBend*min(d.reaches, 1)
	d.earned = straight && !in.Inexact && !in.Shifted
	if d.earned {
		p.First = min(p.First, 1/d.reaches)
	}
	floats.Scale(-min(0.5, maxBend/size), p.W)
	p.Bent = num.AllFinite(p.W)
}
