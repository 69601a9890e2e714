// Package num holds the small numerical helpers that the other packages share.
package num

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Eps is the gap between 1 and the next float64.
const Eps = 0x1p-52

// Rounding is the relative error presumed in the result of a short formula.
const Rounding = 4 * Eps

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first NaN or infinity in s, or -1.
func FirstNonFinite(s []float64) int {
	for i, v := range s {
		if !Finite(v) {
			return i
		}
	}
	return -1
}

// AllFinite reports whether s holds no NaN and no infinity. A finite sum, which is
// quicker to find, proves it.
func AllFinite(s []float64) bool { return Finite(floats.Sum(s)) || FirstNonFinite(s) < 0 }

// MaxAbs returns the largest magnitude in s, passing over NaN. It is several
// times faster than floats.Norm.
func MaxAbs(s []float64) (largest float64) {
	for _, v := range s {
		v = math.Abs(v)
		if v > largest {
			largest = v
		}
	}
	return largest
}

// AbsDot returns Σ|a[i]·b[i]|, the size of the terms of an inner product. a may be nil.
func AbsDot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += math.Abs(v * b[i])
	}
	return sum
}

// Vectors points each of vs at n new zeros, with one allocation for all.
func Vectors(n int, vs ...*[]float64) {
	slab := make([]float64, n*len(vs))
	for i, v := range vs {
		*v = slab[i*n : (i+1)*n : (i+1)*n]
	}
}

// WeightedNorm returns √(Σ w[i]·v[i]²) for positive weights. Where the weights
// are curvatures the sum has the units of f, so it overflows only if f would.
func WeightedNorm(v, w []float64) float64 {
	var sum float64
	w = w[:len(v)]
	for i, vi := range v {
		sum += w[i] * vi * vi
	}
	return math.Sqrt(sum)
}

// DualNorm returns √(Σ v[i]²/w[i]), which measures a gradient where
// WeightedNorm measures a step.
func DualNorm(v, w []float64) float64 {
	var sum float64
	for i, vi := range v {
		sum += vi / w[i] * vi
	}
	return math.Sqrt(sum)
}

// Larger is max for numbers that are not NaN, and several times faster.
func Larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

// Smaller is the same for min.
func Smaller(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

// MaxRatio returns the largest |v[i]|/w[i] for positive w, passing over NaN.
func MaxRatio(v, w []float64) (largest float64) {
	w = w[:len(v)]
	for i, vi := range v {
		vi = math.Abs(vi)
		if vi > largest*w[i] {
			largest = vi / w[i]
		}
	}
	return largest
}

// MostGrown returns the entry of x that has grown by the largest factor from start, and that factor. A start
// below 1 counts as 1.
func MostGrown(x, start []float64) (index int, most float64) {
	for i, v := range x {
		if growth := math.Abs(v) / max(math.Abs(start[i]), 1); growth > most {
			index, most = i, growth
		}
	}
	return index, most
}
