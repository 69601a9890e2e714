package box_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

// trait is what sets a problem with bounds apart.
type trait int

const (
	regular    trait = iota
	degenerate       // f cannot tell a bound from a point just inside it
	steep            // a derivative is not finite on a bound
)

// boundedCase is a problem with the minimiser x on its box.
type boundedCase struct {
	why   string
	fn    func([]Num) Num
	start Starts
	Box
	x     []float64
	trait trait
}

// shiftedPair is (b + 1)² + (a − b − 2)², whose free minimum has b = −1.
func shiftedPair(x []Num) Num {
	return x[1].AddConst(1).Square().Add(x[0].Sub(x[1]).AddConst(-2).Square())
}

// xLogX is x·ln x, with its limit of 0 at 0.
func xLogX(x Num) Num {
	v := x.Value()
	if v == 0 {
		return x.Apply(0, -Inf, Inf, -Inf)
	}
	return x.Mul(ad.Log(x))
}

func boundedCases() []boundedCase {
	r, positive, unit := problems.Rosenbrock, Box{Lower: Vec(0, 0)}, Box{Lower: Vec(0, 0), Upper: Vec(1, 1)}
	withY := func(f func(x Num) Num) func([]Num) Num {
		return func(x []Num) Num { return f(x[0]).Add(x[1].AddConst(-1).Square()) }
	}
	bowl := func(x []Num) Num { return x[0].Square().Add(x[1].Square()) }
	root, rootInside := withY(ad.Sqrt), withY(func(x Num) Num { return x.Sub(ad.Sqrt(x)) })
	return []boundedCase{
		{"a lower bound moves the other variable", shiftedPair, Around(10, 3), Box{Lower: Vec(-Inf, 0)}, Vec(2, 0), regular},
		{"the start is outside", shiftedPair, Around(50, -3), Box{Lower: Vec(-Inf, 0), Upper: Vec(9, Inf)}, Vec(2, 0), regular},
		{"a step does not land on 0.1 by itself", shiftedPair, Around(10, 0.7), Box{Lower: Vec(-Inf, 0.1)}, Vec(2.1, 0.1), regular},
		{"an upper bound cuts a valley", r, Around(RosenbrockStart()...), Box{Upper: Vec(0.5, Inf)}, Vec(0.5, 0.25), regular},
		{"a bound is met and left", r, Around(0.1, 0.9), Box{Lower: Vec(0, 0.3), Upper: Vec(2, 1.02)}, Vec(1, 1), regular},
		{"the start is a corner that is left", r, Exactly(0, 0), positive, Vec(1, 1), regular},
		{"the minimum is just inside", r, Around(0, 0), Box{Upper: Vec(1+1e-7, 1+1e-7)}, Vec(1, 1), regular},
		{"a linear f ends in a corner", func(x []Num) Num { return x[0].Sub(x[1].MulConst(3)) }, Around(0.5, 0.5), unit, Vec(0, 1), regular},
		{"a linear f and a far bound", func(x []Num) Num { return ad.Sum(x) }, Around(1, 1), Box{Lower: Vec(-1e9, 1e-9)}, Vec(-1e9, 1e-9), regular},
		{"the Hessian is singular until a bound is met", func(x []Num) Num { return x[1].Add(x[1].Sub(x[0]).Square().MulConst(1e-5)) },
			Around(10, 1), Box{Lower: Vec(-Inf, 0)}, Vec(0, 0), regular},

		{"one variable is fixed", r, Around(RosenbrockStart()...), Box{Lower: Vec(2, -Inf), Upper: Vec(2, Inf)}, Vec(2, 4), regular},
		{"all are fixed", r, Around(RosenbrockStart()...), Box{Lower: Vec(2, 3), Upper: Vec(2, 3)}, Vec(2, 3), regular},
		{"a box narrower than a difference", r, Around(RosenbrockStart()...), Box{Lower: Vec(0.5, -Inf), Upper: Vec(0.5+1e-10, Inf)}, Vec(0.5+1e-10, 0.25), regular},
		{"a narrow box about the minimum", r, Around(RosenbrockStart()...), Box{Lower: Vec(1-1e-9, 1-1e-9), Upper: Vec(1+1e-9, 1+1e-9)}, Vec(1, 1), degenerate},
		{"a box of two numbers", r, Around(RosenbrockStart()...), Box{Lower: Vec(0.5, -Inf), Upper: Vec(math.Nextafter(0.5, 1), Inf)}, Vec(0.5, 0.25), degenerate},

		{"a zero multiplier at the minimum", withY(Num.Square), Around(3, 3), positive, Vec(0, 1), degenerate},
		{"a zero multiplier on a maximum", withY(func(x Num) Num { return x.Square().Neg() }), Around(0, 0).Keeping(0), Box{Lower: Vec(0, 0), Upper: Vec(2, 2)}, Vec(2, 1), regular},
		{"the same on an upper bound", withY(func(x Num) Num { return x.Square().Neg() }), Around(0, 0).Keeping(0), Box{Lower: Vec(-2, 0), Upper: Vec(0, 2)}, Vec(-2, 1), regular},
		{"a zero multiplier on an inflection", withY(func(x Num) Num { return x.PowConst(3).Neg() }), Around(0, 0).Keeping(0), Box{Lower: Vec(0, 0), Upper: Vec(2, 2)}, Vec(2, 1), regular},
		{"only both variables together lead down", func(x []Num) Num { return x[0].Mul(x[1]).Neg() }, Exactly(0, 0), unit, Vec(1, 1), regular},
		{"the way down from a saddle is infeasible", func(x []Num) Num { return bowl(x).Add(x[0].Mul(x[1]).MulConst(3)) }, Around(1, 2), positive, Vec(0, 0), degenerate},
		{"the steepest way down is infeasible, but another is not", func(x []Num) Num {
			return bowl(x).Add(x[0].Mul(x[1]).MulConst(5)).Sub(x[2].Square().MulConst(0.1))
		}, Exactly(0, 0, 0), Box{Lower: Vec(0, 0, 0), Upper: Vec(1, 1, 1)}, Vec(0, 0, 1), degenerate},
		{"a saddle within a face", func(x []Num) Num { return x[0].Add(x[1].Square().AddConst(-1).Square()) }, Around(1, 0).Keeping(1), Box{Lower: Vec(0, -Inf)}, nil, regular},

		{"√x is least where its slope is infinite", root, Around(2, 3), positive, Vec(0, 1), steep},
		{"√x starts there", root, Around(0, 3).Keeping(0), positive, Vec(0, 1), steep},
		{"x − √x falls steeply from its bound", rootInside, Around(0, 3).Keeping(0), positive, Vec(0.25, 1), steep},
		{"x − √x, where a step overshoots", rootInside, Around(9, 3), positive, Vec(0.25, 1), steep},
		{"x·ln x starts at 0", withY(xLogX), Around(0, 3).Keeping(0), positive, Vec(1/math.E, 1), steep},
		{"x·ln x is least close to 0", withY(func(x Num) Num { return xLogX(x).Add(x.MulConst(5)) }), Around(3, 3), positive, Vec(math.Exp(-6), 1), steep},
		{"x·ln x is NaN at 0", withY(func(x Num) Num { return x.Mul(ad.Log(x)) }), Around(5, 3), positive, Vec(1/math.E, 1), steep},
	}
}

