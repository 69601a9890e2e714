package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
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
	// inPlaneEvery is the number of steps that pay for the two values of a correction in a plane.
	inPlaneEvery = 3
	// tangentProbe is how far out those lie, as a share of the step in the norm of H. Nearer
	// ones would show the error of the gradient.
	tangentProbe = 0.3
	// parallel is the angle within which two directions span no plane.
	parallel = 1e-3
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
	if count < c.next || !in.Eval.Grades.Third.Whole() {
		return false
	}
	terms, dim := in.Plane.Tangents()
	v, t := in.Work[0], in.Work[1]
	if keepsToPlane(in, terms, count) {
		c.next = count + inPlaneEvery
		return c.add(p, v, c.inPlane(v, p.D, in, d) <= math.Abs(d.curvature), in, count, bend)
	}
	if !c.affordable(in, terms, count) {
		return false
	}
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
	return c.add(p, v, square <= bound, in, count, bend)
}

// keepsToPlane reports whether the whole correction is too dear, so that inPlane stands in.
func keepsToPlane(in *Input, terms, count int) bool {
	switch g := &in.Eval.Grades; {
	case terms == 0, in.Probes != 0, in.Inexact, g.Third.Free():
		return false
	case !g.Gradient.Free():
		return true
	case count == 0 && terms > 1 && 2*terms <= firstAllowance:
		return false
	default:
		return !g.Matrix.Exact()
	}
}

// inPlane sets v to the affine correction within the plane of D and of steepest descent,
// and returns its square in the norm of H. That takes two values on one tangent.
func (c *corrector) inPlane(v, along []float64, in *Input, d direction) float64 {
	// The tangent is what D has beyond steepest descent of the same slope.
	floats.DivTo(v, in.At.FreeG, in.Metric)
	floats.AddScaledTo(v, along, -floats.Dot(in.At.FreeG, along)/floats.Dot(in.At.FreeG, v), v)
	if num.WeightedNorm(v, in.Metric) < parallel*d.length { // then any tangent will do
		in.Plane.Tangent(v, 0)
	}
	in.Plane.MulVec(in.Work[1], v)
	curvature := floats.Dot(v, in.Work[1])
	if length := num.WeightedNorm(v, in.Metric); !(curvature > deriv.FlatCurvature*length*length) {
		return math.NaN()
	}
	floats.Scale(1/math.Sqrt(curvature), v)
	h := tangentProbe * math.Sqrt(max(d.slope, math.Abs(d.curvature)))
	odd := in.Eval.ValueAlong(v, h) - in.Eval.ValueAlong(v, -h)
	if math.Abs(odd) <= in.Noise {
		odd = 0
	}
	size := -d.slope * odd / (h * h * h) // −slope/3 times the third derivative
	floats.Scale(size, v)
	return size * size
}

// add turns the path by the correction v, and reports true, if that is trusted.
func (c *corrector) add(p *search.Path, v []float64, trusted bool, in *Input, count int, bend bool) bool {
	if !trusted {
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
