package harness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// The criterion, which docs/benchmarks.md states in words.
const (
	maxIterations, maxFirstOrderIterations = 1000, 10000
	// maxSimplexIterations is for NelderMead, whose iteration is only a call or two.
	maxSimplexIterations = 100000

	gradientTolerance  = 1e-6
	bestTolerance      = 1e-10 // of f against the least that any method reached
	publishedTolerance = 1e-4  // of that against the published value, which has six digits
	parameterTolerance = 1e-4  // four digits
	certifiedTolerance = 1e-8
	valueTolerance     = 1e-8  // of f against the least, relative to the larger of that and 1
	zeroResidual       = 1e-20 // Lanczos1's certified value is below what doubles can show

	// maxEvaluations ends a line search that loops, or a crawl from Func alone.
	maxEvaluations = 1e6
	// stallAbsolute and stallIterations are those of gonum's default Converger.
	stallAbsolute, stallIterations = 1e-10, 100
)

// Cost counts iterations after the start, and calls of each derivative.
type Cost struct {
	Iterations, Func, Grad, Hess, Third int
	Outside                             int // the calls, of any kind, that broke a bound
}

// Iterate is a major iteration, measured with the exact gradient.
type Iterate struct {
	X           []float64
	F, Gradient float64 // the largest entry of the projected gradient, or NaN if not measured
	Outside     bool    // X breaks a bound
	Cost        Cost
}

// Run is one method on one case.
type Run struct {
	Case, Method string
	Path         []Iterate
	// Solved tells whether an iterate met the criterion, and AtMinimum whether
	// the last one did. Cost is that of the first, or else of the whole run.
	Solved, AtMinimum bool
	Cost              Cost
	// Total is the cost of the whole run.
	Total Cost

	Status optimize.Status
	Err    error
	Report yand.Report
}

// ClaimsSuccess reports whether the method said that it had converged.
func (r Run) ClaimsSuccess() bool { return r.Err == nil && !r.Status.Early() }

// Count returns p with every call counted in cost. It is not safe for concurrent
// use.
func Count(p yand.Problem, cost *Cost) yand.Problem {
	counted := p
	count := func(calls *int, x []float64) {
		if *calls++; outside(p, x) {
			cost.Outside++
		}
	}
	counted.Func = func(x []float64) float64 { count(&cost.Func, x); return p.Func(x) }
	if p.Grad != nil {
		counted.Grad = func(g, x []float64) { count(&cost.Grad, x); p.Grad(g, x) }
	}
	if p.Hess != nil {
		counted.Hess = func(h *mat.SymDense, x []float64) { count(&cost.Hess, x); p.Hess(h, x) }
	}
	if p.ThirdOrder != nil {
		counted.ThirdOrder = func(dst, x, u, v []float64) { count(&cost.Third, x); p.ThirdOrder(dst, x, u, v) }
	}
	return counted
}

// observer is the default Converger, and keeps the iterates. A Recorder would
// miss the last.
type observer struct {
	optimize.FunctionConverge
	problem yand.Problem
	cost    Cost
	path    []Iterate
}

func (o *observer) Converged(loc *optimize.Location) optimize.Status {
	it := o.measure(loc.X)
	o.cost.Iterations = len(o.path)
	it.Cost = o.cost
	o.path = append(o.path, it)
	return o.FunctionConverge.Converged(loc)
}

// measure returns the iterate at x, but for its cost.
func (o *observer) measure(x []float64) Iterate {
	if n := len(o.path); n > 0 && slices.Equal(x, o.path[n-1].X) { // NelderMead's best point often stays
		return o.path[n-1]
	}
	it := Iterate{X: slices.Clone(x), F: o.problem.Func(x), Gradient: math.NaN(), Outside: outside(o.problem, x)}
	if o.problem.Grad != nil {
		g := make([]float64, len(x))
		o.problem.Grad(g, x)
		it.Gradient = projectedGradient(o.problem, x, g)
	}
	return it
}

// Trace runs m on c to its own end, without judging it.
func Trace(c problems.Case, m Method) Run { return trace(c, m, c.Value != nil) }

