package multistart_test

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
	. "github.com/yand/yand/internal/testkit"
)

// bothWays calls f with Minimize, and with gonum's.
func bothWays(t *testing.T, f func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error))) {
	t.Run("yand", func(t *testing.T) {
		f(t, func(p yand.Problem, s *optimize.Settings, m *yand.Method) (*optimize.Result, error) {
			return yand.Minimize(p, Vec(2, 2), s, m)
		})
	})
	t.Run("gonum", func(t *testing.T) {
		f(t, func(p yand.Problem, s *optimize.Settings, m *yand.Method) (*optimize.Result, error) {
			return optimize.Minimize(p.Problem, Vec(2, 2), s, m)
		})
	})
}

func TestStartsLookLikeOneRun(t *testing.T) {
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		for _, l := range UserLevels {
			var last []float64
			p, seen, method := l.Problem(TwoWells), &Iterates{}, &yand.Method{Starts: 20}
			f := p.Func
			p.Func = func(x []float64) float64 { last = Vec(x...); return f(x) }
			res, err := minimize(p, &optimize.Settings{Converger: seen}, method)
			if agreed := method.Report().Agreed; err != nil || res.Status.Early() || res.X[0] > 0 || agreed < 2 || agreed > 18 {
				t.Fatalf("%s: ended at %v with %v: %v", l, res.X, res.Status, method.Report())
			}
			for k := 1; k < len(seen.F); k++ {
				if seen.F[k] > seen.F[k-1]+1e-14 {
					t.Errorf("%s: the iterates rise: %v", l, seen.F)
				}
			}
			if !slices.Equal(last, res.X) {
				t.Errorf("%s: the last call was at %v, not at %v", l, last, res.X)
			}
			again, err := minimize(l.Problem(TwoWells), &optimize.Settings{Concurrent: 2}, &yand.Method{Starts: 20})
			if err != nil || !cmp.Equal(again.X, res.X) {
				t.Errorf("%s: it does not repeat: %v and %v, %v", l, res.X, again.X, err)
			}
		}
	})
}

func TestTheDefaultConvergerDoesNotEndTheStarts(t *testing.T) {
	method := &yand.Method{Starts: 300}
	if _, err := optimize.Minimize(Grad.Problem(SquaredDistance(1, 2)).Problem, Vec(1, 1), nil, method); err != nil || method.Report().Agreed != 300 {
		t.Error(method.Report())
	}
}

func TestLimitsCoverAllStarts(t *testing.T) {
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		p := Values.Problem(TwoWells)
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
	fn := Only(func(x []Num) bool { return x[1].Value() < 1.5 }, math.NaN(), func(x []Num) Num {
		return x[0].AddConst(-1).Square().Mul(ad.Exp(x[0])).Add(x[1].Square())
	})
	bothWays(t, func(t *testing.T, minimize func(yand.Problem, *optimize.Settings, *yand.Method) (*optimize.Result, error)) {
		for _, l := range UserLevels {
			res, err := minimize(l.Problem(fn), nil, &yand.Method{Starts: 20})
			if err != nil {
				t.Fatal(l, err)
			}
			Near(t, "x", res.X, Vec(1, 0), 1e-6)
		}
		if _, err := minimize(Rosenbrock(), nil, &yand.Method{Starts: -1}); !errors.Is(err, yand.ErrOption) {
			t.Errorf("got %v, want ErrOption", err)
		}
	})
}

func TestStartsUnderConstraints(t *testing.T) {
	for _, l := range UserLevels {
		p, method := l.Problem(TwoWells), &yand.Method{Starts: 10}
		p.Lower, p.Upper = Vec(-3, -3), Vec(3, 3)
		p.Constraints = []yand.Constraint{yand.Nonlinear(l.Problem(SquaredNorm), 4, 4)}
		res, err := yand.Minimize(p, Vec(2, 2), nil, method)
		if err != nil || res.X[0] > 0 || res.X[1] < 0 || math.Abs(floats.Dot(res.X, res.X)-4) > 1e-7 || len(method.Multipliers()) != 1 || res.Hessian == nil && l != MatrixFree {
			t.Errorf("%s: ended at %v: %v", l, res.X, method.Report())
		}
	}
}

func TestStartsIgnoreTheOriginAndUnitOfF(t *testing.T) {
	for _, fn := range []func([]Num) Num{
		func(x []Num) Num { return TwoWells(x).AddConst(1e8) },
		func(x []Num) Num { return TwoWells(x).MulConst(1e-24) },
	} {
		if res, err := yand.Minimize(Grad.Problem(fn), Vec(2, 2), nil, &yand.Method{Starts: 20}); err != nil || res.X[0] > 0 {
			t.Errorf("ended at %v: %v", res.X, err)
		}
	}
}
