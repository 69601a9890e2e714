package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

func TestTheWayThereDoesNotDecideTheEnding(t *testing.T) {
	t.Parallel()
	thirds, decay := make([]float64, 12), make([]float64, 12)
	for k := range thirds {
		thirds[k] = float64(k) / 3
		decay[k] = 3*math.Exp(-0.8*thirds[k]) + 1
	}
	for _, c := range []struct {
		why            string
		model          func(b []Num, t float64) Num
		ts, ys, sigmas []float64
		Starts
		want []float64 // NaN for any
	}{
		{"f starts at 1e174", func(b []Num, t float64) Num { return b[0].Mul(ad.Exp(b[1].MulConst(t))) },
			Vec(2000, 2004, 2008, 2012), Vec(134, 246, 450, 821), nil, Around(1, 0.1), Vec(math.NaN(), 0.150687)},
		{"one point weighs 1e18 times the rest", func(b []Num, t float64) Num { return b[0].Add(b[1].MulConst(t)) },
			Vec(1, 2, 3, 4, 5), Vec(2, 4.1, 5.9, 8.2, 9.9), Vec(1e-10, 0.1, 0.1, 0.1, 0.1), Around(0, 1), Vec(math.NaN(), 2.003333)},
		{"a logistic curve starts on its plateau", func(b []Num, t float64) Num { return b[0].Mul(ad.Sigmoid(b[1].Mul(b[2].Neg().AddConst(t)))) },
			Vec(1998, 2000, 2002, 2004, 2006, 2008, 2010, 2012), Vec(3020, 5750, 10200, 15000, 19100, 22100, 24000, 24600), nil,
			Around(1, 1, 1990).OnScale(1, 1, 1), Vec(25426.8, 0.390286, 2003.09)},
		{"f falls to 0 from the wrong sign", func(b []Num, t float64) Num { return b[0].Mul(ad.Exp(b[1].MulConst(-t))).Add(b[2]) },
			thirds, decay, nil, Exactly(-2, -1, 1), Vec(3, 0.8, 1)},
	} {
		for how, p := range Posings(c.model, c.ts, c.ys, c.sigmas) {
			if c.sigmas != nil && how == string(Values) { // differences of the sum cannot see a condition of 1e18
				continue
			}
			if c.want[0] == 3 && how != string(Hess) { // the others rightly follow a valley towards a straight line
				continue
			}
			t.Run(c.why+"/"+how, func(t *testing.T) {
				c.Each(t, func(t *testing.T, start []float64) {
					res, err := yand.Minimize(p, start, Limited(), nil)
					if err != nil || res.Status.Early() {
						t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, err)
					}
					for i, want := range c.want {
						if math.Abs(res.X[i]/want-1) > 4e-5 {
							t.Fatalf("x is %v with f = %v, want %v", res.X, res.F, c.want)
						}
					}
				})
			})
		}
	}
}

func TestAnUnderflowFarAlongAFlatDirection(t *testing.T) {
	fn := func(x []Num) Num { return ad.Log(ad.Exp(ad.Sum(x)).Add(ad.Exp(x[0]))).Sub(ad.Dot(Vec(1, 0.2), x)) }
	for _, l := range UserLevels {
		// A rare probe lands among the denormal numbers, where f is in fact lower.
		rng, misses := rand.New(rand.NewPCG(1, 2)), 0
		for k := range 40 {
			spread := 0.1 * float64(min(k, 1))
			start := Vec(spread*rng.NormFloat64(), spread*rng.NormFloat64())
			if res, report, err := Solve(l.Problem(fn), start, Limited(), yand.Method{}); err != nil || math.Abs(res.F-0.5004024235) > 1e-9 || !report.Flat {
				if misses++; k == 0 || misses > 2 {
					t.Errorf("%s: f = %v at %v: %v", l, res.F, res.X, report)
				}
			}
		}
	}
}

