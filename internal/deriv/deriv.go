package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// forwardMargin is the multiple of its own squared error that a forward gradient
// must keep to, which leaves it two digits.
const forwardMargin = 1e4

// Evaluator is the solver's way to the best source that a run has.
type Evaluator struct {
	site
	// Grades describes the derivatives that are in use.
	Grades Grades
	// Hessian is the curvature at the iterate.
	Hessian Hessian

	top   supplied
	known optimize.Operation // what the user's InitValues gave for the iterate
	along single             // the direction of ThirdAlong
}

// Init chooses the sources. What known lists is in the iterate already or, for a
// Hessian, in the client's start.
func (e *Evaluator) Init(client *task.Client, at *iterate.Iterate, known optimize.Operation, bounds *box.Box, scales *scale.Scales, has Supplied) {
	e.site = site{client: client, at: at, bounds: bounds, scales: scales}
	num.Vectors(len(at.X), &e.u, &e.sum)
	e.known, e.Hessian.eval = known, e
	e.top = supplied{site: &e.site, has: has, base: newBase(&e.site, &e.Hessian, has)}
	e.Grades = e.top.grades()
	scales.FromValues = !e.Grades.Gradient.Exact()
}

func newBase(s *site, h *Hessian, has Supplied) base {
	if s.client.Residuals != nil {
		return newFromResiduals(s, h, has)
	}
	if has.Grad {
		g := &fromGradients{}
		g.differences = differences{site: s, of: g, hessian: h}
		return g
	}
	v := &fromValues{}
	v.differences = differences{site: s, of: v, hessian: h}
	return v
}

// Start evaluates those of the value and the gradient at the iterate that op asks
// for and the user did not give.
func (e *Evaluator) Start(op optimize.Operation) {
	op &^= e.known
	if op != 0 {
		e.Evaluate(op, &e.at.Point)
	}
	e.FindFace()
	e.Gradients = 1 // whether given or not, so that the run is the same
}

// Restart takes note that the start has been moved, so that nothing is known of it.
func (e *Evaluator) Restart() {
	e.known = 0
	e.scales.Restart()
}

// Evaluate sets the value, the gradient or both at p.X. A gradient alone needs
// p.F to be current.
func (e *Evaluator) Evaluate(op optimize.Operation, p *iterate.Point) {
	if op&task.Grad != 0 {
		e.Gradients++
	}
	e.top.base.evaluate(op, p)
}

// Value returns f(x).
func (s *site) Value(x []float64) float64 {
	p := iterate.Point{X: x}
	s.client.Call(task.Func, &p)
	return p.F
}

// ValueBeyondWalls is Value for a point that may lie beyond the walls in the box.
func (s *site) ValueBeyondWalls(x []float64) float64 {
	p := iterate.Point{X: x}
	s.client.CallBeyondWalls(task.Func, &p)
	return p.F
}

// Supplied returns the user's derivatives that are still in use.
func (e *Evaluator) Supplied() Supplied { return e.top.has }

// Probe evaluates p at x + t·v, where x is the iterate, and reports whether what
// op asks for is finite there.
func (e *Evaluator) Probe(p *iterate.Point, v []float64, t float64, op optimize.Operation) bool {
	floats.AddScaledTo(p.X, e.at.X, t, v)
	e.bounds.Snap(p.X, e.at.X)
	if !num.AllFinite(p.X) {
		p.F = math.NaN()
		return false
	}
	e.Evaluate(op, p)
	return num.Finite(p.F) && (op&task.Grad == 0 || p.Finite())
}

// Move makes p the iterate, and returns how far that is, in reaches.
func (e *Evaluator) Move(p *iterate.Point) (reaches float64) {
	step := floats.SubTo(e.sum, p.X, e.at.X)
	reaches = e.scales.Reaches(step)
	kept := e.Hessian.move(p, step, reaches)
	accuracy := e.Accuracy
	e.top.move(step)
	e.scales.Move(p)
	e.at.Copy(p)
	e.FindFace()
	e.known = 0
	if kept {
		e.Hessian.fit()
	}
	if e.Accuracy == Extrapolated && accuracy < Extrapolated { // or the next step would be as poor
		e.RenewGradient()
	}
	return reaches
}

