package yand_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

const (
	// linearSlack and nonlinearSlack are what is promised for terms of size 1.
	linearSlack, nonlinearSlack = 1e-12, 1e-9
	// answerSlack is the error in x that values of f alone may leave.
	answerSlack = 1e-6
	// multiplierSlack is looser, as a multiplier is a ratio of differenced slopes.
	multiplierSlack = 1e-4
	// runawayCalls and runawayTime end a run that would hang. No sound one comes near.
	runawayCalls, runawayTime = 50_000, 20 * time.Second
)

var noLimit = math.Inf(1)

// rule is a constraint that a test can evaluate. It is linear if it has no c.
type rule struct {
	a            []float64
	c            func([]num) num
	lower, upper float64
}

type rules []rule

func linearRule(lower, upper float64, a ...float64) rule { return rule{a, nil, lower, upper} }

func curvedRule(lower, upper float64, c func([]num) num) rule { return rule{nil, c, lower, upper} }

func (r rule) value(x []float64) float64 {
	if r.c == nil {
		return floats.Dot(r.a, x)
	}
	return ad.Problem(r.c).Func(x)
}

func (r rule) violation(x []float64) float64 {
	v := r.value(x)
	return max(0, r.lower-v, v-r.upper)
}

// times is the same constraint in other units. The factor must be positive.
func (r rule) times(factor float64) rule {
	if r.c == nil {
		return linearRule(factor*r.lower, factor*r.upper, floats.ScaleTo(vec(r.a...), factor, r.a)...)
	}
	return curvedRule(factor*r.lower, factor*r.upper, func(x []num) num { return r.c(x).MulConst(factor) })
}

func (rs rules) violation(x []float64) (worst float64) {
	for _, r := range rs {
		worst = max(worst, r.violation(x))
	}
	return worst
}

// program is an objective with its constraints and bounds.
type program struct {
	f            func([]num) num
	rules        rules
	lower, upper []float64
}

// at returns the problem with one level for f, and the others in turn for the constraints.
func (g program) at(l level, others ...level) yand.Problem {
	if len(others) == 0 {
		others = []level{l}
	}
	p := l.of(ad.Problem(g.f))
	p.Lower, p.Upper = g.lower, g.upper
	for k, r := range g.rules {
		c := yand.Linear(r.a, r.lower, r.upper)
		if r.c != nil {
			c = yand.Nonlinear(others[k%len(others)].of(ad.Problem(r.c)), r.lower, r.upper)
		}
		p.Constraints = append(p.Constraints, c)
	}
	return p
}

// holds checks that x meets every constraint as closely as is promised.
func (g program) holds(t *testing.T, x []float64) {
	t.Helper()
	for k, r := range g.rules {
		slope, slack := r.a, linearSlack
		if r.c != nil {
			slope, slack = make([]float64, len(x)), nonlinearSlack
			ad.Problem(r.c).Grad(slope, x)
		}
		size := floats.Norm(slope, math.Inf(1)) * max(1, floats.Norm(x, 1))
		if v := r.violation(x); !(v <= slack*size) {
			t.Errorf("constraint %d is broken by %g, want at most %g", k, v, slack*size)
		}
	}
}

func squaredDistance(to ...float64) func([]num) num {
	return func(x []num) (f num) {
		for i, v := range to {
			f = f.Add(x[i].AddConst(-v).Square())
		}
		return f
	}
}

func slopeOf(a ...float64) func([]num) num { return func(x []num) num { return ad.Dot(a, x) } }

func squaredNorm(x []num) num { return ad.Inner(x, x) }

func minusProduct(x []num) num { return x[0].Mul(x[1]).Neg() }

// multinomialLoss is the negative log-likelihood of the shares, given the counts.
func multinomialLoss(counts ...float64) func([]num) num {
	return func(x []num) (f num) {
		for i, c := range counts {
			f = f.Sub(ad.Log(x[i]).MulConst(c))
		}
		return f
	}
}

// constrainedRun is all that a user learns from a run.
type constrainedRun struct {
	*optimize.Result
	report      yand.Report
	multipliers []float64
	err         error
}

func runConstrained(t *testing.T, p yand.Problem, x []float64, s optimize.Settings) constrainedRun {
	t.Helper()
	if s.FuncEvaluations == 0 {
		s.FuncEvaluations = runawayCalls
	}
	if s.Runtime == 0 {
		s.Runtime = runawayTime
	}
	var m yand.Method
	res, err := yand.Minimize(p, x, &s, &m)
	if res == nil {
		t.Fatalf("no result: %v", err)
	}
	return constrainedRun{res, m.Report(), m.Multipliers(), err}
}

