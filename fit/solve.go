package fit

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// ending is the outcome of a minimisation.
type ending struct {
	x       []float64
	scale   float64 // of a robust loss
	status  optimize.Status
	err     error
	sum     float64 // of the squares of the residuals, each times its factor
	factors []float64
	// ranOff tells that the best fit lies at infinity, and moving lists parameters that go there, or to 0.
	ranOff bool
	moving []int
}

// solve minimises the loss.
func (p *problem) solve() ending {
	r := make([]float64, len(p.y))
	p.residuals(r, p.start)
	if i := firstNotFinite(r); i >= 0 && (p.opts.Starts <= 1 || p.opts.Loss != Squares) {
		err := fmt.Errorf("%w: at the start, the residual of point %d is %v; check t[%d] and start", yand.ErrNotFinite, i, r[i], i)
		return ending{x: p.start, status: optimize.Failure, err: err}
	}
	b := newBudget(p.opts)
	end := p.minimize(p.start, b)
	if end.ranOff {
		end = p.pastInfinity(end, b)
		if status := b.exhausted(); end.ranOff && status != optimize.NotTerminated {
			end.status = status
		}
	}
	return end
}

// minimize is one local search for the least loss.
func (p *problem) minimize(from []float64, b *budget) ending {
	if p.opts.Loss == Squares {
		return p.run(from, nil, b)
	}
	return p.reweight(from, b)
}

// squares returns the sum of squares of the residuals, each times its factor if there are any.
func (p *problem) squares(factors []float64) yand.Problem {
	squares := yand.LeastSquares(len(p.y), func(dst, x []float64) {
		p.residuals(dst, x)
		if factors != nil {
			floats.Mul(dst, factors)
		}
	}, nil)
	if slices.ContainsFunc(slices.Concat(p.box.lower, p.box.upper), finite) {
		squares.Lower, squares.Upper = p.box.lower, p.box.upper
	}
	return squares
}

// run minimises that sum.
func (p *problem) run(from, factors []float64, b *budget) ending {
	if status := b.exhausted(); status != optimize.NotTerminated {
		return ending{x: from, status: status}
	}
	method := &yand.Method{AcceptInfimum: true, Starts: b.starts}
	res, err := yand.Minimize(p.squares(factors), from, b.left(), method)
	end := ending{x: from, status: optimize.Failure, err: err, factors: factors, ranOff: method.Report().Infimum}
	if errors.Is(err, yand.ErrUnbounded) && res != nil && finite(res.F) {
		// A sum of squares has a lower bound, so precision has run out on the way to a limit.
		end.err, end.ranOff, res.Status = nil, true, optimize.FunctionConvergence
	}
	if res != nil {
		b.spend(res.Stats)
		end.status = res.Status
		if finite(res.F) { // or else the run ended before its first iterate
			end.x, end.sum = res.X, res.F
		}
	}
	return end
}
