package compare_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/yand/yand"
)

const (
	periods = 250 // about twenty years of months
	sectors = 10
	// sectorCap is little above an even share, so that several caps are active.
	sectorCap = 0.15
	// The investor's weights on the central moments, as in the example.
	onVariance, onSkewness, onKurtosis = 2, -4, 6
	// linearTolerance is how well a linear constraint must hold: to rounding.
	linearTolerance = 1e-12
)

// portfolio is the long-only portfolio of arXiv:2604.25378. Each of its methods takes
// time in proportion to the data, and allocates nothing.
type portfolio struct {
	mean    []float64
	centred [][]float64 // for each period, the returns less their means
}

// newPortfolio draws returns from the market's moves, those of each asset's sector,
// noise, and rare crashes. The numbers are the model's own.
func newPortfolio(assets int) portfolio {
	rng := rand.New(rand.NewPCG(1, 2))
	var market, crashed [periods]float64
	var sector [sectors][periods]float64
	p := portfolio{mean: make([]float64, assets)}
	for t := range periods {
		if market[t] = 0.04 * rng.NormFloat64(); rng.Float64() < 0.03 {
			crashed[t] = 1
		}
		for s := range sectors {
			sector[s][t] = 0.02 * rng.NormFloat64()
		}
		p.centred = append(p.centred, make([]float64, assets))
	}
	for i := range assets {
		drift, share, noise, loss := 0.01*rng.Float64(), 0.5+rng.Float64(), 0.03+0.07*rng.Float64(), 0.2*rng.Float64()
		var returns [periods]float64
		for t := range returns {
			returns[t] = drift + share*market[t] + sector[i%sectors][t] + noise*rng.NormFloat64() - loss*crashed[t]
		}
		p.mean[i] = stat.Mean(returns[:], nil)
		for t, r := range returns {
			p.centred[t][i] = r - p.mean[i]
		}
	}
	return p
}

func (p portfolio) value(w []float64) float64 {
	var risk float64
	for _, r := range p.centred {
		z := floats.Dot(r, w)
		risk += z * z * (onVariance + z*(onSkewness+z*onKurtosis))
	}
	return risk/periods - floats.Dot(p.mean, w)
}

func (p portfolio) grad(dst, w []float64) {
	floats.ScaleTo(dst, -1, p.mean)
	for _, r := range p.centred {
		z := floats.Dot(r, w)
		floats.AddScaled(dst, z*(2*onVariance+z*(3*onSkewness+z*4*onKurtosis))/periods, r)
	}
}

func (p portfolio) hessVec(dst, w, v []float64) {
	clear(dst)
	for _, r := range p.centred {
		z := floats.Dot(r, w)
		floats.AddScaled(dst, (2*onVariance+z*(6*onSkewness+z*12*onKurtosis))*floats.Dot(r, v)/periods, r)
	}
}

// problem returns the problem, and equal weights as its start.
func (p portfolio) problem() (problem yand.Problem, start []float64) {
	n := len(p.mean)
	problem.Func, problem.Grad, problem.HessVec, problem.Lower = p.value, p.grad, p.hessVec, make([]float64, n)
	problem.Constraints = []yand.Constraint{yand.Linear(slices.Repeat([]float64{1}, n), 1, 1)}
	for s := range sectors {
		member := make([]float64, n)
		for i := s; i < n; i += sectors {
			member[i] = 1
		}
		problem.Constraints = append(problem.Constraints, yand.Linear(member, math.Inf(-1), sectorCap))
	}
	return problem, slices.Repeat([]float64{1 / float64(n)}, n)
}

// allowed reports whether the weights keep the bounds, the sum and the caps.
func allowed(w []float64) bool {
	var held [sectors]float64
	for i, v := range w {
		held[i%sectors] += v
	}
	return floats.Min(w) >= 0 && math.Abs(floats.Sum(w)-1) <= linearTolerance && floats.Max(held[:]) <= sectorCap+linearTolerance
}

func TestPortfolioDerivativesMatchDifferences(t *testing.T) {
	const assets, tolerance = 20, 1e-8 // well above the error of a central difference
	p, central := newPortfolio(assets), &fd.Settings{Formula: fd.Central}
	_, w := p.problem()
	got, v := make([]float64, assets), p.centred[0]
	p.grad(got, w)
	if diff := cmp.Diff(fd.Gradient(nil, p.value, w, central), got, cmpopts.EquateApprox(0, tolerance)); diff != "" {
		t.Errorf("Grad (-want +got):\n%s", diff)
	}
	slope := func(w []float64) float64 { p.grad(got, w); return floats.Dot(got, v) }
	want := fd.Gradient(nil, slope, w, central)
	p.hessVec(got, w, v)
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, tolerance)); diff != "" {
		t.Errorf("HessVec (-want +got):\n%s", diff)
	}
}

// BenchmarkPortfolio shows that linear constraints on many variables need no N×N
// matrix, and time about in proportion to the data. A datum is one asset's return in
// one period.
func BenchmarkPortfolio(b *testing.B) {
	for _, assets := range []int{500, 5000} {
		b.Run(fmt.Sprint("assets=", assets), func(b *testing.B) {
			problem, start := newPortfolio(assets).problem()
			method := &yand.Method{}
			var w []float64
			b.ReportAllocs()
			for b.Loop() {
				res, err := yand.Minimize(problem, start, nil, method)
				if err != nil {
					b.Fatal(err)
				}
				w = res.X
			}
			if !allowed(w) {
				b.Errorf("the weights break a constraint by %g", method.Report().Violation)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*assets*periods), "ns/datum")
			b.ReportMetric(float64(method.Report().Steps()), "steps")
			b.ReportMetric(float64(method.Report().HessVecCalls), "hessvec/op")
			b.ReportMetric(float64(floats.Count(func(v float64) bool { return v > 0 }, w)), "held")
		})
	}
}
