package constraint_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

func TestScalesOfTheStartDoNotDecideTheAnswer(t *testing.T) {
	const micro = 1e-6
	inMicros := func(f func([]Num) Num) func([]Num) Num {
		return func(x []Num) Num { return f([]Num{x[0].MulConst(1 / micro), x[1].MulConst(1 / micro)}) }
	}
	for _, c := range []struct {
		why string
		Program
		start []float64
		least float64
	}{
		{"small units, from 0", Program{F: inMicros(SquaredDistance(3, 4)), Rules: Rules{CurvedRule(-NoLimit, 1, inMicros(SquaredNorm))}}, Vec(0, 0), 16},
		{"a large answer from a small start", Program{F: SlopeOf(1, 2), Rules: Rules{LinearRule(1e9, NoLimit, 1, 1)}, Lower: Vec(0, 0)}, Vec(3, 4), 1e9},
		{"a large answer from a tiny start", Program{F: SlopeOf(1, 2), Rules: Rules{LinearRule(1e9, NoLimit, 1, 1)}, Lower: Vec(0, 0)}, Vec(1e-12, 1e-12), 1e9},
	} {
		for _, l := range AllLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				CloseTo(t, "f", Vec(MustMeet(t, c.At(l), c.start, optimize.Settings{}).F), Vec(c.least), AnswerSlack)
			})
		}
	}
}

func TestScalesHideNoConflict(t *testing.T) {
	sum, toward := LinearRule(1, 1, 1, 1), SquaredDistance(3, 4)
	for _, c := range []struct {
		why string
		Program
		start []float64
	}{
		{"from far away", Program{F: toward, Rules: Rules{CurvedRule(-NoLimit, 1, SquaredNorm), LinearRule(2, NoLimit, 1, 1)}}, Vec(-1e8, 1e8)},
		{"f falls without end", Program{F: SlopeOf(1, -1), Rules: Rules{sum, LinearRule(2, NoLimit, 1, 1)}}, Vec(3, 4)},
		{"by a hair", Program{F: toward, Rules: Rules{sum, LinearRule(1+1e-8, NoLimit, 1, 1)}}, Vec(3, 4)},
	} {
		for _, l := range AllLevels {
			if r := RunConstrained(t, c.At(l), c.start, optimize.Settings{}); !errors.Is(r.Err, yand.ErrInfeasible) {
				t.Errorf("%s/%s: got %v at %v, want ErrInfeasible", c.why, l, r.Err, r.X)
			}
		}
	}
}

func TestConstraintWithoutAGradientIsNamed(t *testing.T) {
	g := Program{F: SlopeOf(3, 4), Rules: Rules{CurvedRule(1, 1, func(x []Num) Num { return ad.Sqrt(SquaredNorm(x)) })}}
	p := ad.Problem(g.F)
	p.Constraints = []yand.Constraint{yand.Nonlinear(ad.Problem(g.Rules[0].C), 1, 1)}
	r := RunConstrained(t, p, Vec(0, 0), optimize.Settings{})
	if !errors.Is(r.Err, yand.ErrNotFinite) || !strings.Contains(r.Err.Error(), "Constraints[0]") {
		t.Errorf("got %v, want an ErrNotFinite that names the constraint", r.Err)
	}
}

func TestCovarianceAtACornerAtZero(t *testing.T) {
	g := Program{F: SlopeOf(1, 2), Rules: Rules{LinearRule(0, NoLimit, 1, 1), LinearRule(0, NoLimit, -1, 1)}}
	for _, l := range AllLevels {
		cov, err := yand.Covariance(g.At(l), MustMeet(t, g.At(l), Vec(1, 2), optimize.Settings{}).Result)
		if err != nil || mat.Norm(cov, math.Inf(1)) != 0 {
			t.Errorf("%s: got %v, %v, want zeros", l, cov, err)
		}
	}
}

func TestAHugeValueAtTheStartSetsNoScale(t *testing.T) {
	p := yand.Problem{Constraints: []yand.Constraint{yand.Nonlinear(ad.Problem(SquaredNorm), math.Inf(-1), 1)}}
	p.Func = func(x []float64) float64 {
		if math.Hypot(x[0], x[1]) > 2 {
			return 1e20
		}
		return (x[0]-3)*(x[0]-3) + (x[1]-4)*(x[1]-4)
	}
	Around(3, 3).Each(t, func(t *testing.T, start []float64) {
		res, err := yand.Minimize(p, start, nil, nil)
		if err == nil && math.Abs(res.F-16) > 1e-6 {
			t.Errorf("success at f = %v, want 16", res.F)
		}
	})
}

func TestASlightLinearConflictIsNoSuccess(t *testing.T) {
	p := ad.Problem(SquaredNorm)
	p.Constraints = []yand.Constraint{yand.Linear(Vec(1, 1), 1, 1), yand.Linear(Vec(1, 1), 1+1e-10, math.Inf(1))}
	if res, err := yand.Minimize(p, Vec(2, 1), nil, nil); err == nil {
		t.Errorf("success at %v", res.X)
	}
}
