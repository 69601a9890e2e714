package multistart

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// decades is the most by which a variable without two bounds differs from the given start, either way.
	decades = 3
	// flipped is the share of the starts at which it has the other sign.
	flipped = 0.25
	// A range whose ends differ by the factor wide is filled in logarithms. One that is vast times the
	// start only stands for no bounds.
	wide, vast = 1e3, 1e6
	// mostHalton is the most dimensions that gonum's Halton sequence has.
	mostHalton = 1000
	// batch is the number of starts that are drawn at once, which bounds the memory.
	batch = 256
)

// sampler draws further starts around a given one. It repeats exactly.
type sampler struct {
	given []float64
	box   *box.Box
	rng   *rand.Rand
	unit  *mat.Dense // points of the unit cube
	drawn int
}

func newSampler(given []float64, b *box.Box) *sampler {
	return &sampler{given: given, box: b, rng: rand.New(rand.NewPCG(1, 1)), unit: mat.NewDense(batch, min(len(given), mostHalton), nil)}
}

// next returns a start in the box.
func (s *sampler) next() []float64 {
	_, dim := s.unit.Dims()
	if s.drawn%batch == 0 {
		s.unit.Zero()
		samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dim, nil), Src: s.rng}.Sample(s.unit)
	}
	x := make([]float64, len(s.given))
	for i := range x {
		u := s.rng.Float64()
		if i < dim {
			u = s.unit.At(s.drawn%batch, i)
		}
		x[i] = s.place(i, u)
	}
	s.drawn++
	s.box.Clamp(x)
	return x
}

// place returns the value of variable i for a u between 0 and 1.
func (s *sampler) place(i int, u float64) float64 {
	x, lower, upper := s.given[i], s.box.Towards(i, -1), s.box.Towards(i, 1)
	switch ratio := upper / lower; {
	case num.Finite(ratio) && ratio > 0 && math.Abs(math.Log(ratio)) > math.Log(wide):
		return lower * math.Pow(ratio, u)
	case upper-lower <= vast*max(math.Abs(x), 1):
		return lower + u*(upper-lower)
	}
	flip := flipped
	if x == 0 { // that has neither a size nor a sign
		x, flip = 1, 0.5
	}
	x *= math.Pow(10, decades*(2*u-1))
	if s.rng.Float64() < flip {
		x = -x
	}
	switch { // a bound reflects it
	case x < lower:
		return 2*lower - x
	case x > upper:
		return 2*upper - x
	}
	return x
}
