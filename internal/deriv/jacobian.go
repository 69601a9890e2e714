package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/jacobian"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

// This file has package jacobian difference the residuals.

// noiseDeviations is the noise in a sum of squares, in deviations of one residual times their norm.
const noiseDeviations = 12

// stepsFor returns the rule for differences of the given order.
func (e *fromResiduals) stepsFor(order scale.Order) *jacobian.Adaptive {
	r := &e.rule
	r.Order, r.Long, r.Norm = int(order), e.Accuracy == Extrapolated, math.Sqrt(e.at.F)
	return r
}

// difference sets the columns of j.
func (e *fromResiduals) difference(j *jacobian.Matrix) {
	order, central := scale.Forward, e.Accuracy > OneSided
	if central {
		order = scale.Centred
	}
	rule := e.stepsFor(order)
	if e.scales.Noisy() {
		noise := e.scales.Resolution()
		rule.Noise = max(rule.Noise, noise/noiseDeviations/math.Sqrt(max(e.at.F, noise)))
		if e.now != nil {
			rule.Learn(e.now)
		}
	}
	rule.Thorough = e.now == nil || central
	e.differencer.Take(j, central, rule)
}

// each is the jacobian.Function of the residuals.
func (e *fromResiduals) each(count int, place func(x []float64, k int), use func(x, values []float64, k int)) {
	e.client.Each(count, task.Func, place, func(q *iterate.Point, k int) {
		if e.recall(e.work, q) {
			use(q.X, e.work, k)
		} else {
			use(q.X, nil, k)
		}
	})
}

// recall sets dst to the residuals at q, and reports whether q is in the domain.
func (e *fromResiduals) recall(dst []float64, q *iterate.Point) bool {
	_, kept := e.client.Residuals.Recall(dst, q.X)
	return kept && num.Finite(q.F)
}

// change is recall for the residuals at q less those of j.
func (e *fromResiduals) change(dst []float64, j *jacobian.Matrix, q *iterate.Point) bool {
	inside := e.recall(dst, q)
	floats.Sub(dst, j.Values)
	return inside
}

// pairs returns the probes of j's columns. Their values are the changes in 2r·r(x), where the
// first r is held: see fromResiduals.measure.
func pairs(j *jacobian.Matrix) []axis {
	axes := make([]axis, len(j.Probes))
	for i, p := range j.Probes {
		axes[i].hi, axes[i].lo = sample{h: p.Move[0], f: 2 * p.Change[0]}, sample{h: p.Move[1], f: 2 * p.Change[1]}
	}
	return axes
}
