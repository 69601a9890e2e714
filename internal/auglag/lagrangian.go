package auglag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/solver"
)

// lagrangian is the function f + Σ ρₖeₖ²/2 − λₖeₖ. The gap eₖ is cₖ(x) less the value within its limits
// that makes the sum least. Its curvature jumps where that meets a limit.
type lagrangian struct {
	*constraint.Run
	penalties []float64
	// recent holds the latest points, which a line search may come back to.
	recent [4]*constraint.Point
}

// at returns the point x.
func (l *lagrangian) at(x []float64) *constraint.Point {
	if floats.Equal(l.At.X, x) {
		return l.At
	}
	for _, p := range l.recent {
		if p != nil && floats.Equal(p.X, x) {
			return p
		}
	}
	p := l.Evaluate(slices.Clone(x))
	copy(l.recent[1:], l.recent[:])
	l.recent[0] = p
	return p
}

// gap returns that of constraint k at p, and whether it is to a limit.
func (l *lagrangian) gap(p *constraint.Point, k int) (gap float64, active bool) {
	c, value, shift := &l.Constraints[k], p.Values[k], l.Multipliers[k]/l.penalties[k]
	if target := c.Clamp(value - shift); target == c.Lower || target == c.Upper || math.IsNaN(value) {
		return value - target, true
	}
	return shift, false
}

// largestGap returns that at p, relative to the constraint's magnitude. It is 0 if p is feasible, and
// only constraints on their limits have multipliers.
func (l *lagrangian) largestGap(p *constraint.Point) (largest float64) {
	for k := range l.Constraints {
		if gap, _ := l.gap(p, k); gap != 0 {
			largest = max(largest, math.Abs(gap)/max(l.Magnitude(p, k), scaleProbe*l.Scales[k]))
		}
	}
	return largest
}

// estimates returns the multipliers after the first-order update at p.
func (l *lagrangian) estimates(p *constraint.Point) []float64 {
	multipliers := make([]float64, len(l.Constraints))
	for k := range multipliers {
		if gap, active := l.gap(p, k); active {
			multipliers[k] = l.Multipliers[k] - l.penalties[k]*gap
		}
	}
	return multipliers
}

// penalty returns Σ ρe²/2 at p.
func (l *lagrangian) penalty(p *constraint.Point) (sum float64) {
	for k, penalty := range l.penalties {
		gap, _ := l.gap(p, k)
		sum += penalty * gap * gap / 2
	}
	return sum
}

func (l *lagrangian) value(x []float64) float64 {
	p := l.at(x)
	sum := p.F
	for k, penalty := range l.penalties {
		gap, _ := l.gap(p, k)
		sum += (penalty*gap/2 - l.Multipliers[k]) * gap
	}
	return sum
}

// derived returns the point x with its gradients.
func (l *lagrangian) derived(x []float64) *constraint.Point {
	p := l.at(x)
	l.Derive(p)
	return p
}

func (l *lagrangian) grad(dst, x []float64) {
	p := l.derived(x)
	copy(dst, p.G)
	for k, multiplier := range l.estimates(p) {
		if multiplier != 0 {
			floats.AddScaled(dst, -multiplier, p.Rows[k])
		}
	}
}

func (l *lagrangian) hess(dst *mat.SymDense, x []float64) {
	p := l.derived(x)
	dst.CopySym(l.Known(p, l.estimates(p)))
	for k, penalty := range l.penalties {
		if _, active := l.gap(p, k); active {
			dst.SymRankOne(dst, penalty, mat.NewVecDense(len(x), p.Rows[k]))
		}
	}
}

func (l *lagrangian) hessVec(dst, x, v []float64) {
	p := l.derived(x)
	l.HessVecCalls++
	if l.Curved() {
		l.Revisit(p)
	}
	l.Supplied.HessVec(dst, x, v)
	for k, c := range l.Constraints {
		gap, active := l.gap(p, k)
		if !active {
			continue
		}
		floats.AddScaled(dst, l.penalties[k]*floats.Dot(p.Rows[k], v), p.Rows[k])
		if !c.Linear() {
			product := make([]float64, len(x))
			c.Function.HessVec(product, x, v)
			floats.AddScaled(dst, l.penalties[k]*gap-l.Multipliers[k], product)
		}
	}
}

// problem returns the function for the solver, and tells c which derivatives that has. It has a second one only
// if f and every constraint have.
func (l *lagrangian) problem(c *solver.Config) optimize.Problem {
	has, complete := &c.Supplied, !l.HessDropped
	for k, c := range l.Constraints {
		complete = complete && l.HasHessian(k)
		if !c.Linear() && c.Function.HessVec == nil {
			has.HessVec = nil
		}
	}
	has.Hess = has.Hess && complete
	if has.HessVec != nil && complete {
		has.HessVec = func(dst, x, v []float64) { l.Guard(func() { l.hessVec(dst, x, v) }) }
	} else {
		has.HessVec = nil
	}
	if third := has.ThirdOrder; third != nil && !l.Curved() {
		has.ThirdOrder = func(dst, x, u, v []float64) { l.ThirdOrderCalls++; third(dst, x, u, v) }
	} else {
		has.ThirdOrder = nil
	}
	if has.Grad && !has.Hess && len(l.Sizes) > constraint.MostDense {
		c.Model.Matrix = model.Never
	}
	c.Residuals, c.Model.Stiff, l.Central = nil, true, true
	return optimize.Problem{Func: l.value, Grad: l.grad, Hess: l.hess}
}
