package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

const (
	// settled is a relative change in the scale, or a move in standard errors, that is far
	// below the statistical error.
	settled = 1e-3
	// scaleRuns ends the search for the scale, since a median can jump to and fro. It lets
	// the scale fall through 16 digits, as it does if most points fit exactly.
	scaleRuns = 100
	// maxRuns is far above the ten or so runs that a suitable scale needs.
	maxRuns = 1000
	// alike is the share of the mean residual within which two count as the same.
	alike = 0.01
	// leastScale, relative to y, keeps rounding errors from counting as outliers.
	leastScale = 1e4 * epsilon
)

// reweight minimises a robust loss by a series of weighted fits, from the residuals r at
// the start. Each is as smooth as the model, whereas the loss itself bends within the
// noise, which for precise data is less than the step of a difference.
func (p *problem) reweight(r []float64, b *budget) (end ending) {
	known := p.opts.LossScale
	if known == 0 && p.opts.AbsoluteSigma {
		known = 1
	}
	// At a poor start every point would be an outlier, so begin with a scale that suits it.
	from, scale := p.start, max(known, p.scaleOf(r))
	factors, move := make([]float64, len(r)), make([]float64, len(r))
	for run := range maxRuns {
		for i := range r {
			factors[i] = math.Sqrt(p.opts.Loss.weight(r[i], scale))
		}
		end = p.run(from, factors, b)
		end.scale = scale
		if end.ranOff {
			from = p.start // there is no way back from infinity
		} else if from = end.x; end.status.Early() {
			return end
		}

		copy(move, r)
		p.residuals(r, end.x)
		floats.Sub(move, r)
		floats.Mul(move, factors)
		if known > 0 {
			scale = known
		} else if run < scaleRuns {
			scale = p.scaleOf(r)
		}
		if math.Abs(scale-end.scale) <= settled*scale && floats.Norm(move, 2) <= max(settled*scale, p.rounding(r)) {
			return end
		}
		if status := b.exhausted(); status != optimize.NotTerminated {
			end.status, end.err = status, nil
			return end
		}
	}
	end.status = optimize.Failure
	end.err = fmt.Errorf("%w: the weights still change after %d fits; try a larger LossScale", yand.ErrNoProgress, maxRuns)
	return end
}

// scaleOf estimates the standard deviation of the residuals that are not outliers.
func (p *problem) scaleOf(r []float64) float64 {
	least := p.rounding(r)
	r = p.distinct(r)
	// A fit can make one residual vanish for each parameter, so the smallest say nothing.
	return max(medianSize(r, min(max(p.box.free()-1, 0), len(r)-1))/normalMedian, least)
}

// distinct returns the residuals without repeats: a run of equal y that the model fits alike, such as empty bins,
// shows the noise no better than one of them does.
func (p *problem) distinct(r []float64) (kept []float64) {
	order := make([]int, len(r))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(p.y[a], p.y[b]), cmp.Compare(r[a], r[b])) })
	tolerance := alike * floats.Norm(r, 1) / float64(len(r))
	for k, i := range order {
		if k == 0 || p.y[i] != p.y[order[k-1]] || r[i]-kept[len(kept)-1] > tolerance {
			kept = append(kept, r[i])
		}
	}
	return kept
}

// rounding returns a size below which residuals mean nothing. It is never 0.
func (p *problem) rounding(r []float64) float64 {
	size := medianSize(floats.DivTo(make([]float64, len(r)), p.y, p.sigma), 0)
	return leastScale * cmp.Or(size, floats.Norm(r, math.Inf(1)), 1)
}
