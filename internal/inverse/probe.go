package inverse

import (
	"cmp"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// Steps are in standard errors: the model has a curvature of 1 along each direction.
const (
	epsilon = 0x1p-52
	// The first step raises f by leastRise times its rounding, which gives a curvature to 1%.
	// It moves x by leastMove times its rounding, which leaves digits for a sum to cancel.
	leastRise, leastMove = 100, 1e5
	// fromZero is the first step where f and x are 0, and so give no scale.
	fromZero = 1e-8
	// growth is the ratio of one step to the last. Noise and a quartic term both change
	// ninefold, so neither can pass for a curvature twice.
	growth = 3
	// leastSteps are tried even if they exceed a standard error, as three make a plateau.
	leastSteps = 3
	// steady is the relative difference within which two curvatures are the same.
	steady = 0.01
	// mostQuartic is the most curvature, in that of the model, from which a quartic term is taken out.
	mostQuartic = 10
	// jump is how many times the model's rise f must exceed, besides its own size, at a wall.
	jump = 100
)

// probe measures f's curvature around a point, and never leaves the bounds.
type probe struct {
	Function
	hess *mat.SymDense
	x    []float64
	f    float64
	// walled tells that the last ladder's first step met a wall on one side.
	walled bool

	centre, y, ahead, behind []float64
}

func newProbe(f Function, hess *mat.SymDense, x []float64) *probe {
	p := &probe{Function: f, hess: hess, x: x, f: f.Func(x)}
	num.Vectors(len(x), &p.centre, &p.y, &p.ahead, &p.behind)
	return p
}

// reading is what central differences over a step show. The slope is only from values.
type reading struct{ step, slope, curvature float64 }

func (r reading) agrees(s reading) bool {
	return math.Abs(r.curvature-s.curvature) < steady*r.curvature
}

// beyondWall reports whether f is no value for a smooth function at that distance.
func (p *probe) beyondWall(f, step float64) bool {
	return !num.Finite(f) || f-p.f > 1+math.Abs(p.f)+jump*step*step
}

// place sets the centre to the nearest point to x that has room for ±t·v, if there is one.
func (p *probe) place(v []float64, t float64) (moved, ok bool) {
	copy(p.centre, p.x)
	for i, x := range p.x {
		reach := math.Abs(t * v[i])
		if short := reach - p.Bounds.Room(i, x); short > 0 {
			if 2*reach > p.Bounds.Width(i) {
				return false, false
			}
			p.centre[i], moved = x+math.Copysign(short, p.Bounds.Inward(i, x)), true
		}
	}
	return moved, true
}

// beside returns the centre plus t·v, which stays valid until the next call.
func (p *probe) beside(v []float64, t float64) []float64 {
	p.Bounds.Clamp(floats.AddScaledTo(p.y, p.centre, t, v)) // against rounding
	return p.y
}

// sample returns f at y and, if asked and not beyond a wall, sets grad. Func comes first, as Grad
// may return what that last worked out.
func (p *probe) sample(grad, y []float64, withGrad bool) float64 {
	f := p.Func(y)
	if withGrad {
		clear(grad)
		if num.Finite(f) {
			p.Grad(grad, y)
		}
	}
	return f
}

// ladder yields readings along v over ever longer steps, from Func or from Grad. It ends at a
// wall or at about one standard error. Variable i is one that v moves.
func (p *probe) ladder(v []float64, i int, fromGrad bool) iter.Seq[reading] {
	t := leastMove * epsilon * math.Abs(p.x[i]/v[i])
	if !fromGrad {
		t = max(t, math.Sqrt(2*leastRise*epsilon*math.Abs(p.f)))
	}
	t = cmp.Or(t, fromZero)
	longest := math.Sqrt(max(1, math.Abs(p.f))) // the errors of a sum of squares grow with it
	return func(yield func(reading) bool) {
		p.walled = false
		for k := 0; k < leastSteps || t <= longest; k, t = k+1, t*growth {
			moved, ok := p.place(v, t)
			if !ok {
				return
			}
			ahead, behind := p.sample(p.ahead, p.beside(v, t), fromGrad), p.sample(p.behind, p.beside(v, -t), fromGrad)
			if a, b := p.beyondWall(ahead, t), p.beyondWall(behind, t); a || b {
				p.walled = k == 0 && a != b && !moved // f may be NaN on a bound
				return
			}
			r := reading{step: t, slope: (ahead - behind) / (2 * t)}
			switch {
			case fromGrad:
				floats.Sub(p.ahead, p.behind)
				r.curvature = floats.Dot(p.ahead, v) / (2 * t)
			case moved:
				middle := p.Func(p.beside(v, 0))
				r.curvature = (ahead - middle + (behind - middle)) / t / t
				r.slope -= p.slopeGained(v)
			default:
				r.curvature = (ahead - p.f + (behind - p.f)) / t / t
			}
			if !yield(r) {
				return
			}
		}
	}
}

// slopeGained returns how much the model's slope along v grows from x to the centre.
func (p *probe) slopeGained(v []float64) (gain float64) {
	for i, x := range p.x {
		for j := 0; j < len(v) && p.centre[i] != x; j++ {
			gain += (p.centre[i] - x) * p.hess.At(i, j) * v[j]
		}
	}
	return gain
}

// plateau returns a reading whose curvature is positive and that of its neighbours. One will do
// if none has two, though rises of 1 and 9 units of rounding agree by chance. Failing that, it
// returns the nearest to 1 between 0 and 2, or else zeros.
func plateau(ladder iter.Seq[reading]) (best reading, found bool) {
	var before, last reading
	for r := range ladder {
		switch {
		case r.agrees(last) && last.agrees(before):
			return last, true
		case r.agrees(last):
			best, found = r, true
		case !found && math.Abs(r.curvature-1) < math.Abs(best.curvature-1):
			best = r
		}
		before, last = last, r
	}
	return best, found
}

// holds reports whether f has the model's curvature along v, over two steps in a row. Grad is
// asked only if the values show no steady curvature: they may be too coarse for the room.
func (p *probe) holds(v []float64, i int) bool {
	holds, steadily := judge(p.ladder(v, i, false))
	if !steadily && p.Grad != nil {
		holds, _ = judge(p.ladder(v, i, true))
	}
	return holds
}

// judge tells whether the readings show a curvature of 1, and whether they show any. Along a
// curved valley a quartic term takes over soon after noise ends, so it may be taken out.
func judge(ladder iter.Seq[reading]) (one, steadily bool) {
	near := func(curvature float64) bool { return math.Abs(curvature-1) <= allowed }
	quadratic := func(short, long reading) float64 {
		return short.curvature - (long.curvature-short.curvature)/(growth*growth-1)
	}
	var before, last reading
	for r := range ladder {
		if near(last.curvature) && near(r.curvature) ||
			r.curvature <= mostQuartic && near(quadratic(before, last)) && near(quadratic(last, r)) {
			return true, true
		}
		steadily = steadily || r.agrees(last) && last.agrees(before)
		before, last = last, r
	}
	return false, steadily
}
