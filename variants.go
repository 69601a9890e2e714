package yand

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/affinenormal"
)

const maxCentroid = 8

// maxGuestSteps ends a variant that has no safeguard against crawling. It is
// twenty times the limit of the paper's experiments.
const maxGuestSteps = 4000

// guests is the state of the variants that have a direction of their own. They
// step while f falls, and leave the ending to the stages of Safeguarded.
type guests struct {
	normal affinenormal.Workspace
	failed int // 1 + the number of the last step that could not be taken
}

// guestStep takes the step of Paper or SliceCentroid.
func (r *run) guestStep() outcome {
	g, h := r.guests, &r.history
	if r.Variant == Paper && r.belowThreshold() {
		return r.succeed(optimize.GradientThreshold, "the largest entry of the gradient is below GradStopThreshold", r.gradientNorm(), r.GradStopThreshold)
	}
	if r.Variant == Safeguarded || r.belowThreshold() || g.failed > h.steps || h.blind > 0 || h.exhausted() {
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
	if o := r.paperPath(); o != moved {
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
