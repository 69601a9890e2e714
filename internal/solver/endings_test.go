package solver_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// quoted matches what an error says of f or of a variable, as in "x[1] has reached 3".
var quoted = regexp.MustCompile(`(?:\bf|x\[(\d+)\]) (?:=|is|has reached) (-?\d+(?:\.\d+)?(?:e[-+]\d+)?)`)

// mustBeUnbounded checks the error, and that its numbers are those of the Result.
func mustBeUnbounded(t *testing.T, res *optimize.Result, err error) {
	t.Helper()
	if !errors.Is(err, yand.ErrUnbounded) {
		t.Fatalf("%v at %.6g, f = %v, with error %v; want ErrUnbounded", res.Status, res.X, res.F, err)
	}
	matches := quoted.FindAllStringSubmatch(err.Error(), -1)
	if len(matches) == 0 {
		t.Errorf("%q gives neither f nor a variable", err)
	}
	for _, match := range matches {
		want := res.F
		if i, err := strconv.Atoi(match[1]); err == nil {
			want = res.X[i]
		}
		said, _ := strconv.ParseFloat(match[2], 64)
		Near(t, fmt.Sprintf("the number in %q", match[0]), Vec(said), Vec(want), 5e-3) // three digits
	}
}

// From these starts one way leads to the fit, and another to a straight line at a = ∞.
func TestAValleyToInfinityIsNoSuccess(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	const prompt = 20_000 // calls
	decay := func(b []Num, t float64) Num { return b[0].Mul(ad.Exp(b[1].MulConst(-t))).Add(b[2]) }
	for _, c := range []struct {
		why  string
		y, x []float64
	}{
		{"a rise that halves", Vec(92, 96, 98, 99), Vec(-8, math.Ln2, 100)},
		{"a rise that falls to a third", Vec(23, 41, 47, 49), Vec(-27, math.Log(3), 50)},
	} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			Around(1, 1, 1).Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, LeastSquares(decay, Vec(0, 1, 2, 3), c.y), x0)
				res, report, err := SolveIn(t, p, start, Limited(), yand.Method{})
				if err == nil && !res.Status.Early() {
					Near(t, "x", fm.Own(res.X, 3), c.x, 1e-6)
					return
				}
				mustBeUnbounded(t, res, err)
				if calls := res.FuncEvaluations + res.GradEvaluations + res.HessEvaluations + report.HessVecCalls; calls > prompt && fm == Forms[0] {
					t.Errorf("took %d calls to give up", calls)
				}
			})
		})
	}
}

// twoNormals is the negative log-likelihood, but for a constant, of an equal
// mixture with the given means and logarithms of the standard deviations.
func twoNormals(data []float64, mean1, mean2, logSD1, logSD2 Num) (f Num) {
	logDensity := func(y float64, mean, logSD Num) Num {
		return mean.AddConst(-y).Mul(ad.Exp(logSD.Neg())).Square().MulConst(-0.5).Sub(logSD)
	}
	for _, y := range data {
		f = f.Sub(ad.LogSumExp([]Num{logDensity(y, mean1, logSD1), logDensity(y, mean2, logSD2)}))
	}
	return f
}

// At equal means no straight line leads down: the spread must shrink as they part.
func TestASaddleWithACurvedWayDown(t *testing.T) {
	for _, c := range []struct {
		why    string
		centre float64
	}{{"about 0", 0}, {"about 10", 10}} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			Around(c.centre, c.centre, 0).Keeping(0, 1).Each(t, func(t *testing.T, x0 []float64) {
				data := Vec(c.centre-2, c.centre-1, c.centre+1, c.centre+2)
				p, start := fm.Pose(l, func(x []Num) Num { return twoNormals(data, x[0], x[1], x[2], x[2]) }, x0)
				res, _ := MustSolve(t, p, start, Limited(), yand.Method{})
				means := fm.Own(res.X, 2)
				Near(t, "the means", Vec(slices.Min(means)-c.centre, slices.Max(means)-c.centre), Vec(-1.499994, 1.499994), 1e-6)
			})
		})
	}
}

func TestAShrinkingComponentIsUnbounded(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for _, c := range []struct {
		why   string
		data  []float64
		start Starts
	}{
		{"onto an outlier", Vec(-1.2, -0.4, 0.3, 0.9, 5), Around(0, 4.9, 0, -1)},
		{"onto a point at 0", Vec(5.1, 6, 6.4, 7.7, 0), Around(6, 0.1, 0, -1)},
	} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, func(x []Num) Num { return twoNormals(c.data, x[0], x[1], x[2], x[3]) }, x0)
				res, _, err := SolveIn(t, p, start, Limited(), yand.Method{})
				if l == Values && fm.Extra > 0 && errors.Is(err, yand.ErrNoProgress) {
					return // differences of f break down before its curvature has shown the pole
				}
				mustBeUnbounded(t, res, err)
			})
		})
	}
}

// singularValley is x⁴ + weight·(x + y²)², which falls as y⁸ along a parabola.
func singularValley(weight float64) func([]Num) Num {
	return func(x []Num) Num {
		return x[0].Square().Square().Add(x[0].Add(x[1].Square()).Square().MulConst(weight))
	}
}

