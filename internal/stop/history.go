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
	// Outward is the least relative growth at which a variable is moving away
	// from 0. An exponential tail keeps above it until it underflows.
	Outward = 1e-3
)

// History is the solver's record of its steps.
type History struct {
	Start  []float64
	StartF float64
	// ApproachF is f before the last long step, where the final approach began.
	ApproachF float64

	Count    int       // the number of steps
	Step     []float64 // the last one
	Decrease float64   // what it gained

	// These count the latest steps in a row that were of one kind.
	Irregular  int // not Regular
	Polished   int // with a gain that f could not show
	Short      int // Negligible, to within NearStep
	Negligible int // Negligible, to within NegligibleStep

	Streak []uint8   // for each variable, the steps in a row that took it away from 0
	Pace   []float64 // the mean length of those
}

// Dwindled reports whether enough negligible steps have been taken.
func (h *History) Dwindled() bool { return h.Negligible >= maxNegligible || h.Short >= maxShort }

// dwindling reports whether the last steps were too small to matter.
func (h *History) dwindling() bool { return h.Negligible > 0 || h.Short >= maxShort }

// Exhausted reports whether too many moves in a row were a last resort.
func (h *History) Exhausted() bool { return h.Irregular >= maxIrregular }

// scale returns the magnitude of f over the run, given its value now.
func (h *History) scale(f float64) float64 { return max(math.Abs(f), h.StartF-f) }

// negligible returns a change in f that is of no account at the value f. It is
// what would be left of the final approach's fall in a sum of squares whose
// residuals had shrunk to their own rounding.
func (h *History) negligible(f float64) float64 { return num.Eps * num.Eps * (h.ApproachF - f) }
