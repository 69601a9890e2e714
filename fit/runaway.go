package fit

import (
	"math"
	"slices"

	"github.com/yand/yand/internal/num"
)

// This file studies a fit whose parameters run off towards a limit.

const (
	// drawnBack is the factor by which the foremost parameter is drawn back, to see which others follow.
	drawnBack = 0.5
	// follows is the relative change of one that does. One that has a limit of its own changes by far less.
	follows = 0.1
	// clearlyLower is the share of the misfit that another fit must gain to replace one.
	clearlyLower = 1e-6
)

// followers returns the parameters that go to infinity or to 0 with parameter j, and a fit with that drawn back.
func (p *problem) followers(end ending, j int, b *budget) (moving []int, nearer []float64) {
	held := *p
	held.box = limits{slices.Clone(p.box.lower), slices.Clone(p.box.upper)}
	held.box.fix(j, min(max(drawnBack*end.x[j], p.box.lower[j]), p.box.upper[j]))
	nearer = held.run(end.x, end.factors, b).x
	for k, x := range end.x {
		if math.Abs(nearer[k]-x) > follows*math.Abs(x) {
			moving = append(moving, k)
		}
	}
	return moving, nearer
}

// pastInfinity returns a better ending than one that has run off, if there is one on the other side. A decay that
// tends to a straight line, say, goes on as a growth: each parameter that runs off changes its sign.
func (p *problem) pastInfinity(end ending, b *budget) ending {
	foremost, _ := num.MostGrown(end.x, p.start)
	var from []float64
	end.moving, from = p.followers(end, foremost, b)
	if len(end.moving) < 2 {
		return end
	}
	for _, j := range end.moving {
		from[j] = -from[j]
	}
	other := p.run(from, end.factors, b)
	if other.err == nil && !other.ranOff && !other.status.Early() && other.sum < (1-clearlyLower)*end.sum {
		if p.opts.Loss != Squares { // it needs new weights
			return p.reweight(other.x, b)
		}
		return other
	}
	return end
}
