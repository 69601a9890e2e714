package residual_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
	. "github.com/yand/yand/internal/testkit"
)

// residuals is a vector function, written once for its values and its Jacobian.
type residuals func(x []Num) []Num

func constants(x []float64) (c []Num) {
	for _, v := range x {
		c = append(c, ad.Const(v))
	}
	return c
}

// problem returns the least-squares problem in n variables.
func (r residuals) problem(n int, withJacobian bool) yand.Problem {
	m := len(r(make([]Num, n)))
	var jacobian func(*mat.Dense, []float64)
	if withJacobian {
		jacobian = func(dst *mat.Dense, x []float64) {
			for k := range m {
				ad.Problem(func(x []Num) Num { return r(x)[k] }).Grad(dst.RawRowView(k), x)
			}
		}
	}
	return yand.LeastSquares(m, r.values, jacobian)
}

func (r residuals) values(dst, x []float64) {
	for k, v := range r(constants(x)) {
		dst[k] = v.Value()
	}
}

func eachJacobian(t *testing.T, name string, test func(t *testing.T, withJacobian bool)) {
	for _, with := range []bool{false, true} {
		t.Run(fmt.Sprintf("%s/Jacobian=%v", name, with), func(t *testing.T) { test(t, with) })
	}
}

func rosenbrockResiduals(x []Num) []Num {
	return []Num{x[1].Sub(x[0].Square()).MulConst(10), x[0].AddConst(-1)}
}

// decayResiduals fits a·exp(−kt) to exact data with a = 3 and k = 0.5. They are given in other
// units, and with the origin of a moved.
func decayResiduals(unitA, unitK, origin float64) residuals {
	return func(x []Num) (r []Num) {
		for t := range 8 {
			model := x[0].AddConst(-origin).MulConst(1 / unitA).Mul(ad.Exp(x[1].MulConst(-float64(t) / unitK)))
			r = append(r, model.AddConst(-3*math.Exp(-0.5*float64(t))))
		}
		return r
	}
}

