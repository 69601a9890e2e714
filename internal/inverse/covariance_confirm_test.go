package inverse_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

const undetermined = "singular Hessian: f does not determine"

func TestCovarianceRefusesADummyForEachGroup(t *testing.T) {
	for k, count := range []int{10_000, 30_000, 30_001, 30_002, 30_003} {
		rng, kinds := rand.New(rand.NewPCG(uint64(k), 0)), make([]int, count)
		var tally [4]float64 // by group, and then by response
		for i := range kinds {
			kinds[i] = 2*(i%2) + int(problems.Coin(rng, float64(i%2)-0.3))
			tally[kinds[i]]++
		}
		// The sums are as long as those of autodiff, but each kind of row is worked out once.
		sum := func(x []float64, term func(eta, y float64) float64) (all float64, groups [2]float64) {
			var terms [4]float64
			for kind := range terms {
				terms[kind] = term(x[0]+x[1+kind/2], float64(kind%2))
			}
			for _, kind := range kinds {
				all += terms[kind]
				groups[kind/2] += terms[kind]
			}
			return all, groups
		}
		var p yand.Problem
		p.Func = func(x []float64) float64 {
			all, _ := sum(x, func(eta, y float64) float64 { return math.Log1p(math.Exp(eta)) - y*eta })
			return all
		}
		p.Grad = func(grad, x []float64) {
			all, g := sum(x, func(eta, y float64) float64 { return 1/(1+math.Exp(-eta)) - y })
			copy(grad, Vec(all, g[0], g[1]))
		}
		p.Hess = func(hess *mat.SymDense, x []float64) {
			all, g := sum(x, func(eta, _ float64) float64 { return 1 / (2 + 2*math.Cosh(eta)) })
			hess.CopySym(mat.NewSymDense(3, Vec(all, g[0], g[1], g[0], g[0], 0, g[1], 0, g[1])))
		}
		res := ResultAt(0.1, math.Log(tally[1]/tally[0])-0.1, math.Log(tally[3]/tally[2])-0.1)
		for _, l := range []Level{Hess, Grad, Values} {
			WantRefused(t, fmt.Sprint(l, count), l.Of(p), res, undetermined)
		}
	}
}

func TestCovarianceRefusesAProductOfParameters(t *testing.T) {
	for seed := range uint64(6) {
		p := ad.Problem(func(x []Num) (f Num) {
			rng := rand.New(rand.NewPCG(seed, 0))
			for i := range 50 {
				at := float64(i) / 10
				f = f.Add(x[0].Mul(x[1]).Mul(ad.Exp(x[2].MulConst(-at))).AddConst(-3*math.Exp(-0.7*at) - 0.05*rng.NormFloat64()).Square())
			}
			return f
		})
		for _, l := range AllLevels {
			WantRefused(t, fmt.Sprint(l, seed), l.Of(p), MustFit(t, l.Of(p), Vec(1, 2+float64(seed), 1)), undetermined)
		}
	}
}

func TestCovarianceRefusesAQuarticMinimum(t *testing.T) {
	for _, centre := range Vec(0, 0.3, -7) {
		p := ad.Problem(func(x []Num) Num { return x[0].AddConst(-centre).Square().Square().Add(x[1].Square()).AddConst(1) })
		for _, l := range AllLevels {
			for _, off := range Vec(0, 1e-9, 1e-6, -1e-4, 5e-3) {
				WantRefused(t, string(l), l.Of(p), MustFit(t, l.Of(p), Vec(1+100*off, 1)), undetermined+" x[0]")
				WantRefused(t, string(l), l.Of(p), ResultAt(centre+off, 0), undetermined+" x[0]")
			}
		}
	}
}

func TestCovarianceFindsOneQuarticAmongMany(t *testing.T) {
	p, x := ad.Problem(func(x []Num) Num { return ad.Inner(x[1:], x[1:]).Add(x[0].Square().Square()).AddConst(1) }), make([]float64, 150)
	x[0] = 1e-3
	for _, l := range WithGrad {
		WantRefused(t, string(l), l.Of(p), ResultAt(x...), undetermined+" x[0]")
	}
}

