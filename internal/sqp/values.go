package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
)

// This file measures the elements that have no gradient, by second differences.

const (
	// A second difference is clear if it is clearRoundings times the rounding. If not, it is taken again over the
	// share longProbe of the variable's size, and then over the share that balances truncation against rounding.
	clearRoundings, longProbe = 1e4, 0.03
	// visibleRoundings is the least that tells a curvature from none.
	visibleRoundings = 10
	// resolvedRoundings is the change over a long probe that leaves a central difference its first digit.
	resolvedRoundings = 1e5
	// slopeError is more than the relative error of any difference of a smooth function.
	slopeError = 1e-3
	// Over kinkProbe times the step of a second difference, a smooth function shows more than kinkShare of that curvature.
	kinkProbe, kinkShare = 30, 0.2
)

// axis holds two probes along one variable.
type axis struct {
	share float64
	moves [2]float64
	rises [2][]float64 // of each element
}

// second returns the second derivative of element a.
func (x *axis) second(a int) float64 {
	return 2 * (x.rises[0][a]/x.moves[0] - x.rises[1][a]/x.moves[1]) / (x.moves[0] - x.moves[1])
}

// measureByValues takes two probes for each variable, and two for each pair. It leaves those out where a
// probe of all variables at once shows that they would find nothing. It reports whether the elements are smooth.
func (m *model) measureByValues(elements []*element) (smooth bool) {
	p, axes, generic := m.At, make([]axis, len(m.Sizes)), make([]float64, len(m.Sizes))
	num.Generic(generic, 0)
	var free []int
	for i := range axes {
		if !p.Pinned[i] {
			free, axes[i].share = append(free, i), math.Abs(generic[i])*jacobian.SecondShare
		}
	}
	for _, e := range elements {
		e.includeAll()
		e.matrix.Zero()
	}
	if linear, resolved := m.probeLine(elements, free, generic); linear || !resolved {
		return resolved
	}
	add := func(i, j int, entry func(a int) float64) {
		for a, e := range elements {
			if v := entry(a); num.Finite(v) {
				e.add(i, j, v)
			}
		}
	}
	m.probeAxes(elements, axes, free)
	stretched := m.lengthen(elements, axes, free)
	separable := m.separable(elements, axes, free)
	for count, i := range free {
		add(i, i, axes[i].second)
		if separable {
			continue
		}
		m.Each(2*count, func(x []float64, k int) { m.place(x, axes, []int{i, free[k/2]}, k%2) }, func(q *constraint.Point, k int) {
			j, side := free[k/2], k%2
			u, v, both := &axes[i], &axes[j], m.rises(elements, q)
			add(i, j, func(a int) float64 {
				return (both[a] - u.rises[side][a] - v.rises[side][a]) / u.moves[side] / v.moves[side] / 2
			})
		})
	}
	if stretched {
		m.Rederive(p)
	}
	return m.slopesAgree(elements, axes, free) && m.curvatureHolds(elements, axes, free)
}

// slopesAgree reports whether the probes bear out the gradients, as in noise they do not.
func (m *model) slopesAgree(elements []*element, axes []axis, free []int) bool {
	for a, e := range elements {
		var miss, bend float64
		for _, i := range free {
			x := &axes[i]
			h, slope := x.moves[0], 0.0
			m.EachTerm(m.At, e.term, func(k int, weight float64) { slope += weight * m.At.Rows[k][i] })
			miss = num.Larger(miss, math.Abs(x.rises[0][a]-(slope+x.second(a)*h/2)*h)-slopeError*math.Abs(slope*h))
			bend = num.Larger(bend, math.Abs(x.second(a)*h*h))
		}
		if miss > bend+doubtedNoise*m.rounding(e) {
			return false
		}
	}
	return true
}

// curvatureHolds reports whether the elements show their curvature over a much longer probe too, as at a kink they do not.
func (m *model) curvatureHolds(elements []*element, axes []axis, free []int) bool {
	move := make([]float64, len(axes))
	for _, i := range free {
		h := min(kinkProbe*axes[i].share, longProbe) * m.Sizes[i]
		if m.Box.Room(i, m.At.X[i]) > h {
			move[i] = h
		}
	}
	var rises [2][]float64
	m.Each(len(rises), func(x []float64, k int) { floats.AddScaledTo(x, m.At.X, float64(1-2*k), move) },
		func(q *constraint.Point, k int) { rises[k] = m.rises(elements, q) })
	for a, e := range elements {
		v := mat.NewVecDense(len(e.variables), e.pick(move))
		var diagonal float64
		for _, i := range free {
			diagonal += math.Abs(axes[i].second(a)) * move[i] * move[i]
		}
		predicted := math.Abs(mat.Inner(v, &e.matrix, v))
		if predicted > kinkShare*diagonal && math.Abs(rises[0][a]+rises[1][a])+doubtedNoise*m.rounding(e) < kinkShare*predicted {
			return false
		}
	}
	return true
}

