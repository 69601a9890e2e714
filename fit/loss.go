package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Loss is the cost of a residual. Huber and Cauchy resist outliers in y, and are tuned
// to keep 95% of the efficiency of Squares on normal noise. Their standard errors have
// Huber's correction, which always takes the size of the noise from the residuals.
type Loss int

const (
	// Squares is least squares, the default.
	Squares Loss = iota
	// Huber is the square up to 1.345 times Options.LossScale, and linear beyond. An
	// outlier pulls no harder than a point at that distance.
	Huber
	// Cauchy is log(1 + u²), where u is the residual over 2.385 times Options.LossScale.
	// A far outlier hardly pulls at all, but there may be more local minima.
	Cauchy
)

const (
	// huberWidth and cauchyWidth, in standard deviations, give 95% efficiency.
	huberWidth, cauchyWidth = 1.345, 2.385
	// normalMedian is the median of |z| for a standard normal z.
	normalMedian = 0.6744897501960817
)

// weight returns ψ(r)/r. A sum of squares with these weights lies above the loss, but for
// a constant, and touches it at r. So whatever lowers the sum lowers the loss.
func (l Loss) weight(r, scale float64) float64 {
	if r == 0 {
		return 1
	}
	psi, _ := l.pull(r, scale)
	return psi / r
}

// pull returns half the first and second derivatives of the loss: Huber's ψ and ψ′.
func (l Loss) pull(r, scale float64) (psi, slope float64) {
	switch l {
	case Huber:
		if c := huberWidth * scale; math.Abs(r) > c {
			return math.Copysign(c, r), 0
		}
	case Cauchy:
		u := r / (cauchyWidth * scale)
		weight := 1 / (1 + u*u)
		return r * weight, weight * (2*weight - 1)
	}
	return r, 1
}

// noise returns the s for which s²(JᵀJ)⁻¹ is the covariance of rank parameters:
//
//	s = K·√(Σψ²/(m − rank)) / mean ψ′,  K = 1 + rank/m · var ψ′/(mean ψ′)².
//
// For Squares that is the usual standard deviation of the residuals.
func (l Loss) noise(residuals []float64, scale float64, rank int) float64 {
	m := len(residuals)
	psi, slope := make([]float64, m), make([]float64, m)
	for i, r := range residuals {
		psi[i], slope[i] = l.pull(r, scale)
	}
	mean := stat.Mean(slope, nil)
	if mean <= 0 || m <= rank {
		return math.Inf(1) // nearly every point is an outlier, or none is left to show the noise
	}
	k := 1 + float64(rank)/float64(m)*stat.MomentAbout(2, slope, mean, nil)/(mean*mean)
	return k * floats.Norm(psi, 2) / math.Sqrt(float64(m-rank)) / mean
}

// medianSize returns the median of |x|, leaving out the skip smallest.
func medianSize(x []float64, skip int) float64 {
	sizes := make([]float64, len(x))
	for i, v := range x {
		sizes[i] = math.Abs(v)
	}
	slices.Sort(sizes)
	sizes = sizes[skip:]
	return sizes[(len(sizes)-1)/2]/2 + sizes[len(sizes)/2]/2
}