// FindFace finds the face of the iterate. It holds, besides the usual ones, the variables whose box is too narrow for
// a difference to show their slope.
func (e *Evaluator) FindFace() {
	e.at.FindFace(e.bounds, func(i int) bool {
		return !e.Grades.Gradient.Exact() && e.scales.Cramped(i, e.at.X[i], scale.Centred)
	})
}

// RenewGradient differences the gradient at the iterate again, after the steps
// have changed. It keeps the old one if the new one is not finite.
func (e *Evaluator) RenewGradient() {
	if e.Grades.Gradient.Exact() {
		return
	}
	copy(e.sum, e.at.G)
	e.top.evaluate(task.Grad, &e.at.Point)
	if !e.at.Finite() {
		copy(e.at.G, e.sum)
	}
	e.FindFace()
}

// AnticipateGain changes to central differences if the next gradient will be too small
// for forward ones. That is judged from the gain that is left, times the relative
// curvature along the step.
func (e *Evaluator) AnticipateGain(gain float64) {
	if e.Grades.Gradient.Exact() || e.Accuracy > OneSided {
		return
	}
	err := num.WeightedNorm(e.scales.Steps(scale.Forward), e.scales.Diag)
	if e.Hessian.Partial { // that of the Jacobian at its worst, times the residuals
		err = valueError * math.Sqrt(e.at.F)
	}
	if gain <= forwardMargin*err*err {
		e.Accuracy = Central
	}
}

// AtBestAccuracy reports whether a higher Accuracy would change nothing.
func (e *Evaluator) AtBestAccuracy() bool {
	if e.Grades.Gradient.Exact() {
		return e.Grades.Matrix.Exact() || e.Accuracy > OneSided
	}
	return e.Accuracy == Extrapolated
}

// GradientExceeds reports whether the gradient is exact, and above the given
// multiple of its rounding error.
func (e *Evaluator) GradientExceeds(multiple float64) bool {
	return e.Grades.Gradient.Exact() && e.scales.SlopeExceeds(multiple)
}

// Third sets dst = Σ wₖ∇³f[uₖ,uₖ] over count directions at the iterate, and reports
// whether that is finite. A ThirdOrder that is not is dropped.
func (e *Evaluator) Third(dst []float64, dirs Directions, count int, how Probing) bool {
	finite := e.top.third(dst, dirs, count, how)
	if !finite && e.Grades.Third.Exact() && !how.Partial {
		e.DropThirdOrder()
	}
	return finite
}

// ThirdAlong is Third for the one direction u.
func (e *Evaluator) ThirdAlong(dst, u []float64, how Probing) bool {
	e.along.u = u
	return e.Third(dst, &e.along, 1, how)
}

// DropThirdOrder puts differences in place of ThirdOrder.
func (e *Evaluator) DropThirdOrder() {
	e.top.has.ThirdOrder, e.ThirdOrderDropped = nil, true
	e.Grades = e.top.grades()
}

// DropGradient puts differences of Func in place of Grad.
func (e *Evaluator) DropGradient() {
	e.top.has.Grad, e.Accuracy = false, Extrapolated
	e.top.base = newBase(&e.site, &e.Hessian, e.top.has)
	e.Grades, e.scales.FromValues = e.top.grades(), true
	e.RenewGradient()
}

// DropHessian puts differences in place of Hess and HessVec.
func (e *Evaluator) DropHessian() {
	e.top.has.Hess, e.top.has.HessVec, e.Hessian.Matrix, e.HessDropped = false, nil, nil, true
	e.Grades = e.top.grades()
}

// ValueAlong returns f(x + t·v), where x is the iterate.
func (e *Evaluator) ValueAlong(v []float64, t float64) float64 {
	floats.AddScaledTo(e.sum, e.at.X, t, v)
	e.bounds.Snap(e.sum, e.at.X)
	if !num.AllFinite(e.sum) {
		return math.NaN()
	}
	return e.Value(e.sum)
}