// verify checks the result of c, posed in the form fm at the level l. Without
// c.x, the least value is 0.
func (c boundedCase) verify(t *testing.T, fm Form, l Level, res *optimize.Result) {
	t.Helper()
	const tolerance, noRoom = 1e-5, 1e-6 // a box of that width has no room for an accurate difference
	n := len(c.start.X)
	if x := fm.Own(res.X, n); c.x == nil {
		Near(t, "f", Vec(res.F), Vec(0), 1e-10)
	} else {
		Near(t, "x", x, c.x, tolerance)
	}
	p, _ := fm.Pose(Grad, c.fn, c.start.X)
	g := make([]float64, len(res.X))
	p.Grad(g, res.X)
	for i := range n {
		lower, upper := c.At(i)
		active := c.x != nil && c.trait != degenerate && (c.x[i] == lower || c.x[i] == upper)
		if active && res.X[i] != c.x[i]*fm.Unit {
			t.Errorf("x[%d] is %v, not its bound %v", i, res.X[i], c.x[i]*fm.Unit)
		}
		if l == Values && (upper-lower < noRoom || math.IsInf(g[i], 0)) {
			continue
		}
		rounding := 1e-11 * math.Abs(res.F) // an offset costs differences their digits
		if !scalar.EqualWithinAbsOrRel(res.Gradient[i]*fm.Unit, g[i]*fm.Unit, tolerance+rounding, tolerance) {
			t.Errorf("Result.Gradient[%d] is %v, want %v", i, res.Gradient[i], g[i])
		}
	}
}

func TestMinimumOnTheBox(t *testing.T) {
	t.Parallel()
	for _, c := range boundedCases() {
		EachForm(t, c.why, func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.Pose(l, c.fn, x0)
				res, _ := c.In(fm, len(x0)).MustSolve(t, p, start, Limited(), yand.Method{})
				c.verify(t, fm, l, res)
			})
		})
	}
}

