package jacobian

import (
	"cmp"
	"math"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

// The shares of a variable's size that balance truncation against rounding. Each is the root
// of the precision that suits its formula.
const (
	ForwardShare = 1.5e-8
	CentralShare = 6e-6
	SecondShare  = 1e-4 // for a central second difference
)

// lostChange is a change, relative to the values, that keeps under four digits.
const lostChange = 1e-12

// Relative is the textbook Rule: each step is a share of its variable's size. It suits a
// function whose slopes may vanish together, as an objective's do at a minimum.
type Relative struct {
	Box   *box.Box
	Share float64
	// Sizes holds the size of each variable. If it is nil, that is its magnitude, or 1 at 0.
	Sizes []float64
}

// First implements Rule.
func (r Relative) First(j *Matrix, i int) float64 {
	if r.Sizes != nil {
		return r.Share * r.Sizes[i]
	}
	return r.Share * cmp.Or(math.Abs(j.X[i]), 1)
}

// Learn implements Rule.
func (Relative) Learn(*Matrix) {}

// Next implements Rule. A step that the values hardly show is taken again as if the variable
// were 1, since it may only be passing through 0.
func (r Relative) Next(j *Matrix, i int, step float64, shortened bool) float64 {
	change := step * (num.MaxAbs(j.Columns[i]) + step*j.Probes[i].Bend)
	if shortened || change > lostChange*num.MaxAbs(j.Values) {
		return step
	}
	return max(step, min(r.Share, longestStep*r.Box.Clearance(i, j.X[i])))
}