func TestLeastSquaresEndsTruthfully(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		why   string
		r     residuals
		start Starts
		Box
		x    []float64 // nil if only f is determined
		f    float64
		flat bool
		err  error
	}{
		{why: "a curved valley", r: rosenbrockResiduals, start: Around(-1.2, 1), x: Vec(1, 1)},
		{why: "far units", r: decayResiduals(1e9, 1e-9, 0), start: Around(1e9, 1e-9), x: Vec(3e9, 0.5e-9)},
		{why: "far units from 0", r: decayResiduals(1e9, 1e-6, 0), start: Exactly(0, 0), x: Vec(3e9, 0.5e-6)},
		{why: "a far origin", r: decayResiduals(1, 1, 1e8), start: Exactly(1e8+1, 1), x: Vec(1e8+3, 0.5)},
		{why: "a residual so large that Gauss–Newton diverges", start: Around(1), x: Vec(0), f: 2, r: func(x []Num) []Num {
			return []Num{x[0].AddConst(1), x[0].Square().MulConst(-4).Add(x[0]).AddConst(-1)}
		}},
		{why: "only a sum counts", start: Around(5, 1), f: 2, flat: true, r: func(x []Num) []Num {
			return []Num{ad.Sum(x).AddConst(-1), ad.Sum(x).AddConst(-3)}
		}},
		{why: "fewer residuals than variables", start: Around(1, 2, 3), flat: true, r: func(x []Num) []Num {
			return []Num{ad.Inner(x, x).AddConst(-4)}
		}},
		{why: "a saddle that JᵀJ takes for a minimum", start: Exactly(0, 0), f: 0.75, r: func(x []Num) []Num {
			return []Num{x[0].Square().AddConst(-1), x[0], x[1]}
		}},
		{why: "a saddle across two variables", start: Exactly(0, 0), f: 0.4375, r: func(x []Num) []Num {
			return []Num{x[0].Mul(x[1]).AddConst(-1), x[0].MulConst(0.5), x[1].MulConst(0.5)}
		}},
		{why: "NaN at a trial", start: Around(30), x: Vec(0.01), r: func(x []Num) []Num {
			return []Num{ad.Log(x[0].MulConst(100))}
		}},
		{why: "a bound holds", r: rosenbrockResiduals, start: Around(-1.2, 1), Box: Box{Upper: Vec(0.5, 9)}, x: Vec(0.5, 0.25), f: 0.25},
		{why: "a variable is fixed", r: rosenbrockResiduals, start: Around(2, 1), Box: Box{Lower: Vec(2, -9), Upper: Vec(2, 9)}, x: Vec(2, 4), f: 1},
		{why: "a singular bound holds", start: Around(4, 0), Box: Box{Lower: Vec(0, -9)}, x: Vec(0, 1), f: 1, r: func(x []Num) []Num {
			return []Num{ad.Sqrt(x[0]).AddConst(1), x[1].AddConst(-1)}
		}},
		{why: "no minimum", start: Around(1, 1), err: yand.ErrUnbounded, r: func(x []Num) []Num {
			return []Num{ad.Const(1).Div(x[0]), x[1].AddConst(-2), ad.Const(1)}
		}},
	} {
		eachJacobian(t, c.why, func(t *testing.T, with bool) {
			c.start.Each(t, func(t *testing.T, start []float64) {
				seen, r := map[string]bool{}, c.r
				p := r.problem(len(start), with)
				if !with {
					p = yand.LeastSquares(len(r(constants(start))), func(dst, x []float64) {
						if key := fmt.Sprint(x); seen[key] {
							t.Errorf("called twice at %v", x)
						} else {
							seen[key] = true
						}
						for i, v := range x {
							if c.Lower != nil && v < c.Lower[i] || c.Upper != nil && v > c.Upper[i] {
								t.Errorf("called outside the box, at %v", x)
							}
						}
						r.values(dst, x)
					}, nil)
				}
				var m yand.Method
				p.Lower, p.Upper = c.Lower, c.Upper
				res, err := yand.Minimize(p, start, Briefly(), &m)
				if !errors.Is(err, c.err) || err == nil && res.Status.Early() {
					t.Fatalf("%v at %v: %v, want the error %v", res.Status, res.X, m.Report(), c.err)
				}
				if !with && res.FuncEvaluations != len(seen) {
					t.Errorf("%d calls counted, of %d", res.FuncEvaluations, len(seen))
				}
				if err != nil {
					return
				}
				if Near(t, "f", Vec(res.F), Vec(c.f), 1e-12); c.x != nil {
					Near(t, "x", res.X, c.x, 1e-7)
				}
				if m.Report().Flat != c.flat {
					t.Errorf("Flat is %v", !c.flat)
				}
			})
		})
	}
}

func sumOf(r residuals) yand.Problem {
	return ad.Problem(func(x []Num) Num { return ad.Inner(r(x), r(x)) })
}

// misfit has residuals that stay large at the minimum.
func misfit(x []Num) []Num {
	r := decayResiduals(1, 1, 0)(x)
	for k := range r {
		r[k] = r[k].AddConst(0.3 * math.Sin(float64(k)))
	}
	return r
}

