package yand

import (
	"errors"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/task"
)

// finalHessian is an accurate Hessian and the point that it belongs to.
type finalHessian struct {
	x      []float64
	matrix *mat.SymDense
}

// addHessian evaluates the Hessian at the result in a run of its own, within what
// is left of the limits in s. The calls are added to res and to m's report.
func addHessian(res *optimize.Result, p optimize.Problem, s optimize.Settings, m *Method) error {
	extra := *m
	extra.hessian, extra.hessianOnly = &finalHessian{}, true
	if m.report.HessDropped {
		p.Hess, extra.HessVec = nil, nil
	}
	if s.Runtime > 0 { // gonum would read the clock only at an iterate
		deadline, status := time.Now().Add(s.Runtime-res.Runtime), p.Status
		p.Status = func() (optimize.Status, error) {
			if time.Now().After(deadline) {
				return optimize.RuntimeLimit, nil
			}
			if status == nil {
				return optimize.NotTerminated, nil
			}
			return status()
		}
	}
	run, err := optimize.Minimize(p, res.X, &optimize.Settings{
		InitValues:      &optimize.Location{F: res.F, Gradient: res.Gradient},
		FuncEvaluations: s.FuncEvaluations - res.FuncEvaluations, // no limit if negative
		GradEvaluations: s.GradEvaluations - res.GradEvaluations,
		HessEvaluations: s.HessEvaluations - res.HessEvaluations,
		Recorder:        s.Recorder,
		Concurrent:      s.Concurrent,
	}, &extra)
	if run != nil {
		res.Stats = addStats(res.Stats, run.Stats)
		res.Hessian = extra.hessian.matrix
		m.report.HessVecCalls += extra.report.HessVecCalls
	}
	if errors.Is(err, ErrNotFinite) { // the result stands, and has no Hessian
		return nil
	}
	return err
}

// addStats returns the stats of a run with the calls and the time of the run for
// its Hessian.
func addStats(run, hessian optimize.Stats) optimize.Stats {
	run.FuncEvaluations += hessian.FuncEvaluations
	run.GradEvaluations += hessian.GradEvaluations
	run.HessEvaluations += hessian.HessEvaluations
	run.Runtime += hessian.Runtime
	return run
}

// joinedRecorder shows the user's Recorder a run and the run for its Hessian as
// one. It holds back the end, which Minimize records when both are over.
type joinedRecorder struct {
	user  optimize.Recorder
	relay *relay
	first *optimize.Stats // of the first run, once that is over
}

func (r *joinedRecorder) Init() error {
	if r.first != nil {
		return nil
	}
	return r.user.Init()
}

func (r *joinedRecorder) Record(loc *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op == optimize.PostIteration {
		return nil
	}
	if r.first != nil {
		if op&(task.FuncGrad|optimize.HessEvaluation) == 0 {
			return nil
		}
		sum := addStats(*r.first, *stats)
		stats = &sum
	}
	err := errPanicked
	r.relay.do(func() { err = r.user.Record(loc, op, stats) })
	return err
}
