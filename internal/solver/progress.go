package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// longStep is the share of a variable's size, or of 1, by which a step moves it
	// while the minimum is still far.
	longStep = 0.1
	// paceWeight is the weight of the last step in a variable's mean step.
	paceWeight = 0.25
)

// begin starts the history at p.
func begin(h *stop.History, p *task.Point) {
	num.Vectors(len(p.X), &h.Start, &h.Step, &h.Pace)
	h.Streak = make([]uint8, len(p.X))
	copy(h.Start, p.X)
	h.StartF, h.ApproachF = p.F, p.F
}

// record adds to the history the move to s.Lower, which f found.
func record(s *stop.State, f stop.Finding) {
	h, from, to := &s.History, &s.Eval.At, s.Lower
	h.Count++
	h.Decrease, s.NoiseMeasured, s.Audited = from.F-to.F, false, false
	floats.SubTo(h.Step, to.X, from.X)
	if f.Kind == stop.Polished {
		h.Polished = extend(h.Polished, h.Decrease <= s.Model.Noise)
	} else {
		h.Polished, h.Irregular = 0, extend(h.Irregular, !f.Regular)
	}
	h.Short = extend(h.Short, s.Negligible(h.Decrease, stop.NearStep))
	h.Negligible = extend(h.Negligible, h.Short > 0 && s.Negligible(h.Decrease, stop.NegligibleStep))
	for i, step := range h.Step {
		length := math.Abs(step)
		if length > longStep*min(s.Eval.Size(i), 1) {
			h.ApproachF = from.F
		}
		switch x := to.X[i]; {
		case math.Abs(x-step) >= (1-stop.Outward)*math.Abs(x):
			h.Streak[i], h.Pace[i] = 0, 0
		case h.Streak[i] == 0:
			h.Streak[i], h.Pace[i] = 1, length
		default:
			h.Streak[i] = min(h.Streak[i], math.MaxUint8-1) + 1
			h.Pace[i] += paceWeight * (length - h.Pace[i])
		}
	}
}

// extend returns the new length of a series if it goes on, and otherwise 0.
func extend(length int, on bool) int {
	if on {
		return length + 1
	}
	return 0
}
