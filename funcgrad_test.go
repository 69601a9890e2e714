package yand_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
	. "github.com/yand/yand/internal/testkit"
)

// jointRosenbrock is Rosenbrock's function through FuncGrad. It counts its calls.
func jointRosenbrock(calls *atomic.Int64) optimize.Problem {
	return yand.FuncGrad(func(g, x []float64) float64 {
		calls.Add(1)
		functions.ExtendedRosenbrock{}.Grad(g, x)
		return functions.ExtendedRosenbrock{}.Func(x)
	})
}

// pointCounter is a Recorder that counts the evaluations at a new point.
type pointCounter struct {
	last   []float64
	points int64
}

func (*pointCounter) Init() error { return nil }

func (c *pointCounter) Record(loc *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op&(optimize.FuncEvaluation|optimize.GradEvaluation) != 0 && !floats.Equal(loc.X, c.last) {
		c.last = Vec(loc.X...)
		c.points++
	}
	return nil
}

func TestFuncGradCallsOnceAPoint(t *testing.T) {
	for _, method := range []optimize.Method{&yand.Method{}, &optimize.BFGS{}, &optimize.LBFGS{}, &optimize.CG{}} {
		var calls atomic.Int64
		var counter pointCounter
		res, err := optimize.Minimize(jointRosenbrock(&calls), RosenbrockStart(), &optimize.Settings{Recorder: &counter, GradientThreshold: 1e-7}, method)
		if err != nil {
			t.Fatalf("%T: %v", method, err)
		}
		Near(t, "x", res.X, Vec(1, 1), 1e-5)
		if calls.Load() != counter.points {
			t.Errorf("%T: %d calls for %d points", method, calls.Load(), counter.points)
		}
	}
}

func TestFuncGradConcurrentRunIsTheSerialOne(t *testing.T) {
	var calls atomic.Int64
	p, start := yand.Problem{Problem: jointRosenbrock(&calls)}, Vec(-1.2, 1, 0.5, 2, 1, 0.3)
	want, _ := MustSolve(t, p, start, nil, yand.Method{})
	got, _ := MustSolve(t, p, start, &optimize.Settings{Concurrent: 4}, yand.Method{})
	if !floats.Equal(got.X, want.X) || got.MajorIterations != want.MajorIterations {
		t.Errorf("got %v after %d iterations, want %v after %d", got.X, got.MajorIterations, want.X, want.MajorIterations)
	}
}

func TestFuncGradKeepsOverlappingCalls(t *testing.T) {
	const workers = 8
	var (
		calls                     atomic.Int64
		entered, valued, finished sync.WaitGroup
	)
	data := 1.0
	p := yand.FuncGrad(func(g, x []float64) float64 {
		if calls.Add(1) <= workers {
			entered.Done()
			entered.Wait()
		}
		g[0] = data * x[0]
		return 0
	})
	entered.Add(workers)
	valued.Add(workers)
	finished.Add(workers)
	for i := range workers {
		go func() {
			defer finished.Done()
			g, x := Vec(0), Vec(float64(i+1))
			p.Func(x)
			valued.Done()
			valued.Wait()
			p.Grad(g, x)
			Near(t, "the gradient", g, x, 0)
		}()
	}
	if finished.Wait(); calls.Load() != workers {
		t.Errorf("%d calls for %d points", calls.Load(), workers)
	}
	data = 10
	p.Func(Vec(-1))
	g := Vec(0)
	p.Grad(g, Vec(2))
	Near(t, "the gradient after the data changed", g, Vec(20), 0)
}

func TestFuncGradIsNeverStale(t *testing.T) {
	data := 1.0
	p := yand.FuncGrad(func(g, x []float64) float64 {
		g[0] += math.Copysign(data, x[0]) // relies on a zeroed g
		if data < 0 {
			panic("bad data")
		}
		return data
	})
	expect := func(why string, x []float64, want float64) {
		t.Helper()
		g := Vec(math.NaN())
		p.Grad(g, x)
		Near(t, why, g, Vec(want), 0)
	}
	x := Vec(0)
	expect("the gradient before any Func", x, 1)
	p.Func(x)
	data = 2
	Near(t, "the value with new data", Vec(p.Func(x)), Vec(2), 0)
	expect("the gradient with new data", x, 2)
	x[0] = math.Copysign(0, -1)
	expect("the gradient at −0, in the same slice", x, -2)

	func() {
		defer func() { _ = recover() }()
		data = -5
		p.Func(x)
	}()
	data = 3
	expect("the gradient after a panic", x, -3)
}

func TestCheckCatchesAStaleGrad(t *testing.T) {
	// cached is p with a Grad that ignores x, and uses that of the last Func.
	cached := func(p optimize.Problem) optimize.Problem {
		var last []float64
		return optimize.Problem{
			Func: func(x []float64) float64 { last = Vec(x...); return p.Func(x) },
			Grad: func(g, _ []float64) { p.Grad(g, last) },
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, test := range []struct {
		why string
		f   func(g, x []float64) float64
		x   []float64
	}{
		{"a plain point", func(g, x []float64) float64 { g[0] = math.Exp(x[0]); return g[0] }, Vec(0.3)},
		{"a minimum at 0", func(g, x []float64) float64 { g[0] = 2 * x[0]; return x[0] * x[0] }, Vec(0)},
		{"a function of a difference", func(g, x []float64) float64 {
			g[0], g[1] = x[0]-x[1], x[1]-x[0]
			return g[0] * g[0] / 2
		}, Vec(0.2, 0.7)},
		{"a narrow domain", func(g, x []float64) float64 {
			g[0] = 1/(1e-7-x[0]) - 1/x[0]
			return -math.Log(x[0]) - math.Log(1e-7-x[0])
		}, Vec(3e-8)},
		{"rounding that differs from call to call", func(g, x []float64) float64 { g[0] = 1 + 1e-12*rng.Float64() + x[0]; return x[0] + x[0]*x[0]/2 }, Vec(2)},
	} {
		right := yand.FuncGrad(test.f)
		if err := yand.CheckDerivatives(yand.Problem{Problem: right}, test.x); err != nil {
			t.Errorf("%s, with FuncGrad: %v", test.why, err)
		}
		err := yand.CheckDerivatives(yand.Problem{Problem: cached(right)}, test.x)
		if !errors.Is(err, yand.ErrDerivative) || !strings.Contains(err.Error(), "FuncGrad") {
			t.Errorf("%s, cached by hand: %v", test.why, err)
		}
	}
}
