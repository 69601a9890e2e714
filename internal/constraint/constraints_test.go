package constraint_test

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
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

func TestConstrainedAnswers(t *testing.T) {
	for _, k := range KnownPrograms() {
		AtEachLevel(t, k.Why, k.Starts, func(t *testing.T, l Level, start []float64) {
			r := MustMeet(t, k.At(l), start, optimize.Settings{})
			k.Check(t, r)
			own, gradient := ad.Problem(k.F), make([]float64, len(start))
			CloseTo(t, "Result.F", Vec(r.F), Vec(own.Func(r.X)), LinearSlack)
			CloseTo(t, "Violation", Vec(r.Report.Violation), Vec(k.Rules.Violation(r.X)), LinearSlack)
			if own.Grad(gradient, r.X); l != Values {
				CloseTo(t, "Result.Gradient", r.Gradient, gradient, LinearSlack)
			}
		})
	}
}

func TestEachConstraintHasItsOwnLevel(t *testing.T) {
	k := Lens()
	for _, pair := range [][]Level{{Third, Values}, {Values, Hess}, {Grad, MatrixFree}, {MatrixFree, Grad}} {
		AtEachLevel(t, fmt.Sprint(pair), k.Starts, func(t *testing.T, l Level, start []float64) {
			k.Check(t, MustMeet(t, k.At(l, pair...), start, optimize.Settings{}))
		})
	}
}

func TestConstrainedLeastSquares(t *testing.T) {
	k, target := Lens(), Vec(5, 12, 10./3)
	residuals := func(dst, x []float64) { floats.SubTo(dst, x, target) }
	for why, p := range map[string]yand.Problem{
		"residuals alone": yand.LeastSquares(len(target), residuals, nil),
		"with a Jacobian": yand.LeastSquares(len(target), residuals, func(dst *mat.Dense, x []float64) {
			for i := range x {
				dst.Set(i, i, 1)
			}
		}),
		"by autodiff": ad.LeastSquares(len(target), func(dst, x []Num) {
			for i, v := range target {
				dst[i] = x[i].AddConst(-v)
			}
		}),
	} {
		AtEachLevel(t, why, k.Starts, func(t *testing.T, l Level, start []float64) {
			p.Constraints = k.At(l).Constraints
			k.Check(t, MustMeet(t, p, start, optimize.Settings{}))
		})
	}
}

func TestConstrainedConcurrent(t *testing.T) {
	const workers = 3 // one for each variable
	k := Lens()
	AtEachLevel(t, k.Why, k.Starts, func(t *testing.T, l Level, start []float64) {
		k.Check(t, MustMeet(t, k.At(l), start, optimize.Settings{Concurrent: workers}))
	})
}

func TestConstrainedCallsKeepToTheBounds(t *testing.T) {
	lower, upper := Vec(0, 0, 0), Vec(0.6, 2, 2)
	AtEachLevel(t, "from outside the box to an edge of it", Around(3, 3, -1), func(t *testing.T, l Level, start []float64) {
		outside := 0
		watched := func(f func([]Num) Num) func([]Num) Num {
			return func(x []Num) Num {
				for i, v := range x {
					if !(lower[i] <= v.Value() && v.Value() <= upper[i]) {
						outside++
					}
				}
				return f(x)
			}
		}
		g := Program{F: watched(SquaredDistance(4, 2, -1)), Rules: Rules{CurvedRule(1, 1, watched(SquaredNorm))}, Lower: lower, Upper: upper}
		r := MustMeet(t, g.At(l), start, optimize.Settings{})
		CloseTo(t, "x", r.X, Vec(0.6, 0.8, 0), AnswerSlack)
		if outside > 0 || r.X[0] != upper[0] || r.X[2] != lower[2] {
			t.Errorf("%d entries were outside the bounds, and x is %v; want none, and x exactly on two bounds", outside, r.X)
		}
	})
}

func TestWeightsSumToOne(t *testing.T) {
	const n = 12 // enough for some weights to end at 0, and for rounding to add up
	ones, target := slices.Repeat(Vec(1), n), floats.Span(make([]float64, n), -0.3, 0.7)
	g := Program{F: SquaredDistance(target...), Rules: Rules{LinearRule(1, 1, ones...)}, Lower: make([]float64, n)}
	AtEachLevel(t, "simplex", Around(ones...), func(t *testing.T, l Level, start []float64) {
		r := MustMeet(t, g.At(l), start, optimize.Settings{})
		CloseTo(t, "the sum", Vec(floats.Sum(r.X)), Vec(1), LinearSlack)
		if floats.Min(r.X) != 0 {
			t.Errorf("the least weight is %v, want 0", floats.Min(r.X))
		}
	})
}

