package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

const (
	// maxPolish bounds the steps in a row whose gain f cannot show. Newton's method
	// needs plainPolish or so. More are needed only if f has a large constant
	// term, and those take the safeguarded path.
	maxPolish, plainPolish = 20, 2
	// contraction is the factor by which such a step must shrink the gradient.
	contraction = 0.5
)

// polish takes a step whose gain f cannot show, if the gradient vouches for it.
func (s *solver) polish() stop.Finding {
	m, count := &s.model, s.state.History.Polished
	if count >= maxPolish {
		return stop.Finding{}
	}
	significant := s.eval.GradientIsSignificant()
	switch {
	case m.Dir.Convex() && (!significant || count < plainPolish):
		floats.ScaleTo(s.line.Path.D, m.Dir.Step(), m.D)
		s.line.Path.Straight(1)
		s.kind = step.Newton
	case !significant || !s.plan(s.Rule):
		return stop.Finding{}
	}
	if f := s.search(true); !f.Moves() {
		return f
	}
	if significant || s.contracts(s.line.Best.G) {
		return stop.Finding{Kind: stop.Polished}
	}
	return stop.Finding{}
}

// contracts reports whether the gradient g is much smaller than the iterate's, in
// the metric or by the Newton decrement.
func (s *solver) contracts(g []float64) bool {
	m := &s.model
	if num.DualNorm(g, m.Metric) <= contraction*num.DualNorm(s.eval.At.G, m.Metric) {
		return true
	}
	return !m.Inexact && m.Decrement(g) <= contraction*contraction*2*m.Gain
}