func TestCovarianceOfATraceSpecies(t *testing.T) {
	for _, l := range AllLevels {
		energies := Vec(15, 19, 19.75, 20, 20.1, 20.5, 21, 30, 34, 35, 36)
		if l == Values { // the last species is lost in the rounding of f beyond that
			energies = energies[:7]
		}
		for _, k := range energies {
			p := l.Of(ad.Problem(func(x []Num) (f Num) {
				for i, g := range Vec(0, 1, k) {
					if x[i].Value() < 0 {
						t.Errorf("a call outside the bounds, at %v", x[i].Value())
					}
					f = f.Add(x[i].Mul(ad.Log(x[i]).AddConst(g - 1)))
				}
				return f
			}))
			p.Lower = Vec(0, 0, 0)
			for _, res := range []*optimize.Result{MustFit(t, p, Vec(1, 1, 1)), ResultAt(1, math.Exp(-1), math.Exp(-k))} {
				got, err := yand.Covariance(p, res)
				if l == Values && errors.Is(err, yand.ErrSingular) && math.Abs(res.X[2]*math.Exp(k)-1) > 0.02 {
					continue // the run has ended too far off for the variance to be right
				}
				if err != nil {
					t.Errorf("%s, %v: at %v: %v", l, k, res.X, err)
					continue
				}
				Near(t, fmt.Sprint(l, k), DiagonalRoots(got), Vec(1, math.Exp(-0.5), math.Exp(-k/2)), 0.01)
			}
		}
	}
}

func TestCovarianceSaysWhereBoundsBelong(t *testing.T) {
	const words = "belong in Problem.Lower and Problem.Upper"
	for _, l := range AllLevels {
		for _, limit := range Vec(1, 0, 1.1, 1.99) {
			for _, unit := range Vec(1, 1e-12, 1e9) {
				f := func(x []Num) Num {
					return x[0].Add(x[1]).AddConst(-3).Square().Add(x[1].AddConst(-2).Square()).MulConst(unit)
				}
				p := l.Of(ad.Problem(f))
				if unit != 1 && limit < 1.5 {
					WantRefused(t, fmt.Sprint(l, unit), p, ResultAt(3-limit, limit), words)
				}
				if unit != 1 {
					continue
				}
				res, _ := MustSolve(t, p, Vec(0, -1), nil, yand.Method{Upper: Vec(math.Inf(1), limit)})
				WantRefused(t, fmt.Sprint(l, " on the Method"), p, res, words)
				for _, outside := range Vec(math.NaN(), math.Inf(1), 1e10) {
					p := l.Of(ad.Problem(Only(func(x []Num) bool { return x[1].Value() <= limit }, outside, f)))
					WantRefused(t, fmt.Sprint(l, outside), p, MustFit(t, p, Vec(0, -1)), words)
				}
			}
		}
	}
}

func TestCovarianceAcceptsNIST(t *testing.T) {
	cases, err := problems.NIST()
	RequireData(t, err)
	for _, c := range cases {
		if strings.HasSuffix(c.Name, "start1") { // the other start leads to the same point
			continue
		}
		exact := c.LeastSquares()
		res := MustFit(t, c.Problem, c.Start)
		want := StandardErrors(t, c.Problem, res)
		for name, p := range map[string]yand.Problem{
			"autodiff":   exact,
			"a Jacobian": Grad.Of(exact),
			"residuals":  yand.LeastSquares(c.Count, c.Residuals, nil),
		} {
			got, err := yand.Covariance(p, MustFit(t, p, res.X))
			if err != nil {
				t.Errorf("%s from %s: %v", c.Name, name, err)
				continue
			}
			Near(t, c.Name+" from "+name, DiagonalRoots(got), want, 0.01)
		}
	}
}

func TestCovarianceAcceptsASkewedLikelihood(t *testing.T) {
	// variance is that of two observations, whose mean square is s.
	variance := func(s float64) func([]Num) Num {
		return func(x []Num) Num { return ad.Log(x[0]).Add(ad.Const(s).Div(x[0])) }
	}
	for _, c := range []struct {
		why         string
		f           func([]Num) Num
		least, want float64
	}{
		{"one count", func(x []Num) Num { return x[0].Sub(ad.Log(x[0])) }, 1, 1},
		{"a variance", variance(3), 3, 3},
		{"a small variance", variance(1e-4), 1e-4, 1e-4},
		{"a component near its bound", func(x []Num) Num { return variance(1.001)([]Num{x[0].AddConst(1)}) }, 0.001, 1.001},
	} {
		for _, l := range AllLevels {
			p := l.Of(ad.Problem(c.f))
			p.Lower = Vec(0)
			Near(t, c.why, StandardErrors(t, p, MustFit(t, p, Vec(1.5*c.least))), Vec(c.want), 0.01)
		}
	}
}

