package testkit

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// The tolerances and limits of the runs under constraints.
const (
	// LinearSlack and nonlinearSlack are what is promised for terms of size 1.
	LinearSlack, NonlinearSlack = 1e-12, 1e-9
	// AnswerSlack is the error in x that values of f alone may leave.
	AnswerSlack = 1e-6
	// MultiplierSlack is looser, as a multiplier is a ratio of differenced slopes.
	MultiplierSlack = 1e-4
	// RunawayCalls and runawayTime end a run that would hang. No sound one comes near.
	RunawayCalls, runawayTime = 50_000, 20 * time.Second
)

// NoLimit is the missing side of a constraint.
var NoLimit = math.Inf(1)

// Rule is a constraint that a test can evaluate. It is linear if it has no c.
type Rule struct {
	A            []float64
	C            func([]Num) Num
	Lower, Upper float64
}

// Rules are the constraints of a program.
type Rules []Rule

// LinearRule keeps a·x between two limits.
func LinearRule(lower, upper float64, a ...float64) Rule { return Rule{a, nil, lower, upper} }

// CurvedRule keeps c between two limits.
func CurvedRule(lower, upper float64, c func([]Num) Num) Rule { return Rule{nil, c, lower, upper} }

// Value returns that of the rule's function.
func (r Rule) Value(x []float64) float64 {
	if r.C == nil {
		return floats.Dot(r.A, x)
	}
	return ad.Problem(r.C).Func(x)
}

func (r Rule) violation(x []float64) float64 {
	v := r.Value(x)
	return max(0, r.Lower-v, v-r.Upper)
}

// Times is the same constraint in other units. The factor must be positive.
func (r Rule) Times(factor float64) Rule {
	if r.C == nil {
		return LinearRule(factor*r.Lower, factor*r.Upper, floats.ScaleTo(Vec(r.A...), factor, r.A)...)
	}
	return CurvedRule(factor*r.Lower, factor*r.Upper, func(x []Num) Num { return r.C(x).MulConst(factor) })
}

// Violation returns the most by which x breaks a rule.
func (rs Rules) Violation(x []float64) (worst float64) {
	for _, r := range rs {
		worst = max(worst, r.violation(x))
	}
	return worst
}

// Program is an objective with its constraints and bounds.
type Program struct {
	F            func([]Num) Num
	Rules        Rules
	Lower, Upper []float64
}

// At returns the problem with one level for f, and the others in turn for the constraints.
func (g Program) At(l Level, others ...Level) yand.Problem {
	if len(others) == 0 {
		others = []Level{l}
	}
	p := l.Of(ad.Problem(g.F))
	p.Lower, p.Upper = g.Lower, g.Upper
	for k, r := range g.Rules {
		c := yand.Linear(r.A, r.Lower, r.Upper)
		if r.C != nil {
			c = yand.Nonlinear(others[k%len(others)].Of(ad.Problem(r.C)), r.Lower, r.Upper)
		}
		p.Constraints = append(p.Constraints, c)
	}
	return p
}

// Holds checks that x meets every constraint as closely as is promised.
func (g Program) Holds(t *testing.T, x []float64) {
	t.Helper()
	for k, r := range g.Rules {
		slope, slack := r.A, LinearSlack
		if r.C != nil {
			slope, slack = make([]float64, len(x)), NonlinearSlack
			ad.Problem(r.C).Grad(slope, x)
		}
		size := floats.Norm(slope, math.Inf(1)) * max(1, floats.Norm(x, 1))
		if v := r.violation(x); !(v <= slack*size) {
			t.Errorf("constraint %d is broken by %g, want at most %g", k, v, slack*size)
		}
	}
}

// SquaredDistance returns the bowl around a point.
func SquaredDistance(to ...float64) func([]Num) Num {
	return func(x []Num) (f Num) {
		for i, v := range to {
			f = f.Add(x[i].AddConst(-v).Square())
		}
		return f
	}
}

// SlopeOf returns the function a·x.
func SlopeOf(a ...float64) func([]Num) Num { return func(x []Num) Num { return ad.Dot(a, x) } }

// SquaredNorm is the bowl around 0.
func SquaredNorm(x []Num) Num { return ad.Inner(x, x) }

// MinusProduct is −x[0]·x[1].
func MinusProduct(x []Num) Num { return x[0].Mul(x[1]).Neg() }

// MultinomialLoss is the negative log-likelihood of the shares, given the counts.
func MultinomialLoss(counts ...float64) func([]Num) Num {
	return func(x []Num) (f Num) {
		for i, c := range counts {
			f = f.Sub(ad.Log(x[i]).MulConst(c))
		}
		return f
	}
}

