package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/task"
)

const (
	// maxSettles bounds the corrections after one search. Each must promise the
	// share worthSettling of what the step has gained.
	maxSettles, worthSettling = 2, 0.05
	// settleShift is the curvature, relative to the metric, from which a direction
	// counts as a wall of the valley.
	settleShift = 1e-3
)

// settle moves the result of a search along a narrow valley back to the floor, by
// a second-order correction with the Hessian of the iterate. On the wall, the
// curvature along the valley would look far larger than it is, and hold the next
// step back.
func (s *solver) settle() {
	at, best, trial, v := &s.at.Point, &s.line.Best, &s.line.Trial, s.model.Work[2]
	for range maxSettles {
		if !s.model.Across(v, best.G, s.line.Path.D, settleShift) || floats.Dot(v, best.G)/2 < worthSettling*(at.F-best.F) {
			return
		}
		s.Box.Clamp(floats.SubTo(trial.X, best.X, v))
		if s.MaxStep > 0 && floats.Distance(trial.X, at.X, math.Inf(1)) > s.MaxStep {
			return
		}
		s.eval.Evaluate(task.Func, trial)
		if !(trial.F < best.F) {
			return
		}
		s.eval.Evaluate(task.Grad, trial)
		if !trial.Finite() {
			return
		}
		best.Copy(trial)
	}
}
