package task_test

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// withStaleGrad returns p with a Grad whose entries from the given one on are those
// at the point of the last Func. Gonum's methods call Func before each Grad, so such
// a program works with them.
func withStaleGrad(p yand.Problem, n, from int) yand.Problem {
	q, kept := p, make([]float64, n)
	q.Func = func(x []float64) float64 {
		p.Grad(kept, x)
		return p.Func(x)
	}
	q.Grad = func(g, x []float64) {
		p.Grad(g, x)
		copy(g[from:], kept[from:])
	}
	return q
}

func TestAGradThatReturnsWhatFuncWorkedOut(t *testing.T) {
	t.Parallel()
	const dearest = 4 // times an honest run: twice for a Func with each Grad, and twice to notice
	for why, from := range map[string]int{"wholly stale": 0, "partly stale": 1} {
		EachForm(t, why, func(t *testing.T, fm Form, l Level) {
			if l == Values {
				return // there is no Grad
			}
			Around(RosenbrockStart()...).Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, problems.Rosenbrock, x0)
				honest := AllCalls(MustSolve(t, p, start, Briefly(), yand.Method{}))
				res, report := MustSolve(t, withStaleGrad(p, len(start), from), start, Briefly(), yand.Method{})
				Near(t, "x", fm.Own(res.X, len(x0)), Vec(1, 1), FiveDigits)
				if calls := AllCalls(res, report); calls > dearest*honest {
					t.Errorf("%d calls, and %d with an honest Grad", calls, honest)
				}
			})
		})
	}
}

// stopsBelow is a Converger that is content once f is below it.
type stopsBelow float64

func (stopsBelow) Init(int) {}

func (s stopsBelow) Converged(loc *optimize.Location) optimize.Status {
	if loc.F < float64(s) {
		return optimize.FunctionConvergence
	}
	return optimize.NotTerminated
}

// Programs read the state that the last call of Func left, as that of the answer.
func TestTheLastCallOfFuncIsAtTheResult(t *testing.T) {
	t.Parallel()
	const loose = 1e-3 // a threshold that ends the run well before Method's own test
	bowl := func(x []Num) Num { return x[0].AddConst(1).Square().Add(x[1].AddConst(2).Square()) }
	entries := map[string]func(yand.Problem, []float64, *optimize.Settings, yand.Method) (*optimize.Result, error){
		"optimize.Minimize": func(p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, error) {
			res, _, err := Solve(p, x, s, m)
			return res, err
		},
		"yand.Minimize": func(p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, error) {
			return yand.Minimize(p, x, s, &m)
		},
	}
	for _, c := range []struct {
		why string
		fn  func([]Num) Num
		Box
		threshold, ownThreshold float64
		converger               optimize.Converger
		want                    error
	}{
		{why: "a success", fn: problems.Rosenbrock},
		{why: "on a bound", fn: bowl, Box: Box{Lower: Vec(0, -Inf)}},
		{why: "on a wall", fn: Only(func(x []Num) bool { return x[0].Value() >= 0 }, Inf, bowl)},
		{why: "GradientThreshold", fn: problems.Rosenbrock, threshold: loose},
		{why: "GradStopThreshold", fn: problems.Rosenbrock, ownThreshold: loose},
		{why: "a Converger", fn: problems.Rosenbrock, converger: stopsBelow(loose * loose)},
		{why: "no minimum", fn: func(x []Num) Num { return x[0].Add(x[1].Square()) }, want: yand.ErrUnbounded},
		{why: "a slanted wall", fn: Only(func(x []Num) bool { return ad.Sum(x).Value() >= 0 }, Inf, bowl)},
	} {
		for name, minimize := range entries {
			EachForm(t, c.why+"/"+name, func(t *testing.T, fm Form, l Level) {
				x0 := Vec(2, 1)
				p, start := fm.Pose(l, c.fn, x0)
				var last []float64
				f := p.Func
				p.Func = func(x []float64) float64 { last = Vec(x...); return f(x) }
				s, b := Briefly(), c.In(fm, len(x0))
				s.GradientThreshold, s.Converger = c.threshold, c.converger
				res, err := minimize(p, start, s, yand.Method{Lower: b.Lower, Upper: b.Upper, GradStopThreshold: c.ownThreshold})
				tooManyForAWall := fm.Extra > 0 && c.why == "a slanted wall" && errors.Is(err, yand.ErrDomainEdge)
				if !errors.Is(err, c.want) && !tooManyForAWall || err == nil && res.Status.Early() {
					t.Fatalf("ended with %v and %v, want %v", res.Status, err, c.want)
				}
				if !slices.Equal(last, res.X) {
					t.Errorf("the last call was at %v, and the result is %v", last, res.X)
				}
			})
		}
	}
}

func TestAPreconditionThatIsNotPositiveGivesWayToAMatrix(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for why, factor := range map[string]float64{"negative": -1, "zero": 0} {
		for size, n := range map[string]int{"few": 2, "dozens": 60, "hundreds": 300} {
			for _, l := range []Level{Third, Hess, Grad} {
				t.Run(why+"/"+size+"/"+string(l), func(t *testing.T) {
					m := yand.Method{Precondition: func(dst, _, v []float64) { floats.ScaleTo(dst, factor, v) }}
					start := slices.Repeat(RosenbrockStart(), n/2)
					res, _ := MustSolve(t, l.Problem(problems.Rosenbrock), start, Briefly(), m)
					Near(t, "x", res.X, slices.Repeat(Vec(1), n), FiveDigits)
				})
			}
		}
	}
}

func TestTheHessianOfAStaleGrad(t *testing.T) {
	res, err := yand.Minimize(withStaleGrad(Grad.Of(Rosenbrock()), 2, 0), RosenbrockStart(), nil, nil)
	if err != nil || res.Hessian == nil {
		t.Fatalf("no Hessian, error %v", err)
	}
	Near(t, "the Hessian", Vec(res.Hessian.At(0, 0), res.Hessian.At(0, 1), res.Hessian.At(1, 1)), Vec(802, -400, 200), FiveDigits)
}
