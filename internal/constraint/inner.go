package constraint

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/drive"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/task"
)

// watcher is a Converger that reports whether to go on.
type watcher func(*optimize.Location) bool

func (watcher) Init(int) {}

func (w watcher) Converged(loc *optimize.Location) optimize.Status {
	if w(loc) {
		return optimize.NotTerminated
	}
	return optimize.Success
}

// Solve has the bounded solver minimise p from x, where p's functions rest on e. It shows each iterate
// to watch, and ends without a Finding if that returns false, or if e is Stopped.
func (e *Evaluator) Solve(c solver.Config, p optimize.Problem, x []float64, watch func(*optimize.Location) bool) (res solver.Result) {
	guarded := optimize.Problem{
		Func: func(x []float64) (f float64) {
			f = nan
			e.Guard(func() { f = p.Func(x) })
			return f
		},
		Grad: func(dst, x []float64) { e.Guard(func() { p.Grad(dst, x) }) },
		Hess: func(dst *mat.SymDense, x []float64) { e.Guard(func() { p.Hess(dst, x) }) },
		Status: func() (optimize.Status, error) {
			if e.Stopped {
				return optimize.Failure, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	d := drive.New(guarded, len(x), &optimize.Settings{Converger: watcher(func(loc *optimize.Location) (goOn bool) {
		e.Guard(func() { goOn = watch(loc) })
		return goOn
	})})
	c.Settings, c.Box = &d.Settings, e.Box.Clone()
	d.Run(drive.Job{X: x, Tasks: 1}, func(link task.Link, tasks []optimize.Task) { res = solver.Run(c, link, tasks) })
	return res
}
