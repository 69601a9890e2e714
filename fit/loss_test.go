package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/fit"
)

func TestRobustErrorsCover(t *testing.T) {
	const trials, points = 200, 30
	truth := pair(1, 2)
	for _, loss := range []fit.Loss{fit.Huber, fit.Cauchy} {
		random, covered := rand.New(rand.NewPCG(1, 2)), 0
		for seed := range uint64(trials) {
			x, y := sample(seed, points, 0.1, line, truth...)
			for i := range y {
				if random.Float64() < 0.1 {
					y[i] += 3 * random.NormFloat64()
				}
			}
			res := mustFit(t, line, x, y, pair(0, 1), &fit.Options{Loss: loss})
			for j, want := range truth {
				if math.Abs(res.Params[j]-want) < 2.048*res.StdErrs[j] { // Student's t for 95%
					covered++
				}
			}
		}
		share := float64(covered) / (2 * trials)
		if t.Logf("loss %d covers %.3f", loss, share); share < 0.92 || share > 0.98 {
			t.Error("want 0.95")
		}
	}
}

func TestRobustFitIgnoresUnits(t *testing.T) {
	x, y := sample(1, 20, 0.05, decay, 5, 0.2)
	y[3] += 1000
	for _, loss := range []fit.Loss{fit.Huber, fit.Cauchy} {
		want := mustFit(t, decay, x, y, pair(1, 1), &fit.Options{Loss: loss})
		near(t, "Params", want.Params, pair(5, 0.2), 0.03)
		known := mustFit(t, decay, x, y, pair(1, 1), &fit.Options{Loss: loss, LossScale: 0.05})
		near(t, "Params for a known scale", known.Params, pair(5, 0.2), 0.03)
		for _, unit := range pair(1e-9, 1e9) {
			scaled := floats.ScaleTo(make([]float64, len(y)), unit, y)
			for _, sigma := range [][]float64{nil, slices.Repeat([]float64{7}, len(y))} {
				res := mustFit(t, decay, x, scaled, pair(unit, 1), &fit.Options{Loss: loss, Sigma: sigma})
				near(t, "StdErrs", pair(res.StdErrs[0]/unit, res.StdErrs[1]), want.StdErrs, 1e-3)
			}
		}
	}
}

func TestRobustFitOfPreciseData(t *testing.T) {
	for _, noise := range []float64{1e-6, 1e-10, 0} {
		x, y := sample(1, 20, noise, decay, 5, 0.2)
		y[3] += 10
		for _, loss := range []fit.Loss{fit.Huber, fit.Cauchy} {
			near(t, "Params", mustFit(t, decay, x, y, pair(1, 1), &fit.Options{Loss: loss}).Params, pair(5, 0.2), 1e-9+noise)
		}
	}
}