func TestBoundsWithEveryLinesearcher(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for _, c := range boundedCases() {
		for name, search := range EveryLinesearcher() {
			if name == "short Exact" {
				continue // a fifth of the way at each step never reaches a bound
			}
			for _, l := range AllLevels {
				t.Run(c.why+"/"+name+"/"+string(l), func(t *testing.T) {
					c.start.Each(t, func(t *testing.T, start []float64) {
						res, _ := c.MustSolve(t, l.Problem(c.fn), start, Limited(), yand.Method{Linesearcher: search})
						c.verify(t, Forms[0], l, res)
					})
				})
			}
		}
	}
}

func TestBoundsWithConcurrentAreBitForBit(t *testing.T) {
	for _, c := range boundedCases() {
		for _, l := range []Level{Hess, Grad, Values} {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				run := func(tasks int) [][]float64 {
					var it Iterates
					s := Limited()
					s.Converger, s.Concurrent = &it, tasks
					c.MustSolve(t, l.Problem(c.fn), c.start.X, s, yand.Method{})
					return it.X
				}
				if diff := cmp.Diff(run(0), run(3)); diff != "" {
					t.Errorf("(-serial +concurrent):\n%s", diff)
				}
			})
		}
	}
}

func TestBoundsOfAProblemAndTheFinalHessian(t *testing.T) {
	for _, c := range boundedCases() {
		for _, l := range AllLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				exact := ad.Problem(c.fn)
				p := c.Fence(t, l.Of(exact))
				// A run that is cut short works its Hessian out afterwards.
				if _, err := yand.Minimize(p, c.start.X, &optimize.Settings{MajorIterations: 2}, nil); err != nil {
					t.Errorf("in two iterations: %v", err)
				}
				res, err := yand.Minimize(p, c.start.X, Limited(), nil)
				if err != nil {
					t.Fatal(err)
				}
				if c.verify(t, Forms[0], l, res); l == MatrixFree || c.trait != regular {
					return
				}
				if res.Hessian == nil {
					t.Fatal("there is no Hessian")
				}
				want := mat.NewSymDense(len(res.X), nil)
				exact.Hess(want, res.X)
				free := func(i int) bool { lower, upper := c.At(i); return lower < res.X[i] && res.X[i] < upper }
				for i := range res.X {
					for j := range i + 1 {
						if free(i) && free(j) && !scalar.EqualWithinAbsOrRel(res.Hessian.At(i, j), want.At(i, j), 1e-3, 1e-3) {
							t.Errorf("Hessian[%d, %d] is %v, want %v", i, j, res.Hessian.At(i, j), want.At(i, j))
						}
					}
				}
			})
		}
	}
}

func TestCheckDerivativesStaysInTheBox(t *testing.T) {
	for _, c := range boundedCases() {
		for _, l := range WithGrad {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				p, inside := c.Fence(t, l.Problem(c.fn)), Vec(c.start.X...)
				for i, v := range inside {
					inside[i] = c.Clamp(i, v)
				}
				yand.CheckDerivatives(p, c.start.X) // which may be outside: only the fence judges this call
				for _, x := range [][]float64{inside, c.x} {
					if x == nil {
						continue
					}
					if err := yand.CheckDerivatives(p, x); err != nil && !(c.trait == steep && errors.Is(err, yand.ErrNotFinite)) {
						t.Errorf("at %v: %v", x, err)
					}
				}
			})
		}
	}
	// Above 64 variables they move in blocks, here from opposite bounds.
	for _, pairs := range []int{1, 50} {
		right, corner := Rosenbrock(), slices.Repeat(Vec(-1, 2), pairs)
		p := Box{Lower: slices.Repeat(Vec(-1, -1), pairs), Upper: slices.Repeat(Vec(2, 2), pairs)}.Fence(t, Grad.Of(right))
		if err := yand.CheckDerivatives(p, corner); err != nil {
			t.Errorf("in a corner of %d variables: %v", 2*pairs, err)
		}
		p.Grad = func(g, x []float64) { right.Grad(g, x); g[1] *= 2 }
		if err := yand.CheckDerivatives(p, corner); !errors.Is(err, yand.ErrDerivative) || !strings.Contains(err.Error(), "Grad[1]") {
			t.Errorf("a wrong Grad[1] in a corner of %d variables: %v", 2*pairs, err)
		}
	}
}

