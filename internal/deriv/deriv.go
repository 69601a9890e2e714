// Package deriv gives the solver every derivative that it asks for: the user's
// where there is one, and a finite difference otherwise. It also measures the
// noise in f, and checks the user's derivatives against differences.
package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	funcOp = optimize.FuncEvaluation
	gradOp = optimize.GradEvaluation

	// carriedReaches is the longest move over which a differenced Hessian is kept.
	// It changes by little more than its own error.
	carriedReaches = 1e-6
)

// Supplied says which derivatives the user gave. Clearing a field during a run
// puts differences in its place.
type Supplied struct {
	Grad, Hess bool
	HessVec    func(dst, x, v []float64)
	ThirdOrder func(dst, x, u, v []float64)
}

// Accuracy is a family of difference formulas. Each costs twice as much as the last.
type Accuracy int

const (
	// OneSided takes forward differences.
	OneSided Accuracy = iota
	// Central takes central ones.
	Central
	// Extrapolated also cancels the leading error of a gradient from values.
	Extrapolated
)

// Usage tells how the user's higher derivatives were used.
type Usage struct {
	HessVecCalls, ThirdOrderCalls int
	// HessDropped and ThirdOrderDropped tell that differences have replaced a
	// derivative that was wrong.
	HessDropped, ThirdOrderDropped bool
}

// Evaluator evaluates one problem during one run.
type Evaluator struct {
	client *task.Client
	scales
	Supplied
	Usage

	// At is the current iterate, where curvature is taken.
	At task.Point
	// Held is the face of the box that it lies on. FreeG is its gradient, with 0 for
	// the held variables: the projected gradient.
	Held  box.Face
	FreeG []float64
	// Hessian is the matrix at the iterate, or nil if there is none.
	Hessian *mat.SymDense
	// Accuracy selects the difference formulas. It never falls during a run.
	Accuracy Accuracy
	// Gradients counts the gradients so far, and HessVec's products with them.
	// Products counts the products that were taken without a matrix.
	Gradients, Products int

	known   optimize.Operation // what the user's InitValues gave for At
	matrix  *mat.SymDense      // the memory of Hessian
	carried bool               // Hessian was formed at an earlier iterate, next to this one
	excused bool               // entries of Hessian that were not finite on a bound have been set to 0
	rough   equilibration      // the estimate of Diag without a matrix

	stencil, pending stencil    // of the gradients at At and at the last trial, without Grad
	spare            task.Point // a probe whose gradient is itself differenced
	saved            []float64  // Diag and length, during the sweep of a trial point
	axes             []axis     // the state of a sweep
	held             []float64  // the gradient at the first probe of a pair
	along            single     // the direction of ThirdAlong
	weights          []float64  // of the probes of Third
	u, sum           []float64  // scratch space for a direction and a result
}

// Init starts at the location that gonum gave.
func (e *Evaluator) Init(client *task.Client, has Supplied) {
	start := client.Start
	n := len(start.X)
	e.Supplied, e.known = has, client.Given
	e.client = client
	e.At.X, e.At.F = start.X, start.F
	num.Vectors(n, &e.At.G, &e.u, &e.sum, &e.Diag, &e.size, &e.length, &e.memory, &e.step, &e.reach, &e.recent)
	e.scales.init(start.X)
	copy(e.At.G, start.Gradient)
	if e.Box, e.FreeG = client.Box, e.At.G; e.Box != nil {
		e.Held, e.FreeG = make(box.Face, n), make([]float64, n)
		e.Box.Tame(e.At.G, e.At.X)
	}
}

// Start evaluates those of the value and the gradient that op asks for and the
// user did not give.
func (e *Evaluator) Start(op optimize.Operation) {
	if op &^= e.known; op != 0 {
		e.Evaluate(op, &e.At)
	}
	e.findFace()
	e.Gradients = 1 // whether given or not, so that the run is the same
}

// Evaluate sets the value, the gradient or both at p.X. A gradient alone needs
// p.F to be current.
func (e *Evaluator) Evaluate(op optimize.Operation, p *task.Point) {
	if op&gradOp != 0 {
		e.Gradients++
	}
	if e.Grad {
		e.client.Call(op, p)
		return
	}
	if op&funcOp != 0 {
		e.client.Call(funcOp, p)
	}
	if op&gradOp != 0 && num.Finite(p.F) {
		e.differenceGradient(p)
	}
}

// Value returns f(x).
func (e *Evaluator) Value(x []float64) float64 {
	p := task.Point{X: x}
	e.client.Call(funcOp, &p)
	return p.F
}

// Move makes p the current iterate.
func (e *Evaluator) Move(p *task.Point) {
	step := floats.SubTo(e.sum, p.X, e.At.X)
	moved := e.Reaches(step)
	e.rough.travel += moved
	if e.carried = e.Hessian != nil && !e.HasSecond() && moved <= carriedReaches; !e.carried {
		e.Hessian = nil
	}
	if !e.Grad {
		e.suitAccuracy(step)
		e.stencil, e.pending = e.pending, e.stencil
	}
	e.scales.move(e.At.X, p.X)
	e.At.Copy(p)
	e.findFace()
	if f := math.Abs(p.F); f < e.noiseAt {
		e.noise, e.noiseAt = e.noise*(f/e.noiseAt), f // to be measured again if it did not shrink with f
	}
	if e.known = 0; e.carried {
		e.fit(&e.At)
	}
}

// DropThirdOrder puts differences in place of ThirdOrder.
func (e *Evaluator) DropThirdOrder() { e.ThirdOrder, e.ThirdOrderDropped = nil, true }

// HasSecond reports whether the user's Hess or HessVec is in use.
func (e *Evaluator) HasSecond() bool { return e.Hess || e.HessVec != nil }

// Probe evaluates p at x + t·v, where x is the iterate, and reports whether what
// op asks for is finite there.
func (e *Evaluator) Probe(p *task.Point, v []float64, t float64, op optimize.Operation) bool {
	floats.AddScaledTo(p.X, e.At.X, t, v)
	if e.Box.Snap(p.X, e.At.X); !num.AllFinite(p.X) {
		p.F = math.NaN()
		return false
	}
	e.Evaluate(op, p)
	return num.Finite(p.F) && (op&gradOp == 0 || p.Finite())
}

// AtBestAccuracy reports whether a higher Accuracy would change nothing.
func (e *Evaluator) AtBestAccuracy() bool {
	if e.Grad {
		return e.HasSecond() || e.Accuracy > OneSided
	}
	return e.Accuracy == Extrapolated
}
