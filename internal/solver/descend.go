package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
)

// maxLeadSteps ends a variant that has no safeguard against crawling. It is twenty
// times the limit of the paper's experiments.
const maxLeadSteps = 4000

// lead takes the step of Lead, for as long as f is seen to fall.
func (s *solver) lead() stop.Finding {
	h := &s.state.History
	switch {
	case s.Lead == nil:
		return stop.Finding{}
	case s.state.BelowThreshold() && s.Rule == nil:
		return s.state.AtThreshold()
	case s.state.BelowThreshold(), s.leadFailed, h.Polished > 0, h.Exhausted(), h.StepsVanished():
		return stop.Finding{}
	case h.Count >= maxLeadSteps:
		return stop.Finding{Kind: stop.VariantTooSlow}
	case s.state.AuditDue():
		if f := s.buildModel(); f.Found() {
			return f
		}
	}
	if !s.plan(s.Lead) {
		return stop.Finding{}
	}
	f := s.search(false)
	s.leadFailed = !f.Found()
	return f
}

// descend takes the model's step, unless x has converged.
func (s *solver) descend() stop.Finding {
	switch {
	case s.state.Converged(), s.state.History.Exhausted():
	case s.model.BelowNoise():
		return s.polish()
	case !s.plan(s.Rule):
	case s.line.Path.Lands && -floats.Dot(s.at.FreeG, s.line.Path.D) <= stop.ClearDecrease*s.model.Noise:
		return s.land()
	default:
		f := s.search(false)
		if f.Moves() && s.examine(s.state.Lower) {
			if wall := s.findWalls(); wall.Found() { // a bound describes it better
				return wall
			}
			return stop.Finding{Kind: stop.Rough}
		}
		if !f.Found() && s.model.Gain <= stop.ClearDecrease*s.model.Noise { // the noise is known only roughly
			return s.polish()
		}
		return f
	}
	return stop.Finding{}
}

// land takes a step onto bounds that are too close for f to show the gain.
func (s *solver) land() stop.Finding {
	if s.state.History.Polished >= maxPolish {
		return stop.Finding{}
	}
	f := s.search(true)
	if f.Moves() {
		f = stop.Finding{Kind: stop.Polished}
	}
	return f
}

// plan has rule set the path, and reports whether there is one.
func (s *solver) plan(rule step.Rule) bool {
	if rule == nil {
		return false
	}
	h := &s.state.History
	s.kind = rule.Plan(&s.line.Path, &s.input, step.Last{Count: h.Count, Step: h.Step, Decrease: h.Decrease, Short: h.CutShort, Misled: h.Misled})
	return s.kind != step.None
}

// search looks for a lower point along the path.
func (s *solver) search(belowNoise bool) stop.Finding {
	if s.MaxStep > 0 {
		s.line.Path.Confine(s.MaxStep, nil)
	}
	switch found, err := s.line.Run(s.Searcher, belowNoise); {
	case err != nil:
		return stop.Finding{Kind: stop.BadOption, Err: err}
	case s.line.MinusInf:
		return stop.Finding{Kind: stop.MinusInf}
	case found && s.drifts():
	case found:
		if s.line.Path.Narrow && !belowNoise {
			s.settle()
		}
		return stop.Finding{Kind: stop.Descent, Regular: s.line.Accepted}
	}
	return stop.Finding{}
}

// maxDrift is the share of its reach that a variable may move on no evidence.
const maxDrift = 1e-6

// drifts reports whether the search has followed rounding along a flat direction:
// neither f nor the gradient shows a reason for so long a move.
func (s *solver) drifts() bool {
	at, best := &s.at.Point, &s.line.Best
	if at.F-best.F > stop.ClearDecrease*s.model.Noise || !s.eval.Grades.Gradient.Exact() || s.eval.GradientExceeds(scale.SignificantSlope) {
		return false
	}
	return s.scales.Reaches(floats.SubTo(s.line.Trial.X, best.X, at.X)) > maxDrift
}
