package drive

import (
	"runtime"
	"runtime/debug"
	"sync"

	"gonum.org/v1/gonum/optimize"
)

// workers are the goroutines that evaluate side by side. Only the solver's
// goroutine calls give, take and dismiss.
type workers struct {
	// Both channels have room for every task, so no send blocks.
	todo     chan optimize.Task
	outcomes chan outcome
	busy     int // the tasks that were given and not yet taken
	running  sync.WaitGroup
}

// outcome is how an evaluation ended.
type outcome struct {
	task optimize.Task
	// abort is nil if the evaluation returned. Otherwise it repeats the panic or
	// the Goexit on the goroutine that calls it.
	abort func()
}

// hire starts count workers for points of dim variables.
func hire(count, dim int, evaluate Evaluate) *workers {
	w := &workers{todo: make(chan optimize.Task, count), outcomes: make(chan outcome, count)}
	w.running.Add(count)
	for range count {
		go func() {
			defer w.running.Done()
			x := make([]float64, dim)
			for t := range w.todo {
				copy(x, t.X)
				w.attempt(evaluate, t, x)
			}
		}()
	}
	return w
}

// attempt evaluates t, and sends the outcome however that ends.
func (w *workers) attempt(evaluate Evaluate, t optimize.Task, x []float64) {
	returned := false
	defer func() {
		out := outcome{task: t}
		if value := recover(); value != nil {
			stack := "yand: a callback panicked on another goroutine:\n\n" + string(debug.Stack())
			out.abort = func() {
				// A recover sees only the later of two panics, but a crash prints both.
				defer panic(value)
				panic(stack)
			}
		} else if !returned {
			out.abort = runtime.Goexit
		}
		w.outcomes <- out
	}()
	evaluate(t, x)
	returned = true
}

func (w *workers) give(t optimize.Task) {
	w.busy++
	w.todo <- t
}

// take waits for an evaluation, and panics or exits if that did.
func (w *workers) take() optimize.Task {
	out := <-w.outcomes
	w.busy--
	if out.abort != nil {
		out.abort()
	}
	return out.task
}

// dismiss waits for the evaluations that are under way, and ends the goroutines.
func (w *workers) dismiss() {
	close(w.todo)
	w.running.Wait()
}
