package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// This file follows a single edge, on which a simplex tends to collapse short of the minimum. If one variable
// always goes to the edge, f is a smooth function of the others, and Newton's method applies.

const (
	// edgeProbe is the step of the differences along the edge, in sizes. They are long, since a value on the
	// edge takes a call for each binary digit.
	edgeProbe = 0.01
	// crossingProbe is the move, in sizes, that shows which variable crosses the edge most squarely.
	crossingProbe = 1e-5
	// A probe's place on the edge is found to probePrecision sizes, and a step's to stepPrecision.
	probePrecision, stepPrecision = 1e-6, 1e-10
	// longestEdgeStep is in sizes, and mostEdgeSteps allows for crossing several.
	longestEdgeStep, mostEdgeSteps = 0.3, 20
	// A rise of steepRise times what the slope towards the edge explains lies beyond it.
	steepRise = 10
	// cornered is the share of that slope with which f rises both ways along the edge if another crosses it. A
	// shorter probe then tells that from curvature.
	cornered = 0.05
	// If a step gains under the share keptPromise of what it promised, the edge may end within the probes. They
	// are then shortened, mostShortenings times at most.
	keptPromise, mostShortenings = 0.25, 2
	// sharper is the factor by which probePrecision is refined if it hides the change in f along the edge.
	sharper = 1e3
	// mostTilt is the tilt of an edge from which another variable crosses it more squarely.
	mostTilt = 1.5
	// usualBend is the curvature presumed of an edge, until it is measured.
	usualBend = 0.3
	// golden is the share by which a golden section cuts an interval.
	golden = 0.381966011250105
)

// edge is a chart of one around a point. All its lengths are in sizes.
type edge struct {
	*Search
	origin, sizes []float64
	level         float64 // f at the origin
	// The variable across goes to the edge, which lies in the direction of outward. f falls towards it with slope.
	across         int
	outward, slope float64
	along          []int
	// tilt and bend hold the first and second derivatives of the edge's place, by each of along.
	tilt, bend []float64
	precision  float64 // of a probe's place
}

// followEdge minimises along the edge that the best point lies on. It reports whether it has reached a minimum, which
// it cannot where edges cross.
func (s *Search) followEdge() bool {
	var e edge
	for steps, shortenings := 0, 0; steps < mostEdgeSteps && e.chart(s); steps++ {
		before := s.F
		move, promise := e.newton()
		if move == nil {
			return false
		}
		length := num.MaxAbs(move)
		floats.Scale(min(1, longestEdgeStep/length), move)
		reached := e.value(move, min(e.precision, stepPrecision))
		for reached >= before && num.MaxAbs(move) > edgeProbe {
			floats.Scale(golden, move)
			reached = e.value(move, min(e.precision, stepPrecision))
		}
		s.report()
		broken := before-reached < keptPromise*promise && promise > visible*s.tolerance && (length < edgeProbe || reached >= before)
		switch {
		case reached < before && length >= edgeProbe && num.MaxAbs(e.tilt) > mostTilt:
			e = edge{}
		case broken && shortenings < mostShortenings:
			shortenings++
			e.shorten()
		case length < edgeProbe:
			return !broken
		case !(before-s.F > s.tolerance):
			return false
		}
	}
	return false
}

// shorten divides the sizes along the edge by shrink, and the one across by its square.
func (e *edge) shorten() {
	floats.Scale(1.0/shrink, e.sizes)
	e.sizes[e.across] /= shrink
	e.slope /= shrink * shrink
	clear(e.tilt)
	clear(e.bend)
}

// chart centres e on the best point, and reports whether some variable crosses an edge there.
func (e *edge) chart(s *Search) bool {
	n := len(s.X)
	if e.Search != nil { // the edge is known, and only the centre has moved
		e.origin, e.level = s.X, s.F
		return true
	}
	*e = edge{Search: s, origin: s.X, level: s.F, precision: probePrecision, sizes: make([]float64, n)}
	var free []int
	for i, x := range e.origin {
		e.sizes[i] = s.size(i)
		if s.Box.OnBound(i, x) {
			continue
		}
		free = append(free, i)
		var rises [2]float64
		for side := range rises {
			y := slices.Clone(e.origin)
			y[i] += float64(1-2*side) * crossingProbe * e.sizes[i]
			rises[side] = (s.value(y) - e.level) / crossingProbe
		}
		if slope := min(rises[0], rises[1]); slope > e.slope && num.Finite(slope) {
			e.across, e.slope, e.outward = i, slope, math.Copysign(1, rises[0]-rises[1])
		}
	}
	e.along = slices.DeleteFunc(free, func(i int) bool { return i == e.across })
	num.Vectors(len(e.along), &e.tilt, &e.bend)
	return e.slope > 0 && len(e.along) > 0
}

