package testkit

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	// Neighbours is the number of extra starts for each row of a table. A row has a
	// dozen forms and levels, so a few are enough to show one that passes by luck.
	Neighbours = 3
	// nearby is how far an entry of a neighbour may move, as a share of that entry, or
	// of 1 if it is 0. That changes the whole path, yet keeps the point of a row.
	nearby = 0.05
	// NeighbourSeed is arbitrary. Never change it to make a test pass.
	NeighbourSeed = 1
)

var long = flag.Bool("long", false, "take every neighbour in the runs from Func alone with extra variables too")

// Starts is the start x of a row, and how far each entry of its neighbours may move.
type Starts struct{ X, Width []float64 }

// Around is x and its neighbours.
func Around(x ...float64) Starts {
	s := Starts{x, make([]float64, len(x))}
	for i, v := range x {
		if s.Width[i] = nearby * math.Abs(v); v == 0 {
			s.Width[i] = nearby
		}
	}
	return s
}

// Exactly is x alone, for a row whose point is that very start, such as a saddle.
func Exactly(x ...float64) Starts { return Starts{x, make([]float64, len(x))} }

// Keeping leaves the given entries as they are, for a row whose point is their values.
func (s Starts) Keeping(entries ...int) Starts {
	s.Width = Vec(s.Width...)
	for _, i := range entries {
		s.Width[i] = 0
	}
	return s
}

// OnScale is for a row where f varies over these lengths, whatever the size of x.
func (s Starts) OnScale(lengths ...float64) Starts {
	s.Width = Vec(lengths...)
	for i := range s.Width {
		s.Width[i] *= nearby
	}
	return s
}

// Each runs a subtest from the start, and one from each neighbour that differs from
// it. The neighbours are the same in every form, at every level and on every machine.
// They go through yand.Minimize: see goDirect.
func (s Starts) Each(t *testing.T, test func(t *testing.T, start []float64)) {
	const mostLogged = 10 // entries, which fit a line or two
	run := func(name string, x []float64) {
		t.Run(name, func(t *testing.T) {
			t.Cleanup(func() {
				if t.Failed() && len(x) <= mostLogged {
					t.Logf("the start was %v", x)
				}
			})
			if name != "start" {
				GoDirect(t)
			}
			test(t, Vec(x...))
		})
	}
	run("start", s.X)
	if testing.Short() {
		return // the race detector learns nothing from more serial runs
	}
	count := uint64(Neighbours)
	if isDirect(t) && !*long { // as after goDirectIfDear
		count = 1
	}
	for k := range count {
		x, rng := Vec(s.X...), rand.New(rand.NewPCG(NeighbourSeed, k))
		for i, width := range s.Width {
			x[i] += float64(width * (2*rng.Float64() - 1)) // the conversion forbids a fused multiply-add
		}
		if !slices.Equal(x, s.X) {
			run(fmt.Sprintf("neighbour %d", k+1), x)
		}
	}
}
