package yand_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// twoWells has a minimum next to (1, 1), and a lower one next to (−1, 1).
func twoWells(x []num) num {
	return x[0].Square().AddConst(-1).Square().Add(x[0].MulConst(0.1)).Add(x[1].AddConst(-1).Square())
}

// bothWays calls f with Minimize, and with gonum's.
func bothWays(t *testing.T, f func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error))) {
	t.Run("yand", func(t *testing.T) {
		f(t, func(p yand.Problem, s *optimize.Settings, m *yand.Method) (*optimize.Result, error) {
			return yand.Minimize(p, vec(2, 2), s, m)
		})
	})
	t.Run("gonum", func(t *testing.T) {
		f(t, func(p yand.Problem, s *optimize.Settings, m *yand.Method) (*optimize.Result, error) {
			return optimize.Minimize(p.Problem, vec(2, 2), s, m)
		})
	})
}

func TestStartsLookLikeOneRun(t *testing.T) {
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		for _, l := range userLevels {
			var last []float64
			p, seen, method := l.problem(twoWells), &iterates{}, &yand.Method{Starts: 20}
			f := p.Func
			p.Func = func(x []float64) float64 { last = vec(x...); return f(x) }
			res, err := minimize(p, &optimize.Settings{Converger: seen}, method)
			if agreed := method.Report().Agreed; err != nil || res.Status.Early() || res.X[0] > 0 || agreed < 2 || agreed > 18 {
				t.Fatalf("%s: ended at %v with %v: %v", l, res.X, res.Status, method.Report())
			}
			for k := 1; k < len(seen.f); k++ {
				if seen.f[k] > seen.f[k-1]+1e-14 {
					t.Errorf("%s: the iterates rise: %v", l, seen.f)
				}
			}
			if !slices.Equal(last, res.X) {
				t.Errorf("%s: the last call was at %v, not at %v", l, last, res.X)
			}
			again, err := minimize(l.problem(twoWells), &optimize.Settings{Concurrent: 2}, &yand.Method{Starts: 20})
			if err != nil || !cmp.Equal(again.X, res.X) {
				t.Errorf("%s: it does not repeat: %v and %v, %v", l, res.X, again.X, err)
			}
		}
	})
}

func TestTheDefaultConvergerDoesNotEndTheStarts(t *testing.T) {
	method := &yand.Method{Starts: 300}
	if _, err := optimize.Minimize(grad.problem(squaredDistance(1, 2)).Problem, vec(1, 1), nil, method); err != nil || method.Report().Agreed != 300 {
		t.Error(method.Report())
	}
}

func TestLimitsCoverAllStarts(t *testing.T) {
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		p := values.problem(twoWells)
		for limit := 1; limit < 600; limit += 7 {
			res, err := minimize(p, &optimize.Settings{FuncEvaluations: limit, Concurrent: limit % 3}, &yand.Method{Starts: 50})
			if err != nil || res.Status != optimize.FunctionEvaluationLimit || res.FuncEvaluations > limit+2 || p.Func(res.X) != res.F || limit > 500 && res.X[0] > 0 {
				t.Fatalf("a limit of %d: %+v, %v", limit, res, err)
			}
		}
		for status, s := range map[optimize.Status]*optimize.Settings{optimize.IterationLimit: {MajorIterations: 25}, optimize.RuntimeLimit: {Runtime: 10 * time.Millisecond}} {
			if res, err := minimize(p, s, &yand.Method{Starts: 1e9}); err != nil || res.Status != status || s.MajorIterations > 0 && res.MajorIterations > s.MajorIterations+1 {
				t.Errorf("got %v and %v, want %v", res.Status, err, status)
			}
		}
	})
}

func TestStartsThatFailArePassedOver(t *testing.T) {
	// The given start is outside the domain, and to the left f runs off to a limit as high as its minimum.
	fn := only(func(x []num) bool { return x[1].Value() < 1.5 }, math.NaN(), func(x []num) num {
		return x[0].AddConst(-1).Square().Mul(ad.Exp(x[0])).Add(x[1].Square())
	})
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		for _, l := range userLevels {
			res, err := minimize(l.problem(fn), nil, &yand.Method{Starts: 20})
			if err != nil {
				t.Fatal(l, err)
			}
			near(t, "x", res.X, vec(1, 0), 1e-6)
		}
		if _, err := minimize(rosenbrock(), nil, &yand.Method{Starts: -1}); !errors.Is(err, yand.ErrOption) {
			t.Errorf("got %v, want ErrOption", err)
		}
	})
}

func TestStartsUnderConstraints(t *testing.T) {
	for _, l := range userLevels {
		p, method := l.problem(twoWells), &yand.Method{Starts: 10}
		p.Lower, p.Upper = vec(-3, -3), vec(3, 3)
		p.Constraints = []yand.Constraint{yand.Nonlinear(l.problem(squaredNorm), 4, 4)}
		res, err := yand.Minimize(p, vec(2, 2), nil, method)
		if err != nil || res.X[0] > 0 || res.X[1] < 0 || math.Abs(floats.Dot(res.X, res.X)-4) > 1e-7 || len(method.Multipliers()) != 1 || res.Hessian == nil && l != matrixFree {
			t.Errorf("%s: ended at %v: %v", l, res.X, method.Report())
		}
	}
}

func TestStartsIgnoreTheOriginAndUnitOfF(t *testing.T) {
	for _, fn := range []func([]num) num{
		func(x []num) num { return twoWells(x).AddConst(1e8) },
		func(x []num) num { return twoWells(x).MulConst(1e-24) },
	} {
		if res, err := yand.Minimize(grad.problem(fn), vec(2, 2), nil, &yand.Method{Starts: 20}); err != nil || res.X[0] > 0 {
			t.Errorf("ended at %v: %v", res.X, err)
		}
	}
}