func mustMeet(t *testing.T, p yand.Problem, x []float64, s optimize.Settings) constrainedRun {
	t.Helper()
	r := runConstrained(t, p, x, s)
	if r.err != nil || r.Status.Early() {
		t.Fatalf("ended with %v at %v, f = %v: %v", r.Status, r.X, r.F, r.err)
	}
	return r
}

// closeTo compares to a tolerance that is absolute up to 1, and relative above.
func closeTo(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !cmp.Equal(want, got, cmpopts.EquateApprox(tolerance, tolerance)) {
		t.Errorf("%s is %v, want %v to %g", what, got, want, tolerance)
	}
}

// atEachLevel runs a subtest at every level from every start.
func atEachLevel(t *testing.T, why string, s starts, test func(t *testing.T, l level, start []float64)) {
	for _, l := range allLevels {
		t.Run(why+"/"+string(l), func(t *testing.T) {
			s.each(t, func(t *testing.T, start []float64) { test(t, l, start) })
		})
	}
}

// knownProgram has one minimiser. Its multipliers are nil if they are not unique.
type knownProgram struct {
	why string
	program
	starts
	want, multipliers []float64
}

// lens has its minimum at (3, 4, 1), where two spheres and a plane meet.
func lens() knownProgram {
	return knownProgram{"an equality and two inequalities meet", program{f: squaredDistance(5, 12, 10./3), rules: rules{
		curvedRule(26, 26, squaredNorm),
		curvedRule(-noLimit, 25, squaredDistance(6, 0, 1)),
		linearRule(-noLimit, 1, 0, 0, 1),
	}}, around(1, 2, 3), vec(3, 4, 1), vec(-4./3, -2./3, -2)}
}

func knownPrograms() []knownProgram {
	sum, circle := linearRule(1, 1, 1, 1), curvedRule(1, 1, squaredNorm)
	toward := squaredDistance(3, 4)
	return []knownProgram{
		lens(),
		{"a linear equality, from off it", program{f: toward, rules: rules{sum}}, around(5, 5), vec(0, 1), vec(-6)},
		{"a range ends on its upper limit", program{f: toward, rules: rules{linearRule(1, 3, 1, 1)}}, around(-2, -2), vec(1, 2), vec(-4)},
		{"a range ends on its lower limit", program{f: toward, rules: rules{linearRule(9, 12, 1, 1)}}, around(8, 8), vec(4, 5), vec(2)},
		{"a constraint broken at the start ends inactive", program{f: toward, rules: rules{curvedRule(-noLimit, 36, squaredNorm)}}, around(9, 9), vec(3, 4), vec(0)},
		{"no limit at all is no constraint", program{f: toward, rules: rules{linearRule(-noLimit, noLimit, 1, 1)}}, around(1, 1), vec(3, 4), vec(0)},
		{"a row of zeros that holds", program{f: toward, rules: rules{linearRule(-1, 1, 0, 0), sum}}, around(1, 1), vec(0, 1), vec(0, -6)},
		{"a constraint has no slope at the start", program{f: toward, rules: rules{circle}}, around(0, 0), vec(0.6, 0.8), vec(-4)},
		{"the feasible set is not convex", program{f: toward, rules: rules{curvedRule(100, 400, squaredNorm)}}, around(1, 2), vec(6, 8), vec(0.5)},
		{"equalities leave no freedom", program{f: toward, rules: rules{sum, linearRule(3, 3, 1, -1)}}, around(0, 0), vec(2, -1), vec(-6, 4)},
		{"a linear f is unbounded off the disc", program{f: slopeOf(3, 4), rules: rules{curvedRule(-noLimit, 1, squaredNorm)}}, around(2, 1), vec(-0.6, -0.8), vec(-2.5)},
		{"a quadratic f is unbounded off the line", program{f: minusProduct, rules: rules{sum}}, around(3, 2), vec(0.5, 0.5), vec(-0.5)},
		{"off the line f falls faster than a square grows", program{
			f: func(x []num) num { return x[0].AddConst(-1).Square().Sub(x[1].PowConst(4)) }, rules: rules{linearRule(1, 1, 0, 1)},
		}, around(3, 30), vec(1, 1), vec(-4)},
		{"a linear program ends at a vertex", program{f: slopeOf(-1, -1), lower: vec(0, 0),
			rules: rules{linearRule(-noLimit, 4, 1, 2), linearRule(-noLimit, 7, 3, 1)}}, around(0, 0), vec(2, 1), vec(-0.4, -0.2)},
		{"a weight ends on its bound", program{f: squaredDistance(1, 0.5, -1), lower: vec(0, 0, 0),
			rules: rules{linearRule(1, 1, 1, 1, 1)}}, around(1, 1, 1), vec(0.75, 0.25, 0), vec(-0.5)},
		{"f is infinite on the bounds", program{f: multinomialLoss(2, 3, 5), lower: vec(0, 0, 0),
			rules: rules{linearRule(1, 1, 1, 1, 1)}}, around(0.9, 0.5, 0.1), vec(0.2, 0.3, 0.5), vec(-10)},
		{"a variable is fixed", program{f: toward, lower: vec(0.8, 0), upper: vec(0.8, 2), rules: rules{circle}}, around(2, 2), vec(0.8, 0.6), vec(-17. / 3)},
		{"an equality is repeated", program{f: toward, rules: rules{sum, sum, sum.times(3)}}, around(5, 5), vec(0, 1), nil},
		{"a curved equality is repeated", program{f: toward, rules: rules{circle, circle}}, around(2, 1), vec(0.6, 0.8), nil},
		{"two inequalities make an equality", program{f: toward,
			rules: rules{linearRule(1, noLimit, 1, 1), linearRule(-noLimit, 1, 1, 1)}}, around(5, 5), vec(0, 1), nil},
		{"more constraints meet than there are variables", program{f: toward,
			rules: rules{linearRule(-noLimit, 1, 1, 0), linearRule(-noLimit, 1, 0, 1), linearRule(-noLimit, 2, 1, 1)}}, around(5, -5), vec(1, 1), nil},
		{"a constraint repeats a bound", program{f: toward, upper: vec(1, 9), rules: rules{linearRule(-noLimit, 1, 1, 0)}}, around(0, 0), vec(1, 4), nil},
	}
}

