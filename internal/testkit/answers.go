package testkit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// UserLevels are autodiff with and without a matrix, Grad, and Func alone.
var UserLevels = []Level{Third, MatrixFree, Grad, Values}

// Limited acts as nil Settings do, gonum's Converger included, but ends a run
// that would hang.
func Limited() *optimize.Settings {
	const endless = 500_000 // several times what any of these runs needs
	return &optimize.Settings{FuncEvaluations: endless, GradEvaluations: endless}
}

// Form is one way to pose a problem. A fix for a kind of problem must not
// depend on the number of variables or on their units.
type Form struct {
	Name  string
	Extra int     // variables that are added, as by padded
	Unit  float64 // the solver sees each of the problem's own variables times this
}

// Forms are those that every row of a table takes.
var Forms = []Form{{"as given", 0, 1}, {"more variables", 12, 1}, {"other units", 0, 1000}}

// Pose returns f at the level l in this form, with its start.
func (fm Form) Pose(l Level, f func([]Num) Num, start []float64) (yand.Problem, []float64) {
	scaled := func(x []Num) Num {
		if fm.Unit == 1 {
			return f(x)
		}
		y := make([]Num, len(x))
		for i, v := range x {
			y[i] = v.MulConst(1 / fm.Unit)
		}
		return f(y)
	}
	g, x := Padded(scaled, start, fm.Extra)
	floats.Scale(fm.Unit, x[:len(start)])
	return l.Problem(g), x
}

// Own returns the problem's own n variables, in its own units.
func (fm Form) Own(x []float64, n int) []float64 {
	return floats.ScaleTo(make([]float64, n), 1/fm.Unit, x[:n])
}

// EachForm runs a subtest for every form of a problem, at every level.
func EachForm(t *testing.T, why string, test func(t *testing.T, fm Form, l Level)) {
	for _, fm := range Forms {
		for _, l := range UserLevels {
			t.Run(why+"/"+fm.Name+"/"+string(l), func(t *testing.T) {
				GoDirectIfDear(t, l, fm.Extra)
				test(t, fm, l)
			})
		}
	}
}

// Answer is a problem with the result that its author expects.
type Answer struct {
	Why       string
	Fn        func([]Num) Num
	Start     Starts
	X         []float64 // the minimiser, or nil to compare f
	F         float64
	Tolerance float64 // as in near; 0 for what Func alone can reach on a smooth f
	Reach     float64 // the farthest that a variable may end from its start; 0 for any
	Alone     bool    // it is not posed among more variables, where its steps are rough
	Flat      bool    // the minimiser is not unique
}

// CheckAnswers solves each in every form, at every level and from each neighbour.
func CheckAnswers(t *testing.T, answers []Answer) {
	for _, a := range answers {
		EachForm(t, a.Why, func(t *testing.T, fm Form, l Level) {
			if !a.Alone || fm.Extra == 0 {
				a.Start.Each(t, func(t *testing.T, x0 []float64) { a.Check(t, x0, fm, l) })
			}
		})
	}
}

// Check solves the problem from x0, which is in its own units.
func (a Answer) Check(t *testing.T, x0 []float64, fm Form, l Level) {
	t.Helper()
	const smooth = 1e-6
	if a.Tolerance == 0 {
		a.Tolerance = smooth
	}
	p, start := fm.Pose(l, a.Fn, x0)
	res, report := MustSolve(t, p, start, Limited(), yand.Method{})
	x := fm.Own(res.X, len(x0))
	if a.X != nil {
		Near(t, "x", x, a.X, a.Tolerance)
	} else {
		Near(t, "f", Vec(res.F), Vec(a.F), a.Tolerance)
	}
	if a.Reach > 0 && floats.Distance(x, x0, math.Inf(1)) > a.Reach {
		t.Errorf("went from %v to %v, which is more than %v away", x0, x, a.Reach)
	}
	mayMiss := a.Flat && l == MatrixFree // products need not meet the flat direction
	if report.Flat != a.Flat && !mayMiss {
		t.Errorf("Report.Flat is %v at %v", report.Flat, x)
	}
	if t.Failed() {
		t.FailNow() // one of many starts is enough to read
	}
}

// LeastSquares is the sum of the squares of model(b, ts[i]) − ys[i].
func LeastSquares(model func(b []Num, t float64) Num, ts, ys []float64) func([]Num) Num {
	return func(b []Num) (f Num) {
		for i, t := range ts {
			f = f.Add(model(b, t).AddConst(-ys[i]).Square())
		}
		return f
	}
}

// SquaredFrom is (x[0] − centre)².
func SquaredFrom(centre float64) func([]Num) Num {
	return func(x []Num) Num { return x[0].AddConst(-centre).Square() }
}

// Briefly is limited for tables of small problems, so that a crawl fails soon.
func Briefly() *optimize.Settings {
	const ample = 50_000 // over a hundred Hessians from Func in the largest form
	return &optimize.Settings{FuncEvaluations: ample, GradEvaluations: ample}
}

// FiveDigits is the tolerance beside an edge or a wall, where differences are
// one-sided or short. A run that is stuck misses it by far.
const FiveDigits = 1e-5

// AllCalls counts the calls of every callback.
func AllCalls(res *optimize.Result, r yand.Report) int {
	return res.FuncEvaluations + res.GradEvaluations + res.HessEvaluations + r.HessVecCalls + r.ThirdOrderCalls
}