// ConstrainedRun is all that a user learns from a run.
type ConstrainedRun struct {
	*optimize.Result
	Report      yand.Report
	Multipliers []float64
	Err         error
}

// RunConstrained minimises p, and keeps all that the run tells.
func RunConstrained(t *testing.T, p yand.Problem, x []float64, s optimize.Settings) ConstrainedRun {
	t.Helper()
	if s.FuncEvaluations == 0 {
		s.FuncEvaluations = RunawayCalls
	}
	if s.Runtime == 0 {
		s.Runtime = runawayTime
	}
	var m yand.Method
	res, err := yand.Minimize(p, x, &s, &m)
	if res == nil {
		t.Fatalf("no result: %v", err)
	}
	return ConstrainedRun{res, m.Report(), m.Multipliers(), err}
}

// MustMeet is RunConstrained for a run that must converge.
func MustMeet(t *testing.T, p yand.Problem, x []float64, s optimize.Settings) ConstrainedRun {
	t.Helper()
	r := RunConstrained(t, p, x, s)
	if r.Err != nil || r.Status.Early() {
		t.Fatalf("ended with %v at %v, f = %v: %v", r.Status, r.X, r.F, r.Err)
	}
	return r
}

// CloseTo compares to a tolerance that is absolute up to 1, and relative above.
func CloseTo(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !cmp.Equal(want, got, cmpopts.EquateApprox(tolerance, tolerance)) {
		t.Errorf("%s is %v, want %v to %g", what, got, want, tolerance)
	}
}

// AtEachLevel runs a subtest at every level from every start.
func AtEachLevel(t *testing.T, why string, s Starts, test func(t *testing.T, l Level, start []float64)) {
	for _, l := range AllLevels {
		t.Run(why+"/"+string(l), func(t *testing.T) {
			s.Each(t, func(t *testing.T, start []float64) { test(t, l, start) })
		})
	}
}

// KnownProgram has one minimiser. Its multipliers are nil if they are not unique.
type KnownProgram struct {
	Why string
	Program
	Starts
	Want, Multipliers []float64
}

// Lens has its minimum at (3, 4, 1), where two spheres and a plane meet.
func Lens() KnownProgram {
	return KnownProgram{"an equality and two inequalities meet", Program{F: SquaredDistance(5, 12, 10./3), Rules: Rules{
		CurvedRule(26, 26, SquaredNorm),
		CurvedRule(-NoLimit, 25, SquaredDistance(6, 0, 1)),
		LinearRule(-NoLimit, 1, 0, 0, 1),
	}}, Around(1, 2, 3), Vec(3, 4, 1), Vec(-4./3, -2./3, -2)}
}

