// Package profile follows the profile of f in one variable: the least value over the
// others, as a function of that one. It is the experiment that tells a valley without
// end from a slow approach to a minimum, and a flat minimum from a single one.
package profile

import (
	"math"
	"slices"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// profilePoints bounds the points of a profile.
	profilePoints = 16
	// mostRetries bounds the shorter probes that are tried where a fall seems to end.
	mostRetries = 4
	// Each probe is further out by a factor. That starts at firstFactor, and is squared
	// up to mostFactor while the other variables are easy to place, and up to
	// usualFactor if not. So a profile spans 8 decades at least.
	firstFactor, usualFactor, mostFactor = 2, 4, 1e4
	// levelPoints is the number of probes in a row without a change that end a profile.
	levelPoints = 3
	// diminished is the ratio of successive rates of fall below which f is levelling off.
	diminished = 0.9
	// Precision has run out, and no further probe could be believed, if a well has become
	// too narrow after its curvature grew by the factor sharpening, or if the last of
	// LongFall falls was within the factor faint of the doubt.
	sharpening, faint = 1e6, 100
	// LongFall is the number of falls that make a trend. They span a factor of 32 as a rule.
	LongFall = 3
	// steepestPower bounds the power of the variable that another is presumed to follow.
	steepestPower = 4
)

// Point is a point of a profile.
type Point struct {
	X []float64
	// F is the least value found with the variable fixed. Changes of up to Doubt mean nothing.
	F, Doubt float64
	// Easy tells that the other variables took one step at most.
	Easy bool
	// Sharp is how much f rises if one of them is off in the last digits that can be found.
	Sharp float64
}

// Profile is the profile in the variable Index.
type Profile struct {
	Index int
	Box   *box.Box
	// Narrows tells that the curvature has been growing fast as the variable grew.
	Narrows bool
	// Value is f. Relax minimises it from p over the other variables, and sets all the
	// fields of p. It may stop once p.F is plainly above or below the given value.
	Value func(x []float64) float64
	Relax func(p *Point, compared float64)
}

// At returns the point of the profile at the value x. It starts from the known point
// from, and guesses the other variables from their change since before, if that is not nil.
func (pr *Profile) At(x float64, from Point, before []float64) Point {
	i := pr.Index
	best := Point{F: math.Inf(1)}
	try := func(guess func(j int) float64) {
		y := make([]float64, len(from.X))
		for j := range y {
			y[j] = guess(j)
		}
		y[i] = x
		pr.Box.Clamp(y)
		if num.AllFinite(y) && !slices.Equal(y, best.X) {
			if f := pr.Value(y); f < best.F {
				best = Point{X: y, F: f}
			}
		}
	}
	try(func(j int) float64 { return from.X[j] })
	if before != nil {
		share := (x - from.X[i]) / (from.X[i] - before[i])
		linear := func(j int) float64 { return from.X[j] + share*(from.X[j]-before[j]) }
		try(linear)
		try(func(j int) float64 { // a valley to infinity follows powers, as in b = 1/a
			if power := math.Log(from.X[j]/before[j]) / math.Log(from.X[i]/before[i]); math.Abs(power) <= steepestPower {
				return from.X[j] * math.Pow(x/from.X[i], power)
			}
			return linear(j)
		})
	}
	if num.Finite(best.F) {
		pr.Relax(&best, from.F)
	}
	return best
}

// Compare returns −1 if p is plainly below q, 1 if it is plainly above, and else 0.
func Compare(p, q Point) int {
	switch doubt := max(p.Doubt, q.Doubt); {
	case p.F < q.F-doubt:
		return -1
	case p.F <= q.F+doubt:
		return 0
	}
	return 1
}

// End is why a profile was not followed further.
type End int

const (
	// Falls means that f fell at the last probe.
	Falls End = iota
	// Level means that it had stopped changing.
	Level
	// Rises means that it rose, or left its domain.
	Rises
	// Bound means that the variable has met its bound.
	Bound
)

// Course is what a profile did.
type Course struct {
	End End
	// Best is the last point to which f fell, or the first. Last is the last one that
	// was not higher, and Farthest is the last value of the variable that was tried.
	Best, Last Point
	Farthest   float64
	// Falls counts the probes at which f fell.
	Falls int
	// Limit tells that f was seen to level off.
	Limit bool

	drop float64 // the last fall
}

// Spent reports whether f has stopped falling, or all but stopped.
func (c *Course) Spent() bool { return c.End == Level || c.drop < faint*c.Best.Doubt }

