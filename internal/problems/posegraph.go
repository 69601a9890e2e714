package problems

import (
	"math"

	ad "github.com/yand/yand/autodiff"
)

// PoseGraph returns the least-squares map of a robot that drives laps of a widening
// spiral. Each pose is two coordinates and a heading, and is measured with noise
// from the pose before it and from the one a lap earlier. The start is the true
// track with errors thirty times the noise, and the first pose is tied to its place.
func PoseGraph(poses int) Case {
	const lap, noise = 30, 0.01
	var track []num
	for i := range poses {
		angle, radius := 2*math.Pi*float64(i)/lap, 5+0.2*float64(i)/lap
		track = append(track, ad.Const(radius*math.Cos(angle)), ad.Const(radius*math.Sin(angle)), ad.Const(angle))
	}
	type edge struct {
		from, to int
		seen     [3]float64
	}
	var edges []edge
	rng := seeded("pose graph")
	for to := range poses {
		for _, from := range []int{to - 1, to - lap} {
			if from >= 0 {
				e := edge{from: from, to: to}
				for k, v := range relativePose(track, from, to) {
					e.seen[k] = v.Value() + noise*rng.NormFloat64()
				}
				edges = append(edges, e)
			}
		}
	}
	start := normals(rng, len(track), 30*noise)
	for i, v := range track {
		start[i] += v.Value()
	}
	return newCase("pose_graph", unknown, func(x []num) num {
		f := squares(x[0].Sub(track[0]), x[1].Sub(track[1]), x[2].Sub(track[2]))
		for _, e := range edges {
			for k, v := range relativePose(x, e.from, e.to) {
				f = f.Add(v.AddConst(-e.seen[k]).Square())
			}
		}
		return f
	}, start...)
}

// relativePose returns one pose as it is seen from another.
func relativePose(x []num, from, to int) [3]num {
	a, b := x[3*from:], x[3*to:]
	dx, dy, sin, cos := b[0].Sub(a[0]), b[1].Sub(a[1]), ad.Sin(a[2]), ad.Cos(a[2])
	return [3]num{cos.Mul(dx).Add(sin.Mul(dy)), cos.Mul(dy).Sub(sin.Mul(dx)), b[2].Sub(a[2])}
}
