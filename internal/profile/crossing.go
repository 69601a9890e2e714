package profile

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// The search ends when the root of the rise is right to the share closeRoot, and then takes one more secant step.
	closeRoot = 1e-4
	// Or it ends when a bracket has shrunk to the share closeBracket of the distance, as at a jump.
	closeBracket = 1e-8
	// A step outwards multiplies the distance by at most boldest. That is squared, up to mostFactor, while the profile is level.
	boldest = 3
	// A profile that has not risen at endless times the variable's size or 1, and far beyond the first guess, never will.
	endless = 1e10
	// lowerGround is the share of the rise by which f may be below the minimum, whose own accuracy is limited.
	lowerGround = 1e-3
	// mostPoints bounds those of one side. Bisection to closeBracket takes 27.
	mostPoints = 100
)

// Crossing is the search for the places where a profile has risen by Rise above its Minimum.
type Crossing struct {
	Index   int
	Box     *box.Box
	Minimum Point
	Rise    float64
	// Way is a guess of the move to the upper place.
	Way []float64
	// Value is f. Least minimises it from x over the other variables.
	Value func(x []float64) float64
	Least func(x []float64) (Point, error)
}

// station is a point of the profile, with its distance from the minimum and the root of its share of the rise. That
// root is proportional to the distance if f is quadratic, so the secant method finds where it is 1 in a few steps.
type station struct {
	Point
	distance, root float64
}

// Find returns the place on the side with the given sign.
func (c *Crossing) Find(sign float64) (float64, error) {
	centre, bound := c.Minimum.X[c.Index], c.Box.Towards(c.Index, sign)
	room, first := math.Abs(bound-centre), c.Way[c.Index]
	inside, outside := station{Point: c.Minimum}, station{distance: math.Inf(1)}
	last, slope := inside, floats.ScaleTo(make([]float64, len(c.Way)), sign/first, c.Way)
	distance, factor := first, float64(boldest)
	for k := 0; k < mostPoints && inside.distance < min(room, max(endless*max(math.Abs(centre), 1), mostFactor*first)); k++ {
		distance = min(distance, room)
		s, err := c.at(distance, sign, inside, slope)
		if err != nil {
			return 0, err
		}
		next := s.distance + (1-s.root)*(s.distance-last.distance)/(s.root-last.root)
		if math.Abs(s.root-1) <= closeRoot && num.Finite(next) {
			return centre + sign*min(next, room), nil
		}
		if s.root >= 1 {
			outside = s
		} else {
			floats.Scale(1/(s.distance-inside.distance), floats.SubTo(slope, s.X, inside.X))
			inside = s
		}
		switch width := outside.distance - inside.distance; {
		case width <= closeBracket*inside.distance, outside.distance <= closeBracket*closeBracket*first:
			return inside.X[c.Index], nil
		case !num.Finite(width) && !(s.distance < next && next < factor*s.distance):
			next = factor * s.distance
			if math.Abs(s.root-last.root) <= lowerGround {
				factor = min(factor*factor, mostFactor)
			}
		case !(inside.distance < next && next < outside.distance), num.Finite(width) && k%boldest == 0 && k > 2*boldest:
			next = inside.distance + width/2
		}
		last, distance = s, next
	}
	if num.Finite(outside.distance) {
		return inside.X[c.Index], nil
	}
	return bound, nil
}

// at returns the station at the given distance. The other variables start from a known one, with or without their slope.
func (c *Crossing) at(distance, sign float64, known station, slope []float64) (station, error) {
	var guess []float64
	least := math.Inf(1)
	for k, multiple := range [...]float64{1, 0, 2, 4, -1} {
		if k > 1 && num.Finite(least) { // the others only look for a way into the domain
			break
		}
		x := floats.AddScaledTo(make([]float64, len(slope)), known.X, multiple*(distance-known.distance), slope)
		x[c.Index] = c.Minimum.X[c.Index] + sign*distance
		c.Box.Clamp(x)
		if f := c.Value(slices.Clone(x)); f < least || guess == nil {
			guess, least = x, num.Smaller(least, f)
		}
	}
	p, err := c.Least(guess)
	rise := p.F - c.Minimum.F
	if err == nil && rise < -max(lowerGround*c.Rise, closeBracket*closeRoot*math.Abs(p.F)) {
		err = fmt.Errorf("there is lower ground: f is %v at %v, below the result's %v; minimise again from there", p.F, p.X, c.Minimum.F)
	}
	return station{p, distance, math.Sqrt(max(rise, 0) / c.Rise)}, err
}
