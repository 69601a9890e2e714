package constraint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
	"github.com/yand/yand/internal/task"
)

// This file holds the Hessians of f and of the weighted constraints. The penalties need
// neither: their curvature is known from the gradients.

const (
	// reweigh is the share by which the weights may change before the constraints' Hessian
	// is differenced again. For a supplied one it is the square of that.
	reweigh = 0.3
	// leastAngle is the cosine below which an update is skipped, as it would be mostly rounding.
	leastAngle = 1e-4
)

// secant is a Hessian that is measured now and then, and updated in between.
type secant struct {
	matrix *mat.SymDense
	at     *point
	age    int // the updates since it was measured
}

// due reports whether the matrix must be measured: the steps since have cost more than that would.
func (s *secant) due() bool { return s.at == nil || s.age > len(s.at.x) }

// begin readies the matrix for a measurement at p.
func (s *secant) begin(p *point) {
	if s.at, s.age = p, 0; s.matrix == nil {
		s.matrix = mat.NewSymDense(len(p.x), nil)
	}
	s.matrix.Zero()
}

// addColumns adds the symmetric part of the matrix whose columns are given. It leaves out
// entries that are not finite, as they may be on a bound.
func (s *secant) addColumns(column func(dst []float64, i int)) {
	v := make([]float64, len(s.at.x))
	for i := range v {
		clear(v)
		column(v, i)
		for j, c := range v {
			if j != i {
				c /= 2
			}
			if num.Finite(c) {
				s.matrix.SetSym(i, j, s.matrix.At(i, j)+c)
			}
		}
	}
}

// addOperator adds the matrix that product multiplies by.
func (s *secant) addOperator(product func(dst, v []float64)) {
	unit := make([]float64, len(s.at.x))
	s.addColumns(func(dst []float64, i int) {
		clear(unit)
		unit[i] = 1
		product(dst, unit)
	})
}

// addDifferences adds those of a gradient, over the given share of each variable's size.
func (s *secant) addDifferences(sp *space, share float64, gradient func(*point) []float64) {
	centre := gradient(s.at)
	s.addColumns(func(dst []float64, i int) {
		q := &point{x: slices.Clone(s.at.x)}
		if q.x[i] += sp.offset(i, q.x[i], share); q.x[i] == s.at.x[i] {
			return
		}
		if g := gradient(q); g != nil {
			floats.Scale(1/(q.x[i]-s.at.x[i]), floats.SubTo(dst, g, centre))
		}
	})
}

// update moves the matrix to p, by the symmetric formula of rank one, which unlike that of
// BFGS can stay indefinite.
func (s *secant) update(p *point, size []float64, gradient func(*point) []float64) {
	n := len(p.x)
	step, change, miss := floats.SubTo(make([]float64, n), p.x, s.at.x), make([]float64, n), make([]float64, n)
	floats.SubTo(change, gradient(p), gradient(s.at))
	tangent.SymMulVec(miss, s.matrix.RawSymmetric(), step)
	floats.SubTo(miss, change, miss)
	if s.at = p; num.MaxRatio(step, size) < forwardStep {
		return
	}
	var length float64
	for i, v := range step {
		length = math.Hypot(length, v/max(size[i], num.Eps*math.Abs(v), math.SmallestNonzeroFloat64))
	}
	s.age++
	if along := floats.Dot(miss, step); math.Abs(along) > leastAngle*spread(miss, size)*length && num.Finite(along) {
		blas64.Syr(1/along, blas64.Vector{N: n, Data: miss, Inc: 1}, s.matrix.RawSymmetric())
	}
}

// curvature holds both Hessians.
type curvature struct {
	ofF, ofConstraints secant
	weights            []float64 // of the constraints, when theirs was taken
	// paired tells that Grad has been found to rest on the last call of Func, and pure that it does not.
	paired, pure bool
}

// hessianOfF returns that at p.
func (r *run) hessianOfF(p *point) *mat.SymDense {
	s := &r.ofF
	switch {
	case s.at == p:
	case r.has.Hess:
		s.begin(p)
		r.call(optimize.Task{Op: optimize.HessEvaluation, Location: &optimize.Location{X: p.x, F: p.f, Gradient: p.g, Hessian: s.matrix}})
	case r.has.HessVec != nil:
		s.begin(p)
		s.addOperator(func(dst, v []float64) { r.hessVecOfF(dst, p.x, v) })
	case s.due():
		s.begin(p)
		s.addDifferences(&r.space, forwardStep, r.probeGradient)
	default:
		s.update(p, r.size, func(p *point) []float64 { return p.g })
	}
	return s.matrix
}

