package yand_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	// neighbours is the number of extra starts for each row of a table. A row has a
	// dozen forms and levels, so a few are enough to show one that passes by luck.
	neighbours = 3
	// nearby is how far an entry of a neighbour may move, as a share of that entry, or
	// of 1 if it is 0. That changes the whole path, yet keeps the point of a row.
	nearby = 0.05
	// neighbourSeed is arbitrary. Never change it to make a test pass.
	neighbourSeed = 1
)

var long = flag.Bool("long", false, "take every neighbour in the runs from Func alone with extra variables too")

// starts is the start x of a row, and how far each entry of its neighbours may move.
type starts struct{ x, width []float64 }

// around is x and its neighbours.
func around(x ...float64) starts {
	s := starts{x, make([]float64, len(x))}
	for i, v := range x {
		if s.width[i] = nearby * math.Abs(v); v == 0 {
			s.width[i] = nearby
		}
	}
	return s
}

// exactly is x alone, for a row whose point is that very start, such as a saddle.
func exactly(x ...float64) starts { return starts{x, make([]float64, len(x))} }

// keeping leaves the given entries as they are, for a row whose point is their values.
func (s starts) keeping(entries ...int) starts {
	s.width = vec(s.width...)
	for _, i := range entries {
		s.width[i] = 0
	}
	return s
}

// onScale is for a row where f varies over these lengths, whatever the size of x.
func (s starts) onScale(lengths ...float64) starts {
	s.width = vec(lengths...)
	for i := range s.width {
		s.width[i] *= nearby
	}
	return s
}

// each runs a subtest from the start, and one from each neighbour that differs from
// it. The neighbours are the same in every form, at every level and on every machine.
// They go through yand.Minimize: see goDirect.
func (s starts) each(t *testing.T, test func(t *testing.T, start []float64)) {
	const mostLogged = 10 // entries, which fit a line or two
	run := func(name string, x []float64) {
		t.Run(name, func(t *testing.T) {
			t.Cleanup(func() {
				if t.Failed() && len(x) <= mostLogged {
					t.Logf("the start was %v", x)
				}
			})
			if name != "start" {
				goDirect(t)
			}
			test(t, vec(x...))
		})
	}
	run("start", s.x)
	if testing.Short() {
		return // the race detector learns nothing from more serial runs
	}
	count := uint64(neighbours)
	if isDirect(t) && !*long { // as after goDirectIfDear
		count = 1
	}
	for k := range count {
		x, rng := vec(s.x...), rand.New(rand.NewPCG(neighbourSeed, k))
		for i, width := range s.width {
			x[i] += float64(width * (2*rng.Float64() - 1)) // the conversion forbids a fused multiply-add
		}
		if !slices.Equal(x, s.x) {
			run(fmt.Sprintf("neighbour %d", k+1), x)
		}
	}
}