func TestConstrainedSaddlesAreLeft(t *testing.T) {
	axes := func(x []Num) Num {
		return x[0].Square().Add(x[1].Square().MulConst(2)).Add(x[2].Square().MulConst(3))
	}
	sphere := Rules{CurvedRule(1, 1, SquaredNorm)}
	for _, c := range []struct {
		why string
		Program
		Starts
		least float64
	}{
		{"a middle eigenvector is a saddle", Program{F: axes, Rules: sphere}, Around(0, 1, 0), 1},
		{"symmetry leads to that saddle", Program{F: axes, Rules: sphere}, Around(0, 2, 1).Keeping(0), 1},
		{"only the constraint curves, at a maximum", Program{F: SlopeOf(0, 1), Rules: sphere}, Around(0, 1), -1},
		{"a maximum along a line", Program{F: func(x []Num) Num { return x[0].Mul(x[1]) },
			Rules: Rules{LinearRule(2, 2, 1, 1)}, Lower: Vec(0, 0)}, Around(1, 1), 0},
		{"a saddle on the rim of a hole", Program{F: SquaredDistance(0, 0.5), Rules: Rules{CurvedRule(1, NoLimit, SquaredNorm)}}, Around(0, -2).Keeping(0), 0.25},
	} {
		AtEachLevel(t, c.why, c.Starts, func(t *testing.T, l Level, start []float64) {
			CloseTo(t, "f", Vec(MustMeet(t, c.At(l), start, optimize.Settings{}).F), Vec(c.least), AnswerSlack)
		})
	}
}

