package qp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/qp"
)

var inf = math.Inf(1)

func normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// program is a random one, with a point that meets its limits.
type program struct {
	h      *mat.SymDense
	g      []float64
	limits []qp.Limit
}

// randomProgram has a Hessian of half rank, plus the ridge. If degenerate, every limit passes through one point, and
// many repeat others.
func randomProgram(rng *rand.Rand, ridge float64, degenerate bool) program {
	n := 1 + rng.IntN(10)
	p, inside := program{h: mat.NewSymDense(n, nil), g: normal(rng, n)}, normal(rng, n)
	for i := range n {
		if p.h.SetSym(i, i, p.h.At(i, i)+ridge); i%2 == 1 {
			p.h.SymRankOne(p.h, 1, mat.NewVecDense(n, normal(rng, n)))
		}
		p.limits = append(p.limits, qp.Limit{Index: i, Lower: inside[i] - 3*rng.Float64(), Upper: inside[i] + 3})
	}
	for k := range rng.IntN(3 * n) {
		l, room := qp.Limit{Row: normal(rng, n), Slack: 1e-13}, rng.Float64()
		if degenerate {
			if room = 0; k > 1 && k%2 == 0 {
				floats.AddScaledTo(l.Row, p.limits[n+k-1].Row, float64(rng.IntN(2)), p.limits[n+k-2].Row)
			}
		}
		v := l.Value(inside)
		limits := [][2]float64{{v - room, inf}, {-inf, v + room}, {v - room, v + 1}, {v, v}}[rng.IntN(4)]
		l.Lower, l.Upper = limits[0], limits[1]
		p.limits = append(p.limits, l)
	}
	return p
}

func TestSolutionsMeetTheOptimalityConditions(t *testing.T) {
	const tolerance = 1e-7
	for seed := range uint64(900) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 1)), []float64{1, 1e-3, 1e-7}[seed%3], seed%2 == 1)
		s := qp.Factorize(p.h, 0).Solve(p.g, p.limits)
		if s == nil {
			t.Fatalf("seed %d: no solution", seed)
		}
		rest := make([]float64, len(p.g))
		num.SymMulVec(rest, p.h.RawSymmetric(), s.X)
		floats.Add(rest, p.g)
		for k, l := range p.limits {
			v, m := l.Value(s.X), s.Multipliers[k]
			if v < l.Lower-1e-11 || v > l.Upper+1e-11 || m > 0 && v > l.Lower+1e-11 || m < 0 && v < l.Upper-1e-11 {
				t.Errorf("seed %d: limit %d is %v in [%v, %v], with the multiplier %v", seed, k, v, l.Lower, l.Upper, m)
			}
			if l.Row == nil {
				rest[l.Index] -= m
			} else {
				floats.AddScaled(rest, -m, l.Row)
			}
		}
		if num.MaxAbs(rest) > tolerance*max(1, num.MaxAbs(s.Multipliers)) {
			t.Errorf("seed %d: the multipliers leave the slope %v", seed, rest)
		}
	}
}

func TestConflictsAreFound(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := randomProgram(rng, 1e-3, seed%2 == 1)
		// A positive sum of the lower limits has a least value. Ask for less.
		conflict := qp.Limit{Row: make([]float64, len(p.g)), Lower: -inf, Upper: -1e-6}
		for _, l := range slices.DeleteFunc(slices.Clone(p.limits), func(l qp.Limit) bool { return l.Lower == -inf }) {
			weight := rng.Float64()
			if conflict.Upper += weight * l.Lower; l.Row == nil {
				conflict.Row[l.Index] += weight
			} else {
				floats.AddScaled(conflict.Row, weight, l.Row)
			}
		}
		if s := qp.Factorize(p.h, 0).Solve(p.g, append(p.limits, conflict)); s != nil {
			t.Errorf("seed %d: got %v", seed, s.X)
		}
	}
}

func TestARowThatRepeatsWithinItsErrorIsSkipped(t *testing.T) {
	for rowError, want := range map[float64][]float64{1e-6: {1, -1}, 0: {0, 0}} {
		s := qp.Unit(2).Solve([]float64{-3, -1}, []qp.Limit{{Row: []float64{1, 1}}, {Row: []float64{1, 1 + 1e-8}, RowError: rowError}})
		if diff := cmp.Diff(want, s.X, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
			t.Errorf("with an error of %v (-want +got):\n%s", rowError, diff)
		}
	}
}

func TestAnIndefiniteMatrixIsRefused(t *testing.T) {
	if qp.Factorize(mat.NewSymDense(2, []float64{1, 2, 2, 1}), 0) != nil {
		t.Error("it was factorised")
	}
}