// Follow follows the profile from a point of it. The function place returns the value
// of the variable at a distance that grows from 1, and before is as for At.
func (pr *Profile) Follow(from Point, before []float64, place func(distance float64) float64) (c Course) {
	c.Best, c.Last = from, from
	distance, factor, level, retries := 1.0, float64(firstFactor), 0, 0
	var drop, rate float64 // of the last fall; the rate is per unit of ln(distance)
	for range profilePoints {
		c.Farthest = place(distance * factor)
		p := pr.At(c.Farthest, c.Last, before)
		fall := c.Best.F - p.F
		steady := fall/math.Log(factor) >= diminished*rate
		// A well that has become too narrow leaves in doubt only whether f could be lower still.
		tooSharp := steady && fall > c.Best.Doubt && p.Sharp > max(fall, sharpening*from.Sharp)
		leapt := factor > firstFactor && -fall > max(drop, faint*c.Best.Doubt)
		switch order := Compare(p, c.Best); {
		case order < 0, tooSharp:
			c.End, c.Best, c.Falls, c.Limit, level = Falls, p, c.Falls+1, !steady, 0
			drop, rate, c.drop = fall, fall/math.Log(factor), fall
		case order == 0 && !leapt:
			c.End, c.Limit, level = Level, c.Limit || p.Doubt < diminished*drop || c.Falls == 0, level+1
		case level > 0 && !num.Finite(p.F): // f has levelled off, and far out it overflows
			return c
		case level == 0 && retries < mostRetries && (c.Falls >= LongFall && factor > firstFactor || pr.Narrows):
			// The probe may have leapt beyond what precision allows, or missed a well that narrows.
			factor, retries = min(math.Sqrt(factor), firstFactor), retries+1
			continue
		default:
			c.End = Rises
			return c
		}
		before, c.Last, distance = c.Last.X, p, distance*factor
		tooFaint := c.Falls >= LongFall && drop < faint*c.Best.Doubt
		switch {
		case pr.Box.OnBound(pr.Index, p.X[pr.Index]):
			c.End = Bound
			return c
		case level == levelPoints, tooSharp, tooFaint:
			return c
		case retries > 0:
		case p.Easy:
			factor = min(factor*factor, mostFactor)
		default:
			factor = min(factor*factor, usualFactor)
		}
	}
	if retries > 0 { // the short probes have proved nothing
		c.End = Rises
	}
	return c
}

// nearRatio is the ratio of distances within which Approach finds its point.
const nearRatio = 1.5

// Approach looks for a point of the profile that is as low as far, and about as near to from as can be. That lies
// beyond origin, and before is as for At.
func (pr *Profile) Approach(far, from Point, before []float64, origin float64) {
	i := pr.Index
	for near := from.X[i] - origin; near != 0 && (far.X[i]-origin)/near > nearRatio; {
		between := near * math.Sqrt((far.X[i]-origin)/near)
		p := pr.At(origin+between, from, before)
		if p.F > far.F { // the last digit of f may rest on the other variables
			p = pr.At(origin+between, far, nil)
		}
		if p.F <= far.F {
			far = p
		} else {
			near = between
		}
	}
}

const (
	// A tail is told from the rim of a flat minimum where f is slightly above its limit.
	// That place is found by dividing the distance from the origin by tailRatio, at most
	// tailProbes times, and then by tailBisections. Further on by the factor tailStep a
	// tail is still above its limit, while even a quartic rim has ended.
	tailRatio, tailProbes, tailBisections, tailStep = 4, 10, 6, 1.03
)

// Tail reports whether f has come down to the point at, from where the variable had
// the value origin, without ever quite reaching its limit.
func (pr *Profile) Tail(at Point, before []float64, origin, slight float64) bool {
	way := at.X[pr.Index] - origin
	above := func(share float64) bool {
		p := pr.At(origin+share*way, at, before)
		return !(p.F <= at.F+max(slight, p.Doubt))
	}
	if !above(0) {
		return false
	}
	high, low := 1.0/tailRatio, 1.0
	for k := 0; !above(high); k++ {
		high, low = high/tailRatio, high
		if k == tailProbes {
			return false
		}
	}
	for range tailBisections {
		if mid := math.Sqrt(high * low); above(mid) {
			high = mid
		} else {
			low = mid
		}
	}
	p := pr.At(origin+tailStep*low*way, at, before)
	return tailStep*low < 1 && Compare(p, at) > 0 && p.F < at.F+slight
}
