// Package deriv gives the solver every derivative that it asks for: the user's
// where there is one, and a finite difference otherwise. It also measures the
// noise in f, and checks the user's derivatives against differences.
package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
	"github.com/yand/yand/internal/task"
)

const (
	funcOp = optimize.FuncEvaluation
	gradOp = optimize.GradEvaluation
)

// Supplied says which derivatives the user gave. Clearing a field during a run
// puts differences in its place.
type Supplied struct {
	Grad, Hess bool
	HessVec    func(dst, x, v []float64)
	ThirdOrder func(dst, x, u, v []float64)
}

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

	// At is the current iterate, where curvature is taken.
	At task.Point
	// Hessian is the matrix that Curvature last set, or nil if it forms none.
	Hessian *mat.SymDense
	// Central selects differences of Grad that cost twice as much and are more
	// accurate. It is always set if there is no Grad.
	Central bool
	// Untimed tells that the run has no limit on its time.
	Untimed bool

	Usage

	known              optimize.Operation // what the user's InitValues gave for At
	products           products
	spare              task.Point // a probe whose gradient is itself differenced
	axes               []axis     // the state of a sweep
	held               []float64  // the gradient at the first probe of a pair
	weights            []float64  // of the probes of Third
	u, sum             []float64
	saved              []float64 // Diag and length, during the sweep of a trial point
	swept              bool      // there has been a sweep
	rows               []float64 // the squared lengths of the scaled rows of the Hessian
	tracked, rebalance bool      // Diag is of an earlier iterate, and must not stay so
	seed               uint64
	along              single
}

// Init starts at the location that gonum gave. With matrix, Curvature forms
// the Hessian.
func (e *Evaluator) Init(client *task.Client, has Supplied, matrix bool) {
	start := client.Start
	n := len(start.X)
	e.Supplied, e.known, e.Central = has, client.Given, !has.Grad
	e.client = client
	e.At.X, e.At.F = start.X, start.F
	num.Vectors(n, &e.At.G, &e.u, &e.sum, &e.Diag, &e.size, &e.length, &e.memory, &e.step)
	e.scales.init(start.X)
	copy(e.At.G, start.Gradient)
	if matrix {
		e.Hessian = mat.NewSymDense(n, nil)
		if start.Hessian != nil {
			e.Hessian.CopySym(start.Hessian)
		}
	}
}

// Start evaluates those of the value and the gradient that op asks for and the
// user did not give.
func (e *Evaluator) Start(op optimize.Operation) {
	if op &^= e.known; op != 0 {
		e.Evaluate(op, &e.At)
	}
}

// Evaluate sets the value, the gradient or both at p.X. A gradient alone needs
// p.F to be current.
func (e *Evaluator) Evaluate(op optimize.Operation, p *task.Point) {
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
	e.scales.move(e.At.X, p.X)
	e.At.Copy(p)
	if f := math.Abs(p.F); f < e.noiseAt {
		e.noise, e.noiseAt = e.noise*(f/e.noiseAt), f // to be measured again if it did not shrink with f
	}
	e.known = 0
}

// Curvature prepares MulVec and Diag at the current iterate, and Hessian if
// there is a matrix.
func (e *Evaluator) Curvature() {
	given := e.known&optimize.HessEvaluation != 0
	e.known = 0
	switch {
	case e.Hessian == nil:
		e.estimateDiagonal()
		return
	case given:
	case e.Hess:
		e.client.Hess(e.Hessian, &e.At)
	case e.HessVec != nil:
		e.gatherHessian()
	case e.Grad:
		e.differenceGradients()
	default:
		e.differenceValues()
	}
	h := e.Hessian.RawSymmetric()
	for i := range e.Diag {
		e.Diag[i] = math.Abs(h.Data[i*h.Stride+i])
	}
	e.fit(&e.At)
}

// DropHessian puts differences in place of Hess and HessVec, and forgets the
// scales that they taught since the given start.
func (e *Evaluator) DropHessian(start []float64) {
	e.Hess, e.HessVec, e.rows = false, nil, nil
	e.HessDropped = true
	for i, x := range start {
		if e.length[i] = e.size[i]; x == 0 {
			e.length[i] = max(e.size[i], 1)
		}
	}
	clear(e.Diag)
	clear(e.memory)
	e.weigh(e.At.X)
}

// DropThirdOrder puts differences in place of ThirdOrder.
func (e *Evaluator) DropThirdOrder() { e.ThirdOrder, e.ThirdOrderDropped = nil, true }

// HasSecond reports whether the user's Hess or HessVec is in use.
func (e *Evaluator) HasSecond() bool { return e.Hess || e.HessVec != nil }

// Probe evaluates p at x + t·v, where x is the iterate, and reports whether what
// op asks for is finite there.
func (e *Evaluator) Probe(p *task.Point, v []float64, t float64, op optimize.Operation) bool {
	floats.AddScaledTo(p.X, e.At.X, t, v)
	if !num.AllFinite(p.X) {
		p.F = math.NaN()
		return false
	}
	e.Evaluate(op, p)
	return num.Finite(p.F) && (op&gradOp == 0 || p.Finite())
}

// RenewGradient differences the gradient at the iterate again, after the steps
// have changed. It keeps the old one if the new one is not finite.
func (e *Evaluator) RenewGradient() {
	if e.Grad {
		return
	}
	copy(e.sum, e.At.G)
	if e.differenceGradient(&e.At); !e.At.Finite() {
		copy(e.At.G, e.sum)
	}
}

// NonFinite returns the position of an entry of the Hessian that is NaN or
// infinite, if there is one. Without a matrix it can tell only the row.
func (e *Evaluator) NonFinite() (i, j int, found bool) {
	if e.Hessian == nil {
		i = num.FirstNonFinite(e.Diag)
		return i, i, i >= 0
	}
	h := e.Hessian.RawSymmetric()
	for i := range h.N {
		if j := num.FirstNonFinite(h.Data[i*h.Stride+i : i*h.Stride+h.N]); j >= 0 {
			return i, i + j, true
		}
	}
	return 0, 0, false
}

// MulVec sets dst = H v at the current iterate.
func (e *Evaluator) MulVec(dst, v []float64) {
	if e.Hessian != nil {
		tangent.SymMulVec(dst, e.Hessian.RawSymmetric(), v)
		return
	}
	e.product(dst, v)
}

// UpperRow returns row i of the Hessian, which is valid from entry i on, and
// until the Evaluator is next used.
func (e *Evaluator) UpperRow(i int) []float64 {
	if e.Hessian != nil {
		h := e.Hessian.RawSymmetric()
		return h.Data[i*h.Stride:][:h.N]
	}
	e.column(e.sum, i)
	return e.sum
}

// gradients is each for gradients, differenced if need be. The value is taken
// too if checked, to see whether the probe left the domain.
func (e *Evaluator) gradients(count int, checked bool, place func(x []float64, k int), use func(p *task.Point, k int)) {
	if e.Grad {
		op := gradOp
		if checked {
			op |= funcOp
		}
		e.client.Each(count, op, place, use)
		return
	}
	if e.spare.X == nil {
		num.Vectors(len(e.At.X), &e.spare.X, &e.spare.G)
	}
	for k := range count {
		place(e.spare.X, k)
		e.Evaluate(funcOp|gradOp, &e.spare)
		use(&e.spare, k)
	}
}
