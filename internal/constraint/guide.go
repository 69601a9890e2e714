package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
)

// This file moves the multipliers between the solver's steps.
//
// The usual update is λ + ρe, once the function is minimised. It converges only linearly. So
// where the solver's model can be trusted, the update is made for the point that its step
// would reach, with the constraints taken as linear, and is repeated until that step
// meets them. This calls nothing, and amounts to Newton's method for x and λ together.

const (
	// mostPasses bounds those repeats. As a rule each gains a digit or two. Only the first
	// weighingPasses reweigh the constraints' curvature, which could go to and fro.
	mostPasses, weighingPasses = 12, 2
	// They end when the penalty that is left is the share foreseenLeft of the step's gain, and
	// are undone if one leaves the share slowPass of it: the linear constraints conflict.
	foreseenLeft, slowPass = 1e-12, 0.5
	// patience is the number of steps within which foreseen multipliers must halve the gain.
	// Unlike the usual ones, they can go round in circles.
	patience = 8
	// minimised is the gain that may be left at the usual update, as a share of what that
	// changes. From doubtfulStiffness on none may, as an error would then be magnified.
	minimised = 0.3
	// slowUpdate is the share of the gaps that it may leave, before the penalties are raised.
	slowUpdate = 0.25
	// mostGuided is the number of steps without that update after which the solver, with all
	// its tests, takes over.
	mostGuided = 60
)

// guide is the solver.Guide of one run.
type guide struct {
	*run
	// weak tells that the run ended because the penalties are too weak.
	weak bool

	at      *point    // the iterate of the last call
	settled bool      // the multipliers are final for its step
	updated bool      // they have had the usual update there
	passes  int       // of foresee
	before  []float64 // the multipliers before the first pass
	left    float64   // the penalty that the last pass foresaw

	steps, idle int     // since the usual update, and since leastGain
	leastGain   float64 // of a step with foreseen multipliers
	residue     float64 // the violation at the last usual update
}

// Revise implements solver.Guide.
func (g *guide) Revise(z, step []float64, gain float64, stuck bool) solver.Order {
	p := g.run.at(z[:len(g.size)])
	if p != g.at {
		g.at, g.settled, g.updated, g.passes = p, false, false, 0
		if g.steps++; g.steps > mostGuided || g.outgrown(p) {
			return solver.Release
		}
		if g.tighten(z, p) {
			return solver.Rebuild
		}
	}
	switch {
	case !stuck && !g.settled && g.foresee(z, step, gain):
	case !g.due(z, gain, stuck):
		if g.settled = true; stuck {
			return solver.Release
		}
		return solver.Step
	default:
		g.updated, g.settled, g.steps, g.idle, g.leastGain = true, true, 0, 0, math.Inf(1)
		residue := g.gapSize(p)
		g.setMultipliers(g.estimates(p, nil))
		if g.weak = residue > slowUpdate*g.residue; g.weak {
			return solver.Release
		}
		g.residue = residue
	}
	g.tighten(z, p)
	return solver.Rebuild
}

// due reports whether it is time for the usual update.
func (g *guide) due(z []float64, gain float64, stuck bool) bool {
	if g.updated || g.residual(g.at) <= metResidual {
		return false
	}
	return stuck || g.passes == 0 && g.stiffness <= doubtfulStiffness && gain <= minimised*g.penalty(g.at, z, nil)
}

// foresee makes one update for the end of the step, which may be nil. It reports whether
// the multipliers have changed.
func (g *guide) foresee(z, step []float64, gain float64) bool {
	p := g.at
	if step == nil || !g.has.Grad || g.idle > patience {
		return g.undo()
	}
	next := make([]float64, len(g.multipliers))
	left := g.penalty(p, z, func(k int, gap float64, curves bool) float64 {
		if curves {
			gap += g.change(p, k, step)
			next[k] = g.multipliers[k] + g.penalties[k]*gap
		}
		return gap
	})
	switch {
	case !num.Finite(left), g.changesActiveSet(z, step, next):
		return g.undo()
	case left <= max(foreseenLeft*gain, num.Eps*num.Eps*g.fScale*slackOrigin*slackOrigin*g.stiffness), g.passes == mostPasses:
		if g.idle++; gain < g.leastGain/2 {
			g.idle, g.leastGain = 0, gain
		}
		g.passes++
		return false
	case g.passes > 0 && left > slowPass*g.left:
		return g.undo()
	case g.passes == 0:
		g.before = slices.Clone(g.multipliers)
	}
	g.passes, g.left = g.passes+1, left
	if copy(g.multipliers, next); g.passes <= weighingPasses {
		copy(g.foretold, next)
	}
	return true
}

// undo gives up foreseeing at this iterate, and reports whether that changes the multipliers.
func (g *guide) undo() bool {
	changed := g.passes > 0
	if g.settled, g.passes = true, 0; changed {
		g.setMultipliers(g.before)
	}
	return changed
}

// changesActiveSet reports whether the step takes an inequality without a slack across its
// limit, which the solver's model knows nothing of.
func (g *guide) changesActiveSet(z, step, next []float64) bool {
	for k, value := range g.values(g.at) {
		if c := &g.constraints[k]; g.slack[k] > 0 || c.Lower == c.Upper {
			continue
		}
		_, before := g.bestTarget(k, value)
		if _, after := g.bestTarget(k, value+g.change(g.at, k, step)); before != after {
			return true
		}
	}
	return false
}

// penalty returns Σ ρe²/2 at p. If adjust is not nil, that may change each gap.
func (l *lagrangian) penalty(p *point, z []float64, adjust func(k int, gap float64, curves bool) float64) (sum float64) {
	for k, value := range l.values(p) {
		gap, _, curves := l.gap(k, value, z)
		if adjust != nil {
			gap = adjust(k, gap, curves)
		}
		sum += l.penalties[k] * gap * gap / 2
	}
	return sum
}

// gapSize returns the norm of the gaps at p, in units of the constraints' scales.
func (r *run) gapSize(p *point) float64 {
	return math.Sqrt(2 * r.penalty(p, nil, nil) / r.stiffness / r.fScale)
}

func (r *run) setMultipliers(y []float64) {
	copy(r.multipliers, y)
	copy(r.foretold, y)
}

// foretell sets the estimates of the multipliers at p, with the constraints taken as linear
// over the step from the iterate.
func (r *run) foretell(p *point) {
	if !r.modelled {
		return
	}
	from := r.iterate
	step := floats.SubTo(make([]float64, len(p.x)), p.x, from.x)
	for k, value := range r.values(p) {
		if _, active := r.bestTarget(k, value); active || r.multipliers[k] != 0 {
			value = from.c[k] + r.change(from, k, step)
		}
		_, r.foretold[k], _ = r.gap(k, value, nil)
	}
}
