package problems

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

const (
	// FieldStarts is the number of starts in each family.
	FieldStarts = 30
	// fieldTolerance is how near f must come to the intended minimum, relative
	// to the larger of that and 1. It asks for the right minimum, not for every
	// digit of it.
	fieldTolerance = 1e-6
	// orderOfSize is the factor by which an answer may be larger or smaller
	// than both the start and the intended minimiser.
	orderOfSize = 10
)

// Field returns everyday problems with rough starts. To add a family, write a
// function that returns it, and list it here.
func Field() []Family {
	families := []Family{
		clusterFromBox(), clusterNearMinimum(), rayleighQuotient(), lowRank(), michaelisMenten(),
		periodicFit(), normalMixture(), garch(), singlePrecisionFit(),
	}
	for _, f := range []Family{
		thomson(), bradleyTerry(), multidimensionalScaling(), hill(), lorentzianPeak(),
		logisticGrowth(), exponentialMixture(), extremeValues(), noisyFit(),
	} {
		f.HeldOut = true
		families = append(families, f)
	}
	return families
}

// Family is one everyday problem, with the way in which a user guesses a start.
type Family struct {
	Name string
	yand.Problem
	// Value is as in Case.
	Value func(x []float64) float64
	// Residuals and Count are as in Case. Only the fits to data set them.
	Residuals func(dst, x []float64)
	Count     int
	guess     func(rng *rand.Rand) []float64
	// Check returns nil if x is a right answer from start, and else what is
	// wrong with it.
	Check func(start, x []float64) error
	// HeldOut marks a family that was written without running yand on it, as a
	// check on the families that guided the solver's design.
	HeldOut bool
	// Noisy marks a family whose Func has more noise than a double's rounding.
	Noisy bool
}

// Starts returns the family's starts, which are seeded by its name.
func (f Family) Starts() [][]float64 {
	rng, starts := seeded(f.Name+" starts"), make([][]float64, FieldStarts)
	for i := range starts {
		starts[i] = f.guess(rng)
	}
	return starts
}

// newFamily returns a family whose intended minimum is the one next to truth.
func newFamily(name string, f objective, truth []float64, guess func(*rand.Rand) []float64) Family {
	p := ad.Problem(f)
	return Family{Name: name, Problem: p, Value: valueOf(f), guess: guess, Check: reaches(p, truth, fieldTolerance)}
}

// newFitFamily is newFamily for a family that has residuals too.
func newFitFamily(name string, f formula, truth []float64, guess func(*rand.Rand) []float64) Family {
	family := newFamily(name, sumOf(f), truth, guess)
	family.Residuals, family.Count = residualValues(f.residuals), f.count(truth)
	return family
}

// reaches returns a Check for the minimum of p next to truth. Gonum's BFGS finds
// its value, so that the reference owes nothing to yand.
func reaches(p yand.Problem, truth []float64, tolerance float64) func(start, x []float64) error {
	// BFGS often returns an error at a minimum, so its gradient is tested instead.
	const stationary = 1e-4
	want, err := optimize.Minimize(p.Problem, truth, nil, &optimize.BFGS{})
	if want == nil || !(size(want.Gradient) <= stationary) {
		panic(fmt.Sprintf("problems: no minimum next to %v: %v", truth, err))
	}
	return func(start, x []float64) error {
		if f := p.Func(x); !(math.Abs(f-want.F) <= tolerance*max(1, math.Abs(want.F))) {
			return fmt.Errorf("f is %.9g, not %.9g", f, want.F)
		}
		return checkSize(x, size(start), size(want.X))
	}
}

// checkSize returns an error unless x is of the order of the sizes a and b, or
// between them.
func checkSize(x []float64, a, b float64) error {
	if s := size(x); s > orderOfSize*max(a, b) || s < min(a, b)/orderOfSize {
		return fmt.Errorf("x has drifted to a size of %.3g", s)
	}
	return nil
}

func size(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

// seeded returns a source of random numbers that depends on name alone.
func seeded(name string) *rand.Rand {
	h := fnv.New64a()
	h.Write([]byte(name))
	return rand.New(rand.NewPCG(h.Sum64(), 0))
}

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// logUniform is the guess of a user who knows only the order of size.
func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// normals returns n normal numbers with the given standard deviation.
func normals(rng *rand.Rand, n int, deviation float64) []float64 {
	return each(n, func(float64) float64 { return deviation * rng.NormFloat64() })
}

// curveFit returns the sum of squares of a model against seeded observations:
// its own values at truth, with normal noise of the given standard deviation.
func curveFit(name string, model func(b []num, t float64) num, truth, times []float64, noise float64) formula {
	b, y := make([]num, len(truth)), normals(seeded(name), len(times), noise)
	for i, v := range truth {
		b[i] = ad.Const(v)
	}
	for k, t := range times {
		y[k] += model(b, t).Value()
	}
	return func(out *sink, b []num) num {
		return out.over(len(times), func(k int, _ float64) num { return model(b, times[k]).AddConst(-y[k]) })
	}
}
