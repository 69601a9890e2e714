// Package noise measures the noise in f, by the idea of Moré and Wild in
// "Estimating computational noise" (2011).
package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/task"
)

const (
	// samples is the number of values from which noise is measured. Their
	// fourth differences leave out all that is smooth.
	samples, noiseOrder = 10, 4
	// noiseGain is the variance of a fourth difference of unit noise.
	noiseGain = 70
	// deviations turns a standard deviation into a bound on the gap between
	// two values, of which one was picked for being low.
	deviations = 6
	// The spacing of those values starts at no more than nearSize of a variable's
	// size. It grows by the factor widen until f changes from one to the next, but
	// not beyond farSize of that size or of 1.
	nearSize, widen, farSize = 1e-9, 10, 0.03
	// nearBound is the largest spacing, as a share of the way to the nearest bound.
	// Many an f is singular there, which would pass for noise.
	nearBound = 1e-3
	// longerLine is the spacing of a thorough measurement, as a multiple of the first.
	longerLine = 1e4
	// coarseStairs is the ratio of change to noise below which f is a plain staircase.
	coarseStairs = 100
	// leastMove is a spacing relative to x that is sure to change x.
	leastMove = 1e3 * num.Eps
	// A variable that is farOrigin times the move that doubles f, as a time stamp is, moves by its last digit.
	// A longer move would leave its well, and the rounding of an uneven one would pass for noise.
	farOrigin = 1e9
)

// Meter measures the noise at the iterate.
type Meter struct {
	At     *iterate.Iterate
	Box    *box.Box
	Scales *scale.Scales
	Client *task.Client
	// Line is scratch space for a direction.
	Line []float64
}

// Measure samples f on short lines from the iterate. If it is noisier than was
// presumed, Measure tells the scales so, and reports true.
//
// An f that is rounded or solved to a tolerance is a staircase, which is smooth on
// a line within one stair. So if the curvature is differenced from values, the
// variables that showed none get a line of their own. If thorough there is a longer
// line too.
func (m *Meter) Measure(differenced, thorough bool) bool {
	all := func(int) bool { return true }
	frozen := func(i int) bool { return differenced && (m.Scales.Diag[i] == 0 || m.At.G[i] == 0) }
	noise := max(m.along(all, 1), m.along(frozen, 1))
	if thorough && noise <= m.Scales.Resolution() {
		noise = m.along(all, longerLine)
	}
	if noise <= m.Scales.Resolution() {
		return false
	}
	m.Scales.SetNoise(noise)
	return true
}

// along returns the noise on a line that moves the chosen variables, at the
// given multiple of the shortest spacing.
func (m *Meter) along(chosen func(i int) bool, multiple float64) float64 {
	num.Generic(m.Line, 0)
	for i, h := range m.Scales.Steps(scale.Forward) {
		spacing := min(h, nearSize*max(m.Scales.Size(i), min(m.Scales.Length(i), 1)))
		m.Line[i] *= max(multiple*spacing, leastMove*math.Abs(m.At.X[i]))
		if !chosen(i) {
			m.Line[i] = 0
		}
		if x := math.Abs(m.At.X[i]); m.Scales.Diag[i]*x*x > farOrigin*farOrigin*math.Abs(m.At.F) && m.Client.Residuals != nil && chosen(i) {
			m.Line[i] = x - math.Nextafter(x, 0)
		}
		m.Line[i] = math.Copysign(min(math.Abs(m.Line[i]), nearBound*m.Box.Room(i, m.At.X[i])), m.Line[i])
	}
	if num.MaxAbs(m.Line) == 0 {
		return 0
	}
	var values [samples]float64
	widened, stair := false, math.Inf(1)
	for room := m.widest(m.Line); !m.sample(&values) && room >= widen; room /= widen {
		floats.Scale(widen, m.Line)
		widened = true
	}
	for k := 1; k < samples; k++ {
		stair = min(stair, math.Abs(values[k]-values[k-1]))
	}
	// Where f rises far above its value at the iterate, so do the errors in it,
	// unless they are stairs.
	f := math.Abs(m.At.F)
	largest := num.MaxAbs(values[:])
	local := math.Sqrt(f / (f + largest))
	diffs := values[:]
	for range noiseOrder {
		diffs = floats.SubTo(diffs[:len(diffs)-1], diffs[1:], diffs[:len(diffs)-1])
	}
	if slices.Min(diffs) > 0 || slices.Max(diffs) < 0 { // noise would change sign; this is a high power
		return 0
	}
	if noise := deviations * floats.Norm(diffs, 2) / math.Sqrt(float64(noiseGain*len(diffs))); num.Finite(noise) && noise > 0 {
		return noise * min(1, max(local, coarseStairs*noise/largest))
	}
	if widened && num.Finite(stair) { // the values have met the stairs at even intervals
		return stair
	}
	return 0
}

// widest returns the largest multiple of v that is still a local spacing.
func (m *Meter) widest(v []float64) float64 {
	t := math.MaxFloat64
	for i := range v {
		t = min(t, farSize*max(m.Scales.Size(i), 1)/math.Abs(v[i]))
	}
	return min(t, m.Box.Exit(m.At.X, v)/samples)
}

// sample sets values to the changes in f at multiples of m.Line, and reports whether
// most of them differ. If f does not change at all, it takes only one.
func (m *Meter) sample(values *[samples]float64) bool {
	take := func(from, count int) {
		m.Client.Each(count, task.Func,
			func(x []float64, k int) { floats.AddScaledTo(x, m.At.X, float64(from+k+1), m.Line) },
			func(p *iterate.Point, k int) { values[from+k] = p.F - m.At.F })
	}
	clear(values[:])
	take(0, 1)
	if values[0] == 0 {
		return false
	}
	take(1, samples-1)
	repeats := 0
	for k := 1; k < samples; k++ {
		if values[k] == values[k-1] {
			repeats++
		}
	}
	return repeats < samples/2
}
