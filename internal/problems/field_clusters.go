package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// bondReach is the distance within which two atoms are bound. It lies
	// between the first and the second neighbours of a packed cluster.
	bondReach = 1.5
	// restingForce bounds the force on an atom at rest. A bond's stiffness is
	// 57, so the energy is then right to well within fieldTolerance.
	restingForce = 1e-3
	// saddleCurvature is the curvature below which a point is a saddle. The
	// turns of a whole cluster have a curvature of the order of restingForce.
	saddleCurvature = -1e-2
)

// clusterFromBox is 13 atoms thrown into a box.
func clusterFromBox() Family {
	return clusterFamily("cluster of 13, from a box", func(rng *rand.Rand) []float64 {
		return each(3*13, func(float64) float64 { return uniform(rng, -1.25, 1.25) })
	})
}

// clusterNearMinimum is the pentagonal bipyramid, with each coordinate up to 0.4 off.
func clusterNearMinimum() Family {
	return clusterFamily("cluster of 7, near a minimum", func(rng *rand.Rand) []float64 {
		x := []float64{0, 0, bondLength / 2, 0, 0, -bondLength / 2}
		for k := range 5 {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / 5)
			x = append(x, 0.85*bondLength*cos, 0.85*bondLength*sin, 0)
		}
		for i := range x {
			x[i] += uniform(rng, -0.4, 0.4)
		}
		return x
	})
}

// clusterFamily takes any local minimum as right if its atoms hold together.
func clusterFamily(name string, guess func(*rand.Rand) []float64) Family {
	p := lennardJones()
	return Family{Name: name, Problem: p, guess: guess, Check: func(start, x []float64) error {
		if lost := lostAtoms(x); lost > 0 {
			return fmt.Errorf("%d atoms are parted from the first", lost)
		}
		g, h := make([]float64, len(x)), mat.NewSymDense(len(x), nil)
		if p.Grad(g, x); !(size(g) <= restingForce) {
			return fmt.Errorf("a force of %.3g is left", size(g))
		}
		var eigen mat.EigenSym
		if p.Hess(h, x); !eigen.Factorize(h, false) || eigen.Values(nil)[0] < saddleCurvature {
			return fmt.Errorf("f = %.9g is a saddle", p.Func(x))
		}
		return checkSize(x, size(start), size(start))
	}}
}

// lostAtoms counts the atoms that no chain of bonds ties to the first.
func lostAtoms(x []float64) int {
	atoms := slices.Collect(slices.Chunk(x, 3))
	tied := 1 // the atoms before this index are tied
	for i := 0; i < tied; i++ {
		for j := tied; j < len(atoms); j++ {
			if floats.Distance(atoms[i], atoms[j], 2) < bondReach {
				atoms[tied], atoms[j] = atoms[j], atoms[tied]
				tied++
			}
		}
	}
	return len(atoms) - tied
}
