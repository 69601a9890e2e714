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

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

func distanceTo(to ...float64) func([]num) num {
	return func(x []num) num { return ad.Sqrt(squaredDistance(to...)(x)) }
}

func TestDegenerateAndSingularPrograms(t *testing.T) {
	const tiny = 1.9287498479639178e-22 // e⁻⁵⁰
	equal := func(v float64, c func([]num) num) rule { return curvedRule(v, v, c) }
	for _, c := range []struct {
		why string
		program
		starts
		// least lists the values of f at the minima. want is nil, or the one minimiser.
		least, want []float64
		tolerance   float64
	}{
		{"the answer is 0", program{f: squaredDistance(1), rules: rules{linearRule(0, 0, 1)}}, around(3), vec(1), vec(0), 1e-9},
		{"complementarity", program{f: squaredDistance(1, 2), lower: vec(0, 0), rules: rules{equal(0, minusProduct)}}, around(3, 1), vec(1, 4), nil, 1e-6},
		{"infinite slopes at the start", program{f: func(x []num) num {
			return ad.Dot(vec(-1, -2, -2), []num{ad.Sqrt(x[0]), ad.Sqrt(x[1]), ad.Sqrt(x[2])})
		}, lower: vec(0, 0, 0), rules: rules{linearRule(9e7, 9e7, 1, 1, 1)}}, around(0, 0, 0), vec(-9 * math.Sqrt(1e7)), vec(1e7, 4e7, 4e7), 1e-6},
		{"all but infinite slopes", program{f: func(x []num) num {
			return ad.Log(ad.Dot(vec(1, tiny), x)).Add(ad.Log(ad.Dot(vec(tiny, 1), x))).Neg()
		}, lower: vec(0, 0), upper: vec(1, 1), rules: rules{linearRule(1, 1, 1, 1)}}, around(0, 1), vec(2 * math.Ln2), vec(0.5, 0.5), 1e-6},
		{"only equations", program{f: slopeOf(0, 0), rules: rules{
			equal(math.Sqrt(18), distanceTo(0, 1)), equal(math.Sqrt(65), distanceTo(10, 0)), equal(math.Sqrt(26), distanceTo(2, 9)),
		}}, around(1, 1), vec(0), vec(3, 4), 1e-8},
		{"no multipliers exist", program{f: squaredDistance(1, 1, 1), rules: rules{
			equal(0, func(x []num) num { return x[0].Square().Add(x[1].MulConst(3)) }),
			equal(0, func(x []num) num { return x[1].Square().Sub(x[2]) }),
			equal(0, func(x []num) num { return x[2] }),
		}}, around(2, 2, 2), vec(3), nil, 2e-3},
		{"f has no value at the start", program{f: func(x []num) num {
			return multinomialLoss(5, 3, 2)([]num{x[0], x[1], x[0].Add(x[1]).Neg().AddConst(1)})
		}, rules: rules{linearRule(-noLimit, 0.99, 1, 1)}}, around(0.6, 0.6), vec(10.296530140645737), vec(0.5, 0.3), 1e-6},
		{"a row overflows when it is squared", program{f: squaredNorm, rules: rules{linearRule(1e155, 1e155, 1e155, 1e155)}}, around(3, 1), vec(0.5), vec(0.5, 0.5), 1e-6},
	} {
		atEachLevel(t, c.why, c.starts, func(t *testing.T, l level, start []float64) {
			r := mustMeet(t, c.at(l), start, optimize.Settings{})
			if !slices.ContainsFunc(c.least, func(f float64) bool { return math.Abs(r.F-f) <= c.tolerance*max(1, math.Abs(f)) }) {
				t.Errorf("f is %v at %v, want one of %v", r.F, r.X, c.least)
			}
			if c.holds(t, r.X); c.want != nil {
				closeTo(t, "x", r.X, c.want, c.tolerance)
			}
		})
	}
}

