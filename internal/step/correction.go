package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/tangent"
)

const (
	// sampledTrust is the longest sampled correction, as a share of the direction.
	// Much of it is noise.
	sampledTrust = 0.1
	// firstAllowance is the number of gradients that corrections may cost at the
	// start of a run with a matrix. It pays for one in three variables.
	firstAllowance = 4
	// correctionShare is the share of all gradients that they may take after that,
	// in a run whose curvature comes from gradients or products.
	correctionShare = 0.1
	// stepsPerTerm is the number of steps that pay for one term, if Hess is supplied
	// but ThirdOrder is not. A gradient then costs about as much as a whole step.
	stepsPerTerm = 2
)

// corrector turns Newton's direction into the affine normal.
type corrector struct {
	spent int // the gradients that corrections have cost
	// After a refusal it rests for a number of steps, until the step next.
	rest, next int
}

// affordable reports whether to take a correction of the given number of terms at
// this step, and if so charges for it.
func (c *corrector) affordable(in *Input, terms, count int) bool {
	switch {
	case terms == 0:
		return !in.Inexact // in one variable Newton's direction is the affine normal
	case in.Eval.Grades.Third.Free(), in.Probes != 0:
		return true
	case in.Eval.Hessian.Matrix == nil && !in.Inexact: // the solves cost more than the gradients
		return true
	case in.Eval.Hessian.BeatsProducts() && in.Eval.Grades.Gradient.Exact() && !in.Inexact:
		c.next = count + stepsPerTerm*terms
		return true
	}
	cost, allowance := 2*terms, correctionShare*float64(in.Eval.Gradients)
	if !in.Inexact {
		allowance += firstAllowance
	}
	if float64(c.spent+cost) > allowance {
		return false
	}
	c.spent += cost
	return true
}

// apply adds the affine correction to D and reports true, unless that is longer than
// D in the norm of H, or costs too much. If bend is set, the path takes it back by
// the first trial, which therefore keeps Newton's order of convergence.
func (c *corrector) apply(p *search.Path, in *Input, d direction, count int, bend bool) bool {
	if count < c.next {
		return false
	}
	terms, dim := in.Plane.Tangents()
	if !c.affordable(in, terms, count) {
		return false
	}
	v, t := in.Work[0], in.Work[1]
	sampled := in.Samples() > 0 && terms < dim || in.Inexact
	how := deriv.Probing{Length: d.length, Metric: in.Metric, Central: !d.newton || in.Inexact || !in.Eval.Grades.Matrix.Exact()}
	if in.Eval.Hessian.Matrix != nil && !sampled { // the tangents have length 1 in the norm of H
		how.Length, how.Metric = math.Sqrt(max(d.slope, math.Abs(d.curvature))), nil
	}
	if !in.Eval.Third(t, in.Plane, terms, how) {
		return false
	}
	tangent.Correction(v, in.Plane, t, d.slope, dim)
	bound := math.Abs(d.curvature)
	if sampled {
		bound *= sampledTrust * sampledTrust
	}
	square := -floats.Dot(v, t) * d.slope / float64(dim+2)
	if !(square <= bound) {
		// Where it costs evaluations or a solve, wait longer after each refusal.
		if !in.Eval.Grades.Third.Free() || in.Inexact {
			c.rest = 2*c.rest + 1
			c.next = max(c.next, count+1+c.rest)
		}
		return false
	}
	c.rest = 0
	floats.Add(p.D, v)
	if !p.Bent {
		clear(p.W)
	}
	floats.AddScaled(p.W, -1/p.First, v)
	p.Bent = bend
	return true
}