func TestGradStopThresholdTestsTheProjectedGradient(t *testing.T) {
	const threshold = 1e-3
	// The quartic converges slowly, so no other test ends the run first.
	p := ad.Problem(func(x []Num) Num {
		return x[0].MulConst(5).Add(x[1].Sub(x[0]).AddConst(-1).PowConst(4)).Add(x[2].PowConst(6))
	})
	b := Box{Lower: Vec(0, -Inf, -Inf)}
	for _, l := range AllLevels {
		res, report := b.MustSolve(t, l.Of(p), Vec(2, 7, 1), Limited(), yand.Method{GradStopThreshold: threshold})
		if res.Status != optimize.GradientThreshold || report.Tolerance != threshold || !(b.Projected(res.X, res.Gradient) < threshold) {
			t.Errorf("%s: %v with the gradient %v: %v", l, res.Status, res.Gradient, report)
		}
		Near(t, "the multiplier", res.Gradient[:1], Vec(5), threshold)
	}
}

func TestErrorsWithBounds(t *testing.T) {
	b := Box{Lower: Vec(0, 0)}
	m := yand.Method{Lower: b.Lower}
	falling := ad.Problem(func(x []Num) Num { return x[0].Sub(x[1]) })
	for _, l := range AllLevels {
		t.Run(string(l), func(t *testing.T) {
			Around(1, 1).Each(t, func(t *testing.T, start []float64) {
				MustFail(t, b.Fence(t, l.Of(falling)), start, m, yand.ErrUnbounded, "x[1]")
			})
		})
	}
	// With the wrong sign, the corner looks like a minimum with positive multipliers.
	right := ad.Problem(func(x []Num) Num { return SquaredFrom(1)(x).Add(SquaredFrom(2)(x[1:])) })
	wrong := right
	wrong.Grad = func(g, x []float64) { right.Grad(g, x); floats.Scale(-1, g) }
	for _, l := range WithGrad {
		MustFail(t, b.Fence(t, l.Of(wrong)), Vec(0, 0), m, yand.ErrDerivative, "Grad")
	}
}

func TestBadBounds(t *testing.T) {
	for _, c := range []struct {
		why string
		Box
		words string
	}{
		{"too short", Box{Lower: Vec(0)}, "Lower"},
		{"too long", Box{Upper: Vec(1, 2, 3)}, "Upper"},
		{"NaN below", Box{Lower: Vec(0, math.NaN())}, "Lower[1]"},
		{"NaN above", Box{Lower: Vec(0, 0), Upper: Vec(math.NaN(), 1)}, "Upper[0]"},
		{"crossed", Box{Lower: Vec(0, 2), Upper: Vec(1, 1)}, "Lower[1]"},
		{"no number is above +Inf", Box{Lower: Vec(0, Inf)}, "Lower[1]"},
		{"no number is below −Inf", Box{Upper: Vec(-Inf, 0)}, "Upper[0]"},
	} {
		t.Run(c.why, func(t *testing.T) {
			p := Rosenbrock()
			p.Func = func([]float64) float64 { t.Error("Func was called"); return 0 }
			_, _, ofMethod := Solve(p, RosenbrockStart(), Limited(), yand.Method{Lower: c.Lower, Upper: c.Upper})
			p.Lower, p.Upper = c.Lower, c.Upper
			_, ofProblem := yand.Minimize(p, RosenbrockStart(), Limited(), nil)
			for _, err := range []error{ofMethod, ofProblem, yand.CheckDerivatives(p, RosenbrockStart())} {
				if !errors.Is(err, yand.ErrOption) || !strings.Contains(err.Error(), c.words) {
					t.Errorf("got %v, want ErrOption and %q", err, c.words)
				}
			}
		})
	}
}

func TestOnlySafeguardedTakesBounds(t *testing.T) {
	for _, variant := range []yand.Variant{yand.Paper, yand.SliceCentroid} {
		for _, b := range []Box{{Lower: Vec(-5, -5)}, {Upper: Vec(5, Inf)}} {
			MustFail(t, Rosenbrock(), RosenbrockStart(), yand.Method{Variant: variant, Lower: b.Lower, Upper: b.Upper}, yand.ErrOption, "Safeguarded")
		}
	}
}

