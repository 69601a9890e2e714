package yand

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// Problem extends optimize.Problem with the derivatives that it has no field
// for. Only Func is required.
type Problem struct {
	optimize.Problem

	// ThirdOrder is as in Method.
	ThirdOrder func(dst, x, u, v []float64)
	// HessVec is as in Method.
	HessVec func(dst, x, v []float64)
}

// Minimize is optimize.Minimize for a Problem. A nil method is the zero Method.
// Those of p's extensions that are set take the place of method's, for this run
// only. If settings has no Converger none is used, because gonum's default
// depends on the scale of f.
//
// Result.Hessian is the Hessian at Result.X, and what it costs is counted in
// Result.Stats. It is nil if the run forms no matrix. After an error, a
// cancellation or a limit on time or evaluations, it may be nil too.
func Minimize(p Problem, initX []float64, settings *optimize.Settings, method *Method) (*optimize.Result, error) {
	if err := checkProblem(p, initX); err != nil {
		return nil, err
	}
	if method == nil {
		method = &Method{}
	}
	m := *method
	if p.ThirdOrder != nil {
		m.ThirdOrder = p.ThirdOrder
	}
	if p.HessVec != nil {
		m.HessVec = p.HessVec
	}
	var s optimize.Settings
	if settings != nil {
		s = *settings
	}
	if s.Converger == nil {
		s.Converger = optimize.NeverTerminate{}
	}
	m.hessian, m.untimed = &finalHessian{}, s.Runtime <= 0
	res, err := optimize.Minimize(p.Problem, initX, &s, &m)
	method.ending, method.report = m.ending, m.report
	if res == nil {
		return nil, err
	}
	if m.hessian.matrix != nil && slices.Equal(m.hessian.x, res.X) {
		res.Hessian = m.hessian.matrix
	} else if err == nil && m.formsMatrix(len(initX)) && (!res.Status.Early() || res.Status == optimize.IterationLimit) {
		addHessian(res, p.Problem, s, &m)
		method.report.HessVecCalls += m.report.HessVecCalls
	}
	return res, err
}

func checkProblem(p Problem, x []float64) error {
	switch {
	case p.Func == nil:
		return errors.New("yand: Problem.Func is nil")
	case len(x) == 0:
		return fmt.Errorf("yand: x is empty: %w", optimize.ErrZeroDimensional)
	}
	return nil
}

// addHessian evaluates the Hessian at the result in a run of its own, within
// what is left of the limits.
func addHessian(res *optimize.Result, p optimize.Problem, s optimize.Settings, m *Method) {
	if m.report.HessDropped {
		p.Hess, m.HessVec = nil, nil
	}
	*m.hessian, m.hessianOnly = finalHessian{}, true
	extra, err := optimize.Minimize(p, res.X, &optimize.Settings{
		InitValues:      &optimize.Location{F: res.F, Gradient: res.Gradient},
		FuncEvaluations: s.FuncEvaluations - res.FuncEvaluations, // no limit if negative
		GradEvaluations: s.GradEvaluations - res.GradEvaluations,
		HessEvaluations: s.HessEvaluations - res.HessEvaluations,
		Concurrent:      s.Concurrent,
	}, m)
	if extra == nil {
		return
	}
	res.FuncEvaluations += extra.FuncEvaluations
	res.GradEvaluations += extra.GradEvaluations
	res.HessEvaluations += extra.HessEvaluations
	res.Runtime += extra.Runtime
	if err == nil {
		res.Hessian = m.hessian.matrix
	}
}
