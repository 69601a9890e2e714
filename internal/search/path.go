// Package search looks for a lower point along a path. It sees f only as a
// function of one variable, the step.
package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

// bendEnd is the step beyond which the second-order term would outgrow the
// first and turn the path round. It is the exact step for a quartic.
const bendEnd = 3

// Path is the curve x + αD + α²W up to α = 3, and its tangent after that.
type Path struct {
	D, W  []float64
	Bent  bool    // if false, W is ignored
	First float64 // the first trial α
	Last  float64 // the largest α that may be tried

	// Box, if not nil, holds the path: a variable that meets a bound stays on it.
	Box *box.Box

	Lands  bool // the step 1 takes variables onto their bounds
	Loose  bool // a rough search will do
	Narrow bool // the path runs along a narrow valley

	moving []float64 // scratch space for Slope
}

// Straight makes p the whole line along D, with the given first trial.
func (p *Path) Straight(first float64) {
	*p = Path{D: p.D, W: p.W, Box: p.Box, moving: p.moving, First: first, Last: math.Inf(1)}
}

// Place sets dst to the point at the given step from x.
func (p *Path) Place(dst, x []float64, step float64) {
	if !p.Bent {
		floats.AddScaledTo(dst, x, step, p.D)
	} else {
		b := min(step, bendEnd)
		b *= 2*step - b
		for i, d := range p.D {
			dst[i] = x[i] + (step*d + b*p.W[i])
		}
	}
	p.Box.Project(dst, x)
}

// Slope returns the derivative of f along p at the point x of the given step, where
// its gradient is grad.
func (p *Path) Slope(x, grad []float64, step float64) float64 {
	turn := 2 * min(step, bendEnd)
	if p.Box.Bounded() {
		// A variable that lies on a bound and heads out has stopped, unless it has
		// only just arrived.
		p.moving = append(p.moving[:0], grad...)
		for i, speed := range p.D {
			if p.Bent {
				speed += turn * p.W[i]
			}
			arriving := p.Lands && step == 1 && !p.Box.Steep(grad[i])
			if x[i] == p.Box.Towards(i, speed) && !arriving {
				p.moving[i] = 0
			}
		}
		grad = p.moving
	}
	slope := floats.Dot(grad, p.D)
	if p.Bent {
		slope += turn * floats.Dot(grad, p.W)
	}
	return slope
}

// Confine lowers Last until no variable moves by more than factor times its entry
// of scales. A nil scales stands for ones.
func (p *Path) Confine(factor float64, scales []float64) {
	last, bent := p.Last, p.Bent
	for i, d := range p.D {
		w, limit := 0.0, factor
		if bent {
			w = p.W[i]
		}
		if scales != nil {
			limit *= scales[i]
		}
		if !((math.Abs(d)+math.Abs(w)*last)*last <= limit) {
			last = num.Smaller(last, exit(d, w, limit))
		}
	}
	p.Last = last
}

// exit returns the first step at which a variable has moved by limit, if its
// entries of D and W are d and w.
func exit(d, w, limit float64) float64 {
	if d < 0 {
		d, w = -d, -w
	}
	d, w = math.Abs(d)/limit, w/limit
	step := 2 / (d + math.Sqrt(d*d+4*w))
	if math.IsNaN(step) { // it turns round, and leaves on the other side
		step = (d + math.Sqrt(d*d-4*w)) / (-2 * w)
	}
	if step <= bendEnd {
		return step
	}
	position, speed := bendEnd*(d+bendEnd*w), d+2*bendEnd*w
	return bendEnd + (math.Copysign(1, speed)-position)/speed
}
