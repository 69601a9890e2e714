package yand

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

const (
	// maxBlind bounds the steps in a row whose gain f cannot show. Newton's
	// method needs two or three, unless f has a large constant term.
	// Beyond plainBlind of them, the safeguards are needed too.
	maxBlind, plainBlind = 20, 2
	// contraction is the factor by which a blind step must shrink the gradient.
	contraction = 0.5
	// clearSlope is the multiple of its rounding error above which a gradient is
	// believed without contraction.
	clearSlope = 1e3
)

// polish takes a step whose gain f cannot show, if the gradient vouches for it.
func (r *run) polish() outcome {
	m, p, h, l := &r.model, &r.path, &r.history, &r.line
	if h.blind >= maxBlind {
		return pass
	}
	believed := r.gradientIsClear()
	switch {
	case m.dir.Convex() && (!believed || h.blind < plainBlind):
		floats.ScaleTo(p.d, m.dir.Step(), m.d)
		p.straight(1, &r.report.CorrectionDropped)
	case !believed || r.Variant == Paper || !r.plan():
		return pass
	}
	if o := r.search(true); o != moved {
		return o
	}
	shrunk := num.DualNorm(l.best.G, m.metric) <= contraction*num.DualNorm(r.at.G, m.metric)
	if !believed && !shrunk && (m.rough || !(r.decrement(l.best.G) <= contraction*contraction*2*m.gain)) {
		return pass
	}
	if h.blind++; r.at.F-l.best.F > m.noise {
		h.blind = 0
	}
	return r.move(&l.best, p.kind)
}

// gradientIsClear reports whether an entry of a supplied gradient is far above
// what rounding x, and the terms of f, would leave in it.
func (r *run) gradientIsClear() bool {
	if !r.ev.Grad {
		return false
	}
	terms := r.ev.Terms()
	for i, g := range r.at.G {
		if math.Abs(g) > clearSlope*num.Eps*math.Sqrt(r.ev.Diag[i])*terms {
			return true
		}
	}
	return false
}