func (k knownProgram) check(t *testing.T, r constrainedRun) {
	t.Helper()
	closeTo(t, "x", r.X, k.want, answerSlack)
	k.holds(t, r.X)
	if k.multipliers != nil {
		closeTo(t, "Multipliers", r.multipliers, k.multipliers, multiplierSlack)
	}
}

func TestConstrainedAnswers(t *testing.T) {
	for _, k := range knownPrograms() {
		atEachLevel(t, k.why, k.starts, func(t *testing.T, l level, start []float64) {
			r := mustMeet(t, k.at(l), start, optimize.Settings{})
			k.check(t, r)
			own, gradient := ad.Problem(k.f), make([]float64, len(start))
			closeTo(t, "Result.F", vec(r.F), vec(own.Func(r.X)), linearSlack)
			closeTo(t, "Violation", vec(r.report.Violation), vec(k.rules.violation(r.X)), linearSlack)
			if own.Grad(gradient, r.X); l != values {
				closeTo(t, "Result.Gradient", r.Gradient, gradient, linearSlack)
			}
		})
	}
}

func TestEachConstraintHasItsOwnLevel(t *testing.T) {
	k := lens()
	for _, pair := range [][]level{{third, values}, {values, hess}, {grad, matrixFree}, {matrixFree, grad}} {
		atEachLevel(t, fmt.Sprint(pair), k.starts, func(t *testing.T, l level, start []float64) {
			k.check(t, mustMeet(t, k.at(l, pair...), start, optimize.Settings{}))
		})
	}
}

func TestConstrainedLeastSquares(t *testing.T) {
	k, target := lens(), vec(5, 12, 10./3)
	residuals := func(dst, x []float64) { floats.SubTo(dst, x, target) }
	for why, p := range map[string]yand.Problem{
		"residuals alone": yand.LeastSquares(len(target), residuals, nil),
		"with a Jacobian": yand.LeastSquares(len(target), residuals, func(dst *mat.Dense, x []float64) {
			for i := range x {
				dst.Set(i, i, 1)
			}
		}),
		"by autodiff": ad.LeastSquares(len(target), func(dst, x []num) {
			for i, v := range target {
				dst[i] = x[i].AddConst(-v)
			}
		}),
	} {
		atEachLevel(t, why, k.starts, func(t *testing.T, l level, start []float64) {
			p.Constraints = k.at(l).Constraints
			k.check(t, mustMeet(t, p, start, optimize.Settings{}))
		})
	}
}

