package sqp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

func distanceTo(to ...float64) func([]Num) Num {
	return func(x []Num) Num { return ad.Sqrt(SquaredDistance(to...)(x)) }
}

func TestDegenerateAndSingularPrograms(t *testing.T) {
	const tiny = 1.9287498479639178e-22 // e⁻⁵⁰
	equal := func(v float64, c func([]Num) Num) Rule { return CurvedRule(v, v, c) }
	for _, c := range []struct {
		why string
		Program
		Starts
		// least lists the values of f at the minima. want is nil, or the one minimiser.
		least, want []float64
		tolerance   float64
	}{
		{"the answer is 0", Program{F: SquaredDistance(1), Rules: Rules{LinearRule(0, 0, 1)}}, Around(3), Vec(1), Vec(0), 1e-9},
		{"complementarity", Program{F: SquaredDistance(1, 2), Lower: Vec(0, 0), Rules: Rules{equal(0, MinusProduct)}}, Around(3, 1), Vec(1, 4), nil, 1e-6},
		{"infinite slopes at the start", Program{F: func(x []Num) Num {
			return ad.Dot(Vec(-1, -2, -2), []Num{ad.Sqrt(x[0]), ad.Sqrt(x[1]), ad.Sqrt(x[2])})
		}, Lower: Vec(0, 0, 0), Rules: Rules{LinearRule(9e7, 9e7, 1, 1, 1)}}, Around(0, 0, 0), Vec(-9 * math.Sqrt(1e7)), Vec(1e7, 4e7, 4e7), 1e-6},
		{"all but infinite slopes", Program{F: func(x []Num) Num {
			return ad.Log(ad.Dot(Vec(1, tiny), x)).Add(ad.Log(ad.Dot(Vec(tiny, 1), x))).Neg()
		}, Lower: Vec(0, 0), Upper: Vec(1, 1), Rules: Rules{LinearRule(1, 1, 1, 1)}}, Around(0, 1), Vec(2 * math.Ln2), Vec(0.5, 0.5), 1e-6},
		{"only equations", Program{F: SlopeOf(0, 0), Rules: Rules{
			equal(math.Sqrt(18), distanceTo(0, 1)), equal(math.Sqrt(65), distanceTo(10, 0)), equal(math.Sqrt(26), distanceTo(2, 9)),
		}}, Around(1, 1), Vec(0), Vec(3, 4), 1e-8},
		{"no multipliers exist", Program{F: SquaredDistance(1, 1, 1), Rules: Rules{
			equal(0, func(x []Num) Num { return x[0].Square().Add(x[1].MulConst(3)) }),
			equal(0, func(x []Num) Num { return x[1].Square().Sub(x[2]) }),
			equal(0, func(x []Num) Num { return x[2] }),
		}}, Around(2, 2, 2), Vec(3), nil, 2e-3},
		{"f has no value at the start", Program{F: func(x []Num) Num {
			return MultinomialLoss(5, 3, 2)([]Num{x[0], x[1], x[0].Add(x[1]).Neg().AddConst(1)})
		}, Rules: Rules{LinearRule(-NoLimit, 0.99, 1, 1)}}, Around(0.6, 0.6), Vec(10.296530140645737), Vec(0.5, 0.3), 1e-6},
		{"a row overflows when it is squared", Program{F: SquaredNorm, Rules: Rules{LinearRule(1e155, 1e155, 1e155, 1e155)}}, Around(3, 1), Vec(0.5), Vec(0.5, 0.5), 1e-6},
	} {
		AtEachLevel(t, c.why, c.Starts, func(t *testing.T, l Level, start []float64) {
			r := MustMeet(t, c.At(l), start, optimize.Settings{})
			if !slices.ContainsFunc(c.least, func(f float64) bool { return math.Abs(r.F-f) <= c.tolerance*max(1, math.Abs(f)) }) {
				t.Errorf("f is %v at %v, want one of %v", r.F, r.X, c.least)
			}
			if c.Holds(t, r.X); c.want != nil {
				CloseTo(t, "x", r.X, c.want, c.tolerance)
			}
		})
	}
}