func TestLeastSquaresHasTheWholeHessian(t *testing.T) {
	eachJacobian(t, "misfit", func(t *testing.T, with bool) {
		p := residuals(misfit).problem(2, with)
		res, err := yand.Minimize(p, Vec(1, 1), nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		want := mat.NewSymDense(2, nil)
		sumOf(misfit).Hess(want, res.X)
		if !mat.EqualApprox(res.Hessian, want, 1e-5) {
			t.Errorf("Hessian %v, want %v", res.Hessian, want)
		}
		bare := &optimize.Result{Location: optimize.Location{X: res.X}}
		got, err := yand.Covariance(p, bare)
		exact, _ := yand.Covariance(sumOf(misfit), bare)
		if err != nil || !mat.EqualApprox(got, exact, 1e-5) {
			t.Errorf("covariance %v (%v), want %v", got, err, exact)
		}
	})
}

func TestLeastSquaresKeepsEveryLimit(t *testing.T) {
	for limit := 1; limit < 40; limit++ {
		var mu sync.Mutex
		calls, least := 0, math.Inf(1)
		p := yand.LeastSquares(8, func(dst, x []float64) {
			residuals(misfit).values(dst, x)
			mu.Lock()
			defer mu.Unlock()
			calls, least = calls+1, min(least, floats.Dot(dst, dst))
		}, nil)
		res, err := yand.Minimize(p, Vec(1, 1), &optimize.Settings{FuncEvaluations: limit, Concurrent: limit % 4}, nil)
		if err != nil || calls > limit || calls != res.FuncEvaluations || res.F > least*(1+1e-6) {
			t.Errorf("limit %d: %d calls, %d counted, f = %v against %v, error %v", limit, calls, res.FuncEvaluations, res.F, least, err)
		}
	}
}

func TestLeastSquaresSideBySide(t *testing.T) {
	var (
		mu      sync.Mutex
		calls   int
		partner = make(chan struct{})
	)
	meeting := yand.LeastSquares(8, func(dst, x []float64) {
		mu.Lock()
		calls++
		call := calls
		mu.Unlock()
		switch call { // the two probes of the first Jacobian wait for each other
		case 2:
			partner <- struct{}{}
		case 3:
			<-partner
		}
		residuals(misfit).values(dst, x)
	}, nil)
	got, err := yand.Minimize(meeting, Vec(1, 1), &optimize.Settings{Concurrent: 4}, nil)
	want, _ := yand.Minimize(residuals(misfit).problem(2, false), Vec(1, 1), nil, nil)
	if err != nil || !slices.Equal(got.X, want.X) || got.FuncEvaluations != want.FuncEvaluations {
		t.Errorf("%v after %d calls (%v), want %v after %d", got.X, got.FuncEvaluations, err, want.X, want.FuncEvaluations)
	}
}

func TestAWrongJacobianIsCaught(t *testing.T) {
	p := yand.LeastSquares(8, residuals(misfit).values, func(dst *mat.Dense, x []float64) {
		for k := range 8 {
			e := math.Exp(-x[1] * float64(k))
			dst.SetRow(k, Vec(e, -x[0]*e)) // the second lacks the factor k
		}
	})
	if _, err := yand.Minimize(p, Vec(1, 1), nil, nil); !errors.Is(err, yand.ErrDerivative) || !strings.Contains(err.Error(), "Jacobian") {
		t.Errorf("Minimize: %v", err)
	}
	if err := yand.CheckDerivatives(p, Vec(1, 1)); !errors.Is(err, yand.ErrDerivative) || !strings.Contains(err.Error(), "Jacobian[0, 1]") {
		t.Errorf("CheckDerivatives: %v", err)
	}
	eachJacobian(t, "right", func(t *testing.T, with bool) {
		if err := yand.CheckDerivatives(residuals(misfit).problem(2, with), Vec(1, 1)); err != nil {
			t.Error(err)
		}
	})
}

func TestLeastSquaresServesEveryMethod(t *testing.T) {
	for _, method := range []optimize.Method{&optimize.NelderMead{}, &optimize.BFGS{}, &optimize.Newton{}, &yand.Method{}, &yand.Method{Variant: yand.Paper}} {
		eachJacobian(t, fmt.Sprintf("%T", method), func(t *testing.T, with bool) {
			p := residuals(rosenbrockResiduals).problem(2, with)
			res, err := optimize.Minimize(p.Problem, Vec(-1.2, 0), &optimize.Settings{GradientThreshold: 1e-7}, method)
			if err != nil {
				t.Fatal(err)
			}
			Near(t, "x", res.X, Vec(1, 1), 1e-5)
		})
	}
}

func TestAReplacedFuncIsWhatIsMinimised(t *testing.T) {
	p := yand.LeastSquares(1, func(dst, x []float64) { dst[0] = x[0] - 2 }, nil)
	sum := p.Func
	p.Func = func(x []float64) float64 { return sum(x) + x[0]*x[0] }
	res, err := yand.Minimize(p, Vec(5), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	Near(t, "x", res.X, Vec(1), 1e-7)
}

func TestLeastSquaresRefusesAtOnce(t *testing.T) {
	never := func(_, _ []float64) { t.Error("the residuals were called") }
	for _, c := range []struct {
		p    yand.Problem
		n    int
		want error
	}{
		{yand.LeastSquares(0, never, nil), 1, yand.ErrOption},
		{yand.LeastSquares(1, nil, nil), 1, yand.ErrOption},
		{yand.LeastSquares(1e6, never, nil), 101, yand.ErrTooLarge},
		{yand.LeastSquares(1, never, nil), 10_001, yand.ErrTooLarge},
	} {
		if _, err := yand.Minimize(c.p, make([]float64, c.n), nil, nil); !errors.Is(err, c.want) {
			t.Errorf("%d variables: %v, want %v", c.n, err, c.want)
		}
	}
}

func TestLeastSquaresOfLongley(t *testing.T) {
	rows, err := dataset.CSV("longley.csv")
	RequireData(t, err)
	// Certified by NIST's Statistical Reference Datasets.
	certified := Vec(-3482258.63459582, 15.0618722713733, -0.358191792925910e-01, -2.02022980381683, -1.03322686717359, -0.511041056535807e-01, 1829.15146461355)
	regression := residuals(func(b []Num) (r []Num) {
		for _, row := range rows {
			r = append(r, ad.Dot(row[1:], b[1:]).Add(b[0]).AddConst(-row[0]))
		}
		return r
	})
	eachJacobian(t, "from 0", func(t *testing.T, with bool) {
		res, err := yand.Minimize(regression.problem(len(certified), with), make([]float64, len(certified)), nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		tolerance := map[bool]float64{true: 1e-10, false: 1e-7}[with] // the condition of JᵀJ is 2e9
		Near(t, "the ratios", floats.DivTo(res.X, res.X, certified), slices.Repeat(Vec(1), len(certified)), tolerance)
	})
}

// The time of a residual should not grow with their number.
func BenchmarkLeastSquares(b *testing.B) {
	for _, m := range []int{100_000, 1_000_000} {
		y := make([]float64, m)
		model := func(x []float64, k int) float64 { return x[0]*math.Exp(-x[1]*float64(k)/float64(m)) + x[2] }
		for k := range y {
			y[k] = model(Vec(3, 4, 0.5), k) + 0.1*math.Sin(float64(k))
		}
		p := yand.LeastSquares(m, func(dst, x []float64) {
			for k := range dst {
				dst[k] = model(x, k) - y[k]
			}
		}, nil)
		b.Run(fmt.Sprint(m), func(b *testing.B) {
			b.ReportAllocs()
			calls := 0
			for b.Loop() {
				res, err := yand.Minimize(p, Vec(1, 1, 0), nil, nil)
				if err != nil {
					b.Fatal(err)
				}
				calls = res.FuncEvaluations
			}
			b.ReportMetric(float64(calls), "calls/op")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*m), "ns/residual")
		})
	}
}

func TestLeastSquaresWithTheFuncOfAnother(t *testing.T) {
	towards := func(target float64) yand.Problem {
		return yand.LeastSquares(1, func(dst, x []float64) { dst[0] = x[0] - target }, nil)
	}
	p, other := towards(1), towards(3)
	onlyFunc := p
	onlyFunc.Func, p.Problem = other.Func, other.Problem
	for _, p := range []yand.Problem{onlyFunc, p} {
		res, err := yand.Minimize(p, []float64{0}, nil, nil)
		if err != nil || math.Abs(res.X[0]-3) > 1e-6 {
			t.Errorf("x = %v with error %v, want 3", res.X, err)
		}
	}
}

func TestAFitSurvivesAFarOriginAndARestart(t *testing.T) {
	for _, c := range []struct {
		why           string
		origin, noise float64
	}{{"a peak seconds wide, in Unix time", 1.7e9, 0}, {"a model with six digits", 0, 1e-6}} {
		p := yand.LeastSquares(40, func(dst, x []float64) {
			for k := range dst {
				at := c.origin + 1.5*float64(k-20)
				peak := func(height, centre, width float64) float64 { return height * math.Exp(-math.Pow((at-centre)/width, 2)) }
				dst[k] = peak(x[0], x[1], x[2])*(1+c.noise*math.Sin(1e13*floats.Sum(x)+at)) - peak(5, c.origin+2, 6) + 0.05*math.Sin(float64(k*k))
			}
		}, nil)
		// Noise defeats a few restarts, which have no fall in f to be judged by.
		const starts, mostFailures = 30, 5
		failures := 0
		for k := range starts {
			start := Vec(1+float64(k)/100, c.origin+1, 10)
			for range 2 {
				res, err := yand.Minimize(p, start, nil, nil)
				if err != nil {
					if failures++; c.noise == 0 || failures > mostFailures {
						t.Fatalf("%s, from %v: %v", c.why, start, err)
					}
				}
				Near(t, c.why, Vec(res.X[0], res.X[1]-c.origin, math.Abs(res.X[2])), Vec(5, 2, 6), 0.05)
				start = res.X
			}
		}
	}
}
