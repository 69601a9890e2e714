package yand

import (
	"math"

	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
)

const (
	// maxRough is the number of searches in a row that may fail their
	// Linesearcher's test, and still lower f, before the run counts as stuck.
	// A kink or an edge gains about a digit in each.
	maxRough = 30
	// outward is the least relative growth at which a variable is moving away
	// from 0. An exponential tail keeps above it until it underflows.
	outward = 1e-3
	// longStep is the share of a variable's size, or of 1, that a step moves it by
	// when the minimum is still far. What f was before says nothing of it.
	longStep = 0.1
	// paceWeight is the weight of the last step in a variable's mean step.
	paceWeight = 0.25
)

// history is what a run remembers of its steps.
type history struct {
	start     []float64
	startF    float64
	approachF float64 // f before the last long step

	steps    int
	step     []float64 // the last one
	decrease float64   // what it gained
	shrink   float64   // the factor by which it changed the gradient, if there is no matrix
	slack    float64   // the share of the radius's shift that the last steps found enough
	power    bool      // f looked like a power along it
	rough    int       // searches in a row that were not accepted
	blind    int       // steps in a row whose gain f could not show
	dim      int       // the same with a looser bound on their length
	faint    int       // steps in a row that were too small to matter

	streak []uint8   // steps in a row that took each variable away from 0
	pace   []float64 // the mean length of those

	wait, nextCorrection int // the steps for which the correction rests, and when that ends

	marks [3]float64 // f when the number of steps was last a power of 2, oldest first

	// The checks that have been made at this iterate.
	measured, audited bool
}

func (h *history) begin(p *eval.Point) {
	copy(h.start, p.X)
	h.startF, h.approachF, h.shrink, h.slack = p.F, p.F, 1, 1
}

// record takes note of h.step, which led to x.
func (h *history) record(decrease float64, x []float64) {
	h.steps++
	h.decrease, h.measured, h.audited = decrease, false, false
	for i, s := range h.step {
		size := math.Abs(s)
		switch {
		case math.Abs(x[i]-s) >= (1-outward)*math.Abs(x[i]):
			h.streak[i], h.pace[i] = 0, 0
		case h.streak[i] == 0:
			h.streak[i], h.pace[i] = 1, size
		default:
			h.streak[i] = min(h.streak[i], math.MaxUint8-1) + 1
			h.pace[i] += paceWeight * (size - h.pace[i])
		}
	}
}

// judge takes note of a search in which f was seen to fall.
func (h *history) judge(accepted bool) {
	h.blind = 0
	h.rough = extend(h.rough, !accepted)
}

// extend returns the length of a series that goes on, or 0.
func extend(length int, on bool) int {
	if on {
		return length + 1
	}
	return 0
}

// vanished reports whether enough faint steps have been taken.
func (h *history) vanished() bool { return h.faint >= maxFaint || h.dim >= maxDim }

// faded reports whether the last steps were too small to matter.
func (h *history) faded() bool { return h.faint > 0 || h.dim >= maxDim }

func (h *history) exhausted() bool { return h.rough >= maxRough }

// scale returns the magnitude of f over the run, given its value now.
func (h *history) scale(f float64) float64 { return max(math.Abs(f), h.startF-f) }

// negligible returns a change in f that is nothing beside its fall to the given
// value, on the last approach: what is left when residuals have shrunk to their
// own rounding.
func (h *history) negligible(f float64) float64 { return num.Eps * num.Eps * (h.approachF - f) }