func TestAVertexTakesFewCalls(t *testing.T) {
	const few = 20
	g := Program{F: SquaredDistance(1), Rules: Rules{LinearRule(0, 0, 1)}}
	AtEachLevel(t, "x = 0", Around(3), func(t *testing.T, l Level, start []float64) {
		if r := MustMeet(t, g.At(l), start, optimize.Settings{}); r.FuncEvaluations+r.GradEvaluations > few {
			t.Errorf("took %+v, want at most %d calls", r.Stats, few)
		}
	})
}

func TestATraceOfAChemicalSpecies(t *testing.T) {
	g := Program{F: func(x []Num) (f Num) {
		for i, energy := range Vec(0, 0, -24) {
			f = f.Add(x[i].Mul(ad.Log(x[i].Div(ad.Sum(x))).AddConst(energy)))
		}
		return f
	}, Lower: Vec(0, 0, 0), Rules: Rules{LinearRule(10, 10, 2, 0, 2), LinearRule(8, 8, 0, 2, 1)}}
	AtEachLevel(t, "equilibrium", Around(1, 1, 1), func(t *testing.T, l Level, start []float64) {
		r, tolerance := MustMeet(t, g.At(l), start, optimize.Settings{}), 1e-3
		if l == Values { // f shows the trace only in its last four digits
			tolerance = 0.03
		}
		Near(t, "x", r.X, Vec(3.929e-10, 1.5, 5), tolerance)
	})
}

func TestConstrainedFitOfRawYears(t *testing.T) {
	years, y := Vec(2010, 2012, 2014, 2016), Vec(1, 5, 6, 5)
	residuals := func(dst, x []Num) {
		for k, t := range years {
			dst[k] = ad.Dot(Vec(1, t, t*t), x).AddConst(-y[k])
		}
	}
	sum := func(x []Num) Num {
		r := make([]Num, len(y))
		residuals(r, x)
		return SquaredNorm(r)
	}
	posed := map[string]yand.Problem{"autodiff": ad.LeastSquares(len(y), residuals)}
	plain := func(dst, x []float64) {
		for k, t := range years {
			dst[k] = x[0] + t*x[1] + t*t*x[2] - y[k]
		}
	}
	posed["residuals"] = yand.LeastSquares(len(y), plain, nil)
	posed["Jacobian"] = yand.LeastSquares(len(y), plain, func(dst *mat.Dense, _ []float64) {
		for k, t := range years {
			dst.SetRow(k, Vec(1, t, t*t))
		}
	})
	for _, l := range AllLevels {
		posed[string(l)] = l.Problem(sum)
	}
	for why, p := range posed {
		t.Run(why, func(t *testing.T) {
			p.Constraints = []yand.Constraint{yand.Linear(Vec(0, 1, 4032), 0, NoLimit)}
			Around(0, 0, 0).Each(t, func(t *testing.T, start []float64) {
				r := MustMeet(t, p, start, optimize.Settings{})
				CloseTo(t, "f", Vec(r.F), Vec(2.5), 1e-6)
				CloseTo(t, "the multiplier", r.Multipliers, Vec(4), 0.01)
			})
		})
	}
}

func TestRuntimeCoversTheConstraints(t *testing.T) {
	// With a clock that runs out in the first call, no other may follow.
	calls := 0
	p := ad.Problem(SquaredNorm)
	p.Constraints = yand.Constraints(func(dst, x []float64) { calls++; dst[0] = x[0] * x[0] }, nil, Vec(-1), Vec(-1))
	if r := RunConstrained(t, p, Vec(2, 2), optimize.Settings{Runtime: time.Nanosecond}); r.Status != optimize.RuntimeLimit || calls != 1 {
		t.Errorf("ended with %v after %d calls, want RuntimeLimit after 1", r.Status, calls)
	}
}

func TestCovarianceWhereAVariableIsRounding(t *testing.T) {
	g := Program{F: func(x []Num) Num { return x[0].Square().Add(x[1].AddConst(2).Square().MulConst(4)) }, Rules: Rules{LinearRule(-2, -2, -1, 1)}}
	AtEachLevel(t, "x = 0", Around(3, 3), func(t *testing.T, l Level, start []float64) {
		found := MustMeet(t, g.At(l), start, optimize.Settings{}).X
		for _, x := range [][]float64{found, {0, -2}, {1e-17, -2}, {-3e-13, -2 - 3e-13}, {2e-9, -2 + 2e-9}} {
			cov, err := yand.Covariance(g.At(l), &optimize.Result{Location: optimize.Location{X: x}})
			if err != nil {
				t.Fatal(x, err)
			}
			CloseTo(t, fmt.Sprint("the covariance at ", x), mat.DenseCopyOf(cov).RawMatrix().Data, Vec(0.1, 0.1, 0.1, 0.1), 1e-4)
		}
	})
}