func TestAVertexTakesFewCalls(t *testing.T) {
	const few = 20
	g := program{f: squaredDistance(1), rules: rules{linearRule(0, 0, 1)}}
	atEachLevel(t, "x = 0", around(3), func(t *testing.T, l level, start []float64) {
		if r := mustMeet(t, g.at(l), start, optimize.Settings{}); r.FuncEvaluations+r.GradEvaluations > few {
			t.Errorf("took %+v, want at most %d calls", r.Stats, few)
		}
	})
}

func TestATraceOfAChemicalSpecies(t *testing.T) {
	g := program{f: func(x []num) (f num) {
		for i, energy := range vec(0, 0, -24) {
			f = f.Add(x[i].Mul(ad.Log(x[i].Div(ad.Sum(x))).AddConst(energy)))
		}
		return f
	}, lower: vec(0, 0, 0), rules: rules{linearRule(10, 10, 2, 0, 2), linearRule(8, 8, 0, 2, 1)}}
	atEachLevel(t, "equilibrium", around(1, 1, 1), func(t *testing.T, l level, start []float64) {
		r, tolerance := mustMeet(t, g.at(l), start, optimize.Settings{}), 1e-3
		if l == values { // f shows the trace only in its last four digits
			tolerance = 0.03
		}
		near(t, "x", r.X, vec(3.929e-10, 1.5, 5), tolerance)
	})
}

func TestConstrainedFitOfRawYears(t *testing.T) {
	years, y := vec(2010, 2012, 2014, 2016), vec(1, 5, 6, 5)
	residuals := func(dst, x []num) {
		for k, t := range years {
			dst[k] = ad.Dot(vec(1, t, t*t), x).AddConst(-y[k])
		}
	}
	sum := func(x []num) num {
		r := make([]num, len(y))
		residuals(r, x)
		return squaredNorm(r)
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
			dst.SetRow(k, vec(1, t, t*t))
		}
	})
	for _, l := range allLevels {
		posed[string(l)] = l.problem(sum)
	}
	for why, p := range posed {
		t.Run(why, func(t *testing.T) {
			p.Constraints = []yand.Constraint{yand.Linear(vec(0, 1, 4032), 0, noLimit)}
			around(0, 0, 0).each(t, func(t *testing.T, start []float64) {
				r := mustMeet(t, p, start, optimize.Settings{})
				closeTo(t, "f", vec(r.F), vec(2.5), 1e-6)
				closeTo(t, "the multiplier", r.multipliers, vec(4), 0.01)
			})
		})
	}
}

func TestRuntimeCoversTheConstraints(t *testing.T) {
	// With a clock that runs out in the first call, no other may follow.
	calls := 0
	p := ad.Problem(squaredNorm)
	p.Constraints = yand.Constraints(func(dst, x []float64) { calls++; dst[0] = x[0] * x[0] }, nil, vec(-1), vec(-1))
	if r := runConstrained(t, p, vec(2, 2), optimize.Settings{Runtime: time.Nanosecond}); r.Status != optimize.RuntimeLimit || calls != 1 {
		t.Errorf("ended with %v after %d calls, want RuntimeLimit after 1", r.Status, calls)
	}
}

func TestCovarianceWhereAVariableIsRounding(t *testing.T) {
	g := program{f: func(x []num) num { return x[0].Square().Add(x[1].AddConst(2).Square().MulConst(4)) }, rules: rules{linearRule(-2, -2, -1, 1)}}
	atEachLevel(t, "x = 0", around(3, 3), func(t *testing.T, l level, start []float64) {
		found := mustMeet(t, g.at(l), start, optimize.Settings{}).X
		for _, x := range [][]float64{found, {0, -2}, {1e-17, -2}, {-3e-13, -2 - 3e-13}, {2e-9, -2 + 2e-9}} {
			cov, err := yand.Covariance(g.at(l), &optimize.Result{Location: optimize.Location{X: x}})
			if err != nil {
				t.Fatal(x, err)
			}
			closeTo(t, fmt.Sprint("the covariance at ", x), mat.DenseCopyOf(cov).RawMatrix().Data, vec(0.1, 0.1, 0.1, 0.1), 1e-4)
		}
	})
}

