// Package stop decides whether a run has converged, whether there is lower ground
// that the steps have missed, and if neither, why not. Its tests may evaluate f,
// but they move nothing: they return a Finding, on which the solver acts.
package stop

import (
	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/noise"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/task"
)

// State is what the tests look at.
type State struct {
	At      *iterate.Iterate
	Box     *box.Box
	Scales  *scale.Scales
	Eval    *deriv.Evaluator
	Client  *task.Client
	Meter   noise.Meter
	Model   *model.Model
	History History
	// Search is what the last line search saw.
	Search *search.Outcome

	// GradStopThreshold and MaxStep are as in yand.Method.
	GradStopThreshold, MaxStep float64
	// CustomSearch tells that the user chose the Linesearcher or the StepSizer.
	CustomSearch bool
	// KeepSaddles switches off the search for lower ground.
	KeepSaddles bool

	// NoiseMeasured and Audited tell which checks have been made at this iterate.
	NoiseMeasured, Audited bool

	// AuditNext asks for an audit at the next chance.
	AuditNext bool

	Buffers
	flat       bool    // as Verdict was told
	gradIsPure bool    // Grad does not rest on the last call of Func
	halfwayF   float64 // f when the number of steps was last a power of 2
}

// Buffers is the memory that the solver lends to the tests.
type Buffers struct {
	// Lower receives the point of a finding that moves. Probe is for other points.
	Lower, Probe *iterate.Point
	// Direction is for the line that a test probes along, and Weakest is for the
	// direction of least curvature.
	Direction, Weakest []float64
}

// first returns the first finding of the tests.
func (s *State) first(tests ...func(*State) Finding) Finding {
	for _, test := range tests {
		if f := test(s); f.Found() {
			return f
		}
	}
	return Finding{}
}

// Doubt asks, when the model gives no further step, whether it rests on something
// false.
func (s *State) Doubt() Finding {
	if s.Eval.Hessian.Vanished && s.Stationary() {
		return s.audit()
	}
	return s.first(
		(*State).noisier,     // is f noisier than was presumed?
		(*State).audit,       // is a supplied derivative wrong?
		(*State).auditBounds, // or wrong next to a bound?
		(*State).coarse,      // are the differences too coarse?
	)
}

// Sharpen is Doubt without the audits.
func (s *State) Sharpen() Finding { return s.first((*State).noisier, (*State).coarse) }

// noisier measures the noise in f if a promised decrease failed to appear, or if
// the gradient comes from differences, which noise can make 0.
func (s *State) noisier() Finding {
	disappointed := !s.Stationary() || s.Eval.GradientExceeds(scale.AboveRounding) || s.Refinable()
	// Noise in residuals would have spoilt the steps, and their Jacobian is not made 0 by it.
	regularFit := s.Client.Residuals != nil && s.Stationary() && s.History.Irregular == 0 && s.History.Count > 0
	candidate := !s.Eval.Grades.Gradient.Exact() && !regularFit || disappointed && !s.Converged()
	if !candidate || s.NoiseMeasured || s.BelowThreshold() || s.reachedZero() {
		return Finding{}
	}
	s.NoiseMeasured = true
	if s.Meter.Measure(!s.Eval.Grades.Gradient.Exact(), !s.Stationary()) {
		return Finding{Kind: Noisier}
	}
	return Finding{}
}

// coarse asks for better curvature or finer differences, unless the present ones
// have plainly found a minimum.
func (s *State) coarse() Finding {
	m := s.Model
	if s.Eval.Hessian.Quick { // Improve asks how weak the weakest direction is
		s.Model.FindWeakest(s.Weakest)
	}
	switch stationary := s.Stationary(); {
	case s.BelowThreshold():
	case !s.Eval.Grades.Gradient.Exact() && s.Eval.Accuracy == deriv.OneSided:
		return Finding{Kind: CoarseDifferences}
	case stationary && !m.MatrixIsCheap() && m.Certify(s.Weakest):
	case m.Improve(!stationary):
		return Finding{Kind: RoughCurvature}
	case s.Eval.AtBestAccuracy():
	case !stationary || !s.Eval.Grades.Gradient.Exact() && !s.centralSuffices():
		return Finding{Kind: CoarseDifferences}
	}
	return Finding{}
}

// centralSuffices reports whether the error of a central gradient does no harm.
func (s *State) centralSuffices() bool {
	s.Model.FindWeakest(s.Weakest)
	return s.reachedZero() || !s.Model.Degenerate()
}

// BadCurvature tells what it means that the Hessian at the iterate is not finite.
func (s *State) BadCurvature() Finding {
	i, j, _ := s.Eval.Hessian.NonFinite()
	switch {
	case s.History.Count == 0:
		return Finding{Kind: BadStartHessian, Index: i, Column: j}
	case s.Eval.Grades.Matrix.Exact():
		return Finding{Kind: WrongHessian}
	}
	return Finding{Kind: NoCurvature, Index: i}
}
