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
	// commonShare is the share of the points from which equal ones bias the median.
	commonShare = 0.3
	// leastScale, relative to y, keeps rounding errors from counting as outliers.
	leastScale = 1e4 * epsilon
)

// reweight minimises a robust loss by a series of weighted fits, from the given
// parameters. Each is as smooth as the model, whereas the loss itself bends within the
// noise, which for precise data is less than the step of a difference.
func (p *problem) reweight(start []float64, b *budget) (end ending) {
	r := make([]float64, len(p.y))
	p.residuals(r, start)
	known := p.opts.LossScale
	if known == 0 && p.opts.AbsoluteSigma {
		known = 1
	}
	// At a poor start every point would be an outlier, so begin with a scale that suits it.
	from, scale := start, max(known, p.scaleOf(r))
	factors, move := make([]float64, len(r)), make([]float64, len(r))
	for run := range maxRuns {
		for i := range r {
			factors[i] = math.Sqrt(p.opts.Loss.weight(r[i], scale))
		}
		end = p.run(from, factors, b)
		end.scale = scale
		if end.ranOff {
			from = start // there is no way back from infinity
		} else if end.status.Early() {
			return end
		} else {
			from = end.x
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

// distinct returns the residuals, with those of a baseline counted once. That is the most common y, as in empty bins,
// where the model fits it alike but is not itself constant. Such points agree whatever the noise is.
func (p *problem) distinct(r []float64) (kept []float64) {
	counts, baseline := map[float64]int{}, p.y[0]
	var mean, signal float64
	for _, y := range p.y {
		counts[y]++
		if counts[y] > counts[baseline] {
			baseline = y
		}
	}
	var tied []float64
	for i, y := range p.y {
		mean, signal = mean+math.Abs(r[i])/float64(len(r)), max(signal, math.Abs((y-baseline)/p.sigma[i]-r[i]))
		if y == baseline {
			tied = append(tied, r[i])
		} else {
			kept = append(kept, r[i])
		}
	}
	if float64(len(tied)) < commonShare*float64(len(r)) || signal <= mean {
		return r
	}
	slices.Sort(tied)
	return append(kept, slices.CompactFunc(tied, func(a, b float64) bool { return math.Abs(a-b) <= alike*mean })...)
}

// rounding returns a size below which residuals mean nothing. It is never 0.
func (p *problem) rounding(r []float64) float64 {
	size := medianSize(floats.DivTo(make([]float64, len(r)), p.y, p.sigma), 0)
	return leastScale * cmp.Or(size, floats.Norm(r, math.Inf(1)), 1)
}