func TestConstrainedConcurrent(t *testing.T) {
	const workers = 3 // one for each variable
	k := lens()
	atEachLevel(t, k.why, k.starts, func(t *testing.T, l level, start []float64) {
		k.check(t, mustMeet(t, k.at(l), start, optimize.Settings{Concurrent: workers}))
	})
}

func TestConstrainedCallsKeepToTheBounds(t *testing.T) {
	lower, upper := vec(0, 0, 0), vec(0.6, 2, 2)
	atEachLevel(t, "from outside the box to an edge of it", around(3, 3, -1), func(t *testing.T, l level, start []float64) {
		outside := 0
		watched := func(f func([]num) num) func([]num) num {
			return func(x []num) num {
				for i, v := range x {
					if !(lower[i] <= v.Value() && v.Value() <= upper[i]) {
						outside++
					}
				}
				return f(x)
			}
		}
		g := program{watched(squaredDistance(4, 2, -1)), rules{curvedRule(1, 1, watched(squaredNorm))}, lower, upper}
		r := mustMeet(t, g.at(l), start, optimize.Settings{})
		closeTo(t, "x", r.X, vec(0.6, 0.8, 0), answerSlack)
		if outside > 0 || r.X[0] != upper[0] || r.X[2] != lower[2] {
			t.Errorf("%d entries were outside the bounds, and x is %v; want none, and x exactly on two bounds", outside, r.X)
		}
	})
}

func TestWeightsSumToOne(t *testing.T) {
	const n = 12 // enough for some weights to end at 0, and for rounding to add up
	ones, target := slices.Repeat(vec(1), n), floats.Span(make([]float64, n), -0.3, 0.7)
	g := program{f: squaredDistance(target...), rules: rules{linearRule(1, 1, ones...)}, lower: make([]float64, n)}
	atEachLevel(t, "simplex", around(ones...), func(t *testing.T, l level, start []float64) {
		r := mustMeet(t, g.at(l), start, optimize.Settings{})
		closeTo(t, "the sum", vec(floats.Sum(r.X)), vec(1), linearSlack)
		if floats.Min(r.X) != 0 {
			t.Errorf("the least weight is %v, want 0", floats.Min(r.X))
		}
	})
}

func TestConstrainedSaddlesAreLeft(t *testing.T) {
	axes := func(x []num) num {
		return x[0].Square().Add(x[1].Square().MulConst(2)).Add(x[2].Square().MulConst(3))
	}
	sphere := rules{curvedRule(1, 1, squaredNorm)}
	for _, c := range []struct {
		why string
		program
		starts
		least float64
	}{
		{"a middle eigenvector is a saddle", program{f: axes, rules: sphere}, around(0, 1, 0), 1},
		{"symmetry leads to that saddle", program{f: axes, rules: sphere}, around(0, 2, 1).keeping(0), 1},
		{"only the constraint curves, at a maximum", program{f: slopeOf(0, 1), rules: sphere}, around(0, 1), -1},
		{"a maximum along a line", program{f: func(x []num) num { return x[0].Mul(x[1]) },
			rules: rules{linearRule(2, 2, 1, 1)}, lower: vec(0, 0)}, around(1, 1), 0},
		{"a saddle on the rim of a hole", program{f: squaredDistance(0, 0.5), rules: rules{curvedRule(1, noLimit, squaredNorm)}}, around(0, -2).keeping(0), 0.25},
	} {
		atEachLevel(t, c.why, c.starts, func(t *testing.T, l level, start []float64) {
			closeTo(t, "f", vec(mustMeet(t, c.at(l), start, optimize.Settings{}).F), vec(c.least), answerSlack)
		})
	}
}

func TestUnitsOfConstraintsDoNotMatter(t *testing.T) {
	for _, units := range [][]float64{{1e-12, 1e-12, 1e-12}, {1e12, 1e12, 1e12}, {1e9, 1e-9, 1e-3}} {
		k := lens()
		for i, u := range units {
			k.rules[i] = k.rules[i].times(u)
		}
		atEachLevel(t, fmt.Sprint(units), k.starts, func(t *testing.T, l level, start []float64) {
			r := mustMeet(t, k.at(l), start, optimize.Settings{})
			floats.Mul(r.multipliers, units)
			k.check(t, r)
		})
	}
}

