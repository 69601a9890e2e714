// Package task speaks the protocol between optimize.Minimize and a Method, over a
// Link, so that the rest of the solver can make plain calls. It also keeps the
// best point that was evaluated, which becomes the result of a run that fails.
package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/residual"
)

// The evaluations that the solver asks for.
const (
	Func     = optimize.FuncEvaluation
	Grad     = optimize.GradEvaluation
	FuncGrad = Func | Grad
)

// halt is the panic that carries gonum's order to stop out of any depth of the
// algorithm. Run recovers it.
type halt struct{}

// probe is a point of a batch.
type probe struct {
	iterate.Point
	sent, done bool
}

// Client asks gonum for evaluations during one run.
type Client struct {
	// Start is the first location. Given tells which of its fields the user filled
	// through Settings.InitValues. Those are the user's memory.
	Start optimize.Location
	Given optimize.Operation

	// Box is set before Init. The start is clamped into it, and a point outside is
	// never evaluated: all that is asked of it is NaN.
	Box *box.Box
	// Residuals is nil, or keeps those of a sum of squares. Func is not asked for a point
	// that it has.
	Residuals *residual.Store

	link     Link
	tasks    []optimize.Task
	settings *optimize.Settings
	probes   []probe // a ring, longer than tasks so that none need wait for a slower one
	holds    []int   // the probe that each task holds, or -1

	best     iterate.Point
	bestGrad bool // best.G belongs to best.X
	midStep  bool // there have been evaluations since the last iterate
	started  bool // there has been a major iteration
	withheld bool // the last iterate was not reported
	stall    Stall
	unseen   unseen

	// Walls is what has been seen of the outside of the domain.
	Walls Walls
	// Paired has Func called before each Grad and Hess, which may rest on its state.
	Paired bool

	at        *iterate.Point // the iterate of the run
	last      []float64      // the point of the last call of Func, unless lastBest
	lastBest  bool           // that point is best.X, as it is after most steps
	called    bool           // there has been such a call
	lastKnown bool           // it was not one of a batch, whose order is open
}

// Init takes over the arguments of optimize.Method's Run. The settings are nil
// if they are not known.
func (c *Client) Init(link Link, tasks []optimize.Task, settings *optimize.Settings) {
	growStack(0)
	c.settings = settings
	c.link, c.tasks = link, tasks
	c.Start, c.Given = *tasks[0].Location, tasks[0].Op
	if c.Box.Clamp(c.Start.X) {
		c.Given = optimize.NoOperation
	}
	n := len(c.Start.X)
	c.probes, c.holds = make([]probe, 2*len(tasks)-1), slices.Repeat([]int{-1}, len(tasks))
	for i := range c.probes {
		num.Vectors(n, &c.probes[i].X, &c.probes[i].G)
	}
	num.Vectors(n, &c.best.X, &c.best.G, &c.last)
	copy(c.best.X, c.Start.X)
	c.best.F = math.NaN()
	c.note(optimize.Task{Op: c.Given, Location: &c.Start})
}

// Follow tells the client where the iterate is kept. Call it after Init, and again if that place changes.
func (c *Client) Follow(at *iterate.Point) { c.at, c.withheld = at, c.started }