func TestAnInfimum(t *testing.T) {
	for _, c := range []struct {
		why      string
		fn       func([]Num) Num
		least    float64
		farthest float64
	}{
		{"an exponential", func(x []Num) Num { return ad.Exp(x[0]).AddConst(1).Square().Add(x[1].AddConst(-2).Square()) }, 1, 100},
		{"two logits", func(x []Num) Num {
			return ad.Sigmoid(x[0]).AddConst(-2).Square().Add(ad.Sigmoid(x[1]).AddConst(1).Square())
		}, 2, 100},
		{"separable classes", func(b []Num) (f Num) {
			for k, side := range Vec(1, 1, -1, -1) {
				f = f.Add(ad.Softplus(ad.Dot(Vec(side, side*float64(k+1)), b)))
			}
			return f
		}, 0, 1e4},
	} {
		for _, l := range UserLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				Around(0, 0).Each(t, func(t *testing.T, start []float64) {
					for _, accept := range []bool{false, true} {
						res, report, err := SolveIn(t, l.Problem(c.fn), start, Limited(), yand.Method{AcceptInfimum: accept})
						refused := errors.Is(err, yand.ErrUnbounded) && strings.Contains(err.Error(), "AcceptInfimum")
						if report.Infimum != accept || accept != (err == nil) || !accept && !refused {
							t.Errorf("with AcceptInfimum %v: %v", accept, report)
						}
						if res.F-c.least > 1e-12 || mat.Norm(mat.NewVecDense(2, res.X), Inf) > c.farthest {
							t.Errorf("f is %v at %v", res.F, res.X)
						}
					}
				})
			})
		}
	}
}

func TestAFallWithoutEndIsNoInfimum(t *testing.T) {
	for why, fn := range map[string]func([]Num) Num{
		"a logarithm": func(x []Num) Num { return ad.Log(x[0]).Neg().AddConst(1000) },
		"a slope":     func(x []Num) Num { return x[0].Neg() },
	} {
		for _, l := range UserLevels {
			if _, _, err := Solve(l.Problem(fn), Vec(1), Limited(), yand.Method{AcceptInfimum: true}); !errors.Is(err, yand.ErrUnbounded) {
				t.Errorf("%s/%s: got %v, want ErrUnbounded", why, l, err)
			}
		}
	}
}

func TestAFlatDirectionIsCheap(t *testing.T) {
	const most = 150
	for why, fn := range map[string]func([]Num) Num{
		"a sum":      func(x []Num) Num { return ad.Sum(x).AddConst(-4).Square() },
		"a constant": func([]Num) Num { return ad.Const(7) },
	} {
		t.Run(why, func(t *testing.T) {
			// From other starts the sum takes several more steps to reach 0.
			for start, most := range map[float64]int{1: most, 0: 3 * most, 2: 3 * most} {
				start := Vec(start, start, start)
				method := &yand.Method{}
				res, err := optimize.Minimize(Values.Problem(fn).Problem, start, nil, method)
				if err != nil || !method.Report().Flat || res.FuncEvaluations > most {
					t.Errorf("from %v it took %d calls, want at most %d: %v", start, res.FuncEvaluations, most, method.Report())
				}
			}
		})
	}
}

func TestInitValuesBeyondTheProblemsDerivatives(t *testing.T) {
	p, rng := ad.Problem(SquaredDistance(1, 1, 1)), rand.New(rand.NewPCG(1, 2))
	for k := range 200 {
		start := Vec(1, 1, 1)
		for i := range start {
			start[i] += rng.NormFloat64() * math.Pow(10, -float64(rng.IntN(8)))
		}
		known := &optimize.Location{F: p.Func(start), Gradient: make([]float64, 3), Hessian: mat.NewSymDense(3, nil)}
		p.Grad(known.Gradient, start)
		p.Hess(known.Hessian, start)
		res, err := yand.Minimize([]Level{Values, Values, Grad}[k%3].Of(p), start, &optimize.Settings{InitValues: known}, nil)
		if err != nil {
			t.Fatal(start, err)
		}
		Near(t, "x", res.X, Vec(1, 1, 1), 1e-6)
	}
}

// failAtCall is a Recorder that fails at the given evaluation.
type failAtCall struct{ at, seen int }

func (*failAtCall) Init() error { return nil }

