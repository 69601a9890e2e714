package stop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// valleyProbe is how far the floor of a valley is followed, as a share of the
	// variables' size: far enough for a quartic to show, and near enough for the
	// model at the iterate to lead back to the floor.
	valleyProbe = 0.05
	// mostSpans bounds that, in sizes of the variables, where f asks for more.
	mostSpans = 1e3
	// A probe is moved towards the floor at most maxRelaxations times, for as long
	// as each leaves no more than the share relaxation of its height.
	maxRelaxations, relaxation = 6, 0.25
)

// ground is the height of a valley's floor, compared with the iterate.
type ground int

const (
	higher ground = iota
	level
	lower // the point is in State.Lower
)

// followValley looks along the floor of the valley whose direction at the iterate
// is z. Unlike a straight probe, this finds a way down that is curved, and
// tells a curve of minima from a single one.
func (s *State) followValley(z []float64) ground {
	// Variables at 0 have no size, so take the distance over which f would change by
	// its own size if the valley had the curvature of its walls.
	extent := s.extent(z)
	extent = min(max(extent, math.Sqrt(math.Abs(s.At.F))/num.WeightedNorm(z, s.Model.Metric)), mostSpans*extent)
	t := math.Copysign(valleyProbe*extent, -floats.Dot(z, s.At.FreeG))
	there := s.floor(z, t)
	if there == lower {
		return lower
	}
	if back := s.floor(z, -t); back != level {
		return back
	}
	return there
}

// floor probes at x + t·z, and moves the probe across the valley by Newton
// steps with the Hessian of the iterate.
func (s *State) floor(z []float64, t float64) ground {
	m, p, v := s.Model, s.Lower, s.Direction
	floats.ScaleTo(v, t, z)
	height, tolerance := math.Inf(1), s.margin()
	for range maxRelaxations {
		if s.lower(v, 1) {
			return lower
		}
		last := height
		if height = p.F - s.At.F; math.Abs(height) <= tolerance {
			return level
		}
		if !(height > 0 && height <= relaxation*last) {
			return higher
		}
		if s.Eval.Evaluate(task.Grad, p); !p.Finite() || !m.Across(s.Probe.X, p.G, z, valleyProbe*valleyProbe) {
			return higher
		}
		floats.Sub(v, s.Probe.X)
	}
	return level // the height is on its way to 0
}
