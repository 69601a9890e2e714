package affinenormal

import "math"

const (
	// rayTol is the relative size of the last correction to a boundary point.
	// Convergence is superlinear, so the corrected point is good to about 10⁻¹¹.
	rayTol = 1e-7

	// rayResidual is how far f must have come from its value at the ray's start
	// before a small correction is believed. A huge value just outside the set
	// also makes corrections small.
	rayResidual = 1e-4

	// rayBracket is the relative width to which a boundary is bisected where f
	// jumps or is noisy.
	rayBracket = 1e-10

	// rayGrowth bounds the factor between trials until the boundary is
	// bracketed. It crosses many decades quickly without leaping to overflow.
	rayGrowth = 16

	// maxRayTrials is enough to cross a hundred decades and then bisect.
	maxRayTrials = 200
)

// A raySample is the value of a function at distance r along a ray.
type raySample struct{ r, value float64 }

// castRay returns the r > 0 at which excess, which is start < 0 at r = 0, stops
// being negative. It returns +Inf if that does not happen by limit. Values
// within noise of zero count as zero. The search is quickest for a function
// like start·(1−r²).
func castRay(excess func(r float64) float64, start, noise, limit float64) float64 {
	lo, hi := 0.0, math.Inf(1)
	older, old := raySample{}, raySample{0, start}
	lastStep, stepBefore := math.Inf(1), math.Inf(1)
	r := 1.0
	for range maxRayTrials {
		v := excess(r)
		if v < 0 {
			lo = r
			if lo > limit {
				return math.Inf(1)
			}
		} else {
			hi = r
		}

		next := math.NaN()
		if math.Abs(v) <= math.MaxFloat64 {
			now := raySample{r, v}
			next = parabolaRoot(older, old, now)
			older, old = old, now
		}
		step := math.Abs(next - r)
		switch {
		case step <= rayTol*r && math.Abs(v) <= rayResidual*-start:
			return next
		case math.Abs(v) <= noise || hi-lo <= rayBracket*lo:
			return r
		case next > lo && next < hi && step < stepBefore/2:
			next = min(max(next, r/rayGrowth), r*rayGrowth)
		case lo == 0:
			next = hi / rayGrowth
		case math.IsInf(hi, 1):
			next = lo * rayGrowth
		default:
			next = math.Sqrt(lo) * math.Sqrt(hi)
		}
		lastStep, stepBefore = math.Abs(next-r), lastStep
		r = next
	}
	return r
}

// parabolaRoot returns where the parabola through three samples rises through
// zero, or NaN. If a is unset, the parabola is level at b, which is at r = 0.
func parabolaRoot(a, b, c raySample) float64 {
	if b.r == 0 {
		return c.r * math.Sqrt(b.value/(b.value-c.value))
	}
	secant := (c.value - b.value) / (c.r - b.r)
	curve := (secant - (b.value-a.value)/(b.r-a.r)) / (c.r - a.r)
	slope := secant + curve*(c.r-b.r)
	// Dividing by the slope first keeps the scale of f from being squared.
	newton, bend := c.value/slope, curve/slope
	root := math.Sqrt(1 - 4*bend*newton)
	if slope < 0 {
		return c.r - (1+root)/(2*bend)
	}
	return c.r - 2*newton/(1+root)
}