func TestConstrainedResidualsAreCountedAndLimited(t *testing.T) {
	for _, s := range []optimize.Settings{{}, {FuncEvaluations: 5}, {Concurrent: 3}, {Concurrent: 3, FuncEvaluations: 5}} {
		for _, l := range []Level{Grad, Values} {
			var residuals, jacobians atomic.Int64
			p := yand.LeastSquares(2, func(dst, x []float64) {
				residuals.Add(1)
				dst[0], dst[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]
			}, func(dst *mat.Dense, x []float64) {
				jacobians.Add(1)
				dst.SetRow(0, Vec(-20*x[0], 10))
				dst.Set(1, 0, -1)
			})
			p.Constraints = ValleyInDisc().At(l).Constraints
			r := RunConstrained(t, p, RosenbrockStart(), s)
			got, want := []int{r.FuncEvaluations, r.GradEvaluations}, []int{int(residuals.Load()), int(jacobians.Load())}
			if r.Err != nil || !slices.Equal(got, want) || s.FuncEvaluations > 0 && want[0] > s.FuncEvaluations {
				t.Errorf("%s, %+v: counted %v of %v calls: %v", l, s, got, want, r.Err)
			}
		}
	}
}

func TestOneSimulationServesAllFunctions(t *testing.T) {
	for _, withJacobian := range []bool{false, true} {
		for _, withGrad := range []bool{false, true} {
			var at []float64
			var runs, calls int
			simulated := func(x []float64) {
				if !floats.Equal(at, x) {
					t.Errorf("called at %v, but Func last ran at %v", x, at)
				}
			}
			p := Rosenbrock()
			f := p.Func
			if p = Grad.Of(p); !withGrad {
				p.Grad = nil
			}
			p.Func = func(x []float64) float64 { at, runs = Vec(x...), runs+1; return f(x) }
			var jacobian func(*mat.Dense, []float64)
			if withJacobian {
				jacobian = func(dst *mat.Dense, x []float64) {
					simulated(x)
					dst.SetRow(0, Vec(2*x[0], 2*x[1]))
					dst.SetRow(1, Vec(x[1], x[0]))
				}
			}
			p.Constraints = yand.Constraints(func(dst, x []float64) {
				simulated(x)
				calls++
				dst[0], dst[1] = floats.Dot(x, x), x[0]*x[1]
			}, jacobian, Vec(-NoLimit, -5), Vec(1, 5))
			r := MustMeet(t, p, RosenbrockStart(), optimize.Settings{})
			CloseTo(t, "x", r.X, Vec(0.7864151542, 0.6176983125), AnswerSlack)
			if simulated(r.X); calls != runs || calls != r.Report.ConstraintCalls || runs != r.FuncEvaluations {
				t.Errorf("%d runs and %d calls, reported as %d and %d", runs, calls, r.FuncEvaluations, r.Report.ConstraintCalls)
			}
		}
	}
}

func TestConstraintsCanBeReorderedAndLeftOut(t *testing.T) {
	all := yand.Constraints(func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0]*x[0], x[0]+x[1], x[1]*x[1] }, nil, Vec(0, 0, 0), Vec(1, 0, 4))
	p := ad.Problem(SquaredDistance(3, 4))
	p.Constraints = []yand.Constraint{all[2], all[0]}
	r := MustMeet(t, p, Vec(0.5, 0.5), optimize.Settings{})
	CloseTo(t, "x", r.X, Vec(1, 2), AnswerSlack)
	CloseTo(t, "Multipliers", r.Multipliers, Vec(-1, -2), MultiplierSlack)
}

