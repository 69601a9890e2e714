package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// This file differences the residuals into their Jacobian.

const (
	// A step is at most the share longestStep of a variable's size, and as far as that
	// allows leastGrains of its grain, which leaves three digits.
	longestStep, leastGrains = 0.03, 1e3
	// shortestSpan is the least span, as a share of the variable. It allows for a far origin.
	shortestSpan = 1e-7
	// slightChange is a change in the residuals, as a share of their norm, that is no reason
	// for a shorter step. Noise would pass for a bend, and shorten it without end.
	slightChange = 1e-3
	// straightSpan is the span, in sizes, of a variable in which the residuals are linear.
	straightSpan = 1e6
	// stepLeap bounds the change of a step in one round, and stepTolerated is the factor by
	// which it may miss the ideal, at the price of two digits.
	stepLeap, stepTolerated = 1e4, 100
	// unknownSize stands in for the size of a variable that has never left 0.
	unknownSize = 1e10
	// noiseDeviations is the noise in a sum of squares, in deviations of one residual times
	// their norm.
	noiseDeviations = 12
)

// jacobian holds the residuals at a point, and their derivatives.
type jacobian struct {
	x, r    []float64
	columns [][]float64
	// probes holds each variable's pair of a central difference. Their values are the changes
	// in 2r·r(x), where the first r is held: see fromResiduals.measure.
	probes []axis
}

func newJacobian(m, n int) *jacobian {
	j := &jacobian{x: make([]float64, n), r: make([]float64, m), columns: make([][]float64, n), probes: make([]axis, n)}
	for i := range j.columns {
		j.columns[i] = make([]float64, m)
	}
	return j
}

// mulVec adds t·Jv to dst. A column that is infinite on a bound is left out.
func (j *jacobian) mulVec(dst []float64, t float64, v []float64) {
	for i, column := range j.columns {
		if v[i] != 0 {
			floats.AddScaled(dst, t*v[i], column)
		}
	}
}

// gradient sets dst = 2Jᵀr.
func (j *jacobian) gradient(dst, r []float64) {
	for i, column := range j.columns {
		dst[i] = 2 * floats.Dot(column, r)
	}
}

// gauge is what the Jacobians so far have shown of one variable.
type gauge struct {
	norm  float64 // of its column, or 0
	grain float64 // the move that rounding or noise in the residuals amounts to
	span  float64 // the move over which the column changes, or 0 until that is measured

	// These describe the Jacobian that is being taken.
	step, tooLong float64
	sides         int // the probes of its next round, or 0 if it is done
	retreats      int
}

// size returns the magnitude of variable i at the value x, or what stands in for it near 0.
func (e *fromResiduals) size(i int, x float64) float64 {
	return max(math.Abs(x), e.scales.Reach()[i])
}

// step returns the difference step for variable i at the value x. It balances the grain
// against the span, which is guessed until it is measured: the residuals are presumed
// to bend within the variable's size, and before they have changed by their first norm.
func (e *fromResiduals) step(i int, x float64, order scale.Order) float64 {
	g, size := &e.gauges[i], e.size(i, x)
	longest := longestStep * max(size, 1)
	if e.scales.Unknown(i) && x == 0 {
		longest *= unknownSize
	}
	span, grain := size, max(g.grain, num.Eps*math.Abs(x))
	switch {
	case g.norm == 0:
	case g.span > 0 && e.Accuracy == Extrapolated && x != 0:
		span = min(g.span, straightSpan*size)
	case g.span > 0:
		span = min(g.span, size)
	default:
		span = min(size, max(e.largest/g.norm, shortestSpan*math.Abs(x)))
	}
	clearance := e.bounds.Clearance(i, x)
	span = min(span, clearance)
	grain = max(grain, num.Eps*min(span, size)) // at 0 there may be no other
	over := func(span float64) float64 { return span * math.Pow(grain/span, 1/float64(order)) }
	h := max(over(span), leastGrains*grain, num.Smaller(slightChange*math.Sqrt(e.at.F)/g.norm, over(size)))
	return e.confine(i, min(h, longest, max(longestStep*size, leastGrains*grain), longestStep*clearance))
}

// confine returns the step h, or a shorter one that leaves room for two in the box.
func (e *fromResiduals) confine(i int, h float64) float64 {
	const stepsPerWidth = 4
	return min(h, e.bounds.Width(i)/stepsPerWidth)
}

// difference sets the columns of j, whose point is p. It repeats the probes that leave
// the domain, or whose step proves far from the ideal.
func (e *fromResiduals) difference(j *jacobian, p *iterate.Point) {
	order, sides := scale.Forward, 1
	if e.Accuracy > OneSided {
		order, sides = scale.Centred, 2
	}
	if e.scales.Noisy() {
		noise := e.scales.Resolution()
		e.noise = max(e.noise, noise/noiseDeviations/math.Sqrt(max(e.at.F, noise)))
		e.weigh(e.now)
	}
	for i := range e.gauges {
		g := &e.gauges[i]
		g.step, g.sides, g.retreats, g.tooLong = e.step(i, p.X[i], order), sides, 0, math.Inf(1)
		if j.probes[i] = (axis{}); e.immobile(i, p) {
			clear(j.columns[i])
			g.sides = 0
		}
	}
	thorough := e.now == nil || sides == 2
	for round := 0; round < sweepRounds && e.probe(j); round++ {
		e.weigh(j)
		for i := range e.gauges {
			if g := &e.gauges[i]; g.sides > 0 {
				e.adapt(i, j, order, thorough)
			}
		}
	}
}