// namesOnly checks that err names the given ones of n constraints, and no others.
func namesOnly(t *testing.T, err error, n int, want ...int) {
	t.Helper()
	var got []int
	for k := range n {
		if strings.Contains(err.Error(), fmt.Sprintf("Constraints[%d]", k)) {
			got = append(got, k)
		}
	}
	if !cmp.Equal(want, got) {
		t.Errorf("the error names %v, want %v: %v", got, want, err)
	}
}

func TestInfeasibleConstraintsAreNamed(t *testing.T) {
	const promptly = 200 // iterations: a few times those of a feasible problem
	idle, disc := linearRule(-50, 50, 1, -1), curvedRule(-noLimit, 1, squaredNorm)
	for _, c := range []struct {
		why string
		program
		named []int
		local bool
	}{
		{"parallel lines", program{rules: rules{linearRule(1, 1, 1, 1), idle, linearRule(2, 2, 1, 1)}}, []int{0, 2}, false},
		{"a narrow gap", program{rules: rules{linearRule(-noLimit, 1, 1, 1), linearRule(1+1e-6, noLimit, 1, 1)}}, []int{0, 1}, false},
		{"any two of three could be met", program{rules: rules{idle, linearRule(1, noLimit, 1, 0), linearRule(1, noLimit, 0, 1), linearRule(-noLimit, 1, 1, 1)}}, []int{1, 2, 3}, false},
		{"the bounds forbid it", program{rules: rules{idle, linearRule(3, 3, 1, 1)}, upper: vec(1, 1)}, []int{1}, false},
		{"a row of zeros", program{rules: rules{idle, linearRule(1, 2, 0, 0)}}, []int{1}, false},
		{"a line misses a disc", program{rules: rules{disc, idle, linearRule(3, 3, 1, 1)}}, []int{0, 2}, true},
		{"a square is never negative", program{rules: rules{curvedRule(-1, -1, squaredNorm)}}, []int{0}, true},
	} {
		c.f = squaredDistance(3, 4)
		atEachLevel(t, c.why, around(0.5, -2), func(t *testing.T, l level, start []float64) {
			r := runConstrained(t, c.at(l), start, optimize.Settings{MajorIterations: promptly})
			if !errors.Is(r.err, yand.ErrInfeasible) {
				t.Fatalf("ended with %v and %v, want ErrInfeasible", r.Status, r.err)
			}
			namesOnly(t, r.err, len(c.rules), c.named...)
			if strings.Contains(r.err.Error(), "local") != c.local {
				t.Errorf("want the finding to be called local only for a nonlinear constraint: %v", r.err)
			}
			closeTo(t, "Violation", vec(r.report.Violation), vec(c.rules.violation(r.X)), linearSlack)
		})
	}
}

func TestUnboundedOnTheConstraints(t *testing.T) {
	for why, g := range map[string]program{
		"along a line":      {f: slopeOf(1, 0), rules: rules{linearRule(1, 1, 1, 1)}},
		"into a half plane": {f: minusProduct, rules: rules{linearRule(1, noLimit, 1, 1)}},
		"outside a disc":    {f: slopeOf(-1, -1), rules: rules{curvedRule(1, noLimit, squaredNorm)}},
	} {
		atEachLevel(t, why, around(2, 1), func(t *testing.T, l level, start []float64) {
			if r := runConstrained(t, g.at(l), start, optimize.Settings{}); !errors.Is(r.err, yand.ErrUnbounded) {
				t.Errorf("ended with %v at %v: %v; want ErrUnbounded", r.Status, r.X, r.err)
			}
		})
	}
}

// runLog is a Recorder that keeps the iterates, and fails after the given number if that is positive.
type runLog struct {
	iterates
	inits, ends, failAfter int
}

var errCalledOff = errors.New("called off")

func (r *runLog) Init() error { r.inits++; return nil }

func (r *runLog) Record(loc *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	switch op {
	case optimize.PostIteration:
		r.ends++
	case optimize.MajorIteration:
		if r.Converged(loc); len(r.f) == r.failAfter {
			return errCalledOff
		}
	}
	return nil
}

// callCounts counts the calls of Func, Grad and Hess.
type callCounts struct{ f, grad, hess atomic.Int64 }

func (c *callCounts) of(p yand.Problem) yand.Problem {
	own := p.Problem
	p.Func = func(x []float64) float64 { c.f.Add(1); return own.Func(x) }
	if own.Grad != nil {
		p.Grad = func(dst, x []float64) { c.grad.Add(1); own.Grad(dst, x) }
	}
	if own.Hess != nil {
		p.Hess = func(dst *mat.SymDense, x []float64) { c.hess.Add(1); own.Hess(dst, x) }
	}
	return p
}

