package yand_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// line is a function of the step, with its slope.
type line func(step float64) (value, slope float64)

func runSearch(s optimize.Linesearcher, phi line, step float64) (_ float64, trials int, err error) {
	value, slope := phi(0)
	for op := s.Init(value, slope, step); op != optimize.MajorIteration && err == nil && trials < 1000; trials++ {
		op, step, err = s.Iterate(phi(step))
	}
	return step, trials, err
}

func TestSearchesMeetTheirConditions(t *testing.T) {
	walled := func(outside float64) line {
		return func(a float64) (float64, float64) {
			if a >= 2 {
				return outside, outside
			}
			return -math.Log(2-a) - a, 1/(2-a) - 1
		}
	}
	for name, phi := range map[string]line{ // each has its minimum at 1
		"parabola":    func(a float64) (float64, float64) { return (a - 1) * (a - 1), 2 * (a - 1) },
		"exponential": func(a float64) (float64, float64) { return math.Exp(30*(a-1)) - 30*a, 30*math.Exp(30*(a-1)) - 30 },
		"rounded V":   func(a float64) (float64, float64) { r := math.Hypot(a-1, 1e-3); return r, (a - 1) / r },
		"NaN wall":    walled(math.NaN()),
		"Inf wall":    walled(math.Inf(1)),
	} {
		for _, first := range []float64{1e-8, 0.3, 7, 1e20} {
			f0, g0 := phi(0)
			for s, ok := range map[optimize.Linesearcher]func(a, f, g float64) bool{
				&yand.Exact{}:             func(a, _, _ float64) bool { return math.Abs(a-1) < 1e-11 },
				&yand.Exact{MaxStep: 0.5}: func(a, _, _ float64) bool { return a == 0.5 },
				&yand.Armijo{DecreaseFactor: 0.3, ContractionFactor: 0.1}: func(a, f, _ float64) bool {
					longer, _ := phi(10 * a)
					return f <= f0+0.3*a*g0 && (a == first || !(longer <= f0+3*a*g0))
				},
				&yand.StrongWolfe{}: func(a, f, g float64) bool { return optimize.StrongWolfeConditionsMet(f, g, f0, g0, a, 1e-4, 0.1) },
			} {
				step, trials, err := runSearch(s, phi, first)
				if f, g := phi(step); err != nil || trials > 70 || !ok(step, f, g) {
					t.Errorf("%T on the %s from %g: step %v after %d trials, error %v", s, name, first, step, trials, err)
				}
			}
		}
	}
}

func TestSearchesEnd(t *testing.T) {
	for _, s := range []optimize.Linesearcher{&yand.Exact{}, &yand.Armijo{}, &yand.StrongWolfe{}} {
		_, trials, err := runSearch(s, func(a float64) (float64, float64) {
			if a == 0 {
				return 0, -1
			}
			return math.NaN(), math.NaN()
		}, 1)
		if !errors.Is(err, optimize.ErrLinesearcherFailure) || trials > 200 {
			t.Errorf("%T where all is NaN: %v after %d trials", s, err, trials)
		}
		if _, _, err := runSearch(s, func(float64) (float64, float64) { return 0, 0 }, 1); !errors.Is(err, optimize.ErrNonDescentDirection) {
			t.Errorf("%T without a slope: %v", s, err)
		}
	}
}

func TestSearchesInGonumAndGonumsInOurs(t *testing.T) {
	for _, c := range []problems.Case{NamedCase("rosenbrock"), NamedCase("barrier")} {
		for _, m := range []optimize.Method{
			&optimize.BFGS{Linesearcher: &yand.StrongWolfe{}},
			&optimize.LBFGS{Linesearcher: &yand.Exact{}},
			&optimize.Newton{Linesearcher: &yand.Armijo{}},
			&optimize.GradientDescent{Linesearcher: &yand.Armijo{}, StepSizer: &yand.BarzilaiBorwein{}},
			&yand.Method{Linesearcher: &optimize.Backtracking{}},
			&yand.Method{Linesearcher: &optimize.Bisection{}},
			&yand.Method{Linesearcher: &optimize.MoreThuente{}},
			&yand.Method{Linesearcher: &yand.Exact{}, StepSizer: &yand.BarzilaiBorwein{BB2: true}},
			&yand.Method{Variant: yand.Paper, StepSizer: &optimize.QuadraticStepSize{}},
		} {
			res, err := optimize.Minimize(c.Problem.Problem, c.Start, &optimize.Settings{GradientThreshold: 1e-6, MajorIterations: 1e5, Converger: optimize.NeverTerminate{}}, m)
			if err != nil || math.Abs(res.F-c.Least) > 1e-9 {
				t.Errorf("%s with %+v: f = %v, error %v", c.Name, m, res.F, err)
			}
		}
	}
}

func TestBarzilaiBorwein(t *testing.T) {
	// From the origin s = (1, 2), and y is the gradient.
	for _, test := range []struct {
		sizer yand.BarzilaiBorwein
		y     []float64
		want  float64
	}{
		{yand.BarzilaiBorwein{}, Vec(2, 1), 1.25},
		{yand.BarzilaiBorwein{BB2: true}, Vec(2, 1), 0.8},
		{yand.BarzilaiBorwein{MaxStep: 1.1}, Vec(2, 1), 1.1},
		{yand.BarzilaiBorwein{BB2: true, MinStep: 0.9}, Vec(2, 1), 0.9},
		{yand.BarzilaiBorwein{}, Vec(-2, -1), 1},
	} {
		first := test.sizer.Init(&optimize.Location{X: Vec(0, 0), Gradient: Vec(0, 0)}, nil)
		next := test.sizer.StepSize(&optimize.Location{X: Vec(1, 2), Gradient: test.y}, nil)
		Near(t, fmt.Sprintf("the steps of %+v", test.sizer), Vec(first, next), Vec(1, test.want), 1e-15)
	}
}

// Values that fall faster than the slopes say put the cubic's minimum just ahead
// of every trial.
func TestExtrapolationNeitherCreepsNorLeaps(t *testing.T) {
	const minimum = 100
	var farthest float64
	_, trials, _ := runSearch(&yand.StrongWolfe{}, func(a float64) (float64, float64) {
		farthest = max(farthest, a)
		return -1e3 * math.Sin(a/minimum*math.Pi/2), -1e-3 * math.Cos(a/minimum*math.Pi/2)
	}, 1)
	if trials > 30 || farthest > 10*minimum {
		t.Errorf("%d trials, as far as %g, for a minimum at %d", trials, farthest, minimum)
	}
}

// Far trials overflow at every step here, which must not cut an exact search short.
func TestAnExactSearchOutlastsAnOverflow(t *testing.T) {
	for _, c := range problems.Affine() {
		if !strings.HasPrefix(c.Name, "exponential_scaled") {
			continue
		}
		method := &yand.Method{Variant: yand.Paper, Linesearcher: &yand.Exact{MaxStep: 10}}
		if _, err := yand.Minimize(c.Problem, c.Start, nil, method); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}