func TestConstrainedResidualsAreCountedAndLimited(t *testing.T) {
	for _, s := range []optimize.Settings{{}, {FuncEvaluations: 5}, {Concurrent: 3}, {Concurrent: 3, FuncEvaluations: 5}} {
		for _, l := range []level{grad, values} {
			var residuals, jacobians atomic.Int64
			p := yand.LeastSquares(2, func(dst, x []float64) {
				residuals.Add(1)
				dst[0], dst[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]
			}, func(dst *mat.Dense, x []float64) {
				jacobians.Add(1)
				dst.SetRow(0, vec(-20*x[0], 10))
				dst.Set(1, 0, -1)
			})
			p.Constraints = valleyInDisc().at(l).Constraints
			r := runConstrained(t, p, rosenbrockStart(), s)
			got, want := []int{r.FuncEvaluations, r.GradEvaluations}, []int{int(residuals.Load()), int(jacobians.Load())}
			if r.err != nil || !slices.Equal(got, want) || s.FuncEvaluations > 0 && want[0] > s.FuncEvaluations {
				t.Errorf("%s, %+v: counted %v of %v calls: %v", l, s, got, want, r.err)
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
			p := rosenbrock()
			f := p.Func
			if p = grad.of(p); !withGrad {
				p.Grad = nil
			}
			p.Func = func(x []float64) float64 { at, runs = vec(x...), runs+1; return f(x) }
			var jacobian func(*mat.Dense, []float64)
			if withJacobian {
				jacobian = func(dst *mat.Dense, x []float64) {
					simulated(x)
					dst.SetRow(0, vec(2*x[0], 2*x[1]))
					dst.SetRow(1, vec(x[1], x[0]))
				}
			}
			p.Constraints = yand.Constraints(func(dst, x []float64) {
				simulated(x)
				calls++
				dst[0], dst[1] = floats.Dot(x, x), x[0]*x[1]
			}, jacobian, vec(-noLimit, -5), vec(1, 5))
			r := mustMeet(t, p, rosenbrockStart(), optimize.Settings{})
			closeTo(t, "x", r.X, vec(0.7864151542, 0.6176983125), answerSlack)
			if simulated(r.X); calls != runs || calls != r.report.ConstraintCalls || runs != r.FuncEvaluations {
				t.Errorf("%d runs and %d calls, reported as %d and %d", runs, calls, r.FuncEvaluations, r.report.ConstraintCalls)
			}
		}
	}
}

func TestConstraintsCanBeReorderedAndLeftOut(t *testing.T) {
	all := yand.Constraints(func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0]*x[0], x[0]+x[1], x[1]*x[1] }, nil, vec(0, 0, 0), vec(1, 0, 4))
	p := ad.Problem(squaredDistance(3, 4))
	p.Constraints = []yand.Constraint{all[2], all[0]}
	r := mustMeet(t, p, vec(0.5, 0.5), optimize.Settings{})
	closeTo(t, "x", r.X, vec(1, 2), answerSlack)
	closeTo(t, "Multipliers", r.multipliers, vec(-1, -2), multiplierSlack)
}

