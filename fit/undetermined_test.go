package fit_test

import (
	"math"
	"testing"
)

// Each model is a straight line in disguise, or tends to one, with p[0] as its intercept.
func TestUndetermined(t *testing.T) {
	x, y := sample(1, 12, 0.05, func(t float64, _ []float64) float64 { return 1 + 2*t + 0.02*t*t })
	y[0] += 0.5
	want := mustFit(t, line, x, y, pair(0, 0), nil)
	both := []float64{want.StdErrs[0], inf, inf}
	last := append(want.StdErrs, inf)
	for name, c := range map[string]struct {
		model   model
		stdErrs []float64
	}{
		"ignored":      {line, last},
		"product":      {func(t float64, p []float64) float64 { return p[0] + p[1]*p[2]*t }, both},
		"sum":          {func(t float64, p []float64) float64 { return p[0] + (p[1]+math.Exp(p[2]))*t }, both},
		"two run off":  {func(t float64, p []float64) float64 { return p[0] + p[1]*t/(p[2]+t) }, both},
		"one vanishes": {func(t float64, p []float64) float64 { return p[0] + saturation(t, []float64{p[1], p[2] / 20}) }, both},
		"one runs off": {func(t float64, p []float64) float64 { return line(t, p) - t*t/(1+p[2]*p[2]) }, last},
		"one fades":    {func(t float64, p []float64) float64 { return line(t, p) - math.Exp(-p[2]*t) }, last},
	} {
		t.Run(name, func(t *testing.T) {
			res := mustFit(t, c.model, x, y, []float64{1, 3, 2}, nil)
			near(t, "StdErrs", res.StdErrs, c.stdErrs, 1e-3)
			near(t, "Predict", pair(res.Predict(20)), pair(want.Predict(20)), 1e-3)
			says(t, res.String(), "not determined")
			if res.DegreesOfFreedom != want.DegreesOfFreedom {
				t.Errorf("%d degrees of freedom", res.DegreesOfFreedom)
			}
		})
	}
}

func TestPredictBeyondWhatTheDataDetermine(t *testing.T) {
	x, y := sample(1, 12, 0.05, line, 1, 2)
	for name, f := range map[string]model{
		"no slope at the data":   func(t float64, p []float64) float64 { return line(t, p) + p[2]*max(t-15, 0) },
		"only a sum at the data": func(t float64, p []float64) float64 { return line(t, p) + p[2]*min(t, 15) },
	} {
		res := mustFit(t, f, x, y, []float64{1, 1, 1}, nil)
		_, within := res.Predict(14)
		if _, beyond := res.Predict(16); !(within < 1) || beyond != inf {
			t.Errorf("%s: errors of %v and %v", name, within, beyond)
		}
	}
}
