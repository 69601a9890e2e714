package fit_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/fit"
)

func TestInvalidInput(t *testing.T) {
	x, start := []float64{1, 2, 3}, pair(0, 0)
	for want, c := range map[string]struct {
		t, y []float64
		opts fit.Options
	}{
		"t has 3 points, but y has 2": {t: x, y: x[:2]},
		"y[1] is NaN":                 {t: x, y: []float64{1, math.NaN(), 3}},
		"t[2] is NaN":                 {t: []float64{1, 2, math.NaN()}, y: x},
		"1 points are too few":        {t: x[:1], y: x[:1]},
		"Sigma[1] is 0":               {x, x, fit.Options{Sigma: []float64{1, 0, 1}}},
		"Sigma has 2 entries":         {x, x, fit.Options{Sigma: x[:2]}},
		"Sigma is nil":                {x, x, fit.Options{AbsoluteSigma: true}},
		"Upper has 3 entries":         {x, x, fit.Options{Upper: x}},
		"Lower[1] = 2":                {x, x, fit.Options{Lower: x[:2], Upper: pair(1, 1)}},
		"Names has 1":                 {x, x, fit.Options{Names: []string{"a"}}},
		"Loss is 7":                   {x, x, fit.Options{Loss: 7}},
		"LossScale is -1":             {x, x, fit.Options{LossScale: -1}},
	} {
		_, err := fit.Curve(line, c.t, c.y, start, &c.opts)
		says(t, fmt.Sprint(err), want)
	}
}

func TestFailureKeepsAResult(t *testing.T) {
	x, y := sample(1, 9, 0.1, line, 1, 2)
	res, err := fit.Curve(func(t float64, p []float64) float64 { return math.Sqrt(p[0] - t) }, x, y, []float64{4}, nil)
	if !errors.Is(err, yand.ErrNotFinite) || !math.IsNaN(res.StdErrs[0]) {
		t.Fatalf("got %v\n%v", err, res)
	}
	says(t, res.String(), "point 4")
}

func TestSlicesAreNeitherChangedNorKept(t *testing.T) {
	x, y := sample(1, 9, 0.1, line, 1, 2)
	want := mustFit(t, line, x, y, pair(0, 0), nil)
	start, lower, before := pair(-20, 0), pair(-9, -9), slices.Clone(y)
	res := mustFit(t, func(t float64, p []float64) float64 {
		defer clear(p)
		return line(t, p)
	}, x, y, start, &fit.Options{Lower: lower, Settings: &optimize.Settings{Concurrent: 2}})
	near(t, "arguments", slices.Concat(start, y), slices.Concat(pair(-20, 0), before), 0)
	lower[0], res.Params[0] = 99, 99
	near(t, "Predict", pair(res.Predict(3)), pair(want.Predict(3)), 1e-6)
}

func TestSigma(t *testing.T) {
	level := func(_ float64, p []float64) float64 { return p[0] }
	opts := &fit.Options{Sigma: pair(3, 4), AbsoluteSigma: true}
	res := mustFit(t, level, pair(0, 0), pair(0, 25), []float64{1}, opts)
	near(t, "absolute", pair(res.Params[0], res.StdErrs[0]), pair(9, 2.4), 1e-7)
	near(t, "Residuals", res.Residuals, pair(-9, 16), 1e-7)
	opts.AbsoluteSigma = false
	res = mustFit(t, level, pair(0, 0), pair(0, 25), []float64{1}, opts)
	near(t, "relative", pair(res.Predict(0)), pair(9, 5*2.4), 1e-7)
}

func TestBounds(t *testing.T) {
	x, y := sample(1, 9, 0.1, line, 1, 2)
	free := mustFit(t, line, x, y, pair(0, 0), nil)
	held := mustFit(t, func(t float64, p []float64) float64 { return 2 + p[0]*t }, x, y, []float64{0}, nil)
	for _, c := range []struct {
		lower, upper float64
		note         string
		stdErrs      []float64
		freedom      int
	}{
		{2, 2, "fixed", pair(0, held.StdErrs[0]), 8},
		{2, inf, "lower bound", pair(0, held.StdErrs[0]), 8},
		{free.Params[0] - 1e-5, inf, "±", free.StdErrs, 7}, // too near for central differences
	} {
		res := mustFit(t, func(x float64, p []float64) float64 {
			if p[0] < c.lower || p[0] > c.upper {
				t.Fatalf("called at %v", p)
			}
			return line(x, p)
		}, x, y, pair(3, 0), &fit.Options{Lower: pair(c.lower, -inf), Upper: pair(c.upper, inf)})
		near(t, c.note, append(res.StdErrs, float64(res.DegreesOfFreedom)), append(c.stdErrs, float64(c.freedom)), 1e-6)
		says(t, res.String(), c.note)
	}
}

func TestErrorsIgnoreUnitAndOrigin(t *testing.T) {
	x, y := sample(1, 20, 0.05, peak, 2, 10, 3)
	want := mustFit(t, peak, x, y, []float64{1, 9, 2}, nil)
	centre := want.Params[1]
	for _, c := range []struct{ unit, origin float64 }{{1e-12, 0}, {1e12, 0}, {1, -1e7}, {1, centre}, {1e9, centre}, {1e-9, centre}} {
		res := mustFit(t, func(t float64, p []float64) float64 {
			return peak(t, []float64{p[0], c.origin + c.unit*p[1], p[2]})
		}, x, y, []float64{want.Params[0], (centre - c.origin) / c.unit, want.Params[2]}, nil)
		res.StdErrs[1] *= c.unit
		near(t, fmt.Sprint(c), res.StdErrs, want.StdErrs, 1e-4) // an origin of 1e7 leaves a difference five digits
	}
}

func TestLimitCoversEveryRun(t *testing.T) {
	x, y := sample(1, 20, 0.05, decay, 5, 0.2)
	y[3] += 4
	for _, limit := range []int{1, 10, 50} {
		var count evaluations
		res, err := fit.Curve(decay, x, y, pair(1, 1), &fit.Options{Loss: fit.Huber, Settings: &optimize.Settings{FuncEvaluations: limit, Recorder: &count}})
		if err != nil || res.Status != optimize.FunctionEvaluationLimit || int(count) > limit {
			t.Errorf("limit %d: %d evaluations, %v\n%v", limit, count, err, res)
		}
		says(t, res.String(), "limit in Settings")
	}
}

type evaluations int

func (*evaluations) Init() error { return nil }

func (e *evaluations) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op&optimize.FuncEvaluation != 0 {
		*e++
	}
	return nil
}