// Here f and x are 0 but for rounding, which the terms of f and Grad have at the size of 1.
func TestCovarianceWhereAllCancels(t *testing.T) {
	p := ad.Problem(func(x []Num) Num { return ad.Exp(x[0]).Sub(x[0]).Add(ad.Cosh(x[1].Sub(x[0]))).AddConst(-2) })
	for _, l := range AllLevels {
		for _, start := range Vec(1, 1.1, -2) {
			Near(t, string(l), StandardErrors(t, l.Of(p), MustFit(t, l.Of(p), Vec(start, 2))), Vec(1, math.Sqrt2), 0.01)
		}
	}
}

func TestCovarianceAcceptsGonumsResults(t *testing.T) {
	for _, method := range []optimize.Method{&optimize.NelderMead{}, &optimize.BFGS{}} {
		res, _ := optimize.Minimize(Rosenbrock().Problem, RosenbrockStart(), nil, method)
		for _, l := range AllLevels {
			Near(t, string(l), StandardErrors(t, l.Of(Rosenbrock()), res), Vec(math.Sqrt(0.5), math.Sqrt(2.005)), 0.01)
		}
	}
}

// denseBowl returns ½xᵀAx for a dense A with a unit diagonal, and its minimum.
func denseBowl(n int, singular bool) (yand.Problem, *optimize.Result) {
	a, rng := mat.NewSymDense(n, nil), rand.New(rand.NewPCG(1, 0))
	for i := range n {
		for j := range i {
			a.SetSym(i, j, (rng.Float64()-0.5)/math.Sqrt(float64(n)))
		}
		a.SetSym(i, i, 1)
	}
	for j := 0; singular && j < n; j++ { // the last variable repeats the first
		a.SetSym(n-1, j, a.At(0, j))
	}
	var p yand.Problem
	p.Func = func(x []float64) float64 { return mat.Inner(mat.NewVecDense(n, x), a, mat.NewVecDense(n, x)) / 2 }
	p.Grad = func(grad, x []float64) { mat.NewVecDense(n, grad).MulVec(a, mat.NewVecDense(n, x)) }
	p.Hess = func(hess *mat.SymDense, _ []float64) { hess.CopySym(a) }
	res := ResultAt(make([]float64, n)...)
	res.Hessian = a
	return p, res
}

func TestCovarianceIsTheInverseAtEverySize(t *testing.T) {
	for _, n := range []int{1, 3, 4, 11, 12, 13, 25, 131} {
		p, res := denseBowl(n, false)
		var want mat.Dense
		got, err := yand.Covariance(p, res)
		if err != nil || want.Inverse(res.Hessian) != nil || !mat.EqualApprox(got, &want, 1e-12) {
			t.Errorf("%d variables: not the inverse: %v", n, err)
		}
		p, res = denseBowl(n+1, true)
		WantRefused(t, "a repeated variable", p, res, fmt.Sprintf("of x[0], x[%d];", n))
	}
}

// BenchmarkCovariance also reports its time as a share of that of gonum's Cholesky and inverse.
func BenchmarkCovariance(b *testing.B) {
	const n = 2000
	_, regular := denseBowl(n, false)
	var (
		chol mat.Cholesky
		inv  mat.SymDense
	)
	start := time.Now()
	if !chol.Factorize(regular.Hessian) || chol.InverseTo(&inv) != nil {
		b.Fatal("gonum finds no inverse")
	}
	gonum := time.Since(start)
	for _, singular := range []bool{false, true} {
		b.Run(fmt.Sprint("singular=", singular), func(b *testing.B) {
			p, res := denseBowl(n, singular)
			for b.Loop() {
				if _, err := yand.Covariance(p, res); (err != nil) != singular {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/gonum.Seconds(), "of-gonum")
		})
	}
}