// Run calls algorithm, which may be cut short at any evaluation, and then shuts
// the optimization down. It returns the point of gonum's Result: the iterate,
// or a better point if the algorithm failed or was cut short within a step.
func (c *Client) Run(algorithm func() (success bool)) iterate.Point {
	success, returned := protect(func() bool {
		success := algorithm()
		if at := c.at; !success && c.best.F <= at.F {
			c.Revisit(c.best.X)
		} else {
			c.Revisit(at.X)
		}
		return success
	})
	if returned {
		c.link.Send(optimize.Task{Op: optimize.MethodDone, Location: c.tasks[0].Location})
	}
	for task, ok := c.link.Receive(); ok; task, ok = c.link.Receive() {
		c.note(task)
	}
	at := c.at
	abandoned := !success && (returned || c.midStep)
	if !c.started || abandoned && (c.best.F < at.F || returned && c.best.F == at.F && !floats.Equal(c.best.X, at.X)) {
		at = &c.best
		if !c.bestGrad {
			at.G = nil
		}
	} else if !c.withheld {
		return *at
	}
	c.Box.Untame(at.G)
	c.send(0, optimize.MajorIteration, at)
	return *at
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
func (c *Client) send(id int, op optimize.Operation, p *iterate.Point) {
	loc := c.tasks[id].Location
	*loc = optimize.Location{X: p.X, F: p.F, Gradient: p.G}
	if op&Grad != 0 {
		clear(p.G)
	} else if op == Func {
		loc.Gradient = nil
	}
	c.link.Send(optimize.Task{ID: id, Op: op, Location: loc})
}

func (c *Client) receive() optimize.Task {
	task, _ := c.link.Receive()
	if task.Op == optimize.PostIteration {
		panic(halt{})
	}
	return task
}

// note keeps an evaluated task if it is the best so far.
func (c *Client) note(task optimize.Task) {
	if task.Op&Func == 0 {
		return
	}
	c.midStep = true
	c.Walls.begin(task.F)
	finite := num.Finite(task.F)
	// A tie goes to the point that has run off least, and never by the order in which a batch comes back.
	lower := task.F < c.best.F || task.F == c.best.F && cmp.Or(cmp.Compare(floats.Norm(task.X, 1), floats.Norm(c.best.X, 1)), slices.Compare(task.X, c.best.X)) < 0
	if finite && lower || !num.Finite(c.best.F) {
		copy(c.best.X, task.X)
		c.best.F = task.F
		c.lastKnown, c.lastBest = false, true // until call says that this was no batch
		c.bestGrad = task.Op&Grad != 0
		if c.bestGrad {
			copy(c.best.G, task.Gradient)
		}
	}
}

// Call evaluates Func, Grad or both at p.X. The value of a wall is given as +Inf.
func (c *Client) Call(op optimize.Operation, p *iterate.Point) {
	op = c.pair(op)
	if !c.refuse(op, p) {
		c.CallBeyondWalls(op, p)
	}
}

// CallBeyondWalls is Call for a point that need only keep to the declared bounds.
func (c *Client) CallBeyondWalls(op optimize.Operation, p *iterate.Point) {
	c.call(op, p)
	if op&Func != 0 {
		c.screen(p)
	}
}

func (c *Client) call(op optimize.Operation, p *iterate.Point) {
	switch {
	case c.Residuals == nil, c.Paired && op&Grad != 0:
	case op&Grad != 0:
		c.call(Func, p)
		op = Grad
	case c.recall(p):
		return
	}
	c.send(0, op, p)
	task := c.receive()
	c.lastBest = c.lastBest && op&Func == 0
	c.finish(task, p)
	if op&Func != 0 {
		if !c.lastBest {
			copy(c.last, p.X)
		}
		c.called, c.lastKnown = true, true
	}
}

// recall sets the value at p if its residuals are kept, and reports whether they are.
func (c *Client) recall(p *iterate.Point) bool {
	f, kept := c.Residuals.Recall(nil, p.X)
	if kept {
		p.F = f
	}
	return kept
}

// pair returns op, with Func if that must go with a derivative.
func (c *Client) pair(op optimize.Operation) optimize.Operation {
	if c.Paired {
		return op | Func
	}
	return op
}

// refuse reports whether p is outside the box or not finite, and if so answers for it.
func (c *Client) refuse(op optimize.Operation, p *iterate.Point) bool {
	if c.Box.Contains(p.X) && num.AllFinite(p.X) {
		return false
	}
	p.F = math.NaN()
	if op&Grad != 0 {
		floats.AddConst(math.NaN(), p.G)
	}
	return true
}

// finish completes p, which the task has evaluated.
func (c *Client) finish(task optimize.Task, p *iterate.Point) {
	c.note(task)
	p.F = task.F
	if task.Op&Grad != 0 {
		c.Box.Tame(p.G, p.X)
	}
}

// Hess evaluates Hess at p.X.
func (c *Client) Hess(dst *mat.SymDense, p *iterate.Point) {
	dst.Zero()
	if c.Paired {
		c.Revisit(p.X)
	}
	loc := c.tasks[0].Location
	*loc = optimize.Location{X: p.X, F: p.F, Gradient: p.G, Hessian: dst}
	c.link.Send(optimize.Task{Op: optimize.HessEvaluation, Location: loc})
	c.receive()
}

// Major reports p as the next iterate, unless that might let gonum's default
// Converger end the run.
func (c *Client) Major(p *iterate.Point) {
	defaultConverger := c.settings == nil // as far as can be known
	c.withheld = defaultConverger && !c.stall.Admit(p.F, !c.started)
	c.midStep, c.started, c.unseen.atMajor = false, true, c.unseen.total
	if !c.withheld {
		c.Box.Untame(p.G)
		c.send(0, optimize.MajorIteration, p)
		c.receive()
		c.Box.Tame(p.G, p.X)
	}
}

// Each evaluates count points, as many at once as there are tasks. The results
// are used in the order of k, so the number of tasks changes no bit of them.
// Where op leaves out Func, the value is given as 0. With one task, place may
// itself evaluate before it writes x, as a solve without a matrix does.
func (c *Client) Each(count int, op optimize.Operation, place func(x []float64, k int), use func(p *iterate.Point, k int)) {
	op = c.pair(op)
	for sent, used := 0, 0; used < count; {
		for id, held := range c.holds {
			if held < 0 && sent < min(count, used+len(c.probes)) {
				p := &c.probes[sent%len(c.probes)]
				place(p.X, sent)
				p.F = 0
				p.sent = !c.refuse(op, &p.Point)
				p.done = !p.sent || op == Func && c.recall(&p.Point)
				if !p.done {
					c.holds[id] = sent % len(c.probes)
					c.send(id, op, &p.Point)
				}
				sent++
			}
		}
		if !c.probes[used%len(c.probes)].done {
			c.collect()
		}
		for ; used < sent && c.probes[used%len(c.probes)].done; used++ {
			p := &c.probes[used%len(c.probes)]
			if op&Func != 0 && p.sent {
				c.screen(&p.Point)
				c.called, c.lastKnown = true, false
			}
			use(&p.Point, used)
		}
	}
}

// collect waits for one point of a batch.
func (c *Client) collect() {
	task := c.receive()
	p := &c.probes[c.holds[task.ID]]
	c.finish(task, &p.Point)
	p.done, c.holds[task.ID] = true, -1
}

// drain waits for all that are under way.
func (c *Client) drain() {
	for slices.Max(c.holds) >= 0 {
		c.collect()
	}
}

// Best returns the lowest point that has been evaluated. Its gradient may be of another.
func (c *Client) Best() iterate.Point { return c.best }
