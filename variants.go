package yand

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/affinenormal"
)

const (
	// maxCentroid is the most variables for SliceCentroid. A slice then takes
	// some 24,000 values, and four times as many with each further one.
	maxCentroid = 8
	// sliceFall is the fall in f down to the slice, relative to the terms of f.
	// It is ten times the least at which rounding leaves the centroid intact.
	sliceFall = 1e-5
	// maxGuestSteps ends a variant that has no safeguard against crawling. It is
	// twenty times the limit of the paper's experiments.
	maxGuestSteps = 4000
)

// guests is the state of the variants that have a direction of their own. They
// step while f falls, and leave the ending to the stages of Safeguarded.
type guests struct {
	normal   affinenormal.Workspace
	centroid affinenormal.Centroid
	failed   int // 1 + the number of the last step that could not be taken
}

// guestStep takes the step of Paper or SliceCentroid.
func (r *run) guestStep() outcome {
	g, h := r.guests, &r.history
	if r.Variant == Paper && r.belowThreshold() {
		return r.succeedAtThreshold()
	}
	if r.Variant == Safeguarded || r.belowThreshold() || g.failed > h.steps || h.blind > 0 || h.exhausted() || h.vanished() {
		return pass
	}
	if h.steps >= maxGuestSteps {
		return r.fail(fmt.Errorf("%w: the variant is still far from a minimum after %d steps; use Safeguarded", ErrNoProgress, h.steps))
	}
	if r.auditDue() && !h.audited {
		if o := r.buildModel(); o != pass {
			return o
		}
		if o := r.audit(); o != pass {
			return o
		}
	}
	setPath := (*run).paperPath
	if r.Variant == SliceCentroid {
		setPath = (*run).centroidPath
	}
	if o := setPath(r); o != moved {
		return o
	}
	o := r.follow()
	if o == pass {
		g.failed = h.steps + 1
	}
	return o
}

// paperPath sets the path of the paper's algorithm, and returns moved if it did.
func (r *run) paperPath() outcome {
	if o := r.curvature(); o != pass {
		return o
	}
	g, p := r.guests, &r.path
	kind, err := g.normal.Direction(p.d, r.at.G, r.ev.Hessian, func(dst, u []float64) {
		if !r.thirdAlong(dst, u, 0, true) {
			clear(dst)
		}
	})
	if errors.Is(err, affinenormal.ErrGradient) {
		return pass
	}
	if p.straight(1, &r.report.AffineNormal); kind == affinenormal.Parabolic || !(floats.Dot(p.d, r.at.G) < 0) {
		floats.ScaleTo(p.d, -1/floats.Norm(r.at.G, 2), r.at.G)
		p.kind = &r.report.Steepest
	}
	return moved
}

// centroidPath sets the path towards the centroid of a shallow slice, and
// returns moved if there is one. The slice is unbounded where the level set is
// not convex, and empty close to the minimum.
func (r *run) centroidPath() outcome {
	p, norm := &r.path, floats.Norm(r.at.G, 2)
	terms := math.Abs(r.at.F)
	for i, g := range r.at.G {
		terms += math.Abs(g * r.at.X[i])
	}
	depth := sliceFall * cmp.Or(terms/norm, 1)
	if r.guests.centroid.Slice(p.d, r.ev.Value, r.at.X, r.at.G, depth) != nil {
		return pass
	}
	// The first trial would repeat the last decrease, if f were a parabola.
	first := depth / sliceFall
	if r.history.decrease > 0 {
		first = 2 * r.history.decrease / norm
	}
	// A sliver of a slice gives a direction of any length.
	p.straight(min(first, radiusGrowth*r.span(p.d)), &r.report.AffineNormal)
	return moved
}