func TestCheckDerivativesOfAVectorOfConstraints(t *testing.T) {
	for slope, want := range map[float64]error{2: nil, 3: yand.ErrDerivative} {
		p := Rosenbrock()
		p.Constraints = yand.Constraints(func(dst, x []float64) { dst[0], dst[1] = x[0], x[1]*x[1] }, func(dst *mat.Dense, x []float64) {
			dst.Set(0, 0, 1)
			dst.Set(1, 1, slope*x[1])
		}, Vec(0, 0), Vec(1, 1))
		if err := yand.CheckDerivatives(p, Vec(0.7, -1.3)); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestConstraintsThatCannotBeUsed(t *testing.T) {
	const many = 30_000
	none := func(_, _ []float64) {}
	for _, c := range []struct {
		constraints []yand.Constraint
		n           int
		want        error
	}{
		{[]yand.Constraint{yand.Nonlinear(yand.LeastSquares(2, nil, nil), 0, 1)}, 2, yand.ErrOption},
		{yand.Constraints(nil, nil, Vec(0), Vec(1)), 2, yand.ErrOption},
		{yand.Constraints(none, nil, Vec(0, 0), Vec(1)), 2, yand.ErrOption},
		{yand.Constraints(none, nil, Vec(2), Vec(1)), 2, yand.ErrOption},
		{[]yand.Constraint{yand.Nonlinear(Hess.Of(ad.Problem(SquaredNorm)), 0, 1)}, many, yand.ErrTooLarge},
		{yand.Constraints(none, nil, make([]float64, many), make([]float64, many)), many, yand.ErrTooLarge},
	} {
		p := MatrixFree.Of(ad.Problem(SquaredNorm))
		p.Constraints = c.constraints
		if _, err := yand.Minimize(p, make([]float64, c.n), nil, nil); !errors.Is(err, c.want) || !strings.Contains(err.Error(), "Constraints[0]") {
			t.Errorf("got %v, want %v about Constraints[0]", err, c.want)
		}
	}
}

func TestConstrainedResultHasTheHessianOfF(t *testing.T) {
	for _, k := range append(KnownPrograms(), KnownProgram{Why: "a valley", Program: ValleyInDisc(), Starts: Around(-0.7, 0.5)}) {
		AtEachLevel(t, k.Why, k.Starts, func(t *testing.T, l Level, start []float64) {
			r, want := MustMeet(t, k.At(l), start, optimize.Settings{}), mat.NewSymDense(len(start), nil)
			if (r.Hessian == nil) != (l == MatrixFree) {
				t.Fatalf("the Hessian is %v", r.Hessian)
			}
			if ad.Problem(k.F).Hess(want, r.X); r.Hessian != nil && k.Why != "a variable is fixed" {
				CloseTo(t, "the Hessian", mat.DenseCopyOf(r.Hessian).RawMatrix().Data, mat.DenseCopyOf(want).RawMatrix().Data, 1e-4)
			}
		})
	}
}

func TestOwnLineSearchUnderConstraints(t *testing.T) {
	for _, k := range KnownPrograms() {
		AtEachLevel(t, k.Why, k.Starts, func(t *testing.T, l Level, start []float64) {
			m := yand.Method{Linesearcher: &yand.StrongWolfe{}}
			res, err := yand.Minimize(k.At(l), start, &optimize.Settings{FuncEvaluations: RunawayCalls}, &m)
			if err != nil || res.Status.Early() {
				t.Fatalf("ended with %v at %v: %v", res.Status, res.X, err)
			}
			k.Check(t, ConstrainedRun{Result: res, Report: m.Report(), Multipliers: m.Multipliers(), Err: nil})
		})
	}
}

func TestFaultsUnderConstraints(t *testing.T) {
	g, want := ValleyInDisc(), Vec(0.7864151542, 0.6176983125)
	other := ad.Problem(func(x []Num) Num { return g.F(x).Add(x[0].Square().MulConst(300)).Add(x[1]) })
	for _, c := range []struct {
		why       string
		pose      func() yand.Problem
		wantErr   error
		dropped   bool
		tolerance float64
	}{
		{why: "a wrong Grad", wantErr: yand.ErrDerivative, pose: func() yand.Problem {
			p := g.At(Grad)
			p.Grad = other.Grad
			return p
		}},
		{why: "a wrong Grad of the constraint", wantErr: yand.ErrDerivative, pose: func() yand.Problem {
			p, c := g.At(Values), Grad.Of(ad.Problem(SquaredNorm))
			c.Grad = ad.Problem(SquaredDistance(0, 0.3)).Grad
			p.Constraints[0] = yand.Nonlinear(c, -NoLimit, 1)
			return p
		}},
		{why: "a wrong Hess", dropped: true, tolerance: AnswerSlack, pose: func() yand.Problem {
			p := g.At(Hess)
			p.Hess = other.Hess
			return p
		}},
		{why: "a Hess of NaN", dropped: true, tolerance: AnswerSlack, pose: func() yand.Problem {
			p, calls := g.At(Hess), 0
			right := p.Hess
			p.Hess = func(dst *mat.SymDense, x []float64) {
				if right(dst, x); calls > 0 {
					dst.SetSym(0, 0, math.NaN())
				}
				calls++
			}
			return p
		}},
		{why: "a Grad that rests on Func", tolerance: AnswerSlack, pose: func() yand.Problem {
			p, kept := g.At(Grad), make([]float64, 2)
			own := p.Problem
			p.Func = func(x []float64) float64 { own.Grad(kept, x); return own.Func(x) }
			p.Grad = func(dst, _ []float64) { copy(dst, kept) }
			return p
		}},
		{why: "single precision", tolerance: 1e-3, pose: func() yand.Problem {
			p := g.At(Values)
			f := p.Func
			p.Func = func(x []float64) float64 { return float64(float32(f(x))) }
			return p
		}},
		{why: "a large constant", tolerance: 1e-3, pose: func() yand.Problem {
			p := g.At(Values)
			f := p.Func
			p.Func = func(x []float64) float64 { return 1e8 + f(x) }
			return p
		}},
	} {
		t.Run(c.why, func(t *testing.T) {
			Around(-0.7, 0.5).Each(t, func(t *testing.T, start []float64) {
				r := RunConstrained(t, c.pose(), start, optimize.Settings{})
				if !errors.Is(r.Err, c.wantErr) || r.Report.HessDropped != c.dropped {
					t.Fatalf("ended at %v with %v; want %v", r.X, r.Report, c.wantErr)
				}
				if r.Err == nil {
					CloseTo(t, "x", r.X, want, c.tolerance)
				}
			})
		})
	}
}

func TestEndingsOtherThanARegularMinimum(t *testing.T) {
	line := Rules{LinearRule(0, 0, 1, -1, 0)}
	for _, c := range []struct {
		why string
		Program
		wantErr      error
		flat, atEdge bool
	}{
		{why: "a tail", wantErr: yand.ErrUnbounded, Program: Program{Rules: line, F: func(x []Num) Num {
			return ad.Exp(x[0].Neg()).Add(x[2].Square()).AddConst(1)
		}}},
		{why: "a pole", wantErr: yand.ErrUnbounded, Program: Program{Rules: line, Lower: Vec(0, 0, 0), F: func(x []Num) Num {
			return ad.Log(x[2]).Add(x[0].AddConst(-1).Square())
		}}},
		{why: "an inflection", wantErr: yand.ErrUnbounded, Program: Program{Rules: line, F: func(x []Num) Num {
			return x[0].PowConst(3).Add(x[2].Square())
		}}},
		{why: "a flat valley", flat: true, Program: Program{Rules: line, F: func(x []Num) Num { return ad.Sum(x).AddConst(-4).Square() }}},
		{why: "a quartic", Program: Program{Rules: line, F: func(x []Num) Num { return x[0].AddConst(-1).PowConst(4).Add(x[2].Square()) }}},
		{why: "a wall", atEdge: true, Program: Program{Rules: line, F: Only(func(x []Num) bool { return x[2].Value() >= 0.5 }, math.Inf(1), SquaredNorm)}},
	} {
		AtEachLevel(t, c.why, Around(2, 2, 1), func(t *testing.T, l Level, start []float64) {
			r := RunConstrained(t, c.At(l), start, optimize.Settings{})
			if c.why == "a tail" && l == MatrixFree && r.Err == nil && r.F == 1 {
				return // products need not meet the flat direction
			}
			if !errors.Is(r.Err, c.wantErr) || r.Err == nil && r.Status.Early() || r.Report.Flat != c.flat || r.Report.AtEdge != c.atEdge {
				t.Errorf("ended at %v with %v: %v", r.X, r.Status, r.Report)
			}
		})
	}
}

func TestOptionsUnderConstraints(t *testing.T) {
	const maxStep, threshold = 0.02, 1e-3
	k := Lens()
	AtEachLevel(t, "MaxStep", k.Starts, func(t *testing.T, l Level, start []float64) {
		log := RunLog{Iterates: Iterates{X: [][]float64{start}, F: Vec(0)}}
		res, err := yand.Minimize(k.At(l), start, &optimize.Settings{Recorder: &log}, &yand.Method{MaxStep: maxStep})
		if err != nil {
			t.Fatal(err)
		}
		CloseTo(t, "x", res.X, k.Want, AnswerSlack)
		for i, x := range log.X[1:] {
			if step := floats.Distance(x, log.X[i], math.Inf(1)); step > maxStep+LinearSlack {
				t.Fatalf("step %d is %v long", i, step)
			}
		}
	})
	AtEachLevel(t, "GradStopThreshold", Around(-0.7, 0.5), func(t *testing.T, l Level, start []float64) {
		res, err := yand.Minimize(ValleyInDisc().At(l), start, nil, &yand.Method{GradStopThreshold: threshold})
		if err != nil || res.Status != optimize.GradientThreshold {
			t.Fatalf("ended with %v: %v", res.Status, err)
		}
		CloseTo(t, "x", res.X, Vec(0.7864151542, 0.6176983125), threshold)
	})
}

func TestConstrainedRunsThatLookFinished(t *testing.T) {
	for _, c := range []struct {
		why string
		Program
		Starts
		least, tolerance float64
	}{
		{"a constraint only touches its limit", Program{F: SquaredDistance(-5), Rules: Rules{
			CurvedRule(-1, NoLimit, func(x []Num) Num { return x[0].Mul(x[0].AddConst(2)) }),
		}}, Around(0), 0, 1e-9},
		{"a constraint holds a variable where its slope is infinite", Program{F: func(x []Num) Num { return ad.Sqrt(x[0]).Neg() },
			Lower: Vec(0), Rules: Rules{LinearRule(-1, 0, 2)}}, Around(1), 0, 1e-6},
		{"the start is a trap for the violation", Program{F: func(x []Num) Num { return x[0].Square().Add(x[0]).Sub(ad.Sqrt(x[0])) },
			Lower: Vec(0), Upper: Vec(2), Rules: Rules{CurvedRule(2, NoLimit, func(x []Num) Num { return x[0].Mul(x[0].MulConst(3).AddConst(-1)) })}},
			Around(0), 1, 1e-9},
		{"f has a vast constant", Program{F: func(x []Num) Num { return SquaredDistance(3, 4)(x).AddConst(1e12) },
			Rules: Rules{CurvedRule(1, 1, SquaredNorm)}}, Around(0.3, -0.2), 1e12 + 16, 1e-14},
	} {
		AtEachLevel(t, c.why, c.Starts, func(t *testing.T, l Level, start []float64) {
			r := RunConstrained(t, c.At(l), start, optimize.Settings{})
			CloseTo(t, "f", Vec(r.F), Vec(c.least), c.tolerance)
			if steep := l == Values && c.Lower != nil && c.least == 0; r.Status.Early() && !steep { // the limit in docs/bounds.md
				t.Errorf("ended with %v: %v", r.Status, r.Err)
			}
		})
	}
}

func TestALargeSeparableObjectiveTakesFewCalls(t *testing.T) {
	const n = 120
	weights := floats.Span(make([]float64, n), -1, 1)
	g := Program{F: func(x []Num) (f Num) {
		for i, v := range x {
			f = f.Add(v.Mul(ad.Log(v).AddConst(weights[i])))
		}
		return f
	}, Lower: make([]float64, n), Rules: Rules{LinearRule(1, 1, slices.Repeat(Vec(1), n)...)}}
	r := MustMeet(t, g.At(Grad), slices.Repeat(Vec(1./n), n), optimize.Settings{})
	CloseTo(t, "f", Vec(r.F), Vec(-floats.LogSumExp(weights)), 1e-12)
	if r.GradEvaluations > n/2 {
		t.Errorf("took %d gradients, want fewer than half as many as variables", r.GradEvaluations)
	}
}
