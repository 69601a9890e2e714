package eval

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
)

const (
	funcOp = optimize.FuncEvaluation
	gradOp = optimize.GradEvaluation
)

// Point is a location with the value and the gradient there.
type Point struct {
	X, G []float64
	F    float64
}

// Copy makes p equal to q.
func (p *Point) Copy(q *Point) {
	copy(p.X, q.X)
	copy(p.G, q.G)
	p.F = q.F
}

// Finite reports whether the value and the gradient are.
func (p *Point) Finite() bool { return num.Finite(p.F) && num.AllFinite(p.G) }

// halt is the panic that carries gonum's order to stop out of any depth of the
// algorithm. Run recovers it.
type halt struct{}

// probe is a point of a batch.
type probe struct {
	Point
	done bool
}

// channel speaks gonum's protocol, and remembers the best point that it saw.
type channel struct {
	operation chan<- optimize.Task
	result    <-chan optimize.Task
	tasks     []optimize.Task
	probes    []probe // a ring, longer than tasks so that none need wait for a slower one
	holds     []int   // the probe that each task holds, or -1

	best      Point
	bestGrad  bool    // best.G belongs to best.X
	reported  float64 // the value at the last major iteration
	unsettled bool    // there have been evaluations since then
	started   bool    // there has been a major iteration

	// Walled tells whether Func has returned a value that is not finite.
	Walled bool
}

func (c *channel) init(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task, x []float64) {
	c.operation, c.result, c.tasks = operation, result, tasks
	c.probes, c.holds = make([]probe, 2*len(tasks)-1), make([]int, len(tasks))
	for i := range c.probes {
		num.Vectors(len(x), &c.probes[i].X, &c.probes[i].G)
	}
	num.Vectors(len(x), &c.best.X, &c.best.G)
	copy(c.best.X, x)
	c.best.F = math.NaN()
}

// Run calls algorithm, which may be cut short at any evaluation, and then
// shuts the optimization down. Unless algorithm returned with success, the best
// point seen becomes the result. The caller must then close the channel of
// operations.
func (c *channel) Run(algorithm func() (success bool)) {
	success, returned := protect(algorithm)
	if returned {
		c.operation <- optimize.Task{Op: optimize.MethodDone, Location: c.tasks[0].Location}
	}
	for task := range c.result {
		c.note(task)
	}
	if !c.started || !success && (returned || c.unsettled) && c.best.F < c.reported {
		if !c.bestGrad {
			c.best.G = nil
		}
		c.send(0, optimize.MajorIteration, &c.best)
	}
}

func protect(algorithm func() bool) (success, returned bool) {
	defer func() {
		switch r := recover(); r.(type) {
		case nil, halt:
		default:
			panic(r)
		}
	}()
	return algorithm(), true
}

// send lends p to a task. Destinations are zeroed, because some callbacks add
// to them or set only the entries that are not zero.
func (c *channel) send(id int, op optimize.Operation, p *Point) {
	loc := c.tasks[id].Location
	*loc = optimize.Location{X: p.X, F: p.F, Gradient: p.G}
	if op&gradOp != 0 {
		clear(p.G)
	} else if op == funcOp {
		loc.Gradient = nil
	}
	c.operation <- optimize.Task{ID: id, Op: op, Location: loc}
}

func (c *channel) receive() optimize.Task {
	task := <-c.result
	if task.Op == optimize.PostIteration {
		panic(halt{})
	}
	return task
}

// note takes in an evaluated task.
func (c *channel) note(task optimize.Task) {
	if task.Op&funcOp == 0 {
		return
	}
	c.unsettled = true
	finite := num.Finite(task.F)
	c.Walled = c.Walled || !finite
	if finite && task.F < c.best.F || !num.Finite(c.best.F) {
		copy(c.best.X, task.X)
		c.best.F = task.F
		if c.bestGrad = task.Op&gradOp != 0; c.bestGrad {
			copy(c.best.G, task.Gradient)
		}
	}
}

// call evaluates Func, Grad or both at p.X.
func (c *channel) call(op optimize.Operation, p *Point) {
	c.send(0, op, p)
	task := c.receive()
	c.note(task)
	p.F = task.F
}

// hess evaluates Hess at p.X.
func (c *channel) hess(dst *mat.SymDense, p *Point) {
	dst.Zero()
	loc := c.tasks[0].Location
	*loc = optimize.Location{X: p.X, F: p.F, Gradient: p.G, Hessian: dst}
	c.operation <- optimize.Task{Op: optimize.HessEvaluation, Location: loc}
	c.receive()
}

// Major reports p as the next iterate.
func (c *channel) Major(p *Point) {
	c.reported, c.unsettled, c.started = p.F, false, true
	c.send(0, optimize.MajorIteration, p)
	c.receive()
}

// each evaluates count points, as many at once as there are tasks. The results
// are used in the order of k, so the number of tasks changes no bit of them.
// Where op leaves out Func, the value is given as 0. With one task, place may
// itself evaluate before it writes x, as a solve without a matrix does.
func (c *channel) each(count int, op optimize.Operation, place func(x []float64, k int), use func(p *Point, k int)) {
	for id := range c.holds {
		c.holds[id] = -1
	}
	for sent, used := 0, 0; used < count; {
		for id, held := range c.holds {
			if held < 0 && sent < min(count, used+len(c.probes)) {
				p := &c.probes[sent%len(c.probes)]
				place(p.X, sent)
				p.F, p.done, c.holds[id] = 0, false, sent%len(c.probes)
				c.send(id, op, &p.Point)
				sent++
			}
		}
		task := c.receive()
		c.note(task)
		p := &c.probes[c.holds[task.ID]]
		p.F, p.done, c.holds[task.ID] = task.F, true, -1
		for ; used < sent && c.probes[used%len(c.probes)].done; used++ {
			use(&c.probes[used%len(c.probes)].Point, used)
		}
	}
}