func TestConstrainedRunLooksLikeOne(t *testing.T) {
	k := lens()
	atEachLevel(t, k.why, k.starts, func(t *testing.T, l level, start []float64) {
		var calls callCounts
		var log runLog
		r := mustMeet(t, calls.of(k.at(l)), start, optimize.Settings{Recorder: &log})
		want := []int{int(calls.f.Load()), int(calls.grad.Load()), int(calls.hess.Load()), 1, 1}
		if got := []int{r.FuncEvaluations, r.GradEvaluations, r.HessEvaluations, log.inits, log.ends}; !cmp.Equal(want, got) {
			t.Errorf("the counts of Func, Grad, Hess, Init and PostIteration are %v, want %v", got, want)
		}
		// Gonum records the last iterate as the PostIteration.
		if missed := r.MajorIterations - len(log.f); len(log.f) == 0 || missed < 0 || missed > 1 {
			t.Errorf("recorded %d of %d iterates", len(log.f), r.MajorIterations)
		}
		for i, x := range log.x {
			if len(x) != len(start) {
				t.Fatalf("recorded %v, want %d entries", x, len(start))
			}
			closeTo(t, "a recorded f", log.f[i:i+1], vec(ad.Problem(k.f).Func(x)), linearSlack)
		}
	})
}

// valleyInDisc takes many steps, and its minimum is on the rim.
func valleyInDisc() program {
	return program{f: func(x []num) num {
		return x[1].Sub(x[0].Square()).Square().MulConst(100).Add(x[0].AddConst(-1).Square())
	}, rules: rules{curvedRule(-noLimit, 1, squaredNorm)}}
}

func TestConstrainedRunIsCutShort(t *testing.T) {
	const few = 3 // fewer steps or calls than any level needs
	g := valleyInDisc()
	for _, c := range []struct {
		why      string
		settings optimize.Settings
		// status and failAfter cancel through Problem.Status and the Recorder.
		status    bool
		failAfter int
		needs     []level
		want      optimize.Status
		wantErr   error
	}{
		{why: "iterations", settings: optimize.Settings{MajorIterations: few}, want: optimize.IterationLimit},
		{why: "values", settings: optimize.Settings{FuncEvaluations: few}, want: optimize.FunctionEvaluationLimit},
		{why: "gradients", settings: optimize.Settings{GradEvaluations: few}, needs: withGrad, want: optimize.GradientEvaluationLimit},
		{why: "Hessians", settings: optimize.Settings{HessEvaluations: few}, needs: []level{third, hess}, want: optimize.HessianEvaluationLimit},
		{why: "time", settings: optimize.Settings{Runtime: time.Nanosecond}, want: optimize.RuntimeLimit},
		{why: "Status cancels", status: true, want: optimize.Failure, wantErr: errCalledOff},
		{why: "the Recorder cancels", failAfter: few, want: optimize.Failure, wantErr: errCalledOff},
	} {
		for from, s := range map[string]starts{" from inside": around(-0.7, 0.5), " from outside": around(-3, 4)} {
			atEachLevel(t, c.why+from, s, func(t *testing.T, l level, start []float64) {
				if c.needs != nil && !slices.Contains(c.needs, l) {
					return
				}
				var calls callCounts
				p, settings := calls.of(g.at(l)), c.settings
				settings.Recorder = &runLog{failAfter: c.failAfter}
				p.Status = func() (optimize.Status, error) {
					if c.status && calls.f.Load() >= few {
						return optimize.Failure, errCalledOff
					}
					return optimize.NotTerminated, nil
				}
				r := runConstrained(t, p, start, settings)
				if r.Status != c.want || !errors.Is(r.err, c.wantErr) {
					t.Fatalf("ended with %v and %v, want %v and %v", r.Status, r.err, c.want, c.wantErr)
				}
				limits := []int{settings.MajorIterations, settings.FuncEvaluations, settings.GradEvaluations, settings.HessEvaluations}
				for i, used := range []int{r.MajorIterations, int(calls.f.Load()), int(calls.grad.Load()), int(calls.hess.Load())} {
					if limits[i] > 0 && used > limits[i] {
						t.Errorf("used %d, with a limit of %d", used, limits[i])
					}
				}
				closeTo(t, "Result.F", vec(r.F), vec(ad.Problem(g.f).Func(r.X)), linearSlack)
				closeTo(t, "Violation", vec(r.report.Violation), vec(g.rules.violation(r.X)), linearSlack)
			})
		}
	}
}

