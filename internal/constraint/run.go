package constraint

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

// endless is the growth of a variable, from its start or from 1, at which an f that still
// falls is taken to have no minimum. It is far beyond any mistake in the units.
const endless = 1e30

// Run is the state that the methods share, and hand on to each other.
type Run struct {
	// Unmet tells that the result is not feasible.
	Unmet bool
	*Evaluator
	// Start is the first iterate, and At the latest.
	Start, At *Point
	Outcome
	// MaxStep and GradStopThreshold are as in yand.Method.
	MaxStep, GradStopThreshold float64
}

// Outcome is how a run ended.
type Outcome struct {
	// Result has no Finding if the settings ended the run.
	Result solver.Result
	// Broken lists the constraints that an Infeasible run could not meet.
	Broken []int
	// Multipliers holds the slope of the least f in each active limit.
	Multipliers []float64
	// Violation is the largest at the result.
	Violation float64
}

// MarkSingular takes note that p is not finite, or has a gradient that is not. The bounds that it has
// reached from the point before, which may be nil, are then kept clear of. It reports whether there are any.
func (r *Run) MarkSingular(p, before *Point) (marked bool) {
	for i, x := range p.X {
		blamed := !p.Finite() || slices.ContainsFunc(p.Rows, func(row []float64) bool { return !num.Finite(row[i]) })
		if blamed && r.Box.OnBound(i, x) && !r.Box.Fixed(i) && (before == nil || before.X[i] != x) {
			r.Box.Mark(i, -r.Box.Inward(i, x), box.Singular)
			marked = true
		}
	}
	return marked
}

// Move makes p the iterate, and reports it.
func (r *Run) Move(p *Point) {
	r.At = p
	r.Adopt(p)
	r.Report(p)
}

// Step is Move for a step that is to be counted.
func (r *Run) Step(p *Point, kind step.Kind) {
	r.Result.Steps[kind]++
	r.Move(p)
}

// ProjectedGradient returns that of the Lagrangian at the iterate, with the multipliers of the
// constraints that lie on their limits.
func (r *Run) ProjectedGradient(multipliers []float64) []float64 {
	p := r.At
	weights := r.Weights(p, multipliers)
	for k, c := range r.Constraints {
		if v := p.Values[k]; min(v-c.Lower, c.Upper-v) > Tolerance*r.Magnitude(p, k) {
			weights[k] = 0
		}
	}
	gradient := Combine(p.Rows, weights, len(p.X))
	for i, g := range gradient {
		if p.Pinned[i] || r.Box.Presses(i, p.X[i], g) {
			gradient[i] = 0
		}
	}
	return gradient
}

// RunsOff returns the finding for an iterate that has grown without end, or has come as close to a singular bound.
func (r *Run) RunsOff(p *Point) (f stop.Finding) {
	for i, x := range p.X {
		if r.Usual[i] > endless*r.Box.Clearance(i, x) {
			return stop.Finding{Kind: stop.Pole, Index: i}
		}
	}
	if i, growth := num.MostGrown(p.X, r.Start.X); growth > endless {
		f = stop.Finding{Kind: stop.Unbounded, Index: i, Value: p.X[i]}
	}
	return f
}

// Finish chooses the result of a run that has ended with f: the iterate after a success, and otherwise the
// best point. hessian is nil, or that of f at the iterate.
func (r *Run) Finish(f stop.Finding, hessian *mat.SymDense) {
	end := r.Best
	if at := r.At; f.Success() || f.Kind == stop.Infeasible || r.Stopped && r.asGood(at) {
		end = at
	}
	r.Guard(func() {
		r.Revisit(end)
		if r.Supplied.Grad && end.G == nil && end.Finite() {
			r.supply(end)
		}
	})
	r.Unmet = !r.Feasible(end)
	res := &r.Result
	res.Finding, res.Best = f, iterate.Point{X: end.X, F: end.F, G: end.G}
	res.At, res.Paired = res.Best, true
	res.Usage.Add(r.Usage)
	res.HessDropped = res.HessDropped || r.HessDropped
	if f.Success() {
		res.Hessian = hessian
	}
	for k, c := range r.Constraints {
		r.Violation = max(r.Violation, c.Violation(end.Values[k]))
	}
}

// asGood reports whether p is feasible, and above the best point by no more than the Tolerance allows.
func (r *Run) asGood(p *Point) bool {
	return p != nil && r.Feasible(p) && p.F <= r.Best.F+Tolerance*num.AbsDot(p.Slope, p.X)
}
