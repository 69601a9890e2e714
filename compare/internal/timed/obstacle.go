package timed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand"
)

// Obstacle returns a loaded membrane of about n inner points that is stretched
// over a hill: obstclae of the bounded set, on a finer grid. Three in five
// points come to rest on the hill. The tolerance is for the projected gradient.
func Obstacle(n int) Case {
	side := int(math.Round(math.Sqrt(float64(n))))
	h := 1 / float64(side+1)
	area, laplace, work := h*h, laplacian(side), make([]float64, side*side)
	var p yand.Problem
	p.Func = func(x []float64) float64 {
		laplace(work, x)
		return floats.Dot(x, work)/2 - area*floats.Sum(x)
	}
	p.Grad = func(g, x []float64) {
		laplace(g, x)
		floats.AddConst(-area, g)
	}
	p.HessVec = func(dst, _, v []float64) { laplace(dst, v) }
	for k := range work {
		p.Lower = append(p.Lower, math.Sin(3.3*float64(k/side+1)*h)*math.Sin(3.2*float64(k%side+1)*h))
	}
	return Case{"obstacle", p, slices.Repeat([]float64{1}, side*side), 1e-1 * area}
}