func TestCutShortRunReturnsItsBestPoint(t *testing.T) {
	g := valleyInDisc()
	f := ad.Problem(g.f).Func
	for from, s := range map[string]starts{"from inside": around(-0.7, 0.5), "from outside": around(3, 4)} {
		atEachLevel(t, from, s, func(t *testing.T, l level, start []float64) {
			// The limits span the run, whose steps cross the rim.
			for _, limit := range []int{2, 4, 8, 12} {
				var log runLog
				r := runConstrained(t, g.at(l), start, optimize.Settings{MajorIterations: limit, Recorder: &log})
				if !r.Status.Early() {
					break
				}
				got := g.rules.violation(r.X)
				for _, x := range append(log.x, start) {
					if v := g.rules.violation(x); got > v+2*nonlinearSlack || v == 0 && r.F > f(x) {
						t.Fatalf("after %d steps f is %v and the violation %g, but at %v they were %v and %g", limit, r.F, got, x, f(x), v)
					}
				}
			}
		})
	}
}

func TestGradientThresholdWaitsForFeasibility(t *testing.T) {
	const threshold = 0.5 // above the slope of f at every start
	g := program{f: squaredDistance(1, 1), rules: rules{linearRule(6, 6, 1, 1)}}
	atEachLevel(t, "the start is the free minimum", around(1, 1), func(t *testing.T, l level, start []float64) {
		r := mustMeet(t, g.at(l), start, optimize.Settings{GradientThreshold: threshold})
		g.holds(t, r.X)
	})
}

func TestMultipliersAgreeWithDifferences(t *testing.T) {
	const step = 1e-3 // a central difference then errs by about 1e-6
	for _, k := range knownPrograms() {
		if k.multipliers == nil {
			continue
		}
		t.Run(k.why, func(t *testing.T) {
			k.each(t, func(t *testing.T, start []float64) {
				want := make([]float64, len(k.rules))
				for i := range want {
					for _, shift := range vec(-step, step) {
						g := k.program
						g.rules = slices.Clone(k.rules)
						g.rules[i].lower += shift
						g.rules[i].upper += shift
						want[i] += mustMeet(t, g.at(hess), start, optimize.Settings{}).F / (2 * shift)
					}
				}
				closeTo(t, "Multipliers", mustMeet(t, k.at(hess), start, optimize.Settings{}).multipliers, want, multiplierSlack)
			})
		})
	}
}

func TestConstraintsLeaveNothingInTheMethod(t *testing.T) {
	k, settings := lens(), &optimize.Settings{FuncEvaluations: runawayCalls}
	atEachLevel(t, "a free run follows", around(rosenbrockStart()...), func(t *testing.T, l level, start []float64) {
		var fresh, used yand.Method
		if _, err := yand.Minimize(k.at(l), k.x, settings, &used); err != nil {
			t.Fatal(err)
		}
		p := l.of(rosenbrock())
		want, wantErr := yand.Minimize(p, start, settings, &fresh)
		p.Constraints = []yand.Constraint{}
		got, err := yand.Minimize(p, start, settings, &used)
		if err := errors.Join(wantErr, err); err != nil {
			t.Fatal(err)
		}
		if !cmp.Equal(want.X, got.X) || fresh.Report() != used.Report() || used.Multipliers() != nil {
			t.Errorf("got %v, %v and multipliers %v; want %v, %v and none", got.X, used.Report(), used.Multipliers(), want.X, fresh.Report())
		}
	})
}

