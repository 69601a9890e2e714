package yand_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
)

// userLevels are autodiff with and without a matrix, Grad, and Func alone.
var userLevels = []level{third, matrixFree, grad, values}

// limited acts as nil Settings do, gonum's Converger included, but ends a run
// that would hang.
func limited() *optimize.Settings {
	const endless = 500_000 // several times what any of these runs needs
	return &optimize.Settings{FuncEvaluations: endless, GradEvaluations: endless}
}

// form is one way to pose a problem. A fix for a kind of problem must not
// depend on the number of variables or on their units.
type form struct {
	name  string
	extra int     // variables that are added, as by padded
	unit  float64 // the solver sees each of the problem's own variables times this
}

var forms = []form{{"as given", 0, 1}, {"more variables", 12, 1}, {"other units", 0, 1000}}

func (fm form) pose(l level, f func([]num) num, start []float64) (yand.Problem, []float64) {
	scaled := func(x []num) num {
		if fm.unit == 1 {
			return f(x)
		}
		y := make([]num, len(x))
		for i, v := range x {
			y[i] = v.MulConst(1 / fm.unit)
		}
		return f(y)
	}
	g, x := padded(scaled, start, fm.extra)
	floats.Scale(fm.unit, x[:len(start)])
	return l.problem(g), x
}

// own returns the problem's own n variables, in its own units.
func (fm form) own(x []float64, n int) []float64 {
	return floats.ScaleTo(make([]float64, n), 1/fm.unit, x[:n])
}

// eachForm runs a subtest for every form of a problem, at every level.
func eachForm(t *testing.T, why string, test func(t *testing.T, fm form, l level)) {
	for _, fm := range forms {
		for _, l := range userLevels {
			t.Run(why+"/"+fm.name+"/"+string(l), func(t *testing.T) {
				goDirectIfDear(t, l, fm.extra)
				test(t, fm, l)
			})
		}
	}
}

// answer is a problem with the result that its author expects.
type answer struct {
	why       string
	fn        func([]num) num
	start     starts
	x         []float64 // the minimiser, or nil to compare f
	f         float64
	tolerance float64 // as in near; 0 for what Func alone can reach on a smooth f
	reach     float64 // the farthest that a variable may end from its start; 0 for any
	alone     bool    // it is not posed among more variables, where its steps are rough
	flat      bool    // the minimiser is not unique
}

func checkAnswers(t *testing.T, answers []answer) {
	for _, a := range answers {
		eachForm(t, a.why, func(t *testing.T, fm form, l level) {
			if !a.alone || fm.extra == 0 {
				a.start.each(t, func(t *testing.T, x0 []float64) { a.check(t, x0, fm, l) })
			}
		})
	}
}

// check solves the problem from x0, which is in its own units.
func (a answer) check(t *testing.T, x0 []float64, fm form, l level) {
	t.Helper()
	const smooth = 1e-6
	if a.tolerance == 0 {
		a.tolerance = smooth
	}
	p, start := fm.pose(l, a.fn, x0)
	res, report := mustSolve(t, p, start, limited(), yand.Method{})
	x := fm.own(res.X, len(x0))
	if a.x != nil {
		near(t, "x", x, a.x, a.tolerance)
	} else {
		near(t, "f", vec(res.F), vec(a.f), a.tolerance)
	}
	if a.reach > 0 && floats.Distance(x, x0, math.Inf(1)) > a.reach {
		t.Errorf("went from %v to %v, which is more than %v away", x0, x, a.reach)
	}
	mayMiss := a.flat && l == matrixFree // products need not meet the flat direction
	if report.Flat != a.flat && !mayMiss {
		t.Errorf("Report.Flat is %v at %v", report.Flat, x)
	}
	if t.Failed() {
		t.FailNow() // one of many starts is enough to read
	}
}

// leastSquares is the sum of the squares of model(b, ts[i]) − ys[i].
func leastSquares(model func(b []num, t float64) num, ts, ys []float64) func([]num) num {
	return func(b []num) (f num) {
		for i, t := range ts {
			f = f.Add(model(b, t).AddConst(-ys[i]).Square())
		}
		return f
	}
}

// squaredFrom is (x[0] − centre)².
func squaredFrom(centre float64) func([]num) num {
	return func(x []num) num { return x[0].AddConst(-centre).Square() }
}

// Watson's function is a sum whose terms cancel, so near its minimum f is far noisier
// than its size suggests, and the last Newton step seems to raise it.
func TestNoiseInFDoesNotCostTheLastDigits(t *testing.T) {
	w := functions.Watson{}
	res, err := yand.Minimize(yand.Problem{Problem: optimize.Problem{Func: w.Func, Grad: w.Grad, Hess: w.Hess}}, make([]float64, 10), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := floats.Norm(res.Gradient, math.Inf(1)); !(got < 1e-12) {
		t.Errorf("the gradient is %g, want below 1e-12", got)
	}
}
