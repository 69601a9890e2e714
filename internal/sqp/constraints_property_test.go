package sqp_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

const (
	// programSeed is arbitrary. Never change it to make a test pass.
	programSeed = 1
	// programsPerLevel keeps each property to a fraction of a second.
	programsPerLevel = 12
	// mostUnknowns leaves room for active, inactive and dependent constraints at once.
	mostUnknowns = 6
)

func normalVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomProgram returns a strictly convex quadratic program in n variables. Its
// constraints and bounds are laid round one point, so they can be met.
func randomProgram(rng *rand.Rand, n int) Program {
	rows, shift := make([][]float64, n), normalVector(rng, n)
	for i := range rows {
		rows[i] = normalVector(rng, n)
	}
	g := Program{F: func(x []Num) Num {
		f := SquaredNorm(x).MulConst(0.1)
		for i, row := range rows {
			f = f.Add(ad.Dot(row, x).AddConst(3 * shift[i]).Square())
		}
		return f
	}}
	inside, equalities := normalVector(rng, n), rng.IntN(n)
	for k := range equalities + 1 + rng.IntN(2*n) {
		a := normalVector(rng, n)
		v := floats.Dot(a, inside)
		lower, upper := v-rng.Float64(), v+rng.Float64()
		kinds := Rules{LinearRule(lower, upper, a...), LinearRule(lower, NoLimit, a...), LinearRule(-NoLimit, upper, a...)}
		if k < equalities {
			kinds = Rules{LinearRule(v, v, a...)}
		}
		g.Rules = append(g.Rules, kinds[rng.IntN(len(kinds))])
	}
	g.Lower = slices.Repeat(Vec(-NoLimit), n)
	for _, i := range rng.Perm(n)[:rng.IntN(n)] {
		g.Lower[i] = inside[i] - rng.Float64()
	}
	return g
}

// eachProgram runs a subtest on random programs, which differ from level to level.
func eachProgram(t *testing.T, test func(t *testing.T, rng *rand.Rand, g Program, l Level, start []float64)) {
	for i := range programsPerLevel * len(AllLevels) {
		l := AllLevels[i%len(AllLevels)]
		t.Run(fmt.Sprintf("%s/%d", l, i), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(programSeed, uint64(i)))
			n := 2 + rng.IntN(mostUnknowns-1)
			test(t, rng, randomProgram(rng, n), l, normalVector(rng, n))
		})
	}
}

func TestRandomProgramsMeetTheOptimalityConditions(t *testing.T) {
	eachProgram(t, func(t *testing.T, _ *rand.Rand, g Program, l Level, start []float64) {
		r := MustMeet(t, g.At(l), start, optimize.Settings{})
		g.Holds(t, r.X)
		if len(r.Multipliers) != len(g.Rules) {
			t.Fatalf("%d multipliers for %d constraints", len(r.Multipliers), len(g.Rules))
		}
		rest := make([]float64, len(start))
		ad.Problem(g.F).Grad(rest, r.X)
		slack := MultiplierSlack * max(1, floats.Norm(rest, math.Inf(1)))
		for k, c := range g.Rules {
			m, v := r.Multipliers[k], c.Value(r.X)
			if m > 0 && v > c.Lower+AnswerSlack || m < 0 && v < c.Upper-AnswerSlack {
				t.Errorf("constraint %d is %v in [%v, %v], yet has the multiplier %v", k, v, c.Lower, c.Upper, m)
			}
			floats.AddScaled(rest, -m, c.A)
		}
		for i, v := range rest {
			if pressing := r.X[i] == g.Lower[i] && v > 0; r.X[i] < g.Lower[i] || !pressing && !(math.Abs(v) <= slack) {
				t.Errorf("x[%d] is %v with the bound %v, and the multipliers leave the slope %v", i, r.X[i], g.Lower[i], v)
			}
		}
	})
}

func TestInactiveConstraintsChangeNoAnswer(t *testing.T) {
	eachProgram(t, func(t *testing.T, rng *rand.Rand, g Program, l Level, start []float64) {
		want := MustMeet(t, g.At(l), start, optimize.Settings{})
		a := normalVector(rng, len(start))
		v := floats.Dot(a, want.X)
		g.Rules = append(g.Rules, LinearRule(v-1, v+1, a...), CurvedRule(-NoLimit, floats.Dot(want.X, want.X)+1, SquaredNorm))
		got := MustMeet(t, g.At(l), start, optimize.Settings{})
		CloseTo(t, "x", got.X, want.X, 2*AnswerSlack) // both runs may err
		CloseTo(t, "Multipliers", got.Multipliers, append(want.Multipliers, 0, 0), MultiplierSlack)
	})
}

func TestRandomInfeasibleSystemsAreCalledSo(t *testing.T) {
	const leastGap = 0.01 // far above any tolerance
	eachProgram(t, func(t *testing.T, rng *rand.Rand, g Program, l Level, start []float64) {
		// A positive sum of the constraints has a lower limit. Ask for less than that.
		sum, least := make([]float64, len(start)), 0.0
		for _, c := range g.Rules {
			weight, limit := rng.Float64(), c.Lower
			if math.IsInf(limit, -1) {
				weight, limit = -weight, c.Upper
			}
			floats.AddScaled(sum, weight, c.A)
			least += weight * limit
		}
		g.Rules = append(g.Rules, LinearRule(-NoLimit, least-leastGap-rng.Float64(), sum...))
		r := RunConstrained(t, g.At(l), start, optimize.Settings{})
		if !errors.Is(r.Err, yand.ErrInfeasible) || !(r.Report.Violation > 0) {
			t.Errorf("ended with %v, %v and the violation %v; want ErrInfeasible", r.Status, r.Err, r.Report.Violation)
		}
	})
}