// place sets x to the iterate, with the chosen variables at their probe 0 or 1.
func (m *model) place(x []float64, axes []axis, chosen []int, side int) {
	copy(x, m.At.X)
	for _, i := range chosen {
		x[i] += m.step(i, axes[i].share, side)
	}
}

// rounding returns that of e at the iterate.
func (m *model) rounding(e *element) (sum float64) {
	m.EachTerm(m.At, e.term, func(k int, weight float64) { sum += math.Abs(weight) * m.Rounding(m.At, k) })
	return sum
}

// probeLine probes along a long line that moves all free variables. It reports whether the elements are straight
// there, and whether their changes stand out from their rounding, as beside a vast constant they do not.
func (m *model) probeLine(elements []*element, free []int, generic []float64) (linear, resolved bool) {
	var rises [2][]float64
	m.Each(len(rises), func(x []float64, k int) {
		copy(x, m.At.X)
		for _, i := range free {
			x[i] += float64(k+1) * m.Box.Inward(i, x[i]) * jacobian.Confine(m.Box, i, longProbe*math.Abs(generic[i])*m.Sizes[i])
		}
	}, func(q *constraint.Point, k int) { rises[k] = m.rises(elements, q) })
	linear, resolved = true, true
	for a, e := range elements {
		rise, rounding := math.Abs(rises[1][a]), m.rounding(e)
		linear = linear && math.Abs(rises[1][a]-2*rises[0][a]) <= visibleRoundings*rounding
		resolved = resolved && !(0 < rise && rise < resolvedRoundings*rounding)
	}
	return linear, resolved
}

// separable reports whether the changes that the free variables make in the elements add up. For two
// variables, finding the cross term costs no more than asking.
func (m *model) separable(elements []*element, axes []axis, free []int) bool {
	if len(free) <= 2 {
		return false
	}
	x := make([]float64, len(axes))
	m.place(x, axes, free, 0)
	cross := m.rises(elements, m.Evaluate(x))
	for a, e := range elements {
		for _, i := range free {
			cross[a] -= axes[i].rises[0][a]
		}
		if !(math.Abs(cross[a]) <= visibleRoundings*m.rounding(e)) {
			return false
		}
	}
	return true
}

// rises returns the change in each element from the iterate to q.
func (m *model) rises(elements []*element, q *constraint.Point) []float64 {
	rises := make([]float64, len(elements))
	for a, e := range elements {
		m.EachTerm(m.At, e.term, func(k int, weight float64) { rises[a] += weight * (q.Values[k] - m.At.Values[k]) })
	}
	return rises
}

// probeAxes takes the probes of the chosen variables.
func (m *model) probeAxes(elements []*element, axes []axis, chosen []int) {
	m.Each(2*len(chosen), func(x []float64, k int) { m.place(x, axes, chosen[k/2:k/2+1], k%2) }, func(q *constraint.Point, k int) {
		i := chosen[k/2]
		axes[i].moves[k%2], axes[i].rises[k%2] = q.X[i]-m.At.X[i], m.rises(elements, q)
	})
}

// lengthen repeats the probes whose second differences are not clear. It stretches the steps of the gradient to
// suit, and reports whether any has changed much.
func (m *model) lengthen(elements []*element, axes []axis, free []int) (stretched bool) {
	var rounding float64
	for _, e := range elements {
		rounding += math.Abs(m.weight(e)) * m.rounding(e)
	}
	roundings := func(x *axis) (sum float64) {
		for a, e := range elements {
			sum += math.Abs(m.weight(e)*x.second(a)*x.moves[0]*x.moves[1]) / rounding
		}
		return sum
	}
	var unclear, curved []int
	for _, i := range free {
		if roundings(&axes[i]) < clearRoundings {
			unclear, axes[i].share = append(unclear, i), axes[i].share*longProbe/jacobian.SecondShare
		}
	}
	m.probeAxes(elements, axes, unclear)
	for _, i := range unclear {
		if seen := roundings(&axes[i]); !(seen <= visibleRoundings) {
			precision := max(axes[i].share*axes[i].share/seen, num.Eps) // the rounding, over the change across the size
			if math.IsNaN(precision) {                                  // the long probe has left the domain
				precision = num.Eps
			}
			curved, axes[i].share = append(curved, i), min(math.Pow(precision, 1.0/4), longProbe)
			stretch := min(math.Cbrt(precision), longProbe) / jacobian.CentralShare
			stretched, m.Stretch[i] = stretched || stretch > 2*m.Stretch[i], stretch
		}
	}
	m.probeAxes(elements, axes, curved)
	return stretched
}
