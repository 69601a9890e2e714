package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// firstStep, relative to a parameter, is only where the search for a step begins.
	firstStep = 1e-9
	// stride is the factor by which that search moves. It looks for a change in the curve
	// of between stride and stride² times its rounding error.
	stride = 1e3
	// farthest, relative to the larger of a parameter and 1, is where it gives up.
	farthest = 1e20
	// rung is the ratio of the steps that are then compared. It is not a whole number, so
	// that their rounding errors do not agree.
	rung = math.E * math.E
	// maxRungs spans the 16 digits of a double, and more.
	maxRungs = 24
	// bestError is the least relative error that a column is credited with. It keeps the
	// rounding errors of the SVD well below those of the columns.
	bestError = 1e-12
	// worstError is the relative error above which a column says nothing.
	worstError = 1e-2
	// pastBest is the rise in the error which shows that longer steps will only be worse.
	pastBest = 100
	// maxBend is the relative difference between two chords at which they no longer
	// stand for a tangent.
	maxBend = 0.5
)

// differences takes derivatives of a curve at x, without leaving the box.
type differences struct {
	curve curve
	box   box
	x     []float64
	base  []float64 // the curve at x
}

func newDifferences(c curve, m int, b box, x []float64) differences {
	d := differences{curve: c, box: b, x: x, base: make([]float64, m)}
	c(d.base, x)
	return d
}

// chord returns the slope of the curve over a move of about h in parameter j, and the
// exact move. The slope is nil if the move leaves the box or the model's domain.
func (d differences) chord(j int, h float64) (slope []float64, move float64) {
	x := slices.Clone(d.x)
	x[j] += h
	move = x[j] - d.x[j]
	if move == 0 || !finite(move) || x[j] < d.box.lower[j] || x[j] > d.box.upper[j] {
		return nil, 0
	}
	slope = make([]float64, len(d.base))
	d.curve(slope, x)
	for i, base := range d.base {
		slope[i] = (slope[i] - base) / move
	}
	if firstNotFinite(slope) >= 0 {
		return nil, 0
	}
	return slope, move
}

// tangent returns the derivative by parameter j to second order in h, from one side if
// need be, and the relative difference of the two chords. It is nil if there is no room.
func (d differences) tangent(j int, h float64) (slope []float64, bend float64) {
	a, moveA := d.chord(j, h)
	b, moveB := d.chord(j, -h)
	if a == nil {
		a, moveA, b = b, moveB, nil
	}
	if a != nil && b == nil {
		b, moveB = d.chord(j, 2*moveA)
	}
	if b == nil || moveA == moveB {
		return nil, 0
	}
	gap, share := floats.Distance(a, b, 2), moveA/(moveA-moveB)
	for i := range a {
		a[i] += share * (b[i] - a[i])
	}
	return a, gap / floats.Norm(a, 2)
}

// change returns the norm of the larger change that a move of ±h in parameter j makes.
// It is NaN if neither is possible.
func (d differences) change(j int, h float64) float64 {
	change := math.NaN()
	for _, step := range []float64{h, -h} {
		if slope, move := d.chord(j, step); slope != nil {
			if size := floats.Norm(slope, 2) * math.Abs(move); !(size <= change) {
				change = size
			}
		}
	}
	return change
}

// shortStep returns a step in parameter j whose effect is just clear of rounding, the
// norm of the curve's rounding error. It is 0 if there is no such step.
func (d differences) shortStep(j int, rounding float64) float64 {
	size := math.Abs(d.x[j])
	least := max(rung*epsilon*size, math.SmallestNonzeroFloat64/epsilon)
	room := max(d.box.upper[j]-d.x[j], d.x[j]-d.box.lower[j])
	most := min(room/(2*rung*rung), farthest*max(size, 1))
	h := firstStep * size
	if h < least {
		h = firstStep
	}
	h = min(h, most)
	change := d.change(j, h)
	for change < stride*rounding && h < most {
		h = min(h*stride, most)
		change = d.change(j, h)
	}
	if change <= rounding {
		return 0
	}
	for !(change <= stride*stride*rounding) && h > least {
		h = max(h/stride, least)
		change = d.change(j, h)
	}
	return h
}

// A column is the derivative of the curve by one parameter.
type column struct {
	slope []float64 // nil if the curve has no slope that can be measured
	step  float64
	err   float64 // the norm of the error in slope
}

// column lengthens the step from a short one, and keeps the derivative that agrees best
// with the one before. So the step depends on neither the unit nor the origin.
func (d differences) column(j int, rounding float64) (best column) {
	h := d.shortStep(j, rounding)
	least := worstError
	var last []float64
	for range maxRungs {
		slope, bend := d.tangent(j, h)
		if slope == nil {
			break
		}
		if last != nil {
			norm := floats.Norm(slope, 2)
			relative := max(max(floats.Distance(slope, last, 2), rounding/h)/norm, bestError)
			if relative < least && bend < maxBend {
				least, best = relative, column{slope: slope, step: h, err: relative * norm}
			}
			if least == bestError || relative > pastBest*least && least < worstError/pastBest {
				break
			}
		}
		last, h = slope, h*rung
	}
	return best
}