func TestCheckDerivativesOfAVectorOfConstraints(t *testing.T) {
	for slope, want := range map[float64]error{2: nil, 3: yand.ErrDerivative} {
		p := rosenbrock()
		p.Constraints = yand.Constraints(func(dst, x []float64) { dst[0], dst[1] = x[0], x[1]*x[1] }, func(dst *mat.Dense, x []float64) {
			dst.Set(0, 0, 1)
			dst.Set(1, 1, slope*x[1])
		}, vec(0, 0), vec(1, 1))
		if err := yand.CheckDerivatives(p, vec(0.7, -1.3)); !errors.Is(err, want) {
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
		{yand.Constraints(nil, nil, vec(0), vec(1)), 2, yand.ErrOption},
		{yand.Constraints(none, nil, vec(0, 0), vec(1)), 2, yand.ErrOption},
		{yand.Constraints(none, nil, vec(2), vec(1)), 2, yand.ErrOption},
		{[]yand.Constraint{yand.Nonlinear(hess.of(ad.Problem(squaredNorm)), 0, 1)}, many, yand.ErrTooLarge},
		{yand.Constraints(none, nil, make([]float64, many), make([]float64, many)), many, yand.ErrTooLarge},
	} {
		p := matrixFree.of(ad.Problem(squaredNorm))
		p.Constraints = c.constraints
		if _, err := yand.Minimize(p, make([]float64, c.n), nil, nil); !errors.Is(err, c.want) || !strings.Contains(err.Error(), "Constraints[0]") {
			t.Errorf("got %v, want %v about Constraints[0]", err, c.want)
		}
	}
}

func TestConstrainedResultHasTheHessianOfF(t *testing.T) {
	for _, k := range append(knownPrograms(), knownProgram{why: "a valley", program: valleyInDisc(), starts: around(-0.7, 0.5)}) {
		atEachLevel(t, k.why, k.starts, func(t *testing.T, l level, start []float64) {
			r, want := mustMeet(t, k.at(l), start, optimize.Settings{}), mat.NewSymDense(len(start), nil)
			if (r.Hessian == nil) != (l == matrixFree) {
				t.Fatalf("the Hessian is %v", r.Hessian)
			}
			if ad.Problem(k.f).Hess(want, r.X); r.Hessian != nil && k.why != "a variable is fixed" {
				closeTo(t, "the Hessian", mat.DenseCopyOf(r.Hessian).RawMatrix().Data, mat.DenseCopyOf(want).RawMatrix().Data, 1e-4)
			}
		})
	}
}

func TestOwnLineSearchUnderConstraints(t *testing.T) {
	for _, k := range knownPrograms() {
		atEachLevel(t, k.why, k.starts, func(t *testing.T, l level, start []float64) {
			m := yand.Method{Linesearcher: &yand.StrongWolfe{}}
			res, err := yand.Minimize(k.at(l), start, &optimize.Settings{FuncEvaluations: runawayCalls}, &m)
			if err != nil || res.Status.Early() {
				t.Fatalf("ended with %v at %v: %v", res.Status, res.X, err)
			}
			k.check(t, constrainedRun{res, m.Report(), m.Multipliers(), nil})
		})
	}
}

func TestFaultsUnderConstraints(t *testing.T) {
	g, want := valleyInDisc(), vec(0.7864151542, 0.6176983125)
	other := ad.Problem(func(x []num) num { return g.f(x).Add(x[0].Square().MulConst(300)).Add(x[1]) })
	for _, c := range []struct {
		why       string
		pose      func() yand.Problem
		wantErr   error
		dropped   bool
		tolerance float64
	}{
		{why: "a wrong Grad", wantErr: yand.ErrDerivative, pose: func() yand.Problem {
			p := g.at(grad)
			p.Grad = other.Grad
			return p
		}},
		{why: "a wrong Grad of the constraint", wantErr: yand.ErrDerivative, pose: func() yand.Problem {
			p, c := g.at(values), grad.of(ad.Problem(squaredNorm))
			c.Grad = ad.Problem(squaredDistance(0, 0.3)).Grad
			p.Constraints[0] = yand.Nonlinear(c, -noLimit, 1)
			return p
		}},
		{why: "a wrong Hess", dropped: true, tolerance: answerSlack, pose: func() yand.Problem {
			p := g.at(hess)
			p.Hess = other.Hess
			return p
		}},
		{why: "a Hess of NaN", dropped: true, tolerance: answerSlack, pose: func() yand.Problem {
			p, calls := g.at(hess), 0
			right := p.Hess
			p.Hess = func(dst *mat.SymDense, x []float64) {
				if right(dst, x); calls > 0 {
					dst.SetSym(0, 0, math.NaN())
				}
				calls++
			}
			return p
		}},
		{why: "a Grad that rests on Func", tolerance: answerSlack, pose: func() yand.Problem {
			p, kept := g.at(grad), make([]float64, 2)
			own := p.Problem
			p.Func = func(x []float64) float64 { own.Grad(kept, x); return own.Func(x) }
			p.Grad = func(dst, _ []float64) { copy(dst, kept) }
			return p
		}},
		{why: "single precision", tolerance: 1e-3, pose: func() yand.Problem {
			p := g.at(values)
			f := p.Func
			p.Func = func(x []float64) float64 { return float64(float32(f(x))) }
			return p
		}},
		{why: "a large constant", tolerance: 1e-3, pose: func() yand.Problem {
			p := g.at(values)
			f := p.Func
			p.Func = func(x []float64) float64 { return 1e8 + f(x) }
			return p
		}},
	} {
		t.Run(c.why, func(t *testing.T) {
			around(-0.7, 0.5).each(t, func(t *testing.T, start []float64) {
				r := runConstrained(t, c.pose(), start, optimize.Settings{})
				if !errors.Is(r.err, c.wantErr) || r.report.HessDropped != c.dropped {
					t.Fatalf("ended at %v with %v; want %v", r.X, r.report, c.wantErr)
				}
				if r.err == nil {
					closeTo(t, "x", r.X, want, c.tolerance)
				}
			})
		})
	}
}

func TestEndingsOtherThanARegularMinimum(t *testing.T) {
	line := rules{linearRule(0, 0, 1, -1, 0)}
	for _, c := range []struct {
		why string
		program
		wantErr      error
		flat, atEdge bool
	}{
		{why: "a tail", wantErr: yand.ErrUnbounded, program: program{rules: line, f: func(x []num) num {
			return ad.Exp(x[0].Neg()).Add(x[2].Square()).AddConst(1)
		}}},
		{why: "a pole", wantErr: yand.ErrUnbounded, program: program{rules: line, lower: vec(0, 0, 0), f: func(x []num) num {
			return ad.Log(x[2]).Add(x[0].AddConst(-1).Square())
		}}},
		{why: "an inflection", wantErr: yand.ErrUnbounded, program: program{rules: line, f: func(x []num) num {
			return x[0].PowConst(3).Add(x[2].Square())
		}}},
		{why: "a flat valley", flat: true, program: program{rules: line, f: func(x []num) num { return ad.Sum(x).AddConst(-4).Square() }}},
		{why: "a quartic", program: program{rules: line, f: func(x []num) num { return x[0].AddConst(-1).PowConst(4).Add(x[2].Square()) }}},
		{why: "a wall", atEdge: true, program: program{rules: line, f: only(func(x []num) bool { return x[2].Value() >= 0.5 }, math.Inf(1), squaredNorm)}},
	} {
		atEachLevel(t, c.why, around(2, 2, 1), func(t *testing.T, l level, start []float64) {
			r := runConstrained(t, c.at(l), start, optimize.Settings{})
			if c.why == "a tail" && l == matrixFree && r.err == nil && r.F == 1 {
				return // products need not meet the flat direction
			}
			if !errors.Is(r.err, c.wantErr) || r.err == nil && r.Status.Early() || r.report.Flat != c.flat || r.report.AtEdge != c.atEdge {
				t.Errorf("ended at %v with %v: %v", r.X, r.Status, r.report)
			}
		})
	}
}

func TestOptionsUnderConstraints(t *testing.T) {
	const maxStep, threshold = 0.02, 1e-3
	k := lens()
	atEachLevel(t, "MaxStep", k.starts, func(t *testing.T, l level, start []float64) {
		log := runLog{iterates: iterates{x: [][]float64{start}, f: vec(0)}}
		res, err := yand.Minimize(k.at(l), start, &optimize.Settings{Recorder: &log}, &yand.Method{MaxStep: maxStep})
		if err != nil {
			t.Fatal(err)
		}
		closeTo(t, "x", res.X, k.want, answerSlack)
		for i, x := range log.x[1:] {
			if step := floats.Distance(x, log.x[i], math.Inf(1)); step > maxStep+linearSlack {
				t.Fatalf("step %d is %v long", i, step)
			}
		}
	})
	atEachLevel(t, "GradStopThreshold", around(-0.7, 0.5), func(t *testing.T, l level, start []float64) {
		res, err := yand.Minimize(valleyInDisc().at(l), start, nil, &yand.Method{GradStopThreshold: threshold})
		if err != nil || res.Status != optimize.GradientThreshold {
			t.Fatalf("ended with %v: %v", res.Status, err)
		}
		closeTo(t, "x", res.X, vec(0.7864151542, 0.6176983125), threshold)
	})
}

func TestConstrainedRunsThatLookFinished(t *testing.T) {
	for _, c := range []struct {
		why string
		program
		starts
		least, tolerance float64
	}{
		{"a constraint only touches its limit", program{f: squaredDistance(-5), rules: rules{
			curvedRule(-1, noLimit, func(x []num) num { return x[0].Mul(x[0].AddConst(2)) }),
		}}, around(0), 0, 1e-9},
		{"a constraint holds a variable where its slope is infinite", program{f: func(x []num) num { return ad.Sqrt(x[0]).Neg() },
			lower: vec(0), rules: rules{linearRule(-1, 0, 2)}}, around(1), 0, 1e-6},
		{"the start is a trap for the violation", program{f: func(x []num) num { return x[0].Square().Add(x[0]).Sub(ad.Sqrt(x[0])) },
			lower: vec(0), upper: vec(2), rules: rules{curvedRule(2, noLimit, func(x []num) num { return x[0].Mul(x[0].MulConst(3).AddConst(-1)) })}},
			around(0), 1, 1e-9},
		{"f has a vast constant", program{f: func(x []num) num { return squaredDistance(3, 4)(x).AddConst(1e12) },
			rules: rules{curvedRule(1, 1, squaredNorm)}}, around(0.3, -0.2), 1e12 + 16, 1e-14},
	} {
		atEachLevel(t, c.why, c.starts, func(t *testing.T, l level, start []float64) {
			r := runConstrained(t, c.at(l), start, optimize.Settings{})
			closeTo(t, "f", vec(r.F), vec(c.least), c.tolerance)
			if steep := l == values && c.lower != nil && c.least == 0; r.Status.Early() && !steep { // the limit in docs/bounds.md
				t.Errorf("ended with %v: %v", r.Status, r.err)
			}
		})
	}
}

func TestALargeSeparableObjectiveTakesFewCalls(t *testing.T) {
	const n = 120
	weights := floats.Span(make([]float64, n), -1, 1)
	g := program{f: func(x []num) (f num) {
		for i, v := range x {
			f = f.Add(v.Mul(ad.Log(v).AddConst(weights[i])))
		}
		return f
	}, lower: make([]float64, n), rules: rules{linearRule(1, 1, slices.Repeat(vec(1), n)...)}}
	r := mustMeet(t, g.at(grad), slices.Repeat(vec(1./n), n), optimize.Settings{})
	closeTo(t, "f", vec(r.F), vec(-floats.LogSumExp(weights)), 1e-12)
	if r.GradEvaluations > n/2 {
		t.Errorf("took %d gradients, want fewer than half as many as variables", r.GradEvaluations)
	}
}
