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
	// mostUnits bounds the variables that are tried, at one value of f each.
	mostUnits = 2 * deriv.FewVariables
)

// findUnits tries the variables that start at or near 0, which says nothing of their unit, over
// the distance that their slope and their curvature suggest. Where f bears that out, it
// becomes their reach.
func findUnits(in *Input) {
	v, tried := in.Work[0], 0
	for i, g := range in.At.FreeG {
		if math.Abs(in.At.X[i]) > nearZero*in.Scales.Reach()[i] || g == 0 || tried == mostUnits {
			continue
		}
		distance := min(math.Abs(g)/in.Scales.Diag[i], math.Abs(in.At.F/g))
		if !(distance > regularReaches*in.Scales.Reach()[i]) {
			continue
		}
		clear(v)
		v[i], tried = -math.Copysign(distance, g), tried+1
		if in.At.F-in.Eval.ValueAlong(v, 1) >= fairFall*math.Abs(g)*distance {
			in.Scales.Trust(i, 2*distance) // as far as f would be lower, if it were a parabola
		}
	}
}
