package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// The stiffness of the penalties starts at firstStiffness, with which an update gains
	// a digit or two, and grows by the factor stiffer. Without a matrix it starts
	// at softStiffness, so that a projected step can put many variables on their bounds.
	firstStiffness, softStiffness, stiffer = 100, 1, 10
	// From doubtfulStiffness on, constraints that are still broken may be beyond reach. At
	// mostStiffness f is lost in the rounding of the penalties.
	doubtfulStiffness, mostStiffness = 1e4, 1e14
	// metResidual is a residual that needs no further update. A projection may remove
	// one of closeResidual, which costs f its square.
	metResidual, closeResidual = 1e-11, 1e-7
	// mostRounds bounds the runs of the solver. It allows for every rise of the stiffness, and
	// for as many changes of scale.
	mostRounds = 60
	// hugeGrowth is the growth of the variables from which they may be on their way to infinity.
	// At endless they are: the solver's own test has had its turn, and f still falls.
	hugeGrowth, endless = 1e8, 1e30
	// fewPoints is the number of points that a line search may come back to.
	fewPoints = 6
)

// Config describes one run.
type Config struct {
	Constraints []Constraint
	// Solver returns the options for a run of the solver on f alone, in fresh memory.
	Solver func() solver.Config
	// Infeasible is told, before each iterate is reported, whether that is.
	Infeasible func(bool)
}

// Result is how a run ended. Its Finding is that of the solver, unless Broken is set.
type Result struct {
	solver.Result
	// Broken lists the constraints that could not be met or, if AtStart, whose value or
	// gradient is not finite there.
	Broken  []int
	AtStart bool
	// Multipliers holds the slope of the least f in each active limit.
	Multipliers []float64
	// Violation is the largest at Best.
	Violation float64
}

type run struct {
	Config
	lagrangian
	curvature
	Result

	has    deriv.Supplied // of f
	tasks  int
	start  *point
	curved bool // some constraint is nonlinear
	// dense tells that the Hessians are kept as matrices, and modelled that the solver is
	// now given a model for its Hessian.
	dense, modelled bool
	foretold        []float64 // the weights of that model

	stiffness     float64
	fScale, slope float64 // the change in f over the sizes, and the part that its slope gives
	refits        int     // the endings that were put off for new scales
}

// Run minimises from the first of the tasks, with the evaluations of outer.
func Run(c Config, outer task.Link, tasks []optimize.Task) Result {
	r := newRun(c, outer, tasks)
	var end *point
	if r.begin() {
		end = r.minimize()
	}
	r.finish(end)
	return r.Result
}

func newRun(c Config, outer task.Link, tasks []optimize.Task) *run {
	plain, first, m := c.Solver(), tasks[0], len(c.Constraints)
	r := &run{Config: c, has: plain.Supplied, tasks: len(tasks), stiffness: firstStiffness}
	n, kept := len(first.X), fewPoints
	if plain.Box.Clamp(first.X) {
		first.Op = optimize.NoOperation
	}
	if !r.has.Grad {
		kept += 2 * n // a slack's differences come back to those of x
	}
	r.points = points{space: newSpace(plain.Box, first.X), constraints: c.Constraints, outer: outer, recent: make([]*point, kept)}
	num.Vectors(m, &r.multipliers, &r.penalties, &r.foretold, &r.scales)
	r.slack = make([]int, m)
	r.curved = slices.ContainsFunc(c.Constraints, func(c Constraint) bool { return !c.Linear() })
	if r.dense = r.keepsMatrices(n); !r.dense && r.has.Grad {
		r.stiffness = softStiffness
	}
	r.start = r.at(first.X)
	r.start.f, r.start.g, r.start.known = first.F, slices.Clone(first.Gradient), first.Op&task.FuncGrad
	return r
}

// begin evaluates and reports the start. It reports whether the constraints are finite there.
func (r *run) begin() bool {
	op, p := task.Func, r.start
	if r.has.Grad {
		op = task.FuncGrad
	}
	r.scaleConstraints(p)
	r.evaluate(p, op)
	if x := slices.Clone(p.x); !(num.Finite(p.f) && num.AllFinite(p.c) && num.AllFinite(p.g)) && r.box.Nudge(x, solver.StartNudge, func(int) bool { return true }) {
		p = r.at(x)
		r.evaluate(p, op)
	}
	r.start = p
	if r.rank(p); !num.AllFinite(r.values(p)) {
		r.Broken, r.AtStart = []int{num.FirstNonFinite(p.c)}, true
		return false
	}
	if r.iterate = p; num.Finite(p.f) {
		r.report(p)
	}
	return true
}

