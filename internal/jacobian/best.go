package jacobian

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// This file takes single columns as accurately as can be, with their errors, for standard errors.

const (
	// firstStep, relative to a variable, is only where the search for a step begins.
	firstStep = 1e-9
	// stride is the factor by which that search moves. It looks for a change in the values
	// of between stride and stride² times their rounding error.
	stride = 1e3
	// farthest, relative to the larger of a variable and 1, is where it gives up.
	farthest = 1e20
	// StepRatio is that of the steps that are then compared. It is not a whole number, so
	// that their rounding errors do not agree.
	StepRatio = math.E * math.E
	// mostSteps spans the 16 digits of a double, and more.
	mostSteps = 24
	// bestError is the least relative error that a column is credited with. It keeps the
	// rounding errors of an SVD below those of the columns.
	bestError = 1e-14
	// worstError is the relative error above which a column says nothing.
	worstError = 1e-2
	// pastBest is the rise in the error which shows that longer steps will only be worse.
	pastBest = 100
	// maxBend is the relative difference between two chords at which they no longer
	// stand for a tangent.
	maxBend = 0.5
)

// single is the Rule that takes one given step in one variable.
type single struct {
	index int
	step  float64
}

func (s single) First(_ *Matrix, i int) float64 {
	if i != s.index {
		return 0
	}
	return s.step
}

func (single) Learn(*Matrix) {}

func (single) Next(_ *Matrix, _ int, step float64, _ bool) float64 { return step }

// Column returns the derivative by variable i at j.X, to second order in the step h, and the relative difference of
// its two chords. It is nil if the box or the domain has no room for that step. It overwrites j's columns.
func (d *Differencer) Column(j *Matrix, i int, h float64) (slope []float64, bend float64) {
	d.Take(j, true, single{i, h})
	p := j.Probes[i]
	if p.Move[1] == 0 || p.Move[0] == p.Move[1] || math.Abs(p.Move[0]) < h/2 {
		return nil, 0
	}
	slope = append(slope, j.Columns[i]...)
	return slope, p.Bend * math.Abs(p.Move[1]-p.Move[0]) / 2 / floats.Norm(slope, 2)
}

// Change returns the norm of the larger change that a move of ±h in variable i makes. It is NaN if neither is possible.
func (d *Differencer) Change(j *Matrix, i int, h float64) float64 {
	change := math.NaN()
	d.Function(2, func(x []float64, side int) {
		copy(x, j.X)
		x[i] += d.Box.Offset(i, x[i], Confine(d.Box, i, h), side)
	}, func(x, values []float64, _ int) {
		if values != nil && x[i] != j.X[i] {
			change = num.Larger(floats.Distance(values, j.Values, 2), change)
		}
	})
	return change
}

// shortStep returns a step in variable i whose effect is just clear of rounding, the
// norm of the values' rounding error. It is 0 if there is no such step.
func (d *Differencer) shortStep(j *Matrix, i int, rounding float64) float64 {
	size := math.Abs(j.X[i])
	least := max(StepRatio*num.Eps*size, math.SmallestNonzeroFloat64/num.Eps)
	most := min(d.Box.Width(i)/(stepsPerWidth*StepRatio*StepRatio), farthest*max(size, 1))
	h := firstStep * size
	if h < least {
		h = firstStep
	}
	h = min(h, most)
	change := d.Change(j, i, h)
	for change < stride*rounding && h < most {
		h = min(h*stride, most)
		change = d.Change(j, i, h)
	}
	if change <= rounding {
		return 0
	}
	for !(change <= stride*stride*rounding) && h > least {
		h = max(h/stride, least)
		change = d.Change(j, i, h)
	}
	return h
}

// Estimate is the derivative by one variable.
type Estimate struct {
	Slope []float64 // nil if none can be measured
	Step  float64
	Error float64 // the norm of that in Slope
}

// Best lengthens the step in variable i from a short one, and keeps the derivative that agrees best
// with the one before. So the step depends on neither the unit nor the origin.
func (d *Differencer) Best(j *Matrix, i int, rounding float64) (best Estimate) {
	h := d.shortStep(j, i, rounding)
	least := worstError
	var last []float64
	for k := 0; k < mostSteps && h > 0 && h == Confine(d.Box, i, h); k++ {
		slope, bend := d.Column(j, i, h)
		if slope == nil {
			break
		}
		if last != nil {
			norm := floats.Norm(slope, 2)
			relative := max(max(floats.Distance(slope, last, 2), rounding/h)/norm, bestError)
			if relative < least && bend < maxBend {
				least, best = relative, Estimate{Slope: slope, Step: h, Error: relative * norm}
			}
			if least == bestError || relative > pastBest*least && least < worstError/pastBest {
				break
			}
		}
		last, h = slope, h*StepRatio
	}
	return best
}
