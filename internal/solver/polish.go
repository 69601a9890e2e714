package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

const (
	// maxPolish bounds the steps in a row whose gain f cannot show. Newton's method
	// needs two or three, unless f has a large constant term.
	maxPolish = 20
	// settled is the step, in reaches, at which a sum of squares needs no more. Gauss–Newton steps gain digits slowly.
	settled = 1e-7
	// contraction is the factor by which such a step must shrink the gradient.
	contraction = 0.5
)

// polish takes a step whose gain f cannot show, if the gradient vouches for it.
func (s *solver) polish() stop.Finding {
	m, path := &s.model, &s.line.Path
	significant := s.eval.GradientExceeds(scale.SignificantSlope) || s.state.Refinable()
	switch {
	case s.state.History.Polished >= maxPolish, s.fitSettled():
		return stop.Finding{}
	case m.Dir.Convex():
		floats.ScaleTo(path.D, m.Dir.Step(), m.D)
		path.Straight(1)
		s.kind = step.Newton
	case !significant || !s.plan(s.Rule):
		return stop.Finding{}
	}
	path.Confine(1, s.scales.Reach()) // f cannot vouch for more
	if f := s.search(true); !f.Moves() {
		return f
	}
	after := m.Work[0]
	copy(after, s.line.Best.G)
	s.at.Held.Mask(after)
	if significant || s.Box.Lands(s.at.X, s.line.Best.X) || num.DualNorm(after, m.Metric) <= contraction*num.DualNorm(s.at.FreeG, m.Metric) {
		return stop.Finding{Kind: stop.Polished}
	}
	return stop.Finding{}
}

// fitSettled reports whether a sum of squares has a step left that is too short to be worth its calls. With an exact
// Jacobian, ill conditioning is a reason to go on: such a step mends the rounding of the last.
func (s *solver) fitSettled() bool {
	m := &s.model
	mends := s.eval.Grades.Gradient.Exact() && !s.eval.Hessian.Vanished && m.RelativeCurvature() < weakValue
	return s.Residuals != nil && m.Dir.Convex() && !mends && m.Dir.Step()*s.scales.Reaches(m.D) <= settled
}