func (f *failAtCall) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op&(optimize.FuncEvaluation|optimize.GradEvaluation|optimize.HessEvaluation) != 0 {
		if f.seen++; f.seen == f.at {
			return ErrCalledOff
		}
	}
	return nil
}

func TestNoErrorOfTheUsersIsLost(t *testing.T) {
	for _, l := range []Level{Hess, Grad, Values} {
		p, whole := l.Of(Rosenbrock()), &failAtCall{}
		asked, failAt := 0, 0
		p.Status = func() (optimize.Status, error) {
			if asked++; asked == failAt {
				return optimize.Failure, ErrCalledOff
			}
			return optimize.NotTerminated, nil
		}
		if _, err := yand.Minimize(p, RosenbrockStart(), &optimize.Settings{Recorder: whole}, nil); err != nil {
			t.Fatal(err)
		}
		for back, last := 0, asked; back < 30; back++ {
			failAt = 0
			_, recorded := yand.Minimize(p, RosenbrockStart(), &optimize.Settings{Recorder: &failAtCall{at: whole.seen - back}}, nil)
			asked, failAt = 0, last-back
			if _, err := yand.Minimize(p, RosenbrockStart(), nil, nil); !errors.Is(err, ErrCalledOff) || !errors.Is(recorded, ErrCalledOff) {
				t.Errorf("%s, %d calls before the end: Status gives %v, and the Recorder %v", l, back, err, recorded)
			}
		}
	}
}

func TestFalseSuccesses(t *testing.T) {
	rows, outcomes := [][]float64{{1, 1, 0}, {1, 2, 1}, {1, 3, 0}, {1, 4, 2}}, Vec(0, 0, 1, 1)
	separable := Hess.Problem(func(b []Num) (f Num) {
		for k, row := range rows {
			p := ad.Const(1).Div(ad.Exp(ad.Dot(row, b).Neg()).AddConst(1))
			if outcomes[k] == 0 {
				p = p.Neg().AddConst(1)
			}
			f = f.Sub(ad.Log(p))
		}
		return f
	})
	t.Run("f rounds to 0 on a tail", func(t *testing.T) {
		Around(0, 0, 0).Each(t, func(t *testing.T, start []float64) {
			if res, report, err := Solve(separable, start, Limited(), yand.Method{}); !errors.Is(err, yand.ErrUnbounded) {
				t.Errorf("ended at %v: %v", res.X, report)
			}
		})
	})
	t.Run("Func turns NaN for good", func(t *testing.T) {
		for _, l := range AllLevels {
			p := Inject(l.Problem(SquaredNorm), 1, math.NaN(), 2, math.MaxInt32)
			if res, report, err := Solve(p, Vec(1), Limited(), yand.Method{Lower: Vec(-1), Upper: Vec(1)}); err == nil {
				t.Errorf("%s: ended at %v: %v", l, res.X, report)
			}
		}
	})
	t.Run("one slope of many has the wrong sign on a bound", func(t *testing.T) {
		ones := make([]float64, 13)
		centre := make([]float64, 13)
		for i := range ones {
			ones[i], centre[i] = 1, 3
		}
		centre[0] = 0
		for _, l := range WithGrad {
			p := l.Problem(SquaredDistance(centre...))
			right := p.Grad
			p.Grad = func(g, x []float64) { right(g, x); g[0] = -g[0] }
			if res, report, err := Solve(p, ones, Limited(), yand.Method{Upper: ones}); !errors.Is(err, yand.ErrDerivative) {
				t.Errorf("%s: ended at %v: %v", l, res.X, report)
			}
		}
	})
	t.Run("Paper has a huge third derivative", func(t *testing.T) {
		Around(-3.555, 0.75).Each(t, func(t *testing.T, start []float64) {
			p := Inject(ad.Problem(FuzzObjectives[2]), 5, 1e20, 0, math.MaxInt32)
			if res, report, err := Solve(p, start, Limited(), yand.Method{Variant: yand.Paper}); err == nil && res.F > 2-2*math.Ln2+1e-6 {
				t.Errorf("ended at %v, f = %v: %v", res.X, res.F, report)
			}
		})
	})
}
