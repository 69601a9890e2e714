package check

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// stepRatio is the ratio of successive steps. It is not a power of 2, or
	// rounding would repeat itself from one step to the next.
	stepRatio = 5.3
	// decisive is the relative error below which a difference can accuse.
	decisive = 1e-3
	// errorMargin is the multiple of its error by which a difference must miss.
	errorMargin = 4
	// forgiven is the relative gap that is let pass, so that a derivative which is
	// itself a careful difference is not accused.
	forgiven = 1e-5
	// overrule is the share of an accusing gap that the error of a longer step
	// must be below to clear the claim. Short steps lose small terms of a sum.
	overrule = 0.1
	// residueShare is the share of the largest claim below which a gap may be
	// what rounding left of a zero.
	residueShare = 1e-10
)

// Mismatch is an entry whose claimed derivative is wrong.
type Mismatch struct {
	Index                int
	Claimed, Differenced float64
}

// entry follows one entry of the function up the ladder of steps.
type entry struct {
	before, slope float64 // the differences at the last two steps
	doubt         float64 // the error of slope, apart from its neighbours
	accused, err  float64 // the first decisive difference that disagreed, as later ones refined it
	guilty        bool
	cleared       bool
}

// Slope checks claim against the derivative at 0 of a vector function F of
// one variable, and returns the first entry that is wrong beyond doubt.
// The function sets dst = F(t), and centre is F(0). Central differences are
// taken at steps from shortest to longest, until every entry is cleared.
func Slope(claim, centre []float64, shortest, longest float64, f func(dst []float64, t float64)) (Mismatch, bool) {
	var hi, lo []float64
	num.Vectors(len(claim), &hi, &lo)
	entries := make([]entry, len(claim))
	for i := range entries {
		entries[i].before, entries[i].slope = math.NaN(), math.NaN()
	}
	open, residue := true, residueShare*num.MaxAbs(claim)
	for h := shortest; h <= longest && open; h *= stepRatio {
		f(hi, h)
		f(lo, -h)
		if !num.AllFinite(hi) || !num.AllFinite(lo) {
			break
		}
		open = false
		for i := range entries {
			entries[i].observe(claim[i], lo[i], centre[i], hi[i], h, h*stepRatio > longest)
			open = open || !entries[i].cleared
		}
	}
	for i, e := range entries {
		if e.guilty && !e.cleared && math.Abs(e.accused-claim[i]) > residue {
			return Mismatch{i, claim[i], e.accused}, true
		}
	}
	return Mismatch{}, false
}

// observe takes the values at the next step, and judges the step before, which
// now has a neighbour on each side. If last, this is the final chance to accuse
// a claim for an entry that never changes.
func (e *entry) observe(claim, lo, centre, hi, h float64, last bool) {
	next := (hi - lo) / (2 * h)
	err := e.doubt + math.Abs(e.slope-e.before) + math.Abs(e.slope-next)
	gap, size := math.Abs(e.slope-claim), max(math.Abs(e.slope), math.Abs(claim))
	switch agrees := gap <= errorMargin*err+forgiven*size; {
	case agrees && e.guilty:
		e.cleared = e.cleared || err <= overrule*math.Abs(e.accused-claim)
	case agrees:
		e.cleared = e.cleared || err <= forgiven*size
	case err <= decisive*size && (!e.guilty || err < e.err && math.Abs(e.slope-e.accused) <= errorMargin*e.err):
		e.guilty, e.accused, e.err = true, e.slope, err
	}
	// The gap between the two one-sided slopes keeps a kink from accusing.
	e.before, e.slope = e.slope, next
	e.doubt = (math.Abs(hi-2*centre+lo)/errorMargin + num.Rounding*math.Abs(centre)) / h
	if hi == centre && lo == centre {
		// No change at a short step may be rounding; at every step it is not.
		if last && centre != 0 && e.before == 0 && !e.guilty && e.doubt < decisive*math.Abs(claim) {
			e.guilty = true
		}
		e.doubt = math.Inf(1)
	}
}

// Second turns F into a function whose derivative at 0 is the second derivative
// of F there, and whose value at 0 is 0.
func Second(centre []float64, f func(dst []float64, t float64)) func(dst []float64, t float64) {
	other := make([]float64, len(centre))
	return func(dst []float64, t float64) {
		f(dst, t)
		f(other, -t)
		for i, c := range centre {
			// A sum within rounding of 0 would look the same at every step.
			sum := (dst[i] - c) + (other[i] - c)
			if math.Abs(sum) <= num.Rounding/decisive*max(math.Abs(dst[i]), math.Abs(other[i])) {
				sum = 0
			}
			dst[i] = sum / t
		}
	}
}
