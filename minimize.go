package yand

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// Problem extends optimize.Problem with the derivatives and the bounds that it has
// no field for. Only Func is required.
type Problem struct {
	optimize.Problem

	// ThirdOrder is as in Method.
	ThirdOrder func(dst, x, u, v []float64)
	// HessVec is as in Method.
	HessVec func(dst, x, v []float64)
	// Lower and Upper are as in Method.
	Lower, Upper []float64
}

// Minimize is optimize.Minimize for a Problem. A nil method is the zero Method.
// Those of p's extensions that are set take the place of method's, for this run
// only. If settings has no Converger none is used, because gonum's default
// depends on the scale of f. A panic in a callback reaches the caller.
//
// Result.Hessian is the Hessian at Result.X. Its calls are counted in
// Result.Stats, shown to the Recorder, and subject to p.Status and the limits. It
// is nil if the run may form no matrix: see Method.HessVec. After an error, a
// cancellation or a limit on time or evaluations, it may be nil too.
func Minimize(p Problem, initX []float64, settings *optimize.Settings, method *Method) (*optimize.Result, error) {
	if method == nil {
		method = &Method{}
	}
	m := method.extendedBy(p)
	res, err := m.minimize(p, initX, settings)
	if res == nil {
		m.ending, m.report = ending{optimize.Failure, err}, Report{Reason: err.Error()}
	}
	method.ending, method.report = m.ending, m.report
	return res, err
}

// extendedBy returns a copy of m with those of p's extensions that are set.
func (m Method) extendedBy(p Problem) *Method {
	if p.ThirdOrder != nil {
		m.ThirdOrder = p.ThirdOrder
	}
	if p.HessVec != nil {
		m.HessVec = p.HessVec
	}
	if p.Lower != nil {
		m.Lower = p.Lower
	}
	if p.Upper != nil {
		m.Upper = p.Upper
	}
	return &m
}

// minimize is Minimize with a Method of its own.
func (m *Method) minimize(p Problem, initX []float64, settings *optimize.Settings) (*optimize.Result, error) {
	if err := checkProblem(p, initX); err != nil {
		return nil, err
	}
	var s optimize.Settings
	if settings != nil {
		s = *settings
	}
	if s.Converger == nil {
		s.Converger = optimize.NeverTerminate{}
	}
	m.hessian, m.settings = &finalHessian{}, &s

	var panics relay
	defer panics.raise()
	panics.protect(&p.Problem, &s, m)
	recorder := &joinedRecorder{user: s.Recorder, relay: &panics}
	if s.Recorder != nil {
		s.Recorder = recorder
	}

	res, err := optimize.Minimize(p.Problem, initX, &s, m)
	if res == nil {
		return nil, err
	}
	complete := err == nil && (!res.Status.Early() || res.Status == optimize.IterationLimit)
	if m.hessian.matrix != nil && slices.Equal(m.hessian.x, res.X) {
		res.Hessian = m.hessian.matrix
	} else if complete && m.formsMatrix(len(initX)) {
		recorder.first = &res.Stats
		if err = addHessian(res, p.Problem, s, m); err != nil {
			res.Status = optimize.Failure
		}
	}
	if panics.raise(); recorder.user != nil && err == nil {
		err = recorder.user.Record(&res.Location, optimize.PostIteration, &res.Stats)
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