// minimize returns the solution, or nil if there is none.
func (r *run) minimize() *point {
	for round := 0; round < mostRounds && r.stiffness <= mostStiffness && !r.stopped; round++ {
		from := r.iterate
		r.rescale(from)
		g := &guide{run: r, leastGain: math.Inf(1), residue: math.Inf(1)}
		res, escaped := r.solve(g)
		switch far := r.growth(r.iterate) > hugeGrowth; {
		case res.Finding.Ends() && !res.Finding.Success():
			r.Finding = res.Finding
			r.blameGradient()
			return nil
		case r.stopped:
		case escaped, g.weak:
			r.stiffen(escaped)
		case r.outgrown(r.iterate) && r.iterate != from && !far:
		default:
			if end, over := r.confirm(); over {
				return end
			}
		}
		if r.Broken != nil {
			return nil
		}
	}
	if r.Finding = (stop.Finding{}); !r.stopped {
		r.Finding.Kind = stop.Stuck
		r.conflicts()
	}
	return nil
}

// blameGradient names the constraint, if it is one's gradient that keeps the run from starting.
func (r *run) blameGradient() {
	p := r.start
	if r.iterate != p || !num.Finite(p.f) || !num.AllFinite(p.g) {
		return
	}
	for k := range r.constraints {
		if !num.AllFinite(r.row(p, k)) {
			r.Broken, r.AtStart = []int{k}, true
			return
		}
	}
}

// conflicts reports whether constraints that are all linear cannot be met, and then sets Broken. It
// judges from the start and on its scales, as far out a conflict is lost in rounding.
func (r *run) conflicts() bool {
	if r.curved {
		return false
	}
	at, best, multipliers := r.iterate, r.best, slices.Clone(r.multipliers)
	r.space, r.iterate, r.best = newSpace(r.box, r.start.x), r.start, r.start
	r.rescale(r.start)
	if r.restore(); r.stopped {
		r.Broken = nil
	}
	if r.iterate = at; r.Broken == nil {
		r.best = best
		copy(r.multipliers, multipliers)
	}
	return r.Broken != nil
}

// confirm has the solver minimise with all its tests, at fixed multipliers. It reports whether
// that ends the run, and with which solution, if any.
func (r *run) confirm() (end *point, over bool) {
	before := r.iterate
	res, escaped := r.solve(nil)
	if r.stopped || escaped {
		r.stiffen(true)
		return nil, false
	}
	f, p := res.Finding, r.iterate
	if !f.Success() {
		p = r.at(res.Best.X[:len(r.size)])
	}
	if r.growth(p) > endless || !f.Found() {
		f, p = stop.Finding{Kind: stop.Unbounded, Index: len(p.x)}, r.iterate
	}
	met := r.residual(p) <= closeResidual
	switch f.Kind {
	case stop.WrongGradient, stop.BadOption, stop.BadPreconditioner:
	case stop.Unbounded, stop.Pole, stop.MinusInf:
		if !r.fallsOnConstraints(before, p) {
			r.iterate = before
			r.stiffen(true)
			return nil, false
		}
		if r.conflicts() {
			return nil, true
		}
	default:
		if met && f.Success() {
			end = r.project(p)
			met = r.meets(end) && r.evaluate(end, task.Func) && num.Finite(end.f)
		}
		if !met {
			r.setMultipliers(r.estimates(p, nil))
			r.stiffen(false)
			return nil, false
		}
		if r.refits < mostRefits && r.misfits(p) {
			r.refits, r.stiffness = r.refits+1, min(r.stiffness, doubtfulStiffness)
			return nil, false
		}
	}
	if r.Finding, r.SearchErr, r.Box = f, res.SearchErr, res.Box; f.Index >= len(p.x) { // name a variable of the user
		r.Finding.Index = floats.MaxIdx(floats.MulTo(make([]float64, len(p.x)), p.x, p.x))
		r.Finding.Value = p.x[r.Finding.Index]
	}
	r.Multipliers = r.estimates(p, nil)
	if end != nil && !r.has.Grad {
		end.g = p.g
	}
	return end, true
}

