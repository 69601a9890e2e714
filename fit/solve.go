package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

const (
	// settled is a change in the scale that is far below its statistical error.
	settled = 1e-3
	// maxRuns ends the search for a scale that keeps shrinking, as it does if most points
	// fit exactly. Others settle in about five. The last fit is valid for its scale.
	maxRuns = 30
	// leastScale, relative to y, keeps rounding errors from counting as outliers.
	leastScale = 1e4 * epsilon
)

// ending is the outcome of a minimisation.
type ending struct {
	x      []float64
	scale  float64 // of a robust loss
	status optimize.Status
	err    error
}

// solve minimises the loss.
func (p *problem) solve() ending {
	r := make([]float64, len(p.y))
	p.residuals(r, p.start)
	if i := firstNotFinite(r); i >= 0 {
		err := fmt.Errorf("%w: at the start, the residual of point %d is %v; check t[%d] and start", yand.ErrNotFinite, i, r[i], i)
		return ending{x: p.start, status: optimize.Failure, err: err}
	}
	b := newBudget(p.opts.Settings)
	if p.opts.Loss == Squares {
		return p.run(p.start, 0, b)
	}

	known := p.opts.LossScale
	if known == 0 && p.opts.AbsoluteSigma {
		known = 1
	}
	// At a poor start every point would be an outlier, so begin with a scale that suits it.
	end := p.run(p.start, max(known, p.scaleOf(r)), b)
	for range maxRuns - 1 {
		ranOff := errors.Is(end.err, yand.ErrUnbounded)
		if end.status.Early() && !ranOff {
			break
		}
		scale := known
		if known == 0 {
			p.residuals(r, end.x)
			scale = p.scaleOf(r)
		}
		if math.Abs(scale-end.scale) <= settled*scale {
			break
		}
		if status := b.exhausted(); status != optimize.NotTerminated {
			end.status, end.err = status, nil
			break
		}
		if ranOff {
			end.x = p.start // there is no way back from infinity
		}
		end = p.run(end.x, scale, b)
	}
	return end
}

// scaleOf estimates the standard deviation of the residuals that are not outliers.
func (p *problem) scaleOf(r []float64) float64 {
	// A fit can make one residual vanish for each parameter, so the smallest say nothing.
	scale := medianSize(r, max(p.box.free()-1, 0)) / normalMedian
	size := medianSize(floats.DivTo(make([]float64, len(r)), p.y, p.sigma), 0)
	size = cmp.Or(size, floats.Norm(r, math.Inf(1)), 1)
	return max(scale, leastScale*size)
}

// run minimises the loss at one scale.
func (p *problem) run(from []float64, scale float64, b *budget) ending {
	squares := yand.LeastSquares(len(p.y), func(dst, x []float64) {
		p.residuals(dst, x)
		for i, r := range dst {
			dst[i] = p.opts.Loss.root(r, scale)
		}
	}, nil)
	squares.Lower, squares.Upper = p.opts.Lower, p.opts.Upper
	res, err := yand.Minimize(squares, from, b.left(), nil)
	end := ending{x: from, scale: scale, status: optimize.Failure, err: err}
	if res != nil {
		b.spend(res.Stats)
		end.status = res.Status
		if finite(res.F) { // or else the run ended before its first iterate
			end.x = res.X
		}
	}
	return end
}

// budget shares the limits in Settings among several runs.
type budget struct {
	settings optimize.Settings
	began    time.Time
	used     optimize.Stats
}

func newBudget(s *optimize.Settings) *budget {
	b := &budget{began: time.Now()}
	if s != nil {
		b.settings = *s
		b.settings.InitValues = nil
	}
	return b
}

func (b *budget) spend(s optimize.Stats) {
	b.used.MajorIterations += s.MajorIterations
	b.used.FuncEvaluations += s.FuncEvaluations
	b.used.Runtime = time.Since(b.began)
}

// left returns the settings for the next run. There is no Grad or Hess to limit.
func (b *budget) left() *optimize.Settings {
	s := b.settings
	s.MajorIterations = remainder(s.MajorIterations, b.used.MajorIterations)
	s.FuncEvaluations = remainder(s.FuncEvaluations, b.used.FuncEvaluations)
	s.Runtime = remainder(s.Runtime, b.used.Runtime)
	return &s
}

// exhausted returns the status of a limit that has been reached, or NotTerminated.
func (b *budget) exhausted() optimize.Status {
	switch s := b.settings; {
	case reached(s.MajorIterations, b.used.MajorIterations):
		return optimize.IterationLimit
	case reached(s.FuncEvaluations, b.used.FuncEvaluations):
		return optimize.FunctionEvaluationLimit
	case reached(s.Runtime, b.used.Runtime):
		return optimize.RuntimeLimit
	}
	return optimize.NotTerminated
}

func reached[N int | time.Duration](limit, used N) bool { return limit > 0 && used >= limit }

func remainder[N int | time.Duration](limit, used N) N {
	if limit <= 0 {
		return limit
	}
	return limit - used
}
