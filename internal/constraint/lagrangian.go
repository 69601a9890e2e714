package constraint

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

// This file holds the augmented Lagrangian f + Σ λₖeₖ + ρₖeₖ²/2, where the gap eₖ is cₖ(x)
// less a target within its limits. Its variables z are x and then the slacks. The target
// of an inequality is its slack, which keeps the function smooth. Without one it is the
// best target for x, and the curvature jumps where that meets a limit.

const (
	// mostSlacks is the most inequalities that are given slacks. More would slow each factorisation.
	mostSlacks = 200
	// slackOrigin is the value of a slack on its limit, in units of the constraint's scale.
	// A step goes no further than some multiple of a variable, so it must be far from 0.
	slackOrigin = 100
	// bendProbe is the share of a step at which the constraints show their bend.
	bendProbe = 0.05
)

type lagrangian struct {
	points
	multipliers, penalties []float64
	// slack holds the index in z of each constraint's slack, or 0.
	slack []int
	dim   int // of z
	// alone leaves f out, to look for a feasible point.
	alone bool
}

// assignSlacks gives one to each inequality that is within the given distance of a limit at
// p, in units of its scale. If those are more than most, it takes the nearest.
func (l *lagrangian) assignSlacks(p *point, within float64, most int) {
	room := func(k int) float64 {
		c, value := &l.constraints[k], l.values(p)[k]
		return min(value-c.Lower, c.Upper-value) / l.scales[k]
	}
	var near []int
	for k, c := range l.constraints {
		if c.Lower < c.Upper && room(k) < within {
			near = append(near, k)
		}
	}
	slices.SortStableFunc(near, func(a, b int) int { return cmp.Compare(room(a), room(b)) })
	clear(l.slack)
	l.dim = len(l.size)
	for _, k := range near[:min(len(near), most)] {
		l.slack[k] = l.dim
		l.dim++
	}
}

// base returns the limit of constraint k at which its slack is slackOrigin.
func (l *lagrangian) base(k int) float64 {
	if c := &l.constraints[k]; num.Finite(c.Lower) {
		return c.Lower
	}
	return l.constraints[k].Upper
}

func (l *lagrangian) toSlack(k int, target float64) float64 {
	return slackOrigin + (target-l.base(k))/l.scales[k]
}

// wholeBox returns the bounds of z.
func (l *lagrangian) wholeBox() *box.Box {
	if l.dim == len(l.size) && !l.box.Bounded() {
		return nil
	}
	lower, upper := make([]float64, l.dim), make([]float64, l.dim)
	for i := range l.size {
		lower[i], upper[i] = l.box.Towards(i, -1), l.box.Towards(i, 1)
	}
	for k, j := range l.slack {
		if j > 0 {
			lower[j], upper[j] = l.toSlack(k, l.constraints[k].Lower), l.toSlack(k, l.constraints[k].Upper)
		}
	}
	return box.New(lower, upper, l.dim)
}

// bestTarget returns that of constraint k for the given value, and whether it is a limit.
func (l *lagrangian) bestTarget(k int, value float64) (target float64, active bool) {
	c := &l.constraints[k]
	target = c.clamp(value + l.multipliers[k]/l.penalties[k])
	return target, (target == c.Lower || target == c.Upper) && num.Finite(target) || math.IsNaN(value)
}

// tighten gives the slacks in z their best values for p, and reports whether any has moved.
func (l *lagrangian) tighten(z []float64, p *point) (moved bool) {
	for k, j := range l.slack {
		if j > 0 {
			target, _ := l.bestTarget(k, l.values(p)[k])
			best := l.toSlack(k, target)
			z[j], moved = best, moved || z[j] != best
		}
	}
	return moved
}

// gap returns that of constraint k for the given value, with the slacks of z or, if z is nil,
// the best. It also returns the estimate λ + ρe of the multiplier, and whether the penalty curves.
func (l *lagrangian) gap(k int, value float64, z []float64) (gap, estimate float64, curves bool) {
	target, active := l.bestTarget(k, value)
	if j := l.slack[k]; j > 0 && z != nil {
		target, active = l.base(k)+(z[j]-slackOrigin)*l.scales[k], true
	}
	if !active {
		return -l.multipliers[k] / l.penalties[k], 0, false
	}
	gap = value - target
	return gap, l.multipliers[k] + l.penalties[k]*gap, true
}