func TestCovarianceRespectsConstraints(t *testing.T) {
	const slack = 1e-4 // a Hessian from values has about half the digits of x
	toward := squaredDistance(3, 4)
	for _, c := range []struct {
		why string
		program
		starts
		want []float64
	}{
		{"multinomial shares have diag p − ppᵀ over n", program{f: multinomialLoss(2, 3, 5), lower: vec(0, 0, 0), rules: rules{linearRule(1, 1, 1, 1, 1)}},
			around(0.3, 0.3, 0.3), vec(0.016, -0.006, -0.01, -0.006, 0.021, -0.015, -0.01, -0.015, 0.025)},
		{"an inactive constraint counts for nothing", program{f: toward, rules: rules{linearRule(-noLimit, 9, 1, 1)}}, around(1, 1), vec(0.5, 0, 0, 0.5)},
		{"an active one counts once, if repeated", program{f: toward, rules: rules{linearRule(-noLimit, 1, 1, 1), linearRule(-noLimit, 2, 2, 2)}},
			around(1, 1), vec(0.25, -0.25, -0.25, 0.25)},
		{"all the curvature is the circle's", program{f: slopeOf(-3, -4), rules: rules{curvedRule(1, 1, squaredNorm)}},
			around(1, 1), vec(0.128, -0.096, -0.096, 0.072)},
		{"a bound and a constraint leave no freedom", program{f: toward, lower: vec(0.5, 0), rules: rules{linearRule(1, 1, 1, 1)}}, around(1, 1), vec(0, 0, 0, 0)},
	} {
		atEachLevel(t, c.why, c.starts, func(t *testing.T, l level, start []float64) {
			p := c.at(l)
			cov, err := yand.Covariance(p, mustMeet(t, p, start, optimize.Settings{}).Result)
			if err != nil {
				t.Fatal(err)
			}
			closeTo(t, "the covariance", mat.DenseCopyOf(cov).RawMatrix().Data, c.want, slack)
		})
	}
}

func TestCheckDerivativesOfConstraints(t *testing.T) {
	right := ad.Problem(squaredNorm)
	wrong := ad.Problem(func(x []num) num { return squaredNorm(x).Add(x[0].Mul(x[1])) })
	for _, c := range []struct {
		why   string
		spoil func(c *yand.Problem)
		want  error
	}{
		{"all are right", func(*yand.Problem) {}, nil},
		{"there are none", func(c *yand.Problem) { *c = values.of(*c) }, nil},
		{"Grad is wrong", func(c *yand.Problem) { c.Grad = wrong.Grad }, yand.ErrDerivative},
		{"Hess is wrong", func(c *yand.Problem) { c.Hess = wrong.Hess }, yand.ErrDerivative},
		{"HessVec is wrong", func(c *yand.Problem) { c.HessVec = wrong.HessVec }, yand.ErrDerivative},
	} {
		t.Run(c.why, func(t *testing.T) {
			around(0.7, -1.3).each(t, func(t *testing.T, x []float64) {
				p, checked := rosenbrock(), right
				c.spoil(&checked)
				p.Constraints = []yand.Constraint{yand.Linear(vec(1, 1), 0, 1), yand.Nonlinear(checked, 0, 1)}
				if err := yand.CheckDerivatives(p, x); !errors.Is(err, c.want) {
					t.Errorf("got %v, want %v", err, c.want)
				} else if err != nil {
					namesOnly(t, err, len(p.Constraints), 1)
				}
			})
		})
	}
}

func TestMalformedConstraints(t *testing.T) {
	nan, c := math.NaN(), ad.Problem(squaredNorm)
	for why, bad := range map[string]yand.Constraint{
		"too few coefficients":    yand.Linear(vec(1), 0, 1),
		"too many coefficients":   yand.Linear(vec(1, 1, 1), 0, 1),
		"a NaN coefficient":       yand.Linear(vec(1, nan), 0, 1),
		"an infinite coefficient": yand.Linear(vec(noLimit, 1), 0, 1),
		"a NaN lower limit":       yand.Linear(vec(1, 1), nan, 1),
		"a NaN upper limit":       yand.Nonlinear(c, 0, nan),
		"crossed limits":          yand.Nonlinear(c, 2, 1),
		"equal to infinity":       yand.Linear(vec(1, 1), noLimit, noLimit),
		"no Func":                 yand.Nonlinear(yand.Problem{}, 0, 1),
		"the zero Constraint":     {},
	} {
		t.Run(why, func(t *testing.T) {
			p := rosenbrock()
			p.Constraints = []yand.Constraint{yand.Linear(vec(1, 1), 0, 1), bad}
			_, err := yand.Minimize(p, rosenbrockStart(), &optimize.Settings{FuncEvaluations: runawayCalls}, nil)
			if !errors.Is(err, yand.ErrOption) {
				t.Fatalf("got %v, want ErrOption", err)
			}
			namesOnly(t, err, len(p.Constraints), 1)
		})
	}
}

func TestOtherVariantsRefuseConstraints(t *testing.T) {
	k := lens()
	for _, v := range []yand.Variant{yand.Paper, yand.SliceCentroid} {
		_, err := yand.Minimize(k.at(hess), k.x, &optimize.Settings{FuncEvaluations: runawayCalls}, &yand.Method{Variant: v})
		if !errors.Is(err, yand.ErrOption) {
			t.Errorf("%v gives %v, want ErrOption", v, err)
		}
	}
}