func TestUnitsOfConstraintsDoNotMatter(t *testing.T) {
	for _, units := range [][]float64{{1e-12, 1e-12, 1e-12}, {1e12, 1e12, 1e12}, {1e9, 1e-9, 1e-3}} {
		k := Lens()
		for i, u := range units {
			k.Rules[i] = k.Rules[i].Times(u)
		}
		AtEachLevel(t, fmt.Sprint(units), k.Starts, func(t *testing.T, l Level, start []float64) {
			r := MustMeet(t, k.At(l), start, optimize.Settings{})
			floats.Mul(r.Multipliers, units)
			k.Check(t, r)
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
	idle, disc := LinearRule(-50, 50, 1, -1), CurvedRule(-NoLimit, 1, SquaredNorm)
	for _, c := range []struct {
		why string
		Program
		named []int
		local bool
	}{
		{"parallel lines", Program{Rules: Rules{LinearRule(1, 1, 1, 1), idle, LinearRule(2, 2, 1, 1)}}, []int{0, 2}, false},
		{"a narrow gap", Program{Rules: Rules{LinearRule(-NoLimit, 1, 1, 1), LinearRule(1+1e-6, NoLimit, 1, 1)}}, []int{0, 1}, false},
		{"any two of three could be met", Program{Rules: Rules{idle, LinearRule(1, NoLimit, 1, 0), LinearRule(1, NoLimit, 0, 1), LinearRule(-NoLimit, 1, 1, 1)}}, []int{1, 2, 3}, false},
		{"the bounds forbid it", Program{Rules: Rules{idle, LinearRule(3, 3, 1, 1)}, Upper: Vec(1, 1)}, []int{1}, false},
		{"a row of zeros", Program{Rules: Rules{idle, LinearRule(1, 2, 0, 0)}}, []int{1}, false},
		{"a line misses a disc", Program{Rules: Rules{disc, idle, LinearRule(3, 3, 1, 1)}}, []int{0, 2}, true},
		{"a square is never negative", Program{Rules: Rules{CurvedRule(-1, -1, SquaredNorm)}}, []int{0}, true},
	} {
		c.F = SquaredDistance(3, 4)
		AtEachLevel(t, c.why, Around(0.5, -2), func(t *testing.T, l Level, start []float64) {
			r := RunConstrained(t, c.At(l), start, optimize.Settings{MajorIterations: promptly})
			if !errors.Is(r.Err, yand.ErrInfeasible) {
				t.Fatalf("ended with %v and %v, want ErrInfeasible", r.Status, r.Err)
			}
			namesOnly(t, r.Err, len(c.Rules), c.named...)
			if strings.Contains(r.Err.Error(), "local") != c.local {
				t.Errorf("want the finding to be called local only for a nonlinear constraint: %v", r.Err)
			}
			CloseTo(t, "Violation", Vec(r.Report.Violation), Vec(c.Rules.Violation(r.X)), LinearSlack)
		})
	}
}

func TestUnboundedOnTheConstraints(t *testing.T) {
	for why, g := range map[string]Program{
		"along a line":      {F: SlopeOf(1, 0), Rules: Rules{LinearRule(1, 1, 1, 1)}},
		"into a half plane": {F: MinusProduct, Rules: Rules{LinearRule(1, NoLimit, 1, 1)}},
		"outside a disc":    {F: SlopeOf(-1, -1), Rules: Rules{CurvedRule(1, NoLimit, SquaredNorm)}},
	} {
		AtEachLevel(t, why, Around(2, 1), func(t *testing.T, l Level, start []float64) {
			if r := RunConstrained(t, g.At(l), start, optimize.Settings{}); !errors.Is(r.Err, yand.ErrUnbounded) {
				t.Errorf("ended with %v at %v: %v; want ErrUnbounded", r.Status, r.X, r.Err)
			}
		})
	}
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
	k := Lens()
	AtEachLevel(t, k.Why, k.Starts, func(t *testing.T, l Level, start []float64) {
		var calls callCounts
		var log RunLog
		r := MustMeet(t, calls.of(k.At(l)), start, optimize.Settings{Recorder: &log})
		want := []int{int(calls.f.Load()), int(calls.grad.Load()), int(calls.hess.Load()), 1, 1}
		if got := []int{r.FuncEvaluations, r.GradEvaluations, r.HessEvaluations, log.Inits, log.Ends}; !cmp.Equal(want, got) {
			t.Errorf("the counts of Func, Grad, Hess, Init and PostIteration are %v, want %v", got, want)
		}
		// Gonum records the last iterate as the PostIteration.
		if missed := r.MajorIterations - len(log.F); len(log.F) == 0 || missed < 0 || missed > 1 {
			t.Errorf("recorded %d of %d iterates", len(log.F), r.MajorIterations)
		}
		for i, x := range log.X {
			if len(x) != len(start) {
				t.Fatalf("recorded %v, want %d entries", x, len(start))
			}
			CloseTo(t, "a recorded f", log.F[i:i+1], Vec(ad.Problem(k.F).Func(x)), LinearSlack)
		}
	})
}

func TestConstrainedRunIsCutShort(t *testing.T) {
	const few = 3 // fewer steps or calls than any level needs
	g := ValleyInDisc()
	for _, c := range []struct {
		why      string
		settings optimize.Settings
		// status and failAfter cancel through Problem.Status and the Recorder.
		status    bool
		failAfter int
		needs     []Level
		want      optimize.Status
		wantErr   error
	}{
		{why: "iterations", settings: optimize.Settings{MajorIterations: few}, want: optimize.IterationLimit},
		{why: "values", settings: optimize.Settings{FuncEvaluations: few}, want: optimize.FunctionEvaluationLimit},
		{why: "gradients", settings: optimize.Settings{GradEvaluations: few}, needs: WithGrad, want: optimize.GradientEvaluationLimit},
		{why: "Hessians", settings: optimize.Settings{HessEvaluations: few}, needs: []Level{Third, Hess}, want: optimize.HessianEvaluationLimit},
		{why: "time", settings: optimize.Settings{Runtime: time.Nanosecond}, want: optimize.RuntimeLimit},
		{why: "Status cancels", status: true, want: optimize.Failure, wantErr: ErrCalledOff},
		{why: "the Recorder cancels", failAfter: few, want: optimize.Failure, wantErr: ErrCalledOff},
	} {
		for from, s := range map[string]Starts{" from inside": Around(-0.7, 0.5), " from outside": Around(-3, 4)} {
			AtEachLevel(t, c.why+from, s, func(t *testing.T, l Level, start []float64) {
				if c.needs != nil && !slices.Contains(c.needs, l) {
					return
				}
				var calls callCounts
				p, settings := calls.of(g.At(l)), c.settings
				settings.Recorder = &RunLog{FailAfter: c.failAfter}
				p.Status = func() (optimize.Status, error) {
					if c.status && calls.f.Load() >= few {
						return optimize.Failure, ErrCalledOff
					}
					return optimize.NotTerminated, nil
				}
				r := RunConstrained(t, p, start, settings)
				if r.Status != c.want || !errors.Is(r.Err, c.wantErr) {
					t.Fatalf("ended with %v and %v, want %v and %v", r.Status, r.Err, c.want, c.wantErr)
				}
				limits := []int{settings.MajorIterations, settings.FuncEvaluations, settings.GradEvaluations, settings.HessEvaluations}
				for i, used := range []int{r.MajorIterations, int(calls.f.Load()), int(calls.grad.Load()), int(calls.hess.Load())} {
					if limits[i] > 0 && used > limits[i] {
						t.Errorf("used %d, with a limit of %d", used, limits[i])
					}
				}
				CloseTo(t, "Result.F", Vec(r.F), Vec(ad.Problem(g.F).Func(r.X)), LinearSlack)
				CloseTo(t, "Violation", Vec(r.Report.Violation), Vec(g.Rules.Violation(r.X)), LinearSlack)
			})
		}
	}
}

func TestCutShortRunReturnsItsBestPoint(t *testing.T) {
	g := ValleyInDisc()
	f := ad.Problem(g.F).Func
	for from, s := range map[string]Starts{"from inside": Around(-0.7, 0.5), "from outside": Around(3, 4)} {
		AtEachLevel(t, from, s, func(t *testing.T, l Level, start []float64) {
			// The limits span the run, whose steps cross the rim.
			for _, limit := range []int{2, 4, 8, 12} {
				var log RunLog
				r := RunConstrained(t, g.At(l), start, optimize.Settings{MajorIterations: limit, Recorder: &log})
				if !r.Status.Early() {
					break
				}
				got := g.Rules.Violation(r.X)
				for _, x := range append(log.X, start) {
					if v := g.Rules.Violation(x); got > v+2*NonlinearSlack || v == 0 && r.F > f(x) {
						t.Fatalf("after %d steps f is %v and the violation %g, but at %v they were %v and %g", limit, r.F, got, x, f(x), v)
					}
				}
			}
		})
	}
}

func TestGradientThresholdWaitsForFeasibility(t *testing.T) {
	const threshold = 0.5 // above the slope of f at every start
	g := Program{F: SquaredDistance(1, 1), Rules: Rules{LinearRule(6, 6, 1, 1)}}
	AtEachLevel(t, "the start is the free minimum", Around(1, 1), func(t *testing.T, l Level, start []float64) {
		r := MustMeet(t, g.At(l), start, optimize.Settings{GradientThreshold: threshold})
		g.Holds(t, r.X)
	})
}

func TestMultipliersAgreeWithDifferences(t *testing.T) {
	const step = 1e-3 // a central difference then errs by about 1e-6
	for _, k := range KnownPrograms() {
		if k.Multipliers == nil {
			continue
		}
		t.Run(k.Why, func(t *testing.T) {
			k.Each(t, func(t *testing.T, start []float64) {
				want := make([]float64, len(k.Rules))
				for i := range want {
					for _, shift := range Vec(-step, step) {
						g := k.Program
						g.Rules = slices.Clone(k.Rules)
						g.Rules[i].Lower += shift
						g.Rules[i].Upper += shift
						want[i] += MustMeet(t, g.At(Hess), start, optimize.Settings{}).F / (2 * shift)
					}
				}
				CloseTo(t, "Multipliers", MustMeet(t, k.At(Hess), start, optimize.Settings{}).Multipliers, want, MultiplierSlack)
			})
		})
	}
}

func TestConstraintsLeaveNothingInTheMethod(t *testing.T) {
	k, settings := Lens(), &optimize.Settings{FuncEvaluations: RunawayCalls}
	AtEachLevel(t, "a free run follows", Around(RosenbrockStart()...), func(t *testing.T, l Level, start []float64) {
		var fresh, used yand.Method
		if _, err := yand.Minimize(k.At(l), k.X, settings, &used); err != nil {
			t.Fatal(err)
		}
		p := l.Of(Rosenbrock())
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
	toward := SquaredDistance(3, 4)
	for _, c := range []struct {
		why string
		Program
		Starts
		want []float64
	}{
		{"multinomial shares have diag p − ppᵀ over n", Program{F: MultinomialLoss(2, 3, 5), Lower: Vec(0, 0, 0), Rules: Rules{LinearRule(1, 1, 1, 1, 1)}},
			Around(0.3, 0.3, 0.3), Vec(0.016, -0.006, -0.01, -0.006, 0.021, -0.015, -0.01, -0.015, 0.025)},
		{"an inactive constraint counts for nothing", Program{F: toward, Rules: Rules{LinearRule(-NoLimit, 9, 1, 1)}}, Around(1, 1), Vec(0.5, 0, 0, 0.5)},
		{"an active one counts once, if repeated", Program{F: toward, Rules: Rules{LinearRule(-NoLimit, 1, 1, 1), LinearRule(-NoLimit, 2, 2, 2)}},
			Around(1, 1), Vec(0.25, -0.25, -0.25, 0.25)},
		{"all the curvature is the circle's", Program{F: SlopeOf(-3, -4), Rules: Rules{CurvedRule(1, 1, SquaredNorm)}},
			Around(1, 1), Vec(0.128, -0.096, -0.096, 0.072)},
		{"a bound and a constraint leave no freedom", Program{F: toward, Lower: Vec(0.5, 0), Rules: Rules{LinearRule(1, 1, 1, 1)}}, Around(1, 1), Vec(0, 0, 0, 0)},
	} {
		AtEachLevel(t, c.why, c.Starts, func(t *testing.T, l Level, start []float64) {
			p := c.At(l)
			cov, err := yand.Covariance(p, MustMeet(t, p, start, optimize.Settings{}).Result)
			if err != nil {
				t.Fatal(err)
			}
			CloseTo(t, "the covariance", mat.DenseCopyOf(cov).RawMatrix().Data, c.want, slack)
		})
	}
}

func TestCheckDerivativesOfConstraints(t *testing.T) {
	right := ad.Problem(SquaredNorm)
	wrong := ad.Problem(func(x []Num) Num { return SquaredNorm(x).Add(x[0].Mul(x[1])) })
	for _, c := range []struct {
		why   string
		spoil func(c *yand.Problem)
		want  error
	}{
		{"all are right", func(*yand.Problem) {}, nil},
		{"there are none", func(c *yand.Problem) { *c = Values.Of(*c) }, nil},
		{"Grad is wrong", func(c *yand.Problem) { c.Grad = wrong.Grad }, yand.ErrDerivative},
		{"Hess is wrong", func(c *yand.Problem) { c.Hess = wrong.Hess }, yand.ErrDerivative},
		{"HessVec is wrong", func(c *yand.Problem) { c.HessVec = wrong.HessVec }, yand.ErrDerivative},
	} {
		t.Run(c.why, func(t *testing.T) {
			Around(0.7, -1.3).Each(t, func(t *testing.T, x []float64) {
				p, checked := Rosenbrock(), right
				c.spoil(&checked)
				p.Constraints = []yand.Constraint{yand.Linear(Vec(1, 1), 0, 1), yand.Nonlinear(checked, 0, 1)}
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
	nan, c := math.NaN(), ad.Problem(SquaredNorm)
	for why, bad := range map[string]yand.Constraint{
		"too few coefficients":    yand.Linear(Vec(1), 0, 1),
		"too many coefficients":   yand.Linear(Vec(1, 1, 1), 0, 1),
		"a NaN coefficient":       yand.Linear(Vec(1, nan), 0, 1),
		"an infinite coefficient": yand.Linear(Vec(NoLimit, 1), 0, 1),
		"a NaN lower limit":       yand.Linear(Vec(1, 1), nan, 1),
		"a NaN upper limit":       yand.Nonlinear(c, 0, nan),
		"crossed limits":          yand.Nonlinear(c, 2, 1),
		"equal to infinity":       yand.Linear(Vec(1, 1), NoLimit, NoLimit),
		"no Func":                 yand.Nonlinear(yand.Problem{}, 0, 1),
		"the zero Constraint":     {},
	} {
		t.Run(why, func(t *testing.T) {
			p := Rosenbrock()
			p.Constraints = []yand.Constraint{yand.Linear(Vec(1, 1), 0, 1), bad}
			_, err := yand.Minimize(p, RosenbrockStart(), &optimize.Settings{FuncEvaluations: RunawayCalls}, nil)
			if !errors.Is(err, yand.ErrOption) {
				t.Fatalf("got %v, want ErrOption", err)
			}
			namesOnly(t, err, len(p.Constraints), 1)
		})
	}
}

func TestOtherVariantsRefuseConstraints(t *testing.T) {
	k := Lens()
	for _, v := range []yand.Variant{yand.Paper, yand.SliceCentroid} {
		_, err := yand.Minimize(k.At(Hess), k.X, &optimize.Settings{FuncEvaluations: RunawayCalls}, &yand.Method{Variant: v})
		if !errors.Is(err, yand.ErrOption) {
			t.Errorf("%v gives %v, want ErrOption", v, err)
		}
	}
}
