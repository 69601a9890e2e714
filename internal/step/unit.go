package step

import (
	"math"

	"github.com/yand/yand/internal/deriv"
)

const (
	// fairFall is the share of the fall that its slope promises, which f must show for
	// a variable to be trusted over a distance. A parabola shows a half or more.
	fairFall = 0.25
	// nearZero is the share of its reach below which a start says nothing of the unit.
	nearZero = 0.1
	// mostUnits bounds the values of f that all this may take.
	mostUnits = 2 * deriv.FewVariables
	// A distance that f does not bear out is divided by unitRetreat. One that it does is
	// doubled while f stays lower, at most unitDoublings times, which keeps it in the basin.
	unitRetreat, unitDoublings = 3, 3
)

// findUnits tries the variables that start at or near 0, which says nothing of their unit, over
// the distance that their slope and their curvature suggest. Where f bears that out, it
// becomes their reach.
func findUnits(in *Input) {
	v, tried := in.Work[0], 0
	allowed := WithinReach
	if regular(in) || in.Inexact { // a rough diagonal tells only of units that are far off
		allowed = regularReaches
	}
	for i, g := range in.At.FreeG {
		if math.Abs(in.At.X[i]) > nearZero*in.Scales.Reach()[i] || g == 0 || tried >= mostUnits {
			continue
		}
		distance := min(math.Abs(g)/in.Scales.Diag[i], math.Abs(in.At.F/g))
		fall := func(distance float64) float64 {
			clear(v)
			v[i], tried = -math.Copysign(1, g), tried+1
			return in.At.F - in.Eval.ValueAlong(v, distance)
		}
		for ; distance > allowed*in.Scales.Reach()[i] && tried < mostUnits; distance /= unitRetreat {
			if fall(distance) >= fairFall*math.Abs(g)*distance {
				for k := 0; k < unitDoublings && fall(2*distance) > 0; k++ {
					distance *= 2
				}
				if math.Abs(g)/in.Scales.Diag[i] < math.Abs(in.At.F/g) { // a parabola is lower up to twice its least point
					distance *= 2
				}
				in.Scales.Trust(i, distance)
				break
			}
		}
	}
}