// trace is Trace. If quick is set it takes short cuts that change no count: c.Value
// stands in for Func where no derivative follows, gradients that the criterion does
// not need are not measured, and yand is run directly.
// Only the built-in problems have a Value, so a user's goes through gonum itself.
func trace(c problems.Case, m Method, quick bool) Run {
	if quick && m.Order == 0 {
		c.Func = c.Value
	}
	o := &observer{FunctionConverge: optimize.FunctionConverge{Absolute: stallAbsolute, Iterations: stallIterations}, problem: c.Problem}
	if quick {
		o.problem.Func = c.Value
	}
	if quick && !usesGradient(c) {
		o.problem.Grad = nil
	}
	settings := &optimize.Settings{Converger: o, MajorIterations: 1 + maxIterations, FuncEvaluations: maxEvaluations}
	if m.Order < 2 {
		settings.MajorIterations = 1 + maxFirstOrderIterations
	}
	p, method := m.Setup(Count(c.Problem, &o.cost))
	if _, ok := method.(*optimize.NelderMead); ok {
		settings.MajorIterations = 1 + maxSimplexIterations
	}
	var (
		res *optimize.Result
		err error
	)
	y, isYand := method.(*yand.Method)
	if quick && isYand {
		res, err = minimizeDirectly(p, c.Start, *settings, y, o)
	} else {
		res, err = optimize.Minimize(p, c.Start, settings, method)
	}
	run := Run{Case: c.Name, Method: m.Name, Path: o.path, Cost: o.cost, Total: o.cost, Status: optimize.Failure, Err: err}
	if res != nil {
		run.Status = res.Status
	}
	if isYand {
		run.Report = y.Report()
	}
	return run
}

// Judge runs each method on c, and applies the criterion to the iterates. On the
// medium set it leaves out the methods of order 0 above MaxFuncAlone variables.
func Judge(c problems.Case, methods []Method) []Run { return JudgeEach(c, affordable(c, methods)) }

// affordable returns the methods that Judge runs on c.
func affordable(c problems.Case, methods []Method) []Method {
	if c.Criterion == problems.ByValue && len(c.Start) > MaxFuncAlone {
		return slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.Order == 0 })
	}
	return methods
}

// JudgeEach is Judge without leaving any method out.
func JudgeEach(c problems.Case, methods []Method) []Run { return judge(c, methods, Trace) }

// tracer is Trace, or a stand-in for it.
type tracer func(problems.Case, Method) Run

func judge(c problems.Case, methods []Method, run tracer) []Run {
	runs, best := make([]Run, len(methods)), math.Inf(1)
	for i, m := range methods {
		runs[i] = run(c, m)
		for _, it := range runs[i].Path {
			if it.F < best {
				best = it.F
			}
		}
	}
	solved := func(it Iterate) bool { return Solves(c, it, best) }
	for i := range runs {
		r := &runs[i]
		if first := slices.IndexFunc(r.Path, solved); first >= 0 {
			r.Solved, r.AtMinimum, r.Cost = true, solved(r.Path[len(r.Path)-1]), r.Path[first].Cost
		}
	}
	return runs
}

// Solves is the criterion, where best is the least f that any method reached.
// Under ByGradient that counts only if a published value confirms it.
func Solves(c problems.Case, it Iterate, best float64) bool {
	if it.Outside {
		return false
	}
	if c.Criterion == problems.ByEither {
		return it.Gradient <= gradientTolerance || near(it.F, c.Least)
	}
	if c.Certified != nil {
		return slices.EqualFunc(it.X, c.Certified, func(x, want float64) bool { return math.Abs(x-want) <= parameterTolerance*math.Abs(want) }) ||
			math.Abs(it.F-c.Least) <= certifiedTolerance*c.Least || max(it.F, c.Least) < zeroResidual
	}
	if c.Criterion == problems.ByValue {
		if math.IsNaN(c.Least) {
			return near(it.F, best)
		}
		return near(it.F, c.Least)
	}
	return it.Gradient <= gradientTolerance ||
		math.Abs(best-c.Least) <= publishedTolerance*math.Abs(c.Least) && scalar.EqualWithinRel(it.F, best, bestTolerance)
}

// usesGradient reports whether Solves looks at the gradient of c.
func usesGradient(c problems.Case) bool {
	return c.Criterion == problems.ByEither || c.Criterion == problems.ByGradient && c.Certified == nil
}

// near reports whether f is as good as least. Nothing is near an infinite value.
func near(f, least float64) bool {
	return !math.IsInf(least, 0) && math.Abs(f-least) <= valueTolerance*max(1, math.Abs(least))
}