// newton returns Newton's move along the edge and the gain that it promises, or nil if f is not smooth and convex there.
func (e *edge) newton() (move []float64, promise float64) {
	const h = edgeProbe
	d := len(e.along)
	gradient, hessian, ahead, y := make([]float64, d), mat.NewSymDense(d, nil), make([]float64, d), make([]float64, d)
	for a := range d {
		y[a] = h
		up, fUp := e.locate(y, e.precision)
		y[a], e.tilt[a] = -h, up/h-e.bend[a]*h/2
		down, fDown := e.locate(y, e.precision)
		y[a], e.tilt[a], e.bend[a] = h/shrink, (up-down)/(2*h), (up+down)/(h*h)
		if rise := min(fUp, fDown) - e.level; !(rise < cornered*e.slope*h) && !(e.value(y, e.precision)-e.level < rise/mostRatio) {
			return nil, 0
		}
		y[a], ahead[a] = 0, fUp
		if blur := e.slope * e.precision; max(math.Abs(fUp-e.level), math.Abs(fDown-e.level)) < shrink*blur && e.precision > num.Rounding*sharper {
			e.precision /= sharper // the sides are so steep that they hide the floor
			e.level = e.value(y, e.precision)
			return e.newton()
		}
		gradient[a] = (fUp - fDown) / (2 * h)
		hessian.SetSym(a, a, (fUp+fDown-2*e.level)/(h*h))
		for b := range a {
			y[a], y[b] = h, h
			hessian.SetSym(a, b, (e.value(y, e.precision)-ahead[a]-ahead[b]+e.level)/(h*h))
			y[a], y[b] = 0, 0
		}
	}
	var chol mat.Cholesky
	move = make([]float64, d)
	if !chol.Factorize(hessian) { // go down the slope, as far as a step may
		floats.ScaleTo(move, -longestEdgeStep/num.MaxAbs(gradient), gradient)
		if e.precision == probePrecision || !num.AllFinite(move) { // a simplex is quicker, unless the edge is sharp
			return nil, 0
		}
		return move, 0
	}
	if chol.SolveVecTo(mat.NewVecDense(d, move), mat.NewVecDense(d, gradient)) != nil || !num.AllFinite(move) {
		return nil, 0
	}
	floats.Scale(-1, move)
	return move, -floats.Dot(move, gradient) / 2
}

// value returns the least f after the move y along the edge.
func (e *edge) value(y []float64, precision float64) float64 {
	_, f := e.locate(y, precision)
	return f
}

// locate returns where the edge lies after the move y, and f there. It brackets that place, and narrows it by golden sections.
func (e *edge) locate(y []float64, precision float64) (place, least float64) {
	x, length := make([]float64, len(e.origin)), floats.Norm(y, 1)
	f := func(t float64) float64 {
		copy(x, e.origin)
		for a, i := range e.along {
			x[i] += y[a] * e.sizes[i]
		}
		x[e.across] += e.outward * t * e.sizes[e.across]
		if f := e.Search.value(x); f < e.level+steepRise*e.slope*(length+math.Abs(t)+precision) {
			return f
		}
		return math.Inf(1)
	}
	width := max(usualBend*length*length, precision)
	for a, move := range y {
		place += (e.tilt[a] + e.bend[a]*move/2) * move
		if move != 0 && e.tilt[a] == 0 {
			width = length / 2
		}
	}
	lo, hi := math.Inf(-1), math.Inf(1)
	for least = f(place); math.IsInf(least, 1) && width < 1; width *= 4 {
		hi, place = place, place-width
		least = f(place)
	}
	for hi-lo > max(precision, num.Rounding*math.Abs(place)) && math.Abs(place) < 1 && num.Finite(least) {
		end := hi
		if place-lo > hi-place {
			end = lo
		}
		t := place + golden*(end-place)
		if !num.Finite(end) {
			t, width = place+math.Copysign(width, end), 2*width
		}
		switch v := f(t); {
		case v < least && t > place:
			lo, place, least = place, t, v
		case v < least:
			hi, place, least = place, t, v
		case t > place:
			hi = t
		default:
			lo = t
		}
	}
	return place, least
}
