package num

import "math/rand/v2"

// Signs fills dst with ±1. The values depend on seed alone, so a run can be
// repeated, and a probe can be drawn again instead of being stored.
func Signs(dst []float64, seed uint64) {
	const word = 64 // signs in one draw
	src := source(seed)
	var bits uint64
	for i := range dst {
		if i%word == 0 {
			bits = src.Uint64()
		}
		dst[i] = float64(bits&1)*2 - 1
		bits >>= 1
	}
}

// Generic fills dst with values of either sign and of magnitude between ½ and
// 1, which depend on seed alone. Unlike Signs, it shares no symmetry that a
// function is likely to have.
func Generic(dst []float64, seed uint64) {
	src := source(seed)
	for i := range dst {
		bits := src.Uint64()
		dst[i] = (float64(bits&1) - 0.5) * (1 + float64(bits)/(1<<64))
	}
}

func source(seed uint64) rand.PCG {
	var src rand.PCG
	src.Seed(seed, ^seed)
	return src
}
