package fit_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/fit"
)

func bump(t float64, p []float64) float64 {
	return p[0]*math.Exp(-math.Pow((t-p[1])/p[2], 2)/2) + p[3]
}

func decayTo(t float64, p []float64) float64 { return decay(t, p) + p[2] }

func grid(count int, first, step float64) []float64 {
	return floats.Span(make([]float64, count), first, first+float64(count-1)*step)
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func TestAStartAtAnExactFit(t *testing.T) {
	p := yand.LeastSquares(1, func(dst, x []float64) { dst[0] = x[0] - 1 }, nil)
	res, err := yand.Minimize(p, ones(1), nil, nil)
	if err != nil || res.X[0] != 1 {
		t.Fatal(res, err)
	}
	if _, err := yand.Covariance(p, res); err != nil {
		t.Error(err)
	}
	near(t, "a line", mustFit(t, line, grid(3, 0, 1), grid(3, 1, 1), ones(2), nil).Params, ones(2), 1e-12)
}

func TestALineThroughTimeStamps(t *testing.T) {
	y := []float64{20.1, 20.9, 22.2, 22.8, 24.1, 25}
	for _, origin := range []float64{1.7e6, 1.7e9, 1.7e12} {
		for _, start := range [][]float64{{1, 1}, {0, 0}, {20, 0.1}, {-3, 2}} {
			res := mustFit(t, line, grid(6, origin, 1), y, start, nil)
			near(t, res.String(), res.Params[1:], []float64{0.99143}, 1e-3)
			near(t, res.String(), res.StdErrs[1:], []float64{0.0393}, 0.03)
		}
	}
	res, _ := fit.Curve(line, grid(6, 1.7e15, 1), y, ones(2), nil)
	says(t, res.String(), "subtract")
}

func TestAPeakAtATimeStamp(t *testing.T) {
	y := []float64{1.22, 1.34, 1.67, 2.39, 3.8, 3.26, 2.06, 1.54, 1.25}
	for _, origin := range []float64{0, 1.7e9, 1.7e12} {
		for _, start := range [][]float64{{3, origin, 10, 1}, {2, origin + 5, 15, 0}} {
			res := mustFit(t, bump, grid(9, origin-40, 10), y, start, nil)
			near(t, res.String(), res.Params[2:3], []float64{10.756}, 1e-3)
		}
	}
}

func TestAPeakFromFarStarts(t *testing.T) {
	bell := func(t float64, p []float64) float64 { return p[0] * math.Exp(-(t-p[1])*(t-p[1])/p[2]) }
	truth, ts, y := []float64{2, 15, 8}, grid(30, 0, 1), make([]float64, 30)
	for i := range y {
		y[i] = bell(ts[i], truth)
	}
	misses := 0
	for _, a := range []float64{1, 3, 5, 8} {
		for _, m := range []float64{3, 5, 7} {
			for _, s := range []float64{3, 5, 8} {
				if res, err := fit.Curve(bell, ts, y, []float64{a, m, s}, nil); err != nil || !floats.EqualApprox(res.Params, truth, 1e-6) {
					if misses++; misses > 1 { // on a plateau, rounding can decide one start
						t.Errorf("from %v, %v, %v: %v, %v", a, m, s, res.Params, err)
					}
				}
			}
		}
	}
}

func TestEmptyBinsDoNotCollapseTheScale(t *testing.T) {
	y := []float64{0, 0, 0, 0, 0, 3, 24, 61, 2, 27, 5, 0, 0, 0, 0}
	res := mustFit(t, bump, grid(15, -7, 1), y, []float64{60, 0, 1, 0}, &fit.Options{Loss: fit.Huber})
	if !(res.StdErrs[1] > 1e-3) {
		t.Errorf("the centre is far too certain:\n%v", res)
	}
}

func TestEqualReadingsAreNoBaseline(t *testing.T) {
	level := func(_ float64, p []float64) float64 { return p[0] }
	for _, y := range [][]float64{{5, 5, 5, 5, 5, 5, 6, 6, 6, 6, 100, 200}, {5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 100, 200}} {
		for _, loss := range []fit.Loss{fit.Huber, fit.Cauchy} {
			near(t, "a level", mustFit(t, level, grid(12, 0, 1), y, ones(1), &fit.Options{Loss: loss}).Params, []float64{5.4}, 0.1)
		}
	}
}

func TestAFitGoesOnBeyondInfinity(t *testing.T) {
	ts, y := sample(1, 10, 0.02, func(t float64, _ []float64) float64 { return 10 - t - 0.03*t*t })
	for _, loss := range []fit.Loss{fit.Squares, fit.Huber, fit.Cauchy} {
		near(t, "the rate", mustFit(t, decayTo, ts, y, []float64{5, 1, 0}, &fit.Options{Loss: loss}).Params[1:2], []float64{-0.045}, 0.2)
	}
	for limit := 100; limit < 3000; limit += 200 {
		res, _ := fit.Curve(decayTo, ts, y, []float64{5, 1, 0}, &fit.Options{Settings: &optimize.Settings{FuncEvaluations: limit}})
		if !res.Status.Early() && res.Params[1] > -0.01 {
			t.Errorf("a limit of %d passes for convergence:\n%v", limit, res)
		}
	}
}

func TestAFitThatRunsOffClaimsNothing(t *testing.T) {
	res := mustFit(t, decayTo, grid(6, 0, 1), []float64{10, 9.2, 8.1, 6.9, 5.4, 3.8}, ones(3), nil)
	if found := math.Abs(res.Params[1]+0.159) < 1e-3; !found && floats.Min(res.StdErrs) < inf {
		t.Errorf("want a rate of -0.159, or no finite error:\n%v", res)
	}
	if res = mustFit(t, decay, grid(4, 1, 1), make([]float64, 4), pair(1, -1), nil); res.StdErrs[1] != inf {
		t.Errorf("zeros determine no rate:\n%v", res)
	}
	if res = mustFit(t, decay, grid(4, 0, 1), make([]float64, 4), pair(1, -1), nil); res.StdErrs[1] != inf {
		t.Errorf("zeros determine no rate:\n%v", res)
	}
}

func TestAsManyPointsAsParameters(t *testing.T) {
	for _, loss := range []fit.Loss{fit.Squares, fit.Huber, fit.Cauchy} {
		res := mustFit(t, line, pair(1, 2), pair(5, 8), ones(2), &fit.Options{Loss: loss})
		near(t, "the estimates", res.Params, pair(2, 3), 1e-9)
		near(t, "their errors", res.StdErrs, pair(inf, inf), 0)
	}
}

func TestFarTooManyParameters(t *testing.T) {
	const n = 30_000
	model := func(float64, []float64) float64 { t.Fatal("the model was called"); return 0 }
	res, err := fit.Curve(model, grid(n+1, 0, 1), ones(n+1), ones(n), nil)
	if value, _ := res.Predict(0); !math.IsNaN(value) || !errors.Is(err, yand.ErrTooLarge) {
		t.Errorf("got %v, want ErrTooLarge", err)
	}
}

// With t shifted and scaled, a nil error means the plain fit, or a table that says what is undetermined.
func TestTheOriginAndUnitOfTDoNotMatter(t *testing.T) {
	type units struct{ origin, unit float64 }
	for _, c := range []struct {
		name  string
		model model
		truth []float64
		pose  func(p []float64, u units) []float64 // the parameters for the new t
		same  []int                                // those of them that are only scaled
	}{
		{"line", line, pair(3, 0.5), func(p []float64, u units) []float64 { return pair(p[0]-p[1]*u.origin/u.unit, p[1]/u.unit) }, []int{1}},
		{"parabola", func(t float64, p []float64) float64 { return p[0] + t*(p[1]+t*p[2]) }, []float64{3, -1, 0.1},
			func(p []float64, u units) []float64 {
				s := u.origin / u.unit
				return []float64{p[0] - p[1]*s + p[2]*s*s, (p[1] - 2*p[2]*s) / u.unit, p[2] / u.unit / u.unit}
			}, []int{2}},
		{"peak", bump, []float64{5, 9, 3, 1}, func(p []float64, u units) []float64 {
			return []float64{p[0], u.origin + p[1]*u.unit, p[2] * u.unit, p[3]}
		}, []int{0, 2, 3}},
		{"logistic", func(t float64, p []float64) float64 { return p[0] / (1 + math.Exp(-p[1]*(t-p[2]))) }, []float64{8, 0.6, 10},
			func(p []float64, u units) []float64 { return []float64{p[0], p[1] / u.unit, u.origin + p[2]*u.unit} }, []int{0, 1}},
	} {
		rng, determined := rand.New(rand.NewPCG(1, 2)), 0
		const draws = 40
		for seed := range uint64(draws) {
			ts, y := sample(seed, 20, 0.1, c.model, c.truth...)
			start := slices.Clone(c.truth)
			for j := range start {
				start[j] *= 1 + 0.1*rng.NormFloat64()
			}
			plain := mustFit(t, c.model, ts, y, start, nil)
			u := units{unit: math.Pow(2, float64(rng.IntN(60)-30))}
			u.origin = u.unit * math.Round(math.Pow(10, 12*rng.Float64()))
			floats.Scale(u.unit, ts)
			floats.AddConst(u.origin, ts)
			res, err := fit.Curve(c.model, ts, y, c.pose(start, u), nil)
			if err != nil || strings.Contains(res.String(), "not determined") {
				continue
			}
			determined++
			for _, j := range c.same {
				want := c.pose(plain.Params, u)[j]
				if wantErr := plain.StdErrs[j] * math.Abs(want/plain.Params[j]); !(math.Abs(res.Params[j]-want) < wantErr/4 && math.Abs(res.StdErrs[j]/wantErr-1) < 0.1) {
					t.Errorf("%s %d, with %+v: want p[%d] = %v ± %v, got\n%v", c.name, seed, u, j, want, wantErr, res)
					break
				}
			}
		}
		if least := map[bool]int{true: draws / 3, false: draws * 9 / 10}[c.name == "parabola"]; determined < least {
			t.Errorf("%s: only %d of %d fits are determined", c.name, determined, draws)
		}
	}
}