// growth returns the largest variable at p, as a multiple of its size at the start or of 1.
func (r *run) growth(p *point) (largest float64) {
	for i, x := range p.x {
		largest = max(largest, math.Abs(x)/max(math.Abs(r.start.x[i]), 1))
	}
	return largest
}

// fallsOnConstraints reports whether f, which has fallen without end from one point to
// another, keeps most of that when the second is put back on the constraints.
func (r *run) fallsOnConstraints(from, to *point) bool {
	on := r.project(to)
	return r.breach(on) <= closeResidual && r.evaluate(on, task.Func) && on.f-to.f <= math.Abs(from.f-to.f)/2+closeResidual*math.Abs(to.f)
}

// stiffen raises the penalties. Unless f has merely drawn the run away from the
// constraints, it also asks in time whether they can be met at all.
func (r *run) stiffen(drawn bool) {
	r.stiffness *= stiffer
	if !drawn && r.stiffness > doubtfulStiffness && r.bestViolation > feasible && r.breach(r.iterate) > closeResidual {
		r.restore()
	}
	if r.dense || !r.has.Grad || drawn || r.Broken != nil {
		return
	}
	// The stronger pull would free all variables from their bounds, which is dear without a matrix.
	if p := r.project(r.iterate); r.evaluate(p, task.FuncGrad) && num.Finite(p.f) && num.AllFinite(p.g) {
		r.iterate = p
	}
}

// restore minimises the violation alone. It moves to the result if that is feasible, and
// otherwise sets Broken.
func (r *run) restore() {
	clear(r.multipliers)
	r.alone = true
	var p *point
	for _, from := range [...]*point{r.iterate, r.start} { // the penalties may have led into a trap
		res := r.solveFrom(from, nil, nil)
		q := r.at(res.Best.X[:len(r.size)])
		if on := r.project(q); r.breach(q) < math.Sqrt(closeResidual) && r.breach(on) <= feasible {
			q = on
		}
		if p == nil || r.violation(q) < r.violation(p) || r.breach(q) <= feasible && r.growth(q) < r.growth(p) {
			p = q
		}
		// From where a gradient all but vanishes, a step leaps to the ends of the range.
		if !r.curved || r.breach(p) <= feasible && r.growth(p) <= hugeGrowth {
			break
		}
	}
	r.alone = false
	r.evaluate(p, task.Func)
	if r.breach(p) <= feasible {
		if r.bestViolation = feasible; num.Finite(p.f) && (!r.has.Grad || r.evaluate(p, task.Grad)) {
			r.iterate, r.best = p, p
		}
		return
	}
	const involved = 1e-4 // the share of the worst violation from which another is no rounding
	for k, value := range p.c {
		if math.Abs(r.constraints[k].excess(value))/r.scales[k] > involved*r.violation(p) {
			r.Broken = append(r.Broken, k)
		}
	}
}

// report makes p the iterate, and shows it to the user.
func (r *run) report(p *point) {
	r.iterate = p
	r.Infeasible(r.breach(p) > feasible)
	r.call(optimize.Task{Op: optimize.MajorIteration, Location: &optimize.Location{X: p.x, F: p.f, Gradient: p.g}})
}

// finish reports the solution or, if that is nil, the best point, and closes the user's link.
func (r *run) finish(end *point) {
	if end == nil {
		if end = r.best; r.stopped && r.breach(r.iterate) <= feasible && r.iterate.f <= end.f+feasible*r.fScale {
			end = r.iterate
		}
	}
	if r.last != end { // programs keep the state of their last call
		r.call(request(0, end, task.Func))
	}
	if r.has.Grad && num.Finite(end.f) {
		r.evaluate(end, task.Grad)
	}
	r.outer.Send(optimize.Task{Op: optimize.MethodDone})
	if end != r.iterate && !r.stopped || !num.Finite(end.f) {
		r.outer.Send(optimize.Task{Op: optimize.MajorIteration, Location: &optimize.Location{X: end.x, F: end.f, Gradient: end.g}})
	}
	r.Best = iterate.Point{X: end.x, F: end.f, G: end.g}
	r.At, r.Paired = r.Best, r.paired
	if r.Multipliers == nil {
		r.Multipliers = r.multipliers
	}
	for k, value := range r.values(end) {
		r.Multipliers[k] = 0 - r.Multipliers[k]
		r.Violation = max(r.Violation, math.Abs(r.constraints[k].excess(value)))
	}
}
