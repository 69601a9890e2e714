package inverse

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// allowed is the relative error that a variance may have. It is 1% of a standard error.
	allowed = 0.02

	// A point is no minimum if Newton's step would lower f by clearFall, which is a step of
	// 0.03 standard errors for a likelihood. The errors of a sum of squares scale with it, so
	// a share of clearShare of |f| is enough too.
	clearFall, clearShare = 5e-4, 1e-4
	// But a fall of leastFall·(1 + |f|) is what optimizers leave: gonum's stop at 1e-10. That is
	// no excuse for a step of farStep·(1 + |x|), as f may just be in small units.
	leastFall, farStep = 1e-9, 0.01
	// Nor does a step of leastStep·|x| count: an exact fit can always fall by most of its value.
	leastStep = 1e-7

	// maxConfirmed is the most variables that are all confirmed where there is a Grad. Beyond it
	// that would cost more than the Hessian, so the worst perSign by each sign of trouble are.
	maxConfirmed, perSign = 100, 8
)

// Function is what a Hessian belongs to.
type Function struct {
	Func   func(x []float64) float64
	Grad   func(grad, x []float64) // may be nil
	Bounds *box.Box
	// Least is the least eigenvalue that is believed in the Hessian, at a unit diagonal.
	Least float64
	// Differenced tells that the Hessian came from differences, which others may improve on.
	Differenced bool
}

// At returns the inverse of hess, the finite Hessian of f at x, if x is a minimum and f confirms
// the variances. It changes neither.
func (f Function) At(x []float64, hess *mat.SymDense) (*mat.SymDense, *Fault) {
	a := newFactored(hess)
	inv, fault := f.confirmed(x, a)
	if fault == nil || !f.Differenced {
		return inv, fault
	}
	if p := newProbe(f, clone(hess), x); p.mend(a.roots) {
		if inv, again := f.confirmed(x, newFactored(p.hess)); again == nil {
			return inv, nil
		}
	}
	if fault.Kind == Unconfirmed && len(x) <= maxConfirmed {
		if better := newProbe(f, hess, x).remeasure(a); better != nil {
			if inv, again := f.confirmed(x, newFactored(better)); again == nil {
				return inv, nil
			}
		}
	}
	return nil, fault
}

// confirmed inverts a, and checks the inverse against f.
//
// Let v be column i of the inverse, divided by the root of its diagonal entry. The curvature of
// f along v should be 1, and to first order what it misses by is the relative error of that
// variance. A weak direction dominates the columns of all variables that it moves.
//
// The curvature is measured where the model has its minimum. A run stops short of a minimum
// that is singular, as that of x⁴ is, at a point with a curvature that Newton's step then changes.
func (f Function) confirmed(x []float64, a *factored) (*mat.SymDense, *Fault) {
	inv := a.invert(f.Least)
	if inv == nil {
		return nil, a.diagnose(f.Least)
	}
	here := newProbe(f, a.hess, x)
	step, pull := here.newton(a, inv)
	fall := floats.Dot(step, pull) / 2
	floats.Div(pull, a.roots)
	if here.falls(step, fall) {
		return nil, &Fault{Sloping, largest(pull)}
	}
	least := floats.AddTo(make([]float64, len(x)), x, step)
	clamped := f.Bounds.Clamp(least)
	there := newProbe(f, a.hess, least)
	if here.beyondWall(there.f, 0) {
		if clamped { // that wall is declared
			return nil, &Fault{Sloping, largest(pull)}
		}
		return nil, &Fault{Wall, largest(pull)}
	}
	fault, v := Fault{Kind: Unconfirmed}, make([]float64, len(x))
	for _, i := range here.doubtful(inv, step) {
		floats.Scale(1/math.Sqrt(inv.At(i, i)), mat.Col(v, i, inv))
		if !there.holds(v, i) {
			fault.Variables = append(fault.Variables, i)
			if there.walled {
				fault.Kind = Wall
			}
		}
	}
	if fault.Variables != nil {
		return nil, &fault
	}
	return inv, nil
}

// newton returns Newton's step, and the negative gradient. From values the slopes are taken along
// conjugate directions, where the inverse does not magnify their errors.
func (p *probe) newton(a *factored, inv *mat.SymDense) (step, pull []float64) {
	n := len(p.x)
	num.Vectors(n, &step, &pull)
	if p.Grad != nil {
		p.sample(pull, p.x, true)
		floats.Scale(-1, pull)
		mat.NewVecDense(n, step).MulVec(inv, mat.NewVecDense(n, pull))
		return step, pull
	}
	v := make([]float64, n)
	for k := range n {
		a.conjugate(v, k)
		r, _ := plateau(p.ladder(v, k, false))
		floats.AddScaled(step, -r.slope, v)
	}
	mat.NewVecDense(n, pull).MulVec(p.hess, mat.NewVecDense(n, step))
	return step, pull
}

// falls reports whether Newton's step, which lowers the model by fall, shows x to be no minimum.
func (p *probe) falls(step []float64, fall float64) bool {
	var moves, far bool
	for i, x := range p.x {
		moves = moves || math.Abs(step[i]) > leastStep*math.Abs(x)
		far = far || math.Abs(step[i]) > farStep*(1+math.Abs(x))
	}
	size := math.Abs(p.f)
	return moves && fall > min(clearFall, clearShare*size) && (far || fall > leastFall*(1+size))
}

// doubtful lists the variables whose variance is to be confirmed, in order.
func (p *probe) doubtful(inv *mat.SymDense, step []float64) (chosen []int) {
	all := make([]int, len(p.x))
	for i := range all {
		all[i] = i
	}
	if len(all) <= maxConfirmed || p.Grad == nil {
		return all
	}
	deviation := func(i int) float64 { return math.Sqrt(inv.At(i, i)) }
	for _, sign := range []func(i int) float64{
		func(i int) float64 { return inv.At(i, i) * p.hess.At(i, i) },          // in a weak direction
		func(i int) float64 { return math.Abs(step[i]) / deviation(i) },        // not converged
		func(i int) float64 { return deviation(i) / (1 + math.Abs(p.x[i])) },   // nearly level
		func(i int) float64 { return deviation(i) / p.Bounds.Room(i, p.x[i]) }, // near a bound
		func(i int) float64 { return deviation(i) / math.Abs(p.x[i]) },         // near 0, where walls are
	} {
		slices.SortStableFunc(all, func(i, j int) int { return cmp.Compare(sign(j), sign(i)) })
		chosen = append(chosen, all[:perSign]...)
	}
	slices.Sort(chosen)
	return slices.Compact(chosen)
}