func TestASingularCurvedValleyEndsPromptly(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for why, weight := range map[string]float64{"narrow": 1e4, "wider": 1e2} {
		EachForm(t, why, func(t *testing.T, fm Form, l Level) {
			Around(2, 1).Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, singularValley(weight), x0)
				s := Limited()
				s.Converger = optimize.NeverTerminate{} // the success must be the method's own
				prompt := 500                           // steps
				if fm != Forms[0] {
					prompt = 3000 // it takes longer for f to count as 0 in large units, or without a matrix
				}
				if fm.Unit != 1 && l == Values {
					t.Skip("from values alone that takes many thousands of steps")
				}
				if res, report := MustSolve(t, p, start, s, yand.Method{}); res.F > 1e-10 || report.Steps() > prompt {
					t.Errorf("f = %v after %d steps", res.F, report.Steps())
				}
			})
		})
	}
}

func TestUnboundedNamesTheVariableThatRuns(t *testing.T) {
	positive := func(a, t Num) Num { return ad.Exp(t).AddConst(1).Square().Add(a.Sub(ad.Exp(t)).AddConst(-2).Square()) }
	for _, c := range []struct {
		why      string
		fn       func([]Num) Num
		start    Starts
		runs     int
		hasLimit bool
	}{
		{"b = eᵗ stands in for an active bound", func(x []Num) Num { return positive(x[0], x[1]) }, Around(10, 0), 1, true},
		{"the same with t first", func(x []Num) Num { return positive(x[1], x[0]) }, Around(10, 0), 0, true},
		{"a larger variable has settled", func(x []Num) Num { return SquaredFrom(1e4)(x).Add(ad.Exp(x[1])).AddConst(1) }, Around(1, 0), 1, true},
		{"a larger variable never moved", func(x []Num) Num { return SquaredFrom(1e9)(x).Sub(ad.Log(x[1])) }, Around(1e9, 1).Keeping(0), 1, false},
	} {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, c.fn, x0)
				res, _, err := SolveIn(t, p, start, Limited(), yand.Method{})
				mustBeUnbounded(t, res, err)
				says := func(words string) bool { return strings.Contains(err.Error(), words) }
				if !says(fmt.Sprintf("x[%d]", c.runs)) || says(fmt.Sprintf("x[%d]", 1-c.runs)) {
					t.Errorf("%q should name x[%d] alone", err, c.runs)
				}
				if c.hasLimit && (!says("limit") || says("sign of f")) {
					t.Errorf("%q should say that f has a limit, and not doubt its sign", err)
				}
			})
		})
	}
}

// A crawl may end in ErrNoProgress. Each f has a least value of 0, so it may not
// end in ErrUnbounded, nor in a success elsewhere, as gonum's Converger would have it.
func TestACrawlIsNeitherUnboundedNorASuccess(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	settled := func(f func([]Num) Num) func([]Num) Num {
		return func(x []Num) Num { return f(x[1:]).Add(SquaredFrom(100)(x)) }
	}
	kinked := func(x []Num) Num { return ad.Abs(x[1].Sub(x[0].Square())).MulConst(10).Add(SquaredFrom(1)(x)) }
	convex := func(x []Num) Num { return ad.Abs(x[0].Sub(x[1])).MulConst(100).Add(SquaredFrom(500)(x).MulConst(1e-3)) }
	tiny := func(x []Num) Num { return problems.Rosenbrock(x).MulConst(1e-20) }
	powell := NamedCase("powell_badly_scaled_x100")
	for _, c := range []struct {
		why   string
		p     yand.Problem
		start Starts
		m     yand.Method
		small float64 // an f that counts as 0
	}{
		{"a variable grew and settled beside a kink", ad.Problem(settled(kinked)), Around(1, -1.2, 1), yand.Method{}, 1e-6},
		{"a variable grew and settled beside a singular valley", ad.Problem(settled(singularValley(1e6))), Around(1, 2, 1), yand.Method{}, 1e-8},
		{"a large variable never moves", ad.Problem(settled(kinked)), Around(100, -1.2, 1).Keeping(0), yand.Method{}, 1e-6},
		{"a convex f with a kink", ad.Problem(convex), Around(1, 2), yand.Method{}, 1e-6},
		{"a convex f and short steps", ad.Problem(SquaredFrom(100)), Exactly(1), yand.Method{Linesearcher: &yand.Exact{MaxStep: 1e-3}}, 1e-6},
		{"100 steps gain under 1e-10 in a narrow valley", powell.Problem, Around(powell.Start...), yand.Method{}, 1e-14},
		{"100 steps gain under 1e-10 as f is tiny", ad.Problem(tiny), Around(-300, 9e4), yand.Method{}, 1e-30},
		{"the same in more variables", ad.Problem(tiny), Around(slices.Repeat(Vec(-120, 100), 3)...), yand.Method{}, 1e-30},
	} {
		for _, l := range UserLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.start.Each(t, func(t *testing.T, start []float64) {
					res, report, err := Solve(l.Of(c.p), start, Limited(), c.m)
					if slices.Equal(c.start.X, powell.Start) && errors.Is(err, yand.ErrUnbounded) && res.X[1] > 10*start[1] {
						return // from there f does fall towards a limit as x[1] grows
					}
					if err == nil && (res.Status.Early() || res.F > c.small) || err != nil && !errors.Is(err, yand.ErrNoProgress) {
						t.Errorf("%v at %.6g, f = %v: %v", res.Status, res.X, res.F, report)
					}
				})
			})
		}
	}
}
