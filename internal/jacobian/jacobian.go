// Package jacobian differences a vector function, within a box and within the function's
// domain. It serves residuals and constraints alike. A Rule chooses the steps.
package jacobian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// mostRounds bounds the repeats of a probe. As each may change its step ten
	// thousandfold, they span 28 orders of magnitude.
	mostRounds = 8
	// A pair of probes that leaves the domain on both sides is shortened by the factor
	// retreat, at most retreats times.
	retreat, retreats = 0.01, 2
	// stepsPerWidth leaves room for two steps on the roomier side of any point of a box.
	stepsPerWidth = 4
)

// Function evaluates count points, which place sets. It hands each to use, in order, with its
// values or, outside the domain, with nil. use may change those.
type Function func(count int, place func(x []float64, k int), use func(x, values []float64, k int))

// Serial returns the Function that calls f, which sets m values from n variables. It is
// given a zeroed dst.
func Serial(m, n int, f func(dst, x []float64)) Function {
	x, values := make([]float64, n), make([]float64, m)
	return func(count int, place func([]float64, int), use func(_, _ []float64, _ int)) {
		for k := range count {
			place(x, k)
			clear(values)
			f(values, slices.Clone(x))
			if num.AllFinite(values) {
				use(x, values, k)
			} else {
				use(x, nil, k)
			}
		}
	}
}

// Matrix holds the values of a function at X, and their derivatives.
type Matrix struct {
	X, Values []float64
	// Columns has the derivatives by each variable. One whose probes all left the
	// domain starts with NaN.
	Columns [][]float64
	// Probes tells how each was found.
	Probes []Probes
}

// Probes describes the one or two probes of a column.
type Probes struct {
	// Move holds their offsets, or 0 for one that is missing. Change holds the inner product
	// of the Values with their change at each.
	Move, Change [2]float64
	// Bend is the norm of the second derivative, if there were two.
	Bend float64
}

// NewMatrix returns one of m values and n variables.
func NewMatrix(m, n int) *Matrix {
	j := &Matrix{X: make([]float64, n), Values: make([]float64, m), Columns: make([][]float64, n), Probes: make([]Probes, n)}
	for i := range j.Columns {
		j.Columns[i] = make([]float64, m)
	}
	return j
}

// AddProduct adds t·Jv to dst. A column is left out where v is 0, as it may be infinite on a bound.
func (j *Matrix) AddProduct(dst []float64, t float64, v []float64) {
	for i, column := range j.Columns {
		if v[i] != 0 {
			floats.AddScaled(dst, t*v[i], column)
		}
	}
}

// Gradient sets dst = 2Jᵀr, which for r = Values is the gradient of their sum of squares.
func (j *Matrix) Gradient(dst, r []float64) {
	for i, column := range j.Columns {
		dst[i] = 2 * floats.Dot(column, r)
	}
}

// Rule chooses the steps of one Jacobian.
type Rule interface {
	// First returns the step for variable i, or 0 to give it a column of zeros.
	First(j *Matrix, i int) float64
	// Learn is shown j after each round of probes.
	Learn(j *Matrix)
	// Next returns a better step for variable i than the one just taken, or that one.
	// If shortened, a longer one has already proved too long.
	Next(j *Matrix, i int, step float64, shortened bool) float64
}

// Differencer differences one Function.
type Differencer struct {
	Function Function
	Box      *box.Box

	axes  []axis
	round [][2]int // the variable and the side of each probe of a round
}

// axis is the state of the probes along one variable.
type axis struct {
	step      float64
	sides     int // the probes of the next round, or 0 if it is done
	retreats  int
	shortened bool
}

// Take sets the columns of j, whose X and Values must be set, to forward or central differences.
// It repeats the probes that leave the domain, or whose step the rule corrects.
func (d *Differencer) Take(j *Matrix, central bool, rule Rule) {
	d.axes = slices.Grow(d.axes[:0], len(j.X))[:len(j.X)]
	for i := range d.axes {
		a := axis{step: Confine(d.Box, i, rule.First(j, i)), sides: 1}
		if a.step == 0 {
			clear(j.Columns[i])
			a.sides = 0
		} else if central {
			a.sides = 2
		}
		d.axes[i], j.Probes[i] = a, Probes{}
	}
	for round := 0; round < mostRounds && d.probe(j); round++ {
		rule.Learn(j)
		for i := range d.axes {
			d.revise(j, i, rule)
		}
	}
}

// Confine returns the step h for variable i, or a shorter one that leaves room for two in the box.
func Confine(b *box.Box, i int, h float64) float64 { return min(h, b.Width(i)/stepsPerWidth) }

// revise decides on the next round for variable i.
func (d *Differencer) revise(j *Matrix, i int, rule Rule) {
	switch a, inside := &d.axes[i], j.Probes[i].Move[0] != 0; {
	case a.sides == 0:
	case inside:
		next := Confine(d.Box, i, rule.Next(j, i, a.step, a.shortened))
		if next == a.step {
			a.sides = 0
		}
		a.step, a.shortened = next, a.shortened || next < a.step
	case a.sides == 1:
		a.sides = 2
	case a.retreats < retreats:
		a.retreats, a.shortened, a.step = a.retreats+1, true, a.step*retreat
	default:
		a.sides = 0
	}
}

// probe takes one round of probes, and reports whether any were left.
func (d *Differencer) probe(j *Matrix) bool {
	d.round = d.round[:0]
	for i, a := range d.axes {
		for side := range a.sides {
			d.round = append(d.round, [2]int{i, side})
		}
	}
	d.Function(len(d.round), func(x []float64, k int) {
		i, side := d.round[k][0], d.round[k][1]
		copy(x, j.X)
		x[i] += d.Box.Offset(i, x[i], d.axes[i].step, side)
	}, func(x, values []float64, k int) {
		i, side := d.round[k][0], d.round[k][1]
		if side == 0 {
			j.Probes[i], j.Columns[i][0] = Probes{}, math.NaN()
		}
		if h := x[i] - j.X[i]; h != 0 && values != nil {
			j.absorb(i, h, values)
		}
	})
	return len(d.round) > 0
}

// absorb takes in the values at the move h of variable i, and spoils them.
func (j *Matrix) absorb(i int, h float64, values []float64) {
	p, column := &j.Probes[i], j.Columns[i]
	slope := floats.SubTo(values, values, j.Values)
	change := floats.Dot(j.Values, slope)
	floats.Scale(1/h, slope)
	if p.Move[0] == 0 {
		p.Move[0], p.Change[0] = h, change
		copy(column, slope)
		return
	}
	// The two slopes differ by half the second derivative, times the gap between the probes.
	p.Move[1], p.Change[1] = h, change
	gap := h - p.Move[0]
	floats.Sub(slope, column)
	floats.AddScaled(column, -p.Move[0]/gap, slope)
	p.Bend = 2 * floats.Norm(slope, 2) / math.Abs(gap)
}
