package fit_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/yand/yand"
	"github.com/yand/yand/fit"
)

var (
	decayTimes  = []float64{0, 1, 2, 3, 4, 5, 6, 8, 10, 12}
	decaySignal = []float64{10.9, 8.9, 6.1, 5.4, 3.6, 3.5, 2.3, 2.1, 1.2, 1.4}
)

func profiled(t *testing.T, res *fit.Result[float64], i int, level float64) []float64 {
	t.Helper()
	lower, upper, err := res.ProfileInterval(i, level)
	if err != nil {
		t.Fatal(err)
	}
	return pair(lower, upper)
}

// The figures are SciPy's.
func TestIntervalsOfADecay(t *testing.T) {
	calls := 0
	counted := func(t float64, p []float64) float64 { calls++; return decayTo(t, p) }
	res := mustFit(t, counted, decayTimes, decaySignal, []float64{5, 1, 0}, nil)
	const digits = 5e-6
	near(t, "the figures", []float64{res.SumOfSquares, res.RSquared, res.AIC}, []float64{1.005260, 0.989592, 13.40539}, digits)
	near(t, "Interval", pair(res.Interval(1, 0.95)), pair(0.227407, 0.375484), digits)
	near(t, "Band", pair(res.Band(7, 0.95)), pair(1.82468, 2.53769), digits)
	near(t, "PredictionBand", pair(res.PredictionBand(7, 0.95)), pair(1.21678, 3.14559), digits)
	near(t, "Propagate", pair(res.Propagate(func(p []float64) float64 { return math.Ln2 / p[1] })), pair(2.29941, 0.23884), 5*digits)
	calls = 0
	near(t, "ProfileInterval", profiled(t, res, 1, 0.95), pair(0.232767, 0.379910), digits)
	spent := calls
	calls = 0
	if _, err := yand.Minimize(yand.LeastSquares(len(decayTimes), func(dst, p []float64) {
		for k, t := range decayTimes {
			dst[k] = counted(t, p) - decaySignal[k]
		}
	}, nil), res.Params, nil, nil); err != nil || spent > 10*calls {
		t.Errorf("the profile took %d calls, and a fit from the result %d: %v", spent, calls, err)
	}
}

func TestIntervalsCoverAsTheyClaim(t *testing.T) {
	const level, draws = 0.9, 400
	truth, sigma := []float64{10, 0.3, 1}, slices.Repeat([]float64{0.3}, 15)
	for name, opts := range map[string]*fit.Options{"plain": {}, "known": {Sigma: sigma, AbsoluteSigma: true}, "Huber": {Loss: fit.Huber}} {
		rng, covered := rand.New(rand.NewPCG(1, 2)), map[string]float64{}
		for seed := range uint64(draws) {
			ts, y := sample(seed, len(sigma), sigma[0], decayTo, truth...)
			res := mustFit(t, decayTo, ts, y, truth, opts)
			count := func(what string, ends []float64, value float64) {
				if covered[what] += 0; ends[0] <= value && value <= ends[1] {
					covered[what] += 1.0 / draws
				}
			}
			count("Interval", pair(res.Interval(1, level)), truth[1])
			count("Band", pair(res.Band(7, level)), decayTo(7, truth))
			count("PredictionBand", pair(res.PredictionBand(7, level)), decayTo(7, truth)+sigma[0]*rng.NormFloat64())
			if opts.Loss == fit.Squares {
				count("ProfileInterval", profiled(t, res, 1, level), truth[1])
			}
		}
		for what, share := range covered {
			if math.Abs(share-level) > 3*math.Sqrt(level*(1-level)/draws) {
				t.Errorf("%s: %s covers %.3f, want %v", name, what, share, level)
			}
		}
	}
}

func TestIntervalsAtTheirLimits(t *testing.T) {
	sum := func(t float64, p []float64) float64 { return p[0] + p[1] + p[2]*t }
	res := mustFit(t, sum, decayTimes, decaySignal, ones(3), nil)
	near(t, "undetermined", append(profiled(t, res, 0, 0.9), pair(res.Interval(0, 0.9))...), []float64{-inf, inf, -inf, inf}, 0)
	near(t, "beside it", profiled(t, res, 2, 0.9), pair(res.Interval(2, 0.9)), 1e-6)
	bounded := mustFit(t, decayTo, decayTimes, decaySignal, ones(3), &fit.Options{Lower: []float64{0, 0, 0.5}})
	near(t, "a bound", profiled(t, bounded, 2, 0.95)[:1], []float64{0.5}, 0)
	exact := mustFit(t, line, pair(1, 2), pair(5, 8), ones(2), nil)
	near(t, "no freedom", append(profiled(t, exact, 0, 0.9), pair(exact.PredictionBand(3, 0.9))...), []float64{-inf, inf, -inf, inf}, 0)

	for i, level := range map[int]float64{-1: 0.9, 3: 0.9, 0: 0, 1: 95, 2: math.NaN()} {
		lower, _ := bounded.Interval(i, level)
		if _, _, err := bounded.ProfileInterval(i, level); !errors.Is(err, yand.ErrOption) || !math.IsNaN(lower) {
			t.Errorf("parameter %d at the level %v: %v and %v", i, level, lower, err)
		}
	}
	if _, _, err := mustFit(t, line, decayTimes, decaySignal, ones(2), &fit.Options{Loss: fit.Huber}).ProfileInterval(0, 0.9); !errors.Is(err, yand.ErrOption) {
		t.Errorf("a robust profile: got %v, want ErrOption", err)
	}
}

func TestAPerfectLinePrintsPlainly(t *testing.T) {
	for _, start := range [][]float64{{0.3, 7}, {-4, 0.01}} {
		says(t, mustFit(t, line, grid(5, 0.1, 0.7), grid(5, 1.2, 1.4), start, nil).String(), "p[0]   1  ± 0\np[1]   2  ± 0\n")
	}
}

func TestStartsFindTheFrequency(t *testing.T) {
	wave := func(t float64, p []float64) float64 { return p[0] * math.Sin(p[1]*t) }
	ts, y := sample(1, 20, 0.1, wave, 2, 1.9)
	opts := &fit.Options{Lower: pair(0, 0), Upper: pair(10, 3), Starts: 30}
	near(t, "the estimates", mustFit(t, wave, ts, y, pair(1, 0.3), opts).Params, pair(2, 1.9), 0.05)
}
