// Package stop decides whether a run has converged, whether there is lower ground
// that the steps have missed, and if neither, why not. Its tests may evaluate f,
// but they move nothing: they return a Finding, on which the solver acts.
package stop

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/task"
)

const funcGrad = optimize.FuncEvaluation | optimize.GradEvaluation

// State is what the tests look at.
type State struct {
	Eval    *deriv.Evaluator
	Model   *model.Model
	History History
	// Search is what the last line search saw.
	Search *search.Outcome

	// GradStopThreshold is as in yand.Method.
	GradStopThreshold float64
	// KeepSaddles switches off the search for lower ground.
	KeepSaddles bool

	// NoiseMeasured and Audited tell which checks have been made at this iterate.
	NoiseMeasured, Audited bool

	Buffers
	marks [3]float64 // f when the number of steps was last a power of 2, oldest first
}

// Buffers is the memory that the solver lends to the tests.
type Buffers struct {
	// Lower receives the point of a finding that moves. Probe is for other points.
	Lower, Probe *task.Point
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
	return s.first(
		(*State).noisier, // is f noisier than was presumed?
		(*State).audit,   // is a supplied derivative wrong?
		(*State).coarse,  // are the differences too coarse?
	)
}

// Conclude finds lower ground, or else ends the run. The model must have passed
// Doubt.
func (s *State) Conclude() Finding {
	return s.first(
		(*State).escape,     // is x a saddle, or on a plateau?
		(*State).checkLimit, // is the minimum at infinity?
		(*State).verdict,    // is x a minimum?
	)
}

// noisier measures the noise in f if a promised decrease failed to appear.
func (s *State) noisier() Finding {
	if s.NoiseMeasured || s.Converged() {
		return Finding{}
	}
	if s.Stationary() && !s.Search.Disputed && !s.Eval.GradientIsSignificant() {
		return Finding{}
	}
	if s.NoiseMeasured = true; s.Eval.MeasureNoise() {
		return Finding{Kind: Noisier}
	}
	return Finding{}
}

// coarse asks for fresh scales and central differences, unless the forward ones
// have plainly found a minimum.
func (s *State) coarse() Finding {
	switch e := s.Eval; {
	case s.BelowThreshold():
	case e.Rebalance():
		return Finding{Kind: StaleScales}
	case e.Central, e.HasSecond():
	case !s.Stationary() || !s.Model.Dir.Convex():
		return Finding{Kind: CoarseDifferences}
	}
	return Finding{}
}

// BadCurvature tells what it means that the Hessian at the iterate is not finite.
func (s *State) BadCurvature() Finding {
	i, j, _ := s.Eval.NonFinite()
	switch {
	case s.History.Count == 0:
		return Finding{Kind: BadStartHessian, Index: i, Column: j}
	case s.Eval.HasSecond():
		return Finding{Kind: WrongHessian}
	}
	return Finding{Kind: NoCurvature, Index: i}
}
