package autodiff

import "math"

// The layout of a float64.
const (
	fractionBits = 52
	exponentBias = 1023
)

// moderateExponent bounds the numbers that are safe to raise to a small power:
// the cube of 2⁶⁴ leaves four fifths of the exponent's range to other factors.
const moderateExponent = 64

// moderate reports whether x is far from both underflow and overflow.
func moderate(x float64) bool { return exponentWithin(x, -moderateExponent, moderateExponent) }

// finite reports whether x is neither infinite nor NaN.
func finite(x float64) bool { return exponentWithin(x, -exponentBias, exponentBias) }

// normal reports whether x is finite, and neither 0 nor subnormal.
func normal(x float64) bool { return exponentWithin(x, 1-exponentBias, exponentBias) }

// exponentWithin reports whether the binary exponent of x is from low to high.
// It takes a single comparison, as nearly every operation asks.
func exponentWithin(x float64, low, high int) bool {
	biased := int(math.Float64bits(x) << 1 >> (fractionBits + 1)) // without the sign
	return uint(biased-exponentBias-low) <= uint(high-low)
}