func (r *run) hessVecOfF(dst, x, v []float64) {
	r.HessVecCalls++
	r.has.HessVec(dst, x, v)
}

// probeGradient returns that of f at a probe, or nil if the run has been stopped. It does
// without Func, once it has seen that Grad does.
func (r *run) probeGradient(q *point) []float64 {
	if q.known&task.Grad != 0 {
		return q.g
	}
	if t := request(0, q, task.Grad); !r.paired && r.call(t) {
		if r.pure = r.pure || r.last == r.ofF.at && !slices.Equal(t.Gradient, r.last.g); r.pure {
			return t.Gradient
		}
		r.evaluate(q, task.FuncGrad)
		r.pure = slices.Equal(t.Gradient, q.g)
		r.paired = !r.pure
	}
	r.evaluate(q, task.FuncGrad)
	return q.g
}

// hessianOfConstraints returns Σ weightₖ∇²cₖ at p. Unless exact, the weights may be earlier ones.
func (r *run) hessianOfConstraints(p *point, weights []float64, exact bool) *mat.SymDense {
	s := &r.ofConstraints
	gradient := func(chosen func(*Constraint) bool) func(q *point) []float64 {
		return func(q *point) []float64 {
			sum := make([]float64, len(q.x))
			for k, w := range r.weights {
				if c := &r.constraints[k]; w != 0 && !c.Linear() && chosen(c) {
					if q.c != nil {
						floats.AddScaled(sum, w, r.row(q, k))
					} else {
						floats.AddScaled(sum, w, r.gradient(c, q.x, c.Value(q.x)))
					}
				}
			}
			return sum
		}
	}
	switch stale := exact || s.due() || r.reweighed(weights); {
	case !stale && s.at == p:
	case !stale && !haveSecond(r.constraints):
		s.update(p, r.size, gradient(func(*Constraint) bool { return true }))
	default:
		s.begin(p)
		r.weights = slices.Clone(weights)
		if s.addSupplied(&r.space, r.constraints, weights) {
			s.addDifferences(&r.space, coarseStep, gradient(func(c *Constraint) bool { return !c.hasSecond() }))
		}
	}
	return s.matrix
}

func (c *Constraint) hasSecond() bool { return c.Linear() || c.Hess != nil || c.HessVec != nil }

// haveSecond reports whether every constraint has its second derivatives.
func haveSecond(constraints []Constraint) bool {
	return !slices.ContainsFunc(constraints, func(c Constraint) bool { return !c.hasSecond() })
}

// reweighed reports whether the weights are far from those of the matrix.
func (r *run) reweighed(weights []float64) bool {
	var change, size float64
	for k, w := range weights {
		if !r.constraints[k].Linear() {
			change, size = change+math.Abs(w-r.weights[k])*r.scales[k], size+math.Abs(w)*r.scales[k]
		}
	}
	if haveSecond(r.constraints) {
		return change > reweigh*reweigh*size
	}
	return change > reweigh*size
}

// addSupplied adds the second derivatives that the constraints have, and reports whether
// any others are needed.
func (s *secant) addSupplied(sp *space, constraints []Constraint, weights []float64) (others bool) {
	p, n := s.at, len(s.at.x)
	var own *mat.SymDense
	for k, w := range weights {
		switch c := &constraints[k]; {
		case w == 0, c.Linear():
		case c.Hess != nil:
			if own == nil {
				own = mat.NewSymDense(n, nil)
			}
			own.Zero()
			c.Hess(own, slices.Clone(p.x))
			floats.AddScaled(s.matrix.RawSymmetric().Data, w, own.RawSymmetric().Data)
		case c.HessVec != nil:
			s.addOperator(func(dst, v []float64) { sp.addProduct(dst, w, c, p.x, nil, v) })
		default:
			others = true
		}
	}
	return others
}

// hess sets dst to the Hessian of the augmented Lagrangian. In a guided run it is a model,
// in which the constraints are weighted by the multipliers that the last step foretold.
// Their estimates at p would be spoilt by the penalty on the bend of that step.
func (r *run) hess(dst *mat.SymDense, p *point, z []float64) {
	raw := dst.RawSymmetric()
	add := func(a *mat.SymDense) {
		n := len(p.x)
		for i := range n {
			floats.Add(raw.Data[i*raw.Stride+i:i*raw.Stride+n], a.RawSymmetric().Data[i*n+i:(i+1)*n])
		}
	}
	if !r.alone {
		add(r.hessianOfF(p))
	}
	if r.curved && r.modelled {
		add(r.hessianOfConstraints(p, r.foretold, false))
	} else if r.curved {
		add(r.hessianOfConstraints(p, r.estimates(p, z), true))
	}
	r.addPenalties(dst, p, z)
}
