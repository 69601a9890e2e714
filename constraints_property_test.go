package yand_test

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
func randomProgram(rng *rand.Rand, n int) program {
	rows, shift := make([][]float64, n), normalVector(rng, n)
	for i := range rows {
		rows[i] = normalVector(rng, n)
	}
	g := program{f: func(x []num) num {
		f := squaredNorm(x).MulConst(0.1)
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
		kinds := rules{linearRule(lower, upper, a...), linearRule(lower, noLimit, a...), linearRule(-noLimit, upper, a...)}
		if k < equalities {
			kinds = rules{linearRule(v, v, a...)}
		}
		g.rules = append(g.rules, kinds[rng.IntN(len(kinds))])
	}
	g.lower = slices.Repeat(vec(-noLimit), n)
	for _, i := range rng.Perm(n)[:rng.IntN(n)] {
		g.lower[i] = inside[i] - rng.Float64()
	}
	return g
}

// eachProgram runs a subtest on random programs, which differ from level to level.
func eachProgram(t *testing.T, test func(t *testing.T, rng *rand.Rand, g program, l level, start []float64)) {
	for i := range programsPerLevel * len(allLevels) {
		l := allLevels[i%len(allLevels)]
		t.Run(fmt.Sprintf("%s/%d", l, i), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(programSeed, uint64(i)))
			n := 2 + rng.IntN(mostUnknowns-1)
			test(t, rng, randomProgram(rng, n), l, normalVector(rng, n))
		})
	}
}

func TestRandomProgramsMeetTheOptimalityConditions(t *testing.T) {
	eachProgram(t, func(t *testing.T, _ *rand.Rand, g program, l level, start []float64) {
		r := mustMeet(t, g.at(l), start, optimize.Settings{})
		g.holds(t, r.X)
		if len(r.multipliers) != len(g.rules) {
			t.Fatalf("%d multipliers for %d constraints", len(r.multipliers), len(g.rules))
		}
		rest := make([]float64, len(start))
		ad.Problem(g.f).Grad(rest, r.X)
		slack := multiplierSlack * max(1, floats.Norm(rest, math.Inf(1)))
		for k, c := range g.rules {
			m, v := r.multipliers[k], c.value(r.X)
			if m > 0 && v > c.lower+answerSlack || m < 0 && v < c.upper-answerSlack {
				t.Errorf("constraint %d is %v in [%v, %v], yet has the multiplier %v", k, v, c.lower, c.upper, m)
			}
			floats.AddScaled(rest, -m, c.a)
		}
		for i, v := range rest {
			if pressing := r.X[i] == g.lower[i] && v > 0; r.X[i] < g.lower[i] || !pressing && !(math.Abs(v) <= slack) {
				t.Errorf("x[%d] is %v with the bound %v, and the multipliers leave the slope %v", i, r.X[i], g.lower[i], v)
			}
		}
	})
}

func TestInactiveConstraintsChangeNoAnswer(t *testing.T) {
	eachProgram(t, func(t *testing.T, rng *rand.Rand, g program, l level, start []float64) {
		want := mustMeet(t, g.at(l), start, optimize.Settings{})
		a := normalVector(rng, len(start))
		v := floats.Dot(a, want.X)
		g.rules = append(g.rules, linearRule(v-1, v+1, a...), curvedRule(-noLimit, floats.Dot(want.X, want.X)+1, squaredNorm))
		got := mustMeet(t, g.at(l), start, optimize.Settings{})
		closeTo(t, "x", got.X, want.X, 2*answerSlack) // both runs may err
		closeTo(t, "Multipliers", got.multipliers, append(want.multipliers, 0, 0), multiplierSlack)
	})
}

func TestRandomInfeasibleSystemsAreCalledSo(t *testing.T) {
	const leastGap = 0.01 // far above any tolerance
	eachProgram(t, func(t *testing.T, rng *rand.Rand, g program, l level, start []float64) {
		// A positive sum of the constraints has a lower limit. Ask for less than that.
		sum, least := make([]float64, len(start)), 0.0
		for _, c := range g.rules {
			weight, limit := rng.Float64(), c.lower
			if math.IsInf(limit, -1) {
				weight, limit = -weight, c.upper
			}
			floats.AddScaled(sum, weight, c.a)
			least += weight * limit
		}
		g.rules = append(g.rules, linearRule(-noLimit, least-leastGap-rng.Float64(), sum...))
		r := runConstrained(t, g.at(l), start, optimize.Settings{})
		if !errors.Is(r.err, yand.ErrInfeasible) || !(r.report.Violation > 0) {
			t.Errorf("ended with %v, %v and the violation %v; want ErrInfeasible", r.Status, r.err, r.report.Violation)
		}
	})
}
