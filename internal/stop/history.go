package stop

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// maxIrregular is the number of moves in a row that may lower f without being
	// Regular, before the run counts as stuck. A kink or an edge gains about a
	// digit in each.
	maxIrregular = 30
	// maxNegligible is the number of Negligible steps in a row that end a run. A
	// regular minimum is reached to the last digit within these.
	maxNegligible = 2
	// maxVanished is the same for steps from an f that has Vanished. It leaves time
	// to minimise a part of f that is tiny beside the rest.
	maxVanished = 30
	// loosestSetting is the loosest tolerance that programs commonly give gonum.
	loosestSetting = 1e-3
)

// History is the solver's record of its steps.
type History struct {
	Start  []float64
	StartF float64
	// ApproachF is f before the last long step, where the final approach began.
	ApproachF float64

	Count        int       // the number of steps
	Step         []float64 // the last one
	Decrease     float64   // what it gained
	CutShort     bool      // f was still falling steeply at its end
	Misled       bool      // f has since proved noisier than its differences allowed for
	WellInformed bool      // it came from a matrix, or from fresh scales

	// These count the latest steps in a row that were of one kind.
	Irregular  int // not Regular
	Polished   int // with a gain that f could not show
	Spent      int // see State.Spent
	Vanished   int // see State.Vanished
	Negligible int // see State.Negligible

	// Magnitude is the largest that each variable had been at the last Doubling, or
	// its first reach.
	Magnitude []float64
	Doubling  Doubling
	// FirstCurvature and MostCurvature are the largest at the start, and of the run.
	FirstCurvature, MostCurvature float64
	// PoleCandidate is a variable whose profile fell for long as the curvature grew fast, or −1.
	PoleCandidate int
	// Nearest is the least distance from a singular bound that a profile has tried.
	Nearest float64
}

// Doubling is the last time that a variable grew to twice its Magnitude.
type Doubling struct {
	Index         int     // the variable
	Count, Steps  int     // the steps until then, and since the time before
	F, Curvature  float64 // f then, and its largest curvature
	Gain          float64 // the fall in f since the time before, for each doubling that it spans
	CurvatureGrew bool    // Curvature is far above that of the time before, and of the start
	Refuted       bool    // a profile has since found a minimum
}

// StepsVanished reports whether enough steps of no account have been taken.
func (h *History) StepsVanished() bool {
	return h.Negligible >= maxNegligible || h.Vanished >= maxVanished
}

// stepsVanishing reports whether the last step was of no account.
func (h *History) stepsVanishing() bool { return h.Negligible > 0 || h.StepsVanished() }

// Reconsider asks for one more step before StepsVanished holds, unless the last was well informed.
func (h *History) Reconsider() {
	if !h.WellInformed {
		h.Negligible, h.Vanished = min(h.Negligible, maxNegligible-1), min(h.Vanished, maxVanished-1)
	}
}

// Exhausted reports whether too many moves in a row were a last resort.
func (h *History) Exhausted() bool { return h.Irregular >= maxIrregular }

// fall returns how far f has fallen since the start.
func (s *State) fall() float64 { return s.History.StartF - s.At.F }

// magnitude returns the magnitude of f over the run.
func (s *State) magnitude() float64 { return max(math.Abs(s.At.F), s.fall()) }

// travel returns how far variable i has come.
func (s *State) travel(i int) float64 { return s.At.X[i] - s.History.Start[i] }

// residue returns what would be left of the final approach's fall, in a sum of
// squares whose residuals had shrunk to their own rounding.
func (s *State) residue() float64 { return num.Eps * num.Eps * (s.History.ApproachF - s.At.F) }

// NearEnd reports whether a Converger or a GradientThreshold may well end the run here.
func (s *State) NearEnd() bool {
	return s.History.Decrease <= loosestSetting*max(math.Abs(s.At.F), 1) || s.gradientNorm() <= loosestSetting
}