func TestBoundsAndStartAreNotChanged(t *testing.T) {
	fresh := func() [][]float64 { return [][]float64{{-Inf, 0}, {9, Inf}, {50, -3}, {-Inf, 1}} }
	given := fresh()
	lower, upper, start, ofProblem := given[0], given[1], given[2], given[3]
	p, m := ad.Problem(shiftedPair), &yand.Method{Lower: lower, Upper: upper}
	for _, c := range []struct {
		why         string
		lower, want []float64
	}{
		{"the Problem's bounds take the place of the Method's", ofProblem, Vec(3, 1)},
		{"but for that run only", nil, Vec(2, 0)},
	} {
		p.Lower = c.lower
		res, err := yand.Minimize(p, start, Limited(), m)
		if err != nil {
			t.Fatal(err)
		}
		Near(t, c.why+": x", res.X, c.want, 1e-10)
	}
	if diff := cmp.Diff(fresh(), [][]float64{m.Lower, m.Upper, start, ofProblem}); diff != "" {
		t.Errorf("(-before +after):\n%s", diff)
	}
}

// Values of f that are known at a start outside the box do not hold at the clamped one.
func TestInitValuesOutsideTheBox(t *testing.T) {
	p, b, start := Grad.Of(ad.Problem(shiftedPair)), Box{Lower: Vec(-Inf, 0)}, Vec(1, -1)
	s := Limited()
	s.InitValues = &optimize.Location{F: 0, Gradient: Vec(0, 0)}
	res, _ := b.MustSolve(t, p, start, s, yand.Method{})
	Near(t, "x and f", append(res.X, res.F), Vec(2, 0, 1), 1e-8)
}

func TestManyBoundsChangeInOneStep(t *testing.T) {
	const n, few = 60, 6
	// Each variable is drawn to a target beyond a bound, at its own distance.
	targets, corner, opposite := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		corner[i] = float64(i%2*2 - 1)
		targets[i], opposite[i] = corner[i]*float64(2+i), -corner[i]
	}
	p := ad.Problem(func(x []Num) (f Num) {
		for i, v := range x {
			f = f.Add(v.AddConst(-targets[i]).Square()).Add(v.Sub(x[(i+1)%n]).Square().MulConst(0.1))
		}
		return f
	})
	b := Box{Lower: slices.Repeat(Vec(-1), n), Upper: slices.Repeat(Vec(1), n)}
	for why, start := range map[string][]float64{"all are met": make([]float64, n), "all are left, and others met": opposite} {
		for _, l := range AllLevels {
			t.Run(why+"/"+string(l), func(t *testing.T) {
				if res, report := b.MustSolve(t, l.Of(p), start, Limited(), yand.Method{}); !slices.Equal(res.X, corner) || report.Steps() > few {
					t.Errorf("%.3g after %d steps", res.X, report.Steps())
				}
			})
		}
	}
}

// sagging is a square membrane with side² points, held at 0 all round, under a
// uniform load. Without an obstacle its middle would sink to about −0.74.
func sagging(side int) (p yand.Problem) {
	load := 10 / float64((side+1)*(side+1))
	p.HessVec = func(dst, _, v []float64) {
		for k := range v {
			dst[k] = 4 * v[k]
		}
		for k := range v {
			if k%side > 0 {
				dst[k], dst[k-1] = dst[k]-v[k-1], dst[k-1]-v[k]
			}
			if k >= side {
				dst[k], dst[k-side] = dst[k]-v[k-side], dst[k-side]-v[k]
			}
		}
	}
	stiffness := p.HessVec
	p.Grad = func(g, x []float64) { stiffness(g, x, x); floats.AddConst(load, g) }
	p.Func = func(x []float64) float64 {
		g := make([]float64, len(x))
		stiffness(g, x, x)
		return floats.Dot(g, x)/2 + load*floats.Sum(x)
	}
	return p
}

func TestAnObstacleProblem(t *testing.T) {
	SkipIfShort(t)
	const side, floor, steps = 60, -0.2, 50
	b := Box{Lower: slices.Repeat(Vec(floor), side*side)}
	var once sync.Once
	jacobi := func(dst, x, v []float64) { b.Check(t, &once, "Precondition", x); floats.ScaleTo(dst, 0.25, v) }
	for _, c := range []struct {
		why   string
		level Level
		m     yand.Method
	}{
		{"products", MatrixFree, yand.Method{}},
		{"a preconditioner that knows no bounds", MatrixFree, yand.Method{Precondition: jacobi}},
		{"differenced products", Grad, yand.Method{}},
	} {
		t.Run(c.why, func(t *testing.T) {
			res, report := b.MustSolve(t, c.level.Of(sagging(side)), make([]float64, side*side), Limited(), c.m)
			active := floats.Count(func(v float64) bool { return v == floor }, res.X)
			if left := b.Projected(res.X, res.Gradient); left > 1e-9 || active < side*side/5 || report.Steps() >= steps {
				t.Errorf("a projected gradient of %g with %d active bounds after %d steps", left, active, report.Steps())
			}
		})
	}
}
