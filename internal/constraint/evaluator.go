package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/task"
)

// Problem describes what is to be minimised.
type Problem struct {
	Constraints []Constraint
	Box         *box.Box
	// Supplied says which derivatives f has. Residuals is nil, or answers for a sum of squares.
	Supplied  deriv.Supplied
	Residuals *residual.Store
	// Link evaluates f, up to Tasks points at once, and keeps the books.
	Link  task.Link
	Tasks int
	// Infeasible is told, before each iterate is reported, whether that is.
	Infeasible func(bool)
}

// Evaluator calls the user's functions. At each point it calls Func first, and then each function of
// the constraints once. So they can share one simulation, and the limits on Func cover them all.
//
// If the settings end the run, the call that learns of it does not return: see Guard.
type Evaluator struct {
	Problem
	feasibility
	deriv.Usage
	// Calls counts those of the constraints' functions.
	Calls int
	// Stopped tells that the settings have ended the run.
	Stopped bool
	// Central selects central differences.
	Central bool

	functions []function
	terms     int
	last      *Point // that of the last call of Func, if that is known
	iterate   *Point // the last to be reported
}

// function is a Function with the constraints that are its entries.
type function struct {
	*Function
	constraints []int
}

// NewEvaluator returns one for p, whose variables have the sizes of x to begin with.
func NewEvaluator(p Problem, x []float64) *Evaluator {
	e := &Evaluator{Problem: p, terms: len(p.Constraints) + 1}
	if e.Supplied.Hess { // that is better than what the residuals tell
		e.Residuals = nil
	} else if e.Residuals != nil {
		e.terms = len(p.Constraints) + e.Residuals.Count
	}
	places := map[*Function]int{}
	for k, c := range p.Constraints {
		if c.Linear() {
			continue
		}
		if _, known := places[c.Function]; !known {
			places[c.Function], e.functions = len(e.functions), append(e.functions, function{Function: c.Function})
		}
		f := &e.functions[places[c.Function]]
		f.constraints = append(f.constraints, k)
	}
	e.initFeasibility(x)
	return e
}

// Curved reports whether some constraint is nonlinear.
func (e *Evaluator) Curved() bool { return len(e.functions) > 0 }

// halt is the panic that carries the order to stop out of any depth.
type halt struct{}

// Guard calls work, which is cut short if the settings end the run.
func (e *Evaluator) Guard(work func()) {
	defer func() {
		if r := recover(); r != nil && r != (halt{}) {
			panic(r)
		}
	}()
	if !e.Stopped {
		work()
	}
}

// receive returns a task that is done, if one is left.
func (e *Evaluator) receive() (optimize.Task, bool) {
	t, ok := e.Link.Receive()
	if t.Op == optimize.PostIteration {
		e.Stopped = true
		return e.Link.Receive()
	}
	return t, ok
}

// Obey ends the work if the settings have said so.
func (e *Evaluator) Obey() {
	if e.Stopped {
		panic(halt{})
	}
}

// call has one task done. Call Obey once its answer has been kept.
func (e *Evaluator) call(op optimize.Operation, loc *optimize.Location) {
	e.Obey()
	e.Link.Send(optimize.Task{Op: op, Location: loc})
	e.receive()
}

// Evaluate returns the point x, with its values, which are NaN outside the box. It keeps x.
func (e *Evaluator) Evaluate(x []float64) *Point {
	if !num.AllFinite(x) || !e.Box.Contains(x) {
		return &Point{X: x, F: math.NaN(), Values: slices.Repeat([]float64{math.NaN()}, e.terms)}
	}
	loc := optimize.Location{X: x}
	e.call(task.Func, &loc)
	e.last = e.Complete(x, loc.F)
	e.Obey()
	return e.last
}

// Complete returns the point x, where Func has given f, with the values of the constraints.
func (e *Evaluator) Complete(x []float64, f float64) *Point {
	p := &Point{X: x, F: f, Values: make([]float64, e.terms)}
	if objective := p.Values[len(e.Constraints):]; e.Residuals == nil {
		objective[0] = f
	} else {
		e.Residuals.Recall(objective, x)
	}
	for k, c := range e.Constraints {
		if c.Linear() {
			p.Values[k] = floats.Dot(c.Row, x)
		}
	}
	for _, f := range e.functions {
		values := make([]float64, f.Count)
		e.Calls++
		f.Values(values, slices.Clone(x))
		for _, k := range f.constraints {
			p.Values[k] = values[e.Constraints[k].Index]
		}
	}
	e.rank(p)
	return p
}

// Finite reports whether f and all the constraints are.
func (p *Point) Finite() bool { return num.Finite(p.F) && num.AllFinite(p.Values) }

// Each evaluates count points, as many at once as there are tasks, and uses them in order.
func (e *Evaluator) Each(count int, place func(x []float64, k int), use func(p *Point, k int)) {
	for first := 0; first < count; first += e.Tasks {
		points := make([]*Point, min(e.Tasks, count-first))
		for id := range points {
			x := make([]float64, len(e.Sizes))
			place(x, first+id)
			e.Link.Send(optimize.Task{ID: id, Op: task.Func, Location: &optimize.Location{X: x}})
		}
		done := make([]*optimize.Location, len(points))
		for range points {
			if t, ok := e.receive(); ok {
				done[t.ID] = t.Location
			}
		}
		for id, loc := range done {
			if loc != nil {
				points[id] = e.Complete(loc.X, loc.F)
			}
		}
		e.last = nil
		if len(points) == 1 { // the order of a batch is open
			e.last = points[0]
		}
		e.Obey()
		for id, p := range points {
			use(p, first+id)
		}
	}
}

// Revisit evaluates p again, unless the last call was there. Programs keep the state of that call.
func (e *Evaluator) Revisit(p *Point) {
	if e.last == nil || !floats.Equal(e.last.X, p.X) {
		e.Evaluate(p.X)
	}
}

// Report shows the user the iterate p.
func (e *Evaluator) Report(p *Point) {
	e.iterate = p
	e.Infeasible(!e.Feasible(p))
	e.call(optimize.MajorIteration, &optimize.Location{X: p.X, F: p.F, Gradient: p.G})
	e.Obey()
}
