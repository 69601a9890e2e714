package solver

import (
	"gonum.org/v1/gonum/floats"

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
	case s.state.BelowThreshold(), s.leadFailed, h.Polished > 0, h.Exhausted(), h.Dwindled():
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
	case s.plan(s.Rule):
		return s.search(false)
	}
	return stop.Finding{}
}

// steepest tries scaled steepest descent, after the model's own step has failed.
func (s *solver) steepest() stop.Finding {
	if s.Rule == nil || s.state.Stationary() || s.state.History.Exhausted() {
		return stop.Finding{}
	}
	path, blocked := &s.line.Path, s.line.Blocked
	floats.DivTo(path.D, s.eval.At.G, s.model.Metric)
	floats.Scale(-1, path.D)
	path.Straight(1)
	s.kind = step.Steepest
	f := s.search(false)
	s.line.Blocked, f.Regular = s.line.Blocked || blocked, false
	return f
}

// plan has rule set the path, and reports whether there is one.
func (s *solver) plan(rule step.Rule) bool {
	if rule == nil {
		return false
	}
	h := &s.state.History
	s.kind = rule.Plan(&s.line.Path, &s.model, step.Last{Count: h.Count, Step: h.Step, Decrease: h.Decrease})
	return s.kind != step.None
}

// search looks for a lower point along the path.
func (s *solver) search(belowNoise bool) stop.Finding {
	switch found, err := s.line.Run(s.Searcher, belowNoise); {
	case err != nil:
		return stop.Finding{Kind: stop.BadOption, Err: err}
	case s.line.MinusInf:
		return stop.Finding{Kind: stop.MinusInf}
	case found:
		return stop.Finding{Kind: stop.Descent, Regular: s.line.Accepted}
	}
	return stop.Finding{}
}
