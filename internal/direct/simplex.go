package direct

import (
	"gonum.org/v1/gonum/optimize"
)

// simplex runs gonum's NelderMead from the given vertices and their values. It calls f on the caller's goroutine,
// which may panic, until that returns false.
func simplex(vertices [][]float64, values []float64, f func(u []float64) (value float64, goOn bool)) {
	method := &optimize.NelderMead{InitialVertices: vertices, InitialValues: values}
	n := len(vertices) - 1
	operation, result := make(chan optimize.Task, 1), make(chan optimize.Task, 1)
	method.Init(n, 1)
	go method.Run(operation, result, []optimize.Task{{Op: optimize.FuncEvaluation, Location: &optimize.Location{X: make([]float64, n), F: values[0]}}})
	defer func() { // the method is waiting for an answer
		result <- optimize.Task{Op: optimize.PostIteration}
		close(result)
		for range operation {
		}
	}()
	for task := range operation {
		if task.Op == optimize.FuncEvaluation {
			var goOn bool
			task.F, goOn = f(task.X)
			if !goOn {
				return
			}
		}
		result <- task
	}
}
