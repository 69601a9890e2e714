package yand_test

import (
	"math"
	"path"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

type num = ad.Num

// TestMain collects garbage less often, as the tests make much of it and keep little.
func TestMain(m *testing.M) {
	debug.SetGCPercent(800)
	m.Run()
}

// level is the set of derivatives that a user supplies.
type level string

const (
	third      level = "ThirdOrder"
	hess       level = "Hess"
	grad       level = "Grad"
	values     level = "Func"
	matrixFree level = "HessVec"
)

var (
	withGrad  = []level{third, hess, grad, matrixFree}
	allLevels = []level{third, hess, grad, matrixFree, values}
)

func (l level) of(p yand.Problem) yand.Problem {
	switch l {
	case matrixFree:
		p.Hess = nil
		return p
	case values:
		p.Grad = nil
		fallthrough
	case grad:
		p.Hess = nil
		fallthrough
	case hess:
		p.ThirdOrder = nil
	}
	p.HessVec = nil
	return p
}

// problem is f at this level. From Func alone f is given constants, which yield the
// same values and are not recorded.
func (l level) problem(f func([]num) num) yand.Problem {
	if l != values {
		return l.of(ad.Problem(f))
	}
	spare := sync.Pool{New: func() any { return new([]num) }}
	return yand.Problem{Problem: optimize.Problem{Func: func(x []float64) float64 {
		constants := spare.Get().(*[]num)
		defer spare.Put(constants)
		*constants = slices.Grow((*constants)[:0], len(x))[:len(x)]
		for i, v := range x {
			(*constants)[i] = ad.Const(v)
		}
		return f(*constants).Value()
	}}}
}

// solve goes through optimize.Minimize, with m's options and p's extensions.
func solve(p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report, error) {
	m.ThirdOrder, m.HessVec = p.ThirdOrder, p.HessVec
	res, err := optimize.Minimize(p.Problem, x, s, &m)
	return res, m.Report(), err
}

// direct holds the names of the tests that have called goDirect.
var direct sync.Map

// goDirect has solveIn use yand.Minimize in t and its subtests. That spares each call
// a round trip through gonum's channels, which takes longer than most Funcs here.
// A table must leave some runs of each row to optimize.Minimize.
func goDirect(t *testing.T) {
	direct.Store(t.Name(), true)
	t.Cleanup(func() { direct.Delete(t.Name()) })
}

// goDirectIfDear is goDirect for the runs that make the most calls: those from
// Func alone, with extra variables. They also take fewer neighbours, unless -long is
// set, and are left out under -short.
func goDirectIfDear(t *testing.T, l level, extra int) {
	if l == values && extra > 0 {
		skipIfShort(t)
		goDirect(t)
	}
}

// isDirect reports whether t or a test above it has called goDirect.
func isDirect(t *testing.T) bool {
	for name := t.Name(); name != "."; name = path.Dir(name) {
		if _, ok := direct.Load(name); ok {
			return true
		}
	}
	return false
}

// solveIn is solve, but goes through yand.Minimize after goDirect.
func solveIn(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report, error) {
	if !isDirect(t) {
		return solve(p, x, s, m)
	}
	res, err := yand.Minimize(p, x, s, &m)
	return res, m.Report(), err
}

// mustSolve is solveIn for a run that must converge.
func mustSolve(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report) {
	t.Helper()
	res, report, err := solveIn(t, p, x, s, m)
	if err != nil || res.Status.Early() {
		t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
	}
	return res, report
}

// skipIfShort leaves a long test out of the race detector's run. A test that
// sets Settings.Concurrent must not call it.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("long and serial")
	}
}

// iterates is a Converger that keeps every iterate.
type iterates struct {
	x [][]float64
	f []float64
}

func (it *iterates) Init(int) { *it = iterates{} }

func (it *iterates) Converged(loc *optimize.Location) optimize.Status {
	it.x, it.f = append(it.x, vec(loc.X...)), append(it.f, loc.F)
	return optimize.NotTerminated
}

func vec(x ...float64) []float64 { return append([]float64(nil), x...) }

func rosenbrock() yand.Problem { return ad.Problem(problems.Rosenbrock) }

func rosenbrockStart() []float64 { return vec(-1.2, 1) }

// namedCase returns an experiment of the paper, or a run of MGH.
func namedCase(name string) problems.Case {
	for _, c := range append(problems.Paper(), problems.MGH()...) {
		if c.Name == name {
			return c
		}
	}
	panic("no case named " + name)
}

// near compares to a tolerance that is relative, or absolute for a want of 0.
func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	margin := 0.0
	for _, v := range want {
		if v == 0 {
			margin = tolerance
		}
	}
	if !cmp.Equal(want, got, cmpopts.EquateApprox(tolerance, margin)) {
		t.Errorf("%s is %v, want %v to %g", what, got, want, tolerance)
	}
}

// only is f where inside holds, and outside elsewhere.
func only(inside func(x []num) bool, outside float64, f func(x []num) num) func([]num) num {
	return func(x []num) num {
		if !inside(x) {
			return ad.Const(outside)
		}
		return f(x)
	}
}

// padded adds variables whose minimum is at 1 and which start at 0.
func padded(f func([]num) num, start []float64, extra int) (func([]num) num, []float64) {
	n := len(start)
	return func(x []num) num {
		sum := f(x[:n])
		for i, v := range x[n:] {
			sum = sum.Add(v.AddConst(-1).Square().MulConst(math.Sqrt(float64(i + 1))))
		}
		return sum
	}, append(vec(start...), make([]float64, extra)...)
}

// logistic is the logistic regression of the outcomes on one predictor.
func logistic(outcomes, predictor []float64) func([]num) num {
	return func(b []num) (f num) {
		for i, y := range outcomes {
			f = f.Add(problems.Logistic(ad.Dot([]float64{1, predictor[i]}, b), y))
		}
		return f
	}
}

// stopper is a Converger that acts as Settings.Runtime does, on a condition
// in place of the clock.
type stopper func() bool

func (stopper) Init(int) {}

func (s stopper) Converged(*optimize.Location) optimize.Status {
	if s() {
		return optimize.RuntimeLimit
	}
	return optimize.NotTerminated
}