// estimates returns that of each multiplier.
func (l *lagrangian) estimates(p *point, z []float64) []float64 {
	y := make([]float64, len(l.constraints))
	for k, v := range l.values(p) {
		_, y[k], _ = l.gap(k, v, z)
	}
	return y
}

func (l *lagrangian) value(p *point, z []float64) (sum float64) {
	if !l.alone {
		sum = p.f
	}
	for k, v := range l.values(p) {
		gap, _, _ := l.gap(k, v, z)
		sum += (l.multipliers[k] + l.penalties[k]*gap/2) * gap
	}
	return sum
}

// addNormal adds weight times the gradient of constraint k's gap to dst.
func (l *lagrangian) addNormal(dst []float64, weight float64, p *point, k int) {
	if weight == 0 {
		return
	}
	floats.AddScaled(dst[:len(p.x)], weight, l.row(p, k))
	if j := l.slack[k]; j > 0 && j < len(dst) {
		dst[j] -= weight * l.scales[k]
	}
}

// change returns that of constraint k's gap over the move v, to first order.
func (l *lagrangian) change(p *point, k int, v []float64) (sum float64) {
	for i, g := range l.row(p, k) {
		if v[i] != 0 { // g may be infinite on a bound
			sum += g * v[i]
		}
	}
	if j := l.slack[k]; j > 0 && j < len(v) {
		sum -= v[j] * l.scales[k]
	}
	return sum
}

func (l *lagrangian) grad(dst []float64, p *point, z []float64) {
	if clear(dst); !l.alone {
		copy(dst, p.g)
	}
	for k, y := range l.estimates(p, z) {
		l.addNormal(dst, y, p, k)
	}
}

// addPenalties adds Σ ρ∇e∇eᵀ to dst. It skips the zeros of a gradient.
func (l *lagrangian) addPenalties(dst *mat.SymDense, p *point, z []float64) {
	raw, normal := dst.RawSymmetric(), make([]float64, len(z))
	for k, v := range l.values(p) {
		if _, _, curves := l.gap(k, v, z); !curves {
			continue
		}
		clear(normal)
		l.addNormal(normal, 1, p, k)
		for i, g := range normal {
			if g != 0 {
				floats.AddScaled(raw.Data[i*raw.Stride+i:i*raw.Stride+raw.N], l.penalties[k]*g, normal[i:])
			}
		}
	}
}

// addProducts adds to dst the Hessian of all but f, times v.
func (l *lagrangian) addProducts(dst, z, v []float64) {
	n := len(l.size)
	p := l.at(z[:n])
	for k, value := range l.values(p) {
		_, y, curves := l.gap(k, value, z)
		if curves {
			l.addNormal(dst, l.penalties[k]*l.change(p, k, v), p, k)
		}
		if c := &l.constraints[k]; y != 0 && !c.Linear() {
			l.addProduct(dst[:n], y, c, p.x, l.row(p, k), v[:n])
		}
	}
}

// addBend adds to dst the part Σ ρ·c″[u,u]·∇e of the third derivative along u, which
// outweighs the rest. A path that is bent by it follows the constraints.
func (l *lagrangian) addBend(dst, z, u []float64) {
	p := l.at(z[:len(l.size)])
	y := floats.AddScaledTo(make([]float64, len(p.x)), p.x, bendProbe, u[:len(p.x)])
	l.box.Clamp(y)
	move := floats.SubTo(slices.Clone(y), y, p.x)
	for k, value := range l.values(p) {
		c := &l.constraints[k]
		// An inequality that is far from its limits has no bend to follow.
		if _, _, active := l.gap(k, value, nil); c.Linear() || !active {
			continue
		}
		second := 2 * (c.Value(y) - value - l.change(p, k, move)) / (bendProbe * bendProbe)
		if num.Finite(second) {
			l.addNormal(dst, l.penalties[k]*second, p, k)
		}
	}
}

// terms returns the size of those that constraint k adds up at p. Its rounding, and what a
// relative change of x does to it, are in proportion.
func (l *lagrangian) terms(p *point, k int) float64 {
	return max(spread(l.row(p, k), p.x)+math.Abs(l.values(p)[k]), leastTerms*l.scales[k])
}

// residual returns the largest gap at p, relative to its terms. It is 0 if p is feasible, and
// only constraints on their limits have multipliers.
func (l *lagrangian) residual(p *point) (largest float64) {
	for k, v := range l.values(p) {
		if gap, _, _ := l.gap(k, v, nil); gap != 0 {
			largest = max(largest, math.Abs(gap)/l.terms(p, k))
		}
	}
	return largest
}
