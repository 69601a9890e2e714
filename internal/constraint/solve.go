package constraint

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
)

// This file sets up one run of the solver on the augmented Lagrangian.

const (
	// The Hessians are kept as matrices for up to mostDense variables, where a factorisation
	// takes milliseconds. From HessVec that is done only up to mostFromProducts.
	mostDense, mostFromProducts = 500, 100
	// nearLimit is the distance, in units of its scale, within which an inequality may matter
	// to a run that starts at a minimum.
	nearLimit = 0.1
	// drawnAway is the violation, in units of a constraint's scale, from which f has overpowered
	// the penalties. It must also be twice that at the start of the solver's run. Soft
	// penalties on linear constraints are allowed softlyAway.
	drawnAway, softlyAway = 1, 100
)

func (r *run) keepsMatrices(n int) bool {
	switch {
	case !r.has.Grad:
		return false
	case r.has.HessVec == nil:
		return r.has.Hess || n <= mostDense
	case r.has.Hess:
		return n <= mostDense
	}
	return n <= mostFromProducts
}

// solve runs the solver from the iterate, with a guide or with all its own tests. It reports
// whether that was stopped for straying from the constraints.
func (r *run) solve(g *guide) (res solver.Result, escaped bool) {
	limit := max(drawnAway, 2*r.violation(r.iterate))
	if r.stiffness < firstStiffness && !r.curved {
		limit = max(limit, softlyAway)
	}
	res = r.solveFrom(r.iterate, g, func(p *point) bool {
		escaped = r.violation(p) > limit && r.breach(p) > nearZero
		return !escaped && r.growth(p) <= endless
	})
	for kind, count := range res.Steps {
		r.Steps[kind] += count
	}
	r.HessDropped = r.HessDropped || res.HessDropped
	r.ThirdOrderDropped = r.ThirdOrderDropped || res.ThirdOrderDropped
	return res, escaped
}

func (r *run) solveFrom(p *point, g *guide, watch func(*point) bool) solver.Result {
	switch {
	case r.alone:
		r.assignSlacks(p, 0, 0)
	case g != nil && r.has.Grad: // its model then knows of every limit
		r.assignSlacks(p, math.Inf(1), mostSlacks)
	case r.has.Grad: // its tests need f to be smooth nearby
		r.assignSlacks(p, nearLimit, mostSlacks)
	default:
		r.assignSlacks(p, nearLimit, min(mostSlacks, 2*len(p.x)))
	}
	c := r.Solver()
	if !r.alone {
		c.Fallen = r.fScale
	}
	c.Box, c.Supplied = r.wholeBox(), r.derivatives(g != nil)
	if c.Model.Stiff = true; g != nil {
		c.Guide, c.GradStopThreshold = g, 0
	}
	if r.alone {
		c.GradStopThreshold = 0
	}
	if c.Supplied.Partial && c.Supplied.ThirdOrder == nil {
		c.Rule = &step.Safeguarded{NoBend: true}
	}
	switch {
	case c.Supplied.Hess:
		c.Model.Matrix = model.Always
	case c.Supplied.HessVec != nil:
		c.Model.Matrix = model.Never
	}
	if inner := c.Model.Precondition; inner != nil {
		c.Model.Precondition = func(dst, z, v []float64) {
			n := len(r.size)
			inner(dst[:n], z[:n], v[:n])
			for j := n; j < len(z); j++ {
				dst[j] = v[j] / r.stiffness / r.fScale
			}
		}
	}
	tasks := make([]optimize.Task, r.tasks)
	for i := range tasks {
		tasks[i].Location = &optimize.Location{}
	}
	z := make([]float64, r.dim)
	copy(z, p.x)
	r.tighten(z, p)
	tasks[0].X = z
	return solver.Run(c, &link{run: r, watch: watch, waiting: map[int]pending{}}, tasks)
}

// derivatives returns those of the augmented Lagrangian that the solver is given. Only a
// guided run may have a model in place of the Hessian, as no other test would accept it.
func (r *run) derivatives(guided bool) (has deriv.Supplied) {
	n := len(r.size)
	second := r.has.Hess || r.has.HessVec != nil
	exact := (second || r.alone) && haveSecond(r.constraints)
	has.Grad = r.has.Grad || r.alone
	r.modelled = guided && r.dense && (r.curved || !exact)
	has.Hess, has.Partial = r.modelled || exact && (r.dense || r.alone && n <= mostDense), r.modelled
	if !has.Hess && has.Grad && (r.has.HessVec != nil || r.alone && exact) {
		has.HessVec = func(dst, z, v []float64) {
			if !r.alone {
				r.hessVecOfF(dst[:n], z[:n], v[:n])
			}
			r.addProducts(dst, z, v)
		}
	}
	ofF := r.has.ThirdOrder != nil && !r.alone
	if r.curved && r.modelled || ofF && !r.curved {
		has.ThirdOrder = func(dst, z, u, v []float64) {
			if ofF {
				r.ThirdOrderCalls++
				r.has.ThirdOrder(dst[:n], z[:n], u[:n], v[:n])
			}
			if r.curved {
				r.addBend(dst, z, u)
			}
		}
	}
	return has
}
