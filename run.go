package yand

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
)

// outcome is what came of one stage of an iteration.
type outcome int

const (
	pass  outcome = iota // nothing: go on to the next stage
	moved                // there is a new iterate
	again                // something was learnt about f: repeat the iteration
	ended                // the run is over
)

// run is the state of one call of Minimize.
type run struct {
	*Method
	ev eval.Evaluator
	at *eval.Point // the current iterate

	model   model
	path    path
	line    lineSearch
	history history
	guests  *guests // nil for Safeguarded

	single  single
	scratch [3][]float64
}

func newRun(m *Method, operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) *run {
	r := &run{Method: m}
	n := len(tasks[0].X)
	matrix := m.formsMatrix(n)
	r.ev.Init(operation, result, tasks, eval.Supplied{
		Grad: m.has.Grad, Hess: m.has.Hess && matrix, HessVec: m.HessVec, ThirdOrder: m.ThirdOrder,
	}, matrix)
	r.at, r.ev.Untimed = &r.ev.At, m.untimed
	r.ev.Central = r.ev.Central || m.Variant == Paper || m.hessianOnly
	num.Vectors(n, &r.model.metric, &r.model.d, &r.path.d, &r.path.w,
		&r.line.trial.X, &r.line.trial.G, &r.line.best.X, &r.line.best.G,
		&r.history.start, &r.history.step, &r.history.pace, &r.scratch[0], &r.scratch[1], &r.scratch[2])
	if m.Variant != Safeguarded {
		r.guests = new(guests)
	}
	r.history.streak = make([]uint8, n)
	return r
}

// minimize is the whole algorithm. It reports whether it found a minimum.
func (r *run) minimize() bool {
	for o := r.start(); o != ended; o = r.iterate() {
		if o == moved {
			r.ev.Major()
			if r.watch() == ended {
				break
			}
		}
	}
	return r.ending.err == nil
}

// iterate tries each way forward in turn, until one has an outcome.
func (r *run) iterate() outcome {
	for _, stage := range [...]func(*run) outcome{
		(*run).guestStep,  // the step of Paper or SliceCentroid, while f falls
		(*run).buildModel, // the Hessian, the scaling and Newton's direction
		(*run).descend,    // the safeguarded step, unless x has converged
		(*run).learnNoise, // is f noisier than was presumed?
		(*run).audit,      // is a derivative wrong?
		(*run).refine,     // are the differences too coarse?
		(*run).steepest,   // does the plainest direction still work?
		(*run).escape,     // is x a saddle or on a plateau?
		(*run).checkLimit, // is the minimum at infinity?
	} {
		if o := stage(r); o != pass {
			return o
		}
	}
	return r.verdict()
}

// start checks the options and evaluates the first iterate.
func (r *run) start() outcome {
	const remedy = "start inside the domain of f"
	if i := num.FirstNonFinite(r.at.X); i >= 0 {
		return r.fail(fmt.Errorf("%w: x[%d] is %v at the start; give every variable a finite value", ErrNotFinite, i, r.at.X[i]))
	}
	if err := r.validate(len(r.at.X)); err != nil {
		r.ev.Start(optimize.FuncEvaluation) // for the Result
		return r.fail(err)
	}
	r.ev.Start(funcGrad)
	switch f := r.at.F; {
	case math.IsInf(f, -1):
		return r.fail(fmt.Errorf("%w: Func is -Inf at the start; %s", ErrNotFinite, remedy))
	case !num.Finite(f):
		return r.fail(fmt.Errorf("%w: Func is %v at the start (%w); %s", ErrNotFinite, f, optimize.ErrFunc(f), remedy))
	}
	if i := num.FirstNonFinite(r.at.G); i >= 0 {
		name, g := "Grad", r.at.G[i]
		if !r.ev.Grad {
			name = "the differenced gradient"
		}
		return r.fail(fmt.Errorf("%w: %s is %v at index %d at the start (%w); start where f is smooth",
			ErrNotFinite, name, g, i, optimize.ErrGrad{Grad: g, Index: i}))
	}
	if r.hessianOnly {
		r.ev.Curvature()
		r.model.fresh = true
		return r.succeed(optimize.Success, "", 0, 0)
	}
	r.history.begin(r.at)
	return moved
}

// move makes p the iterate, and counts the step in kind.
func (r *run) move(p *eval.Point, kind *int) outcome {
	*kind++
	h, decrease := &r.history, r.at.F-p.F
	floats.SubTo(h.step, p.X, r.at.X)
	h.dim = extend(h.dim, r.faint(decrease, nearStep))
	h.faint = extend(h.faint, h.dim > 0 && r.faint(decrease, faintStep))
	h.record(decrease, p.X)
	for i, s := range h.step {
		if math.Abs(s) > longStep*min(r.ev.Size(i), 1) {
			h.approachF = r.at.F
			break
		}
	}
	if r.ev.Hessian == nil {
		h.shrink = num.DualNorm(p.G, r.model.metric) / num.DualNorm(r.at.G, r.model.metric)
	}
	r.ev.Move(p)
	r.model.fresh = false
	return moved
}

// publish hands what the run found to the Method.
func (r *run) publish() {
	r.report.ThirdOrderCalls, r.report.HessVecCalls = r.ev.ThirdOrderCalls, r.ev.HessVecCalls
	if r.ending.status == optimize.NotTerminated {
		r.report.Reason = "stopped by Settings or by Problem.Status: see Result.Status"
	}
	accurate := r.ev.Hess || r.ev.HessVec != nil || r.ev.Central
	if r.hessian != nil && r.model.fresh && accurate {
		*r.hessian = finalHessian{r.at.X, r.ev.Hessian}
	}
}
