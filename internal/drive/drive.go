// Package drive stands in for optimize.Minimize, without its goroutines. It
// answers a solver's tasks by plain calls, and keeps the same books: the Result,
// its Stats, the limits, and what the Recorder and the Converger are shown.
//
// The solver runs on the caller's goroutine, and with one task so does every
// callback. Several runs of a solver can share one Driver, and then look like one
// run to the user.
package drive

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// Evaluate does what t.Op asks for, and puts the answers into t.Location, whose
// Gradient and Hessian are of full size where they are asked for. It is given x, a
// copy of t.X that it may spoil. Calls that overlap in time have different IDs,
// each from 0 to below the run's number of tasks.
type Evaluate func(t optimize.Task, x []float64)

// Callbacks returns the Evaluate that calls p's Func, Grad and Hess.
func Callbacks(p optimize.Problem) Evaluate {
	return func(t optimize.Task, x []float64) {
		if t.Op&optimize.FuncEvaluation != 0 {
			t.F = p.Func(x)
		}
		if t.Op&optimize.GradEvaluation != 0 {
			p.Grad(t.Gradient, x)
		}
		if t.Op&optimize.HessEvaluation != 0 {
			p.Hess(t.Hessian, x)
		}
	}
}

// Stop is an order to end a run, from the settings or from one of the user's
// callbacks. The zero Stop is no order.
type Stop struct {
	Status optimize.Status
	Err    error
}

// Ordered reports whether s ends the run.
func (s Stop) Ordered() bool { return s.Status != optimize.NotTerminated || s.Err != nil }

// Driver keeps the books of one call of Minimize.
type Driver struct {
	// Evaluate answers every evaluation. It may be replaced between runs.
	Evaluate Evaluate
	// Settings are the user's. A nil Converger is none, not gonum's default.
	Settings optimize.Settings
	// Result holds the last iterate that was reported, and the Stats of all runs.
	// Its Status and its Hessian are left to the caller.
	Result *optimize.Result

	// Infeasible tells that the next iterate breaks a constraint, so that it has not converged.
	Infeasible bool

	status func() (optimize.Status, error) // Problem.Status, or nil
	began  time.Time
}

// New returns a Driver for p in dim variables, and starts its clock. The settings
// may be nil.
func New(p optimize.Problem, dim int, settings *optimize.Settings) *Driver {
	d := &Driver{
		Evaluate: Callbacks(p),
		Result:   &optimize.Result{Location: optimize.Location{X: make([]float64, dim), F: math.Inf(1)}},
		status:   p.Status,
		began:    time.Now(),
	}
	if settings != nil {
		d.Settings = *settings
	}
	return d
}

// Begin readies the Recorder and the Converger, ahead of the first run. After an
// error there must be no run. Like optimize.Minimize, it panics if
// Settings.InitValues is malformed.
func (d *Driver) Begin() error {
	s, dim := &d.Settings, len(d.Result.X)
	if err := d.askStatus().Err; err != nil {
		return err
	}
	if s.Recorder != nil {
		if err := s.Recorder.Init(); err != nil {
			return err
		}
	}
	checkInitValues(s.InitValues, dim)
	if s.Converger != nil {
		s.Converger.Init(dim)
	}
	return d.record(&d.Result.Location, optimize.InitIteration)
}

// End closes the books after the last run. It returns the Result with the given
// status, and err or else the Recorder's error.
func (d *Driver) End(status optimize.Status, err error) (*optimize.Result, error) {
	d.Result.Status = status
	if err == nil {
		err = d.record(&d.Result.Location, optimize.PostIteration)
	}
	d.readClock()
	return d.Result, err
}

func checkInitValues(v *optimize.Location, dim int) {
	switch {
	case v == nil:
	case v.X != nil:
		panic("yand: Settings.InitValues.X must be nil, as the start is given by initX")
	case v.Gradient != nil && len(v.Gradient) != dim:
		panic(fmt.Sprintf("yand: Settings.InitValues.Gradient has %d entries, but x has %d", len(v.Gradient), dim))
	case v.Hessian != nil && v.Hessian.SymmetricDim() != dim:
		panic(fmt.Sprintf("yand: Settings.InitValues.Hessian has %d rows, but x has %d entries", v.Hessian.SymmetricDim(), dim))
	}
}

func (d *Driver) readClock() { d.Result.Runtime = time.Since(d.began) }

// outOfTime reads the clock, and reports whether Settings.Runtime is used up.
func (d *Driver) outOfTime() bool {
	d.readClock()
	return reached(d.Result.Runtime, d.Settings.Runtime)
}

// reached reports whether there is a limit, and used is not below it.
func reached[T int | time.Duration](used, limit T) bool { return limit > 0 && used >= limit }

func (d *Driver) askStatus() (s Stop) {
	if d.status != nil {
		s.Status, s.Err = d.status()
	}
	return s
}

// record shows an operation to the Recorder, if there is one.
func (d *Driver) record(loc *optimize.Location, op optimize.Operation) error {
	if d.Settings.Recorder == nil {
		return nil
	}
	d.readClock()
	return d.Settings.Recorder.Record(loc, op, &d.Result.Stats)
}

// count enters a finished evaluation in the Stats.
func (d *Driver) count(op optimize.Operation) {
	if op&optimize.FuncEvaluation != 0 {
		d.Result.FuncEvaluations++
	}
	if op&optimize.GradEvaluation != 0 {
		d.Result.GradEvaluations++
	}
	if op&optimize.HessEvaluation != 0 {
		d.Result.HessEvaluations++
	}
}

// judgeEvaluations tells whether Problem.Status or a limit forbids more of them.
func (d *Driver) judgeEvaluations() Stop {
	stop, used, limit := d.askStatus(), &d.Result.Stats, &d.Settings
	switch {
	case stop.Ordered():
	case reached(used.FuncEvaluations, limit.FuncEvaluations):
		stop.Status = optimize.FunctionEvaluationLimit
	case reached(used.GradEvaluations, limit.GradEvaluations):
		stop.Status = optimize.GradientEvaluationLimit
	case reached(used.HessEvaluations, limit.HessEvaluations):
		stop.Status = optimize.HessianEvaluationLimit
	}
	return stop
}

// adopt copies an iterate into the Result.
func (d *Driver) adopt(loc *optimize.Location) {
	res := d.Result
	res.MajorIterations++
	res.F = loc.F
	copy(res.X, loc.X)
	res.Gradient = append(res.Gradient[:0], loc.Gradient...)
	if loc.Gradient == nil {
		res.Gradient = nil
	}
}

// judgeIterate tells whether the settings end the run at the Result. Convergence
// goes before a limit that is reached at the same iterate.
func (d *Driver) judgeIterate() optimize.Status {
	res, s, late := d.Result, &d.Settings, d.outOfTime()
	switch {
	case d.Infeasible:
	case math.IsInf(res.F, -1):
		return optimize.FunctionNegativeInfinity
	case s.GradientThreshold > 0 && res.Gradient != nil && floats.Norm(res.Gradient, math.Inf(1)) < s.GradientThreshold:
		return optimize.GradientThreshold
	}
	if s.Converger != nil && !d.Infeasible {
		if status := s.Converger.Converged(&res.Location); status != optimize.NotTerminated {
			return status
		}
	}
	switch {
	case reached(res.MajorIterations, s.MajorIterations):
		return optimize.IterationLimit
	case late:
		return optimize.RuntimeLimit
	}
	return optimize.NotTerminated
}
