package yand_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

func TestScalesOfTheStartDoNotDecideTheAnswer(t *testing.T) {
	const micro = 1e-6
	inMicros := func(f func([]num) num) func([]num) num {
		return func(x []num) num { return f([]num{x[0].MulConst(1 / micro), x[1].MulConst(1 / micro)}) }
	}
	for _, c := range []struct {
		why string
		program
		start []float64
		least float64
	}{
		{"small units, from 0", program{f: inMicros(squaredDistance(3, 4)), rules: rules{curvedRule(-noLimit, 1, inMicros(squaredNorm))}}, vec(0, 0), 16},
		{"a large answer from a small start", program{f: slopeOf(1, 2), rules: rules{linearRule(1e9, noLimit, 1, 1)}, lower: vec(0, 0)}, vec(3, 4), 1e9},
		{"a large answer from a tiny start", program{f: slopeOf(1, 2), rules: rules{linearRule(1e9, noLimit, 1, 1)}, lower: vec(0, 0)}, vec(1e-12, 1e-12), 1e9},
	} {
		for _, l := range allLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				closeTo(t, "f", vec(mustMeet(t, c.at(l), c.start, optimize.Settings{}).F), vec(c.least), answerSlack)
			})
		}
	}
}

func TestScalesHideNoConflict(t *testing.T) {
	sum, toward := linearRule(1, 1, 1, 1), squaredDistance(3, 4)
	for _, c := range []struct {
		why string
		program
		start []float64
	}{
		{"from far away", program{f: toward, rules: rules{curvedRule(-noLimit, 1, squaredNorm), linearRule(2, noLimit, 1, 1)}}, vec(-1e8, 1e8)},
		{"f falls without end", program{f: slopeOf(1, -1), rules: rules{sum, linearRule(2, noLimit, 1, 1)}}, vec(3, 4)},
		{"by a hair", program{f: toward, rules: rules{sum, linearRule(1+1e-8, noLimit, 1, 1)}}, vec(3, 4)},
	} {
		for _, l := range allLevels {
			if r := runConstrained(t, c.at(l), c.start, optimize.Settings{}); !errors.Is(r.err, yand.ErrInfeasible) {
				t.Errorf("%s/%s: got %v at %v, want ErrInfeasible", c.why, l, r.err, r.X)
			}
		}
	}
}

func TestConstraintWithoutAGradientIsNamed(t *testing.T) {
	g := program{f: slopeOf(3, 4), rules: rules{curvedRule(1, 1, func(x []num) num { return ad.Sqrt(squaredNorm(x)) })}}
	p := ad.Problem(g.f)
	p.Constraints = []yand.Constraint{yand.Nonlinear(ad.Problem(g.rules[0].c), 1, 1)}
	r := runConstrained(t, p, vec(0, 0), optimize.Settings{})
	if !errors.Is(r.err, yand.ErrNotFinite) || !strings.Contains(r.err.Error(), "Constraints[0]") {
		t.Errorf("got %v, want an ErrNotFinite that names the constraint", r.err)
	}
}

func TestCovarianceAtACornerAtZero(t *testing.T) {
	g := program{f: slopeOf(1, 2), rules: rules{linearRule(0, noLimit, 1, 1), linearRule(0, noLimit, -1, 1)}}
	for _, l := range allLevels {
		cov, err := yand.Covariance(g.at(l), mustMeet(t, g.at(l), vec(1, 2), optimize.Settings{}).Result)
		if err != nil || mat.Norm(cov, math.Inf(1)) != 0 {
			t.Errorf("%s: got %v, %v, want zeros", l, cov, err)
		}
	}
}

func TestAHugeValueAtTheStartSetsNoScale(t *testing.T) {
	p := yand.Problem{Constraints: []yand.Constraint{yand.Nonlinear(ad.Problem(squaredNorm), math.Inf(-1), 1)}}
	p.Func = func(x []float64) float64 {
		if math.Hypot(x[0], x[1]) > 2 {
			return 1e20
		}
		return (x[0]-3)*(x[0]-3) + (x[1]-4)*(x[1]-4)
	}
	around(3, 3).each(t, func(t *testing.T, start []float64) {
		res, err := yand.Minimize(p, start, nil, nil)
		if err == nil && math.Abs(res.F-16) > 1e-6 {
			t.Errorf("success at f = %v, want 16", res.F)
		}
	})
}

func TestASlightLinearConflictIsNoSuccess(t *testing.T) {
	p := ad.Problem(squaredNorm)
	p.Constraints = []yand.Constraint{yand.Linear(vec(1, 1), 1, 1), yand.Linear(vec(1, 1), 1+1e-10, math.Inf(1))}
	if res, err := yand.Minimize(p, vec(2, 1), nil, nil); err == nil {
		t.Errorf("success at %v", res.X)
	}
}
