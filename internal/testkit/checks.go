package testkit

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// MustFail checks the error, and that the result is the best point evaluated.
func MustFail(t *testing.T, p yand.Problem, x []float64, m yand.Method, want error, words string) (*optimize.Result, error) {
	t.Helper()
	f, best := p.Func, math.Inf(1)
	p.Func = func(x []float64) float64 {
		v := f(x)
		if v < best && !math.IsInf(v, -1) {
			best = v
		}
		return v
	}
	res, report, err := SolveIn(t, p, x, nil, m)
	if !errors.Is(err, want) || !strings.Contains(err.Error(), words) {
		t.Fatalf("ended at %.6g, f = %v with %v; want %q and %q", res.X, res.F, report, want, words)
	}
	if res.Status != optimize.Failure || report.Reason != err.Error() {
		t.Errorf("the status is %v and the reason %q", res.Status, report.Reason)
	}
	if !math.IsInf(best, 1) && (res.F > best || f(res.X) != res.F) {
		t.Errorf("the result has f = %v, but f there is %v and the best was %v", res.F, f(res.X), best)
	}
	return res, err
}

// Jitter returns a value between −½ and ½ that looks random but depends on x alone.
func Jitter(x []float64) float64 {
	var h uint64
	for _, v := range x {
		h = (h ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		h = (h ^ h>>29) * 0xbf58476d1ce4e5b9
	}
	return float64(h)/(1<<64) - 0.5
}

// EveryLinesearcher returns fresh ones of ours and gonum's, by name.
func EveryLinesearcher() map[string]optimize.Linesearcher {
	return map[string]optimize.Linesearcher{
		"default": nil, "Exact": &yand.Exact{}, "short Exact": &yand.Exact{MaxStep: 0.2},
		"Armijo": &yand.Armijo{}, "StrongWolfe": &yand.StrongWolfe{},
		"Backtracking": &optimize.Backtracking{}, "Bisection": &optimize.Bisection{}, "MoreThuente": &optimize.MoreThuente{},
	}
}

// MustLeaveNoGoroutine fails unless the number of goroutines falls back to before.
func MustLeaveNoGoroutine(t *testing.T, before int) {
	t.Helper()
	for tries := 0; runtime.NumGoroutine() > before; tries++ { // the last ones need a moment to return
		if time.Sleep(time.Millisecond); tries > 5000 {
			t.Fatalf("%d goroutines are left of %d", runtime.NumGoroutine(), before)
		}
	}
}

// Tally counts real calls, and keeps the points at which Func was called.
type Tally struct {
	sync.Mutex
	Calls  [5]int // Func, Grad, Hess, HessVec, ThirdOrder
	Points [][]float64
	Least  float64
}

// Wrap returns p with its calls counted.
func (c *Tally) Wrap(p yand.Problem) yand.Problem {
	q := p
	c.Least = math.Inf(1)
	add := func(k int) { c.Lock(); c.Calls[k]++; c.Unlock() }
	q.Func = func(x []float64) float64 {
		f := p.Func(x)
		c.Lock()
		defer c.Unlock()
		c.Calls[0], c.Points, c.Least = c.Calls[0]+1, append(c.Points, Vec(x...)), min(c.Least, f)
		return f
	}
	if p.Grad != nil {
		q.Grad = func(g, x []float64) { add(1); p.Grad(g, x) }
	}
	if p.Hess != nil {
		q.Hess = func(h *mat.SymDense, x []float64) { add(2); p.Hess(h, x) }
	}
	if p.HessVec != nil {
		q.HessVec = func(dst, x, v []float64) { add(3); p.HessVec(dst, x, v) }
	}
	if p.ThirdOrder != nil {
		q.ThirdOrder = func(dst, x, u, v []float64) { add(4); p.ThirdOrder(dst, x, u, v) }
	}
	return q
}

// Check compares the counts with those that the run reports.
func (c *Tally) Check(t *testing.T, res *optimize.Result, r yand.Report) {
	t.Helper()
	if got := [...]int{res.FuncEvaluations, res.GradEvaluations, res.HessEvaluations, r.HessVecCalls, r.ThirdOrderCalls}; got != c.Calls {
		t.Errorf("reported the calls %v, but there were %v", got, c.Calls)
	}
}