// KnownPrograms returns programs whose answers are known.
func KnownPrograms() []KnownProgram {
	sum, circle := LinearRule(1, 1, 1, 1), CurvedRule(1, 1, SquaredNorm)
	toward := SquaredDistance(3, 4)
	return []KnownProgram{
		Lens(),
		{"a linear equality, from off it", Program{F: toward, Rules: Rules{sum}}, Around(5, 5), Vec(0, 1), Vec(-6)},
		{"a range ends on its upper limit", Program{F: toward, Rules: Rules{LinearRule(1, 3, 1, 1)}}, Around(-2, -2), Vec(1, 2), Vec(-4)},
		{"a range ends on its lower limit", Program{F: toward, Rules: Rules{LinearRule(9, 12, 1, 1)}}, Around(8, 8), Vec(4, 5), Vec(2)},
		{"a constraint broken at the start ends inactive", Program{F: toward, Rules: Rules{CurvedRule(-NoLimit, 36, SquaredNorm)}}, Around(9, 9), Vec(3, 4), Vec(0)},
		{"no limit at all is no constraint", Program{F: toward, Rules: Rules{LinearRule(-NoLimit, NoLimit, 1, 1)}}, Around(1, 1), Vec(3, 4), Vec(0)},
		{"a row of zeros that holds", Program{F: toward, Rules: Rules{LinearRule(-1, 1, 0, 0), sum}}, Around(1, 1), Vec(0, 1), Vec(0, -6)},
		{"a constraint has no slope at the start", Program{F: toward, Rules: Rules{circle}}, Around(0, 0), Vec(0.6, 0.8), Vec(-4)},
		{"the feasible set is not convex", Program{F: toward, Rules: Rules{CurvedRule(100, 400, SquaredNorm)}}, Around(1, 2), Vec(6, 8), Vec(0.5)},
		{"equalities leave no freedom", Program{F: toward, Rules: Rules{sum, LinearRule(3, 3, 1, -1)}}, Around(0, 0), Vec(2, -1), Vec(-6, 4)},
		{"a linear f is unbounded off the disc", Program{F: SlopeOf(3, 4), Rules: Rules{CurvedRule(-NoLimit, 1, SquaredNorm)}}, Around(2, 1), Vec(-0.6, -0.8), Vec(-2.5)},
		{"a quadratic f is unbounded off the line", Program{F: MinusProduct, Rules: Rules{sum}}, Around(3, 2), Vec(0.5, 0.5), Vec(-0.5)},
		{"off the line f falls faster than a square grows", Program{
			F: func(x []Num) Num { return x[0].AddConst(-1).Square().Sub(x[1].PowConst(4)) }, Rules: Rules{LinearRule(1, 1, 0, 1)},
		}, Around(3, 30), Vec(1, 1), Vec(-4)},
		{"a linear program ends at a vertex", Program{F: SlopeOf(-1, -1), Lower: Vec(0, 0),
			Rules: Rules{LinearRule(-NoLimit, 4, 1, 2), LinearRule(-NoLimit, 7, 3, 1)}}, Around(0, 0), Vec(2, 1), Vec(-0.4, -0.2)},
		{"a weight ends on its bound", Program{F: SquaredDistance(1, 0.5, -1), Lower: Vec(0, 0, 0),
			Rules: Rules{LinearRule(1, 1, 1, 1, 1)}}, Around(1, 1, 1), Vec(0.75, 0.25, 0), Vec(-0.5)},
		{"f is infinite on the bounds", Program{F: MultinomialLoss(2, 3, 5), Lower: Vec(0, 0, 0),
			Rules: Rules{LinearRule(1, 1, 1, 1, 1)}}, Around(0.9, 0.5, 0.1), Vec(0.2, 0.3, 0.5), Vec(-10)},
		{"a variable is fixed", Program{F: toward, Lower: Vec(0.8, 0), Upper: Vec(0.8, 2), Rules: Rules{circle}}, Around(2, 2), Vec(0.8, 0.6), Vec(-17. / 3)},
		{"an equality is repeated", Program{F: toward, Rules: Rules{sum, sum, sum.Times(3)}}, Around(5, 5), Vec(0, 1), nil},
		{"a curved equality is repeated", Program{F: toward, Rules: Rules{circle, circle}}, Around(2, 1), Vec(0.6, 0.8), nil},
		{"two inequalities make an equality", Program{F: toward,
			Rules: Rules{LinearRule(1, NoLimit, 1, 1), LinearRule(-NoLimit, 1, 1, 1)}}, Around(5, 5), Vec(0, 1), nil},
		{"more constraints meet than there are variables", Program{F: toward,
			Rules: Rules{LinearRule(-NoLimit, 1, 1, 0), LinearRule(-NoLimit, 1, 0, 1), LinearRule(-NoLimit, 2, 1, 1)}}, Around(5, -5), Vec(1, 1), nil},
		{"a constraint repeats a bound", Program{F: toward, Upper: Vec(1, 9), Rules: Rules{LinearRule(-NoLimit, 1, 1, 0)}}, Around(0, 0), Vec(1, 4), nil},
	}
}

// Check compares a run with the answer.
func (k KnownProgram) Check(t *testing.T, r ConstrainedRun) {
	t.Helper()
	CloseTo(t, "x", r.X, k.Want, AnswerSlack)
	k.Holds(t, r.X)
	if k.Multipliers != nil {
		CloseTo(t, "Multipliers", r.Multipliers, k.Multipliers, MultiplierSlack)
	}
}

// RunLog is a Recorder that keeps the iterates, and fails after the given number if that is positive.
type RunLog struct {
	Iterates
	Inits, Ends, FailAfter int
}

// ErrCalledOff is the error of a user's callback.
var ErrCalledOff = errors.New("called off")

// Init implements optimize.Recorder.
func (r *RunLog) Init() error { r.Inits++; return nil }

// Record implements optimize.Recorder.
func (r *RunLog) Record(loc *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	switch op {
	case optimize.PostIteration:
		r.Ends++
	case optimize.MajorIteration:
		if r.Converged(loc); len(r.F) == r.FailAfter {
			return ErrCalledOff
		}
	}
	return nil
}

// ValleyInDisc takes many steps, and its minimum is on the rim.
func ValleyInDisc() Program {
	return Program{F: func(x []Num) Num {
		return x[1].Sub(x[0].Square()).Square().MulConst(100).Add(x[0].AddConst(-1).Square())
	}, Rules: Rules{CurvedRule(-NoLimit, 1, SquaredNorm)}}
}
