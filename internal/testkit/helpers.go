// Package testkit is what the tests of whole runs share: the levels of derivatives, the forms of a problem, seeded
// neighbours of a start, and checks. Only tests import it.
package testkit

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

// The tests make much garbage and keep little, so it is collected less often.
func init() { debug.SetGCPercent(800) }

// Num is autodiff's number.
type Num = ad.Num

// Level is the set of derivatives that a user supplies.
type Level string

// The levels.
const (
	Third      Level = "ThirdOrder"
	Hess       Level = "Hess"
	Grad       Level = "Grad"
	Values     Level = "Func"
	MatrixFree Level = "HessVec"
)

// The levels that have Grad, and all of them.
var (
	WithGrad  = []Level{Third, Hess, Grad, MatrixFree}
	AllLevels = []Level{Third, Hess, Grad, MatrixFree, Values}
)

// Of returns p without the derivatives above the level.
func (l Level) Of(p yand.Problem) yand.Problem {
	switch l {
	case MatrixFree:
		p.Hess = nil
		return p
	case Values:
		p.Grad = nil
		fallthrough
	case Grad:
		p.Hess = nil
		fallthrough
	case Hess:
		p.ThirdOrder = nil
	}
	p.HessVec = nil
	return p
}

// Problem is f at this level. From Func alone f is given constants, which yield the
// same values and are not recorded.
func (l Level) Problem(f func([]Num) Num) yand.Problem {
	if l != Values {
		return l.Of(ad.Problem(f))
	}
	spare := sync.Pool{New: func() any { return new([]Num) }}
	return yand.Problem{Problem: optimize.Problem{Func: func(x []float64) float64 {
		constants := spare.Get().(*[]Num)
		defer spare.Put(constants)
		*constants = slices.Grow((*constants)[:0], len(x))[:len(x)]
		for i, v := range x {
			(*constants)[i] = ad.Const(v)
		}
		return f(*constants).Value()
	}}}
}

// Solve goes through optimize.Minimize, with m's options and p's extensions.
func Solve(p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report, error) {
	m.ThirdOrder, m.HessVec = p.ThirdOrder, p.HessVec
	res, err := optimize.Minimize(p.Problem, x, s, &m)
	return res, m.Report(), err
}

// direct holds the names of the tests that have called goDirect.
var direct sync.Map

// GoDirect has solveIn use yand.Minimize in t and its subtests. That spares each call
// a round trip through gonum's channels, which takes longer than most Funcs here.
// A table must leave some runs of each row to optimize.Minimize.
func GoDirect(t *testing.T) {
	direct.Store(t.Name(), true)
	t.Cleanup(func() { direct.Delete(t.Name()) })
}

// GoDirectIfDear is goDirect for the runs that make the most calls: those from
// Func alone, with extra variables. They also take fewer neighbours, unless -long is
// set, and are left out under -short.
func GoDirectIfDear(t *testing.T, l Level, extra int) {
	if l == Values && extra > 0 {
		SkipIfShort(t)
		GoDirect(t)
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

// SolveIn is solve, but goes through yand.Minimize after goDirect.
func SolveIn(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report, error) {
	if !isDirect(t) {
		return Solve(p, x, s, m)
	}
	res, err := yand.Minimize(p, x, s, &m)
	return res, m.Report(), err
}

// MustSolve is solveIn for a run that must converge.
func MustSolve(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report) {
	t.Helper()
	res, report, err := SolveIn(t, p, x, s, m)
	if err != nil || res.Status.Early() {
		t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
	}
	return res, report
}

// SkipIfShort leaves a long test out of the race detector's run. A test that
// sets Settings.Concurrent must not call it.
func SkipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("long and serial")
	}
}

// Iterates is a Converger that keeps every iterate.
type Iterates struct {
	X [][]float64
	F []float64
}

// Init implements optimize.Converger.
func (it *Iterates) Init(int) { *it = Iterates{} }

// Converged implements optimize.Converger.
func (it *Iterates) Converged(loc *optimize.Location) optimize.Status {
	it.X, it.F = append(it.X, Vec(loc.X...)), append(it.F, loc.F)
	return optimize.NotTerminated
}

// Vec returns a new slice of its arguments.
func Vec(x ...float64) []float64 { return append([]float64(nil), x...) }

// Rosenbrock returns Rosenbrock's function with all its derivatives.
func Rosenbrock() yand.Problem { return ad.Problem(problems.Rosenbrock) }

// RosenbrockStart returns its usual start.
func RosenbrockStart() []float64 { return Vec(-1.2, 1) }

// NamedCase returns an experiment of the paper, or a run of MGH.
func NamedCase(name string) problems.Case {
	for _, c := range append(problems.Paper(), problems.MGH()...) {
		if c.Name == name {
			return c
		}
	}
	panic("no case named " + name)
}

// Near compares to a tolerance that is relative, or absolute for a want of 0.
func Near(t *testing.T, what string, got, want []float64, tolerance float64) {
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

// Only is f where inside holds, and outside elsewhere.
func Only(inside func(x []Num) bool, outside float64, f func(x []Num) Num) func([]Num) Num {
	return func(x []Num) Num {
		if !inside(x) {
			return ad.Const(outside)
		}
		return f(x)
	}
}

// Padded adds variables whose minimum is at 1 and which start at 0.
func Padded(f func([]Num) Num, start []float64, extra int) (func([]Num) Num, []float64) {
	n := len(start)
	return func(x []Num) Num {
		sum := f(x[:n])
		for i, v := range x[n:] {
			sum = sum.Add(v.AddConst(-1).Square().MulConst(math.Sqrt(float64(i + 1))))
		}
		return sum
	}, append(Vec(start...), make([]float64, extra)...)
}

// Logistic is the logistic regression of the outcomes on one predictor.
func Logistic(outcomes, predictor []float64) func([]Num) Num {
	return func(b []Num) (f Num) {
		for i, y := range outcomes {
			f = f.Add(problems.Logistic(ad.Dot([]float64{1, predictor[i]}, b), y))
		}
		return f
	}
}

// Stopper is a Converger that acts as Settings.Runtime does, on a condition
// in place of the clock.
type Stopper func() bool

// Init implements optimize.Converger.
func (Stopper) Init(int) {}

// Converged implements optimize.Converger.
func (s Stopper) Converged(*optimize.Location) optimize.Status {
	if s() {
		return optimize.RuntimeLimit
	}
	return optimize.NotTerminated
}
