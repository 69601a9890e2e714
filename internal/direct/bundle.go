package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// Where many edges cross, the way down is too narrow for a simplex to find. This file finds it by the discrete
// gradient method of Bagirov, Karasözen and Sezer (J. Optim. Theory Appl. 137, 2008): it collects gradients from
// around the best point, until one direction descends for them all, or none can.

const (
	// fewestForBundle is the number of variables from which restarts of the simplex do not suffice.
	fewestForBundle = 5
	// The gradients are taken within a radius that shrinks from firstRadius to lastRadius sizes, and are
	// differenced over the share radiusShare of that.
	firstRadius, lastRadius, radiusShare = 1e-4, 1e-8, 1e-3
	// gradientsPerSquare bounds their number, for each variable squared.
	gradientsPerSquare = 20
	// A combination of gradients counts as 0 at the share cancelled of the first one's length.
	cancelled = 1e-5
)

// descendByBundle goes on from the best point until its gradients cancel, or meet a wall.
func (s *Search) descendByBundle() {
	n := len(s.X)
	sizes, move, x := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range sizes {
		sizes[i] = s.size(i)
	}
	var bundle [][]float64
	origin, level := s.X, s.F
	at := func(t float64, i int, h float64) float64 {
		for k := range x {
			x[k] = origin[k] + t*move[k]*sizes[k]
		}
		x[i] += h * sizes[i]
		return s.value(x)
	}
	num.Generic(move, 0)
	for radius, left := firstRadius, gradientsPerSquare*n*n; radius >= lastRadius && left > 0 && s.near(); left-- {
		g, f := make([]float64, n), at(radius, 0, 0)
		for i := range g {
			g[i] = (at(radius, i, radiusShare*radius) - f) / (radiusShare * radius)
		}
		if !num.AllFinite(g) {
			return
		}
		bundle = append(bundle, g)
		slope := leastInHull(move, bundle)
		floats.Scale(-1/slope, move)
		switch {
		case !(slope > cancelled*floats.Norm(bundle[0], 2)) || len(bundle) > shrink*n:
			radius /= shrink
		case at(radius, 0, 0) < level-keptPromise*radius*slope:
			for t, last := radius, math.Inf(1); s.F < last && t < 1; t *= 2 {
				last = s.F
				at(2*t, 0, 0)
			}
		default:
			continue
		}
		s.report()
		origin, level, bundle = s.X, s.F, nil
		num.Generic(move, uint64(left))
	}
}

// leastInHull sets dst to the shortest convex combination of the points, by Wolfe's method (Math. Program. 11, 1976),
// and returns its length.
func leastInHull(dst []float64, points [][]float64) float64 {
	corral, weights := [][]float64{points[0]}, []float64{1}
	copy(dst, points[0])
	for range shrink * len(points) {
		next := slices.MinFunc(points, func(a, b []float64) int { return int(math.Copysign(1, floats.Dot(a, dst)-floats.Dot(b, dst))) })
		if floats.Dot(next, dst) >= (1-cancelled)*floats.Dot(dst, dst) || len(corral) > len(dst) {
			break
		}
		corral, weights = append(corral, next), append(weights, 0)
		for dropped := 0; dropped >= 0; {
			target := leastInSpan(corral)
			if target == nil {
				return floats.Norm(dst, 2)
			}
			share := 1.0
			dropped = -1
			for k, w := range weights {
				if target[k] < 0 && w/(w-target[k]) < share {
					share, dropped = w/(w-target[k]), k
				}
			}
			floats.Scale(1-share, weights)
			floats.AddScaled(weights, share, target)
			if dropped >= 0 {
				corral, weights = slices.Delete(corral, dropped, dropped+1), slices.Delete(weights, dropped, dropped+1)
			}
		}
		clear(dst)
		for k, p := range corral {
			floats.AddScaled(dst, weights[k], p)
		}
	}
	return floats.Norm(dst, 2)
}

// leastInSpan returns the weights, which sum to 1, of the shortest affine combination. It is nil if that is not unique.
func leastInSpan(points [][]float64) []float64 {
	n, weights := len(points[0]), make([]float64, len(points))
	if len(points) > 1 {
		edges := mat.NewDense(n, len(points)-1, nil)
		for k, p := range points[1:] {
			edges.SetCol(k, floats.SubTo(make([]float64, n), points[0], p))
		}
		if mat.NewVecDense(len(points)-1, weights[1:]).SolveVec(edges, mat.NewVecDense(n, points[0])) != nil {
			return nil
		}
	}
	weights[0] = 1 - floats.Sum(weights)
	return weights
}