// probe takes one round of probes, and reports whether any were left.
func (e *fromResiduals) probe(j *jacobian) bool {
	e.round = e.round[:0]
	for i, g := range e.gauges {
		for side := range g.sides {
			e.round = append(e.round, [2]int{i, side})
		}
	}
	e.client.Each(len(e.round), task.Func, func(x []float64, k int) {
		i, side := e.round[k][0], e.round[k][1]
		copy(x, j.x)
		x[i] += e.offset(i, x[i], e.gauges[i].step, side)
	}, func(q *iterate.Point, k int) {
		i, side := e.round[k][0], e.round[k][1]
		a, column, slope := &j.probes[i], j.columns[i], e.work
		if side == 0 {
			*a, column[0] = axis{}, math.NaN()
		}
		h := q.X[i] - j.x[i]
		if h == 0 || !e.change(slope, j, q) {
			return
		}
		s := sample{h: h, f: 2 * floats.Dot(j.r, slope)}
		if floats.Scale(1/h, slope); a.hi.h == 0 {
			a.hi = s
			copy(column, slope)
			return
		}
		// The two slopes differ by half the second derivative, times the gap between the probes.
		a.lo = s
		floats.Sub(slope, column)
		gap := a.lo.h - a.hi.h
		floats.AddScaled(column, -a.hi.h/gap, slope)
		g := &e.gauges[i]
		g.span = num.Smaller(floats.Norm(column, 2)*math.Abs(gap)/2/floats.Norm(slope, 2), math.MaxFloat64)
		if g.span*g.grain*scale.AboveRounding > h*h { // the bend is lost in the grain
			g.span = math.MaxFloat64
		}
	})
	return len(e.round) > 0
}

// change sets dst to the residuals at q less those of j, and reports whether q is in the domain.
func (e *fromResiduals) change(dst []float64, j *jacobian, q *iterate.Point) bool {
	if !num.Finite(q.F) {
		return false
	}
	_, kept := e.client.Residuals.Recall(dst, q.X)
	floats.Sub(dst, j.r)
	return kept
}

// adapt decides on the next round for variable i. Unless thorough, a step that was
// only unsuited is mended at the next Jacobian.
func (e *fromResiduals) adapt(i int, j *jacobian, order scale.Order, thorough bool) {
	g, x := &e.gauges[i], j.x[i]
	next := e.step(i, x, order)
	switch outside := j.probes[i].hi.h == 0; {
	case outside && g.sides == 1:
		g.sides = 2
		return
	case outside && g.retreats < scale.Retreats:
		g.retreats, g.tooLong, g.step = g.retreats+1, g.step, g.step*scale.Retreat
		return
	case outside, !thorough:
		next = g.step
	case g.norm == 0: // the change may have been lost in rounding
		if next = longestStep * max(e.size(i, x), 1); e.scales.Unknown(i) {
			next *= unknownSize
		}
		next = e.confine(i, min(next, longestStep*e.bounds.Clearance(i, x)))
	}
	tolerated := float64(stepTolerated)
	if order == scale.Centred {
		tolerated = math.Sqrt(stepTolerated)
	}
	switch {
	case next*tolerated < g.step:
		g.step, g.tooLong = max(next, g.step/stepLeap), g.step
	case next > g.step*tolerated && math.IsInf(g.tooLong, 1):
		g.step = min(next, g.step*stepLeap)
	default:
		g.sides = 0
	}
}

// weigh sets each variable's norm and grain from j. A residual is presumed to carry
// the rounding of its own terms, and counts for a variable as much as it depends on it.
func (e *fromResiduals) weigh(j *jacobian) {
	if j == nil {
		return
	}
	blur := e.work
	for k, r := range j.r {
		blur[k] = num.Eps*math.Abs(r) + e.noise
	}
	for i, column := range j.columns {
		g := &e.gauges[i]
		if g.norm = floats.Norm(column, 2); !num.Finite(g.norm) {
			g.norm = 0
			continue
		}
		grain := num.Eps * math.Abs(j.x[i])
		for k, c := range column {
			blur[k] += math.Abs(c) * grain
		}
	}
	for i, column := range j.columns {
		g, sum := &e.gauges[i], 0.0
		if g.grain = 0; g.norm > 0 {
			for k, c := range column {
				sum += math.Abs(c) * blur[k]
			}
			g.grain = sum / g.norm / g.norm
		}
	}
}
