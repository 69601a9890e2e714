package deriv

import (
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/task"
)

// evaluate calls body with an Evaluator that has the value and the gradient of p
// at x. It runs in a goroutine of gonum's, so it must not call t.Fatal.
func evaluate(t *testing.T, p optimize.Problem, x []float64, body func(*Evaluator)) {
	t.Helper()
	if _, err := optimize.Minimize(p, x, nil, shim{Supplied{Grad: p.Grad != nil}, body}); err != nil {
		t.Fatal(err)
	}
}

// shim is an optimize.Method that takes no step.
type shim struct {
	has  Supplied
	body func(*Evaluator)
}

func (shim) Uses(has optimize.Available) (optimize.Available, error) { return has, nil }

func (shim) Init(_, _ int) int { return 1 }

func (shim) Status() (optimize.Status, error) { return optimize.Success, nil }

func (s shim) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	var client task.Client
	client.Init(operation, result, tasks, nil)
	var e Evaluator
	e.Init(&client, s.has)
	client.Run(&e.At, func() bool {
		e.Start(funcOp | gradOp)
		s.body(&e)
		return true
	})
	close(operation)
}
