package task

import "gonum.org/v1/gonum/optimize"

// Link carries tasks to whoever evaluates them and keeps the books, by the protocol
// of optimize.Method's Run.
type Link interface {
	// Send hands over a task. No more may be under way than the run has tasks.
	Send(optimize.Task)
	// Receive returns a task that is done, or PostIteration once if the run must
	// stop. After that it returns those that were under way, and then false.
	Receive() (optimize.Task, bool)
}

// Channels is the Link to optimize.Minimize.
type Channels struct {
	Operation chan<- optimize.Task
	Result    <-chan optimize.Task
}

// Send implements Link.
func (c Channels) Send(task optimize.Task) { c.Operation <- task }

// Receive implements Link.
func (c Channels) Receive() (optimize.Task, bool) {
	task, ok := <-c.Result
	return task, ok
}
