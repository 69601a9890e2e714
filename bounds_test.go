package yand_test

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
)

var inf = math.Inf(1)

// box holds bounds as Method does: either side may be nil.
type box struct{ lower, upper []float64 }

// at returns the bounds of variable i.
func (b box) at(i int) (lower, upper float64) {
	lower, upper = -inf, inf
	if i < len(b.lower) {
		lower = b.lower[i]
	}
	if i < len(b.upper) {
		upper = b.upper[i]
	}
	return lower, upper
}

func (b box) clamp(i int, v float64) float64 {
	lower, upper := b.at(i)
	return min(max(v, lower), upper)
}

// projected returns the largest entry of the projected gradient.
func (b box) projected(x, g []float64) (largest float64) {
	for i, v := range x {
		largest = max(largest, math.Abs(b.clamp(i, v-g[i])-v))
	}
	return largest
}

// check fails the test if x, which is an argument of callback, lies outside.
func (b box) check(t *testing.T, once *sync.Once, callback string, x []float64) {
	for i, v := range x {
		if b.clamp(i, v) != v {
			once.Do(func() { t.Errorf("%s was called with x[%d] = %v, outside the box", callback, i, v) })
		}
	}
}

// fence returns p with the bounds, and with callbacks that fail the test outside them.
func (b box) fence(t *testing.T, p yand.Problem) yand.Problem {
	q, once := p, new(sync.Once)
	q.Lower, q.Upper = b.lower, b.upper
	q.Func = func(x []float64) float64 { b.check(t, once, "Func", x); return p.Func(x) }
	if p.Grad != nil {
		q.Grad = func(g, x []float64) { b.check(t, once, "Grad", x); p.Grad(g, x) }
	}
	if p.Hess != nil {
		q.Hess = func(h *mat.SymDense, x []float64) { b.check(t, once, "Hess", x); p.Hess(h, x) }
	}
	if p.HessVec != nil {
		q.HessVec = func(dst, x, v []float64) { b.check(t, once, "HessVec", x); p.HessVec(dst, x, v) }
	}
	if p.ThirdOrder != nil {
		q.ThirdOrder = func(dst, x, u, v []float64) { b.check(t, once, "ThirdOrder", x); p.ThirdOrder(dst, x, u, v) }
	}
	return q
}

// mustSolve is mustSolve within the box, with no call outside it.
func (b box) mustSolve(t *testing.T, p yand.Problem, x []float64, s *optimize.Settings, m yand.Method) (*optimize.Result, yand.Report) {
	t.Helper()
	m.Lower, m.Upper = b.lower, b.upper
	return mustSolve(t, b.fence(t, p), x, s, m)
}

// in returns the box of a problem with n variables that is posed in the form fm.
func (b box) in(fm form, n int) box {
	side := func(bounds []float64, none float64) []float64 {
		if bounds == nil {
			return nil
		}
		return append(floats.ScaleTo(make([]float64, n), fm.unit, bounds), slices.Repeat(vec(none), fm.extra)...)
	}
	return box{side(b.lower, -inf), side(b.upper, inf)}
}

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
	fn    func([]num) num
	start starts
	box
	x     []float64
	trait trait
}

// shiftedPair is (b + 1)² + (a − b − 2)², whose free minimum has b = −1.
func shiftedPair(x []num) num {
	return x[1].AddConst(1).Square().Add(x[0].Sub(x[1]).AddConst(-2).Square())
}

// xLogX is x·ln x, with its limit of 0 at 0.
func xLogX(x num) num {
	v := x.Value()
	if v == 0 {
		return x.Apply(0, -inf, inf, -inf)
	}
	return x.Mul(ad.Log(x))
}

func boundedCases() []boundedCase {
	r, positive, unit := problems.Rosenbrock, box{lower: vec(0, 0)}, box{vec(0, 0), vec(1, 1)}
	withY := func(f func(x num) num) func([]num) num {
		return func(x []num) num { return f(x[0]).Add(x[1].AddConst(-1).Square()) }
	}
	bowl := func(x []num) num { return x[0].Square().Add(x[1].Square()) }
	root, rootInside := withY(ad.Sqrt), withY(func(x num) num { return x.Sub(ad.Sqrt(x)) })
	return []boundedCase{
		{"a lower bound moves the other variable", shiftedPair, around(10, 3), box{lower: vec(-inf, 0)}, vec(2, 0), regular},
		{"the start is outside", shiftedPair, around(50, -3), box{vec(-inf, 0), vec(9, inf)}, vec(2, 0), regular},
		{"a step does not land on 0.1 by itself", shiftedPair, around(10, 0.7), box{lower: vec(-inf, 0.1)}, vec(2.1, 0.1), regular},
		{"an upper bound cuts a valley", r, around(rosenbrockStart()...), box{upper: vec(0.5, inf)}, vec(0.5, 0.25), regular},
		{"a bound is met and left", r, around(0.1, 0.9), box{vec(0, 0.3), vec(2, 1.02)}, vec(1, 1), regular},
		{"the start is a corner that is left", r, exactly(0, 0), positive, vec(1, 1), regular},
		{"the minimum is just inside", r, around(0, 0), box{upper: vec(1+1e-7, 1+1e-7)}, vec(1, 1), regular},
		{"a linear f ends in a corner", func(x []num) num { return x[0].Sub(x[1].MulConst(3)) }, around(0.5, 0.5), unit, vec(0, 1), regular},
		{"a linear f and a far bound", func(x []num) num { return ad.Sum(x) }, around(1, 1), box{lower: vec(-1e9, 1e-9)}, vec(-1e9, 1e-9), regular},
		{"the Hessian is singular until a bound is met", func(x []num) num { return x[1].Add(x[1].Sub(x[0]).Square().MulConst(1e-5)) },
			around(10, 1), box{lower: vec(-inf, 0)}, vec(0, 0), regular},

		{"one variable is fixed", r, around(rosenbrockStart()...), box{vec(2, -inf), vec(2, inf)}, vec(2, 4), regular},
		{"all are fixed", r, around(rosenbrockStart()...), box{vec(2, 3), vec(2, 3)}, vec(2, 3), regular},
		{"a box narrower than a difference", r, around(rosenbrockStart()...), box{vec(0.5, -inf), vec(0.5+1e-10, inf)}, vec(0.5+1e-10, 0.25), regular},
		{"a narrow box about the minimum", r, around(rosenbrockStart()...), box{vec(1-1e-9, 1-1e-9), vec(1+1e-9, 1+1e-9)}, vec(1, 1), degenerate},
		{"a box of two numbers", r, around(rosenbrockStart()...), box{vec(0.5, -inf), vec(math.Nextafter(0.5, 1), inf)}, vec(0.5, 0.25), degenerate},

		{"a zero multiplier at the minimum", withY(num.Square), around(3, 3), positive, vec(0, 1), degenerate},
		{"a zero multiplier on a maximum", withY(func(x num) num { return x.Square().Neg() }), around(0, 0).keeping(0), box{vec(0, 0), vec(2, 2)}, vec(2, 1), regular},
		{"the same on an upper bound", withY(func(x num) num { return x.Square().Neg() }), around(0, 0).keeping(0), box{vec(-2, 0), vec(0, 2)}, vec(-2, 1), regular},
		{"a zero multiplier on an inflection", withY(func(x num) num { return x.PowConst(3).Neg() }), around(0, 0).keeping(0), box{vec(0, 0), vec(2, 2)}, vec(2, 1), regular},
		{"only both variables together lead down", func(x []num) num { return x[0].Mul(x[1]).Neg() }, exactly(0, 0), unit, vec(1, 1), regular},
		{"the way down from a saddle is infeasible", func(x []num) num { return bowl(x).Add(x[0].Mul(x[1]).MulConst(3)) }, around(1, 2), positive, vec(0, 0), degenerate},
		{"the steepest way down is infeasible, but another is not", func(x []num) num {
			return bowl(x).Add(x[0].Mul(x[1]).MulConst(5)).Sub(x[2].Square().MulConst(0.1))
		}, exactly(0, 0, 0), box{vec(0, 0, 0), vec(1, 1, 1)}, vec(0, 0, 1), degenerate},
		{"a saddle within a face", func(x []num) num { return x[0].Add(x[1].Square().AddConst(-1).Square()) }, around(1, 0).keeping(1), box{lower: vec(0, -inf)}, nil, regular},

		{"√x is least where its slope is infinite", root, around(2, 3), positive, vec(0, 1), steep},
		{"√x starts there", root, around(0, 3).keeping(0), positive, vec(0, 1), steep},
		{"x − √x falls steeply from its bound", rootInside, around(0, 3).keeping(0), positive, vec(0.25, 1), steep},
		{"x − √x, where a step overshoots", rootInside, around(9, 3), positive, vec(0.25, 1), steep},
		{"x·ln x starts at 0", withY(xLogX), around(0, 3).keeping(0), positive, vec(1/math.E, 1), steep},
		{"x·ln x is least close to 0", withY(func(x num) num { return xLogX(x).Add(x.MulConst(5)) }), around(3, 3), positive, vec(math.Exp(-6), 1), steep},
		{"x·ln x is NaN at 0", withY(func(x num) num { return x.Mul(ad.Log(x)) }), around(5, 3), positive, vec(1/math.E, 1), steep},
	}
}

// verify checks the result of c, posed in the form fm at the level l. Without
// c.x, the least value is 0.
func (c boundedCase) verify(t *testing.T, fm form, l level, res *optimize.Result) {
	t.Helper()
	const tolerance, noRoom = 1e-5, 1e-6 // a box of that width has no room for an accurate difference
	n := len(c.start.x)
	if x := fm.own(res.X, n); c.x == nil {
		near(t, "f", vec(res.F), vec(0), 1e-10)
	} else {
		near(t, "x", x, c.x, tolerance)
	}
	p, _ := fm.pose(grad, c.fn, c.start.x)
	g := make([]float64, len(res.X))
	p.Grad(g, res.X)
	for i := range n {
		lower, upper := c.at(i)
		active := c.x != nil && c.trait != degenerate && (c.x[i] == lower || c.x[i] == upper)
		if active && res.X[i] != c.x[i]*fm.unit {
			t.Errorf("x[%d] is %v, not its bound %v", i, res.X[i], c.x[i]*fm.unit)
		}
		if l == values && (upper-lower < noRoom || math.IsInf(g[i], 0)) {
			continue
		}
		rounding := 1e-11 * math.Abs(res.F) // an offset costs differences their digits
		if !scalar.EqualWithinAbsOrRel(res.Gradient[i]*fm.unit, g[i]*fm.unit, tolerance+rounding, tolerance) {
			t.Errorf("Result.Gradient[%d] is %v, want %v", i, res.Gradient[i], g[i])
		}
	}
}

func TestMinimumOnTheBox(t *testing.T) {
	t.Parallel()
	for _, c := range boundedCases() {
		eachForm(t, c.why, func(t *testing.T, fm form, l level) {
			c.start.each(t, func(t *testing.T, x0 []float64) {
				p, start := fm.pose(l, c.fn, x0)
				res, _ := c.in(fm, len(x0)).mustSolve(t, p, start, limited(), yand.Method{})
				c.verify(t, fm, l, res)
			})
		})
	}
}

func TestBoundsWithEveryLinesearcher(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, c := range boundedCases() {
		for name, search := range everyLinesearcher() {
			if name == "short Exact" {
				continue // a fifth of the way at each step never reaches a bound
			}
			for _, l := range allLevels {
				t.Run(c.why+"/"+name+"/"+string(l), func(t *testing.T) {
					c.start.each(t, func(t *testing.T, start []float64) {
						res, _ := c.mustSolve(t, l.problem(c.fn), start, limited(), yand.Method{Linesearcher: search})
						c.verify(t, forms[0], l, res)
					})
				})
			}
		}
	}
}

func TestBoundsWithConcurrentAreBitForBit(t *testing.T) {
	for _, c := range boundedCases() {
		for _, l := range []level{hess, grad, values} {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				run := func(tasks int) [][]float64 {
					var it iterates
					s := limited()
					s.Converger, s.Concurrent = &it, tasks
					c.mustSolve(t, l.problem(c.fn), c.start.x, s, yand.Method{})
					return it.x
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
		for _, l := range allLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				exact := ad.Problem(c.fn)
				p := c.fence(t, l.of(exact))
				// A run that is cut short works its Hessian out afterwards.
				if _, err := yand.Minimize(p, c.start.x, &optimize.Settings{MajorIterations: 2}, nil); err != nil {
					t.Errorf("in two iterations: %v", err)
				}
				res, err := yand.Minimize(p, c.start.x, limited(), nil)
				if err != nil {
					t.Fatal(err)
				}
				if c.verify(t, forms[0], l, res); l == matrixFree || c.trait != regular {
					return
				}
				if res.Hessian == nil {
					t.Fatal("there is no Hessian")
				}
				want := mat.NewSymDense(len(res.X), nil)
				exact.Hess(want, res.X)
				free := func(i int) bool { lower, upper := c.at(i); return lower < res.X[i] && res.X[i] < upper }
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
		for _, l := range withGrad {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				p, inside := c.fence(t, l.problem(c.fn)), vec(c.start.x...)
				for i, v := range inside {
					inside[i] = c.clamp(i, v)
				}
				yand.CheckDerivatives(p, c.start.x) // which may be outside: only the fence judges this call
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
		right, corner := rosenbrock(), slices.Repeat(vec(-1, 2), pairs)
		p := box{slices.Repeat(vec(-1, -1), pairs), slices.Repeat(vec(2, 2), pairs)}.fence(t, grad.of(right))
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
	p := ad.Problem(func(x []num) num {
		return x[0].MulConst(5).Add(x[1].Sub(x[0]).AddConst(-1).PowConst(4)).Add(x[2].PowConst(6))
	})
	b := box{lower: vec(0, -inf, -inf)}
	for _, l := range allLevels {
		res, report := b.mustSolve(t, l.of(p), vec(2, 7, 1), limited(), yand.Method{GradStopThreshold: threshold})
		if res.Status != optimize.GradientThreshold || report.Tolerance != threshold || !(b.projected(res.X, res.Gradient) < threshold) {
			t.Errorf("%s: %v with the gradient %v: %v", l, res.Status, res.Gradient, report)
		}
		near(t, "the multiplier", res.Gradient[:1], vec(5), threshold)
	}
}

func TestErrorsWithBounds(t *testing.T) {
	b := box{lower: vec(0, 0)}
	m := yand.Method{Lower: b.lower}
	falling := ad.Problem(func(x []num) num { return x[0].Sub(x[1]) })
	for _, l := range allLevels {
		t.Run(string(l), func(t *testing.T) {
			around(1, 1).each(t, func(t *testing.T, start []float64) {
				mustFail(t, b.fence(t, l.of(falling)), start, m, yand.ErrUnbounded, "x[1]")
			})
		})
	}
	// With the wrong sign, the corner looks like a minimum with positive multipliers.
	right := ad.Problem(func(x []num) num { return squaredFrom(1)(x).Add(squaredFrom(2)(x[1:])) })
	wrong := right
	wrong.Grad = func(g, x []float64) { right.Grad(g, x); floats.Scale(-1, g) }
	for _, l := range withGrad {
		mustFail(t, b.fence(t, l.of(wrong)), vec(0, 0), m, yand.ErrDerivative, "Grad")
	}
}

func TestBadBounds(t *testing.T) {
	for _, c := range []struct {
		why string
		box
		words string
	}{
		{"too short", box{lower: vec(0)}, "Lower"},
		{"too long", box{upper: vec(1, 2, 3)}, "Upper"},
		{"NaN below", box{lower: vec(0, math.NaN())}, "Lower[1]"},
		{"NaN above", box{vec(0, 0), vec(math.NaN(), 1)}, "Upper[0]"},
		{"crossed", box{vec(0, 2), vec(1, 1)}, "Lower[1]"},
		{"no number is above +Inf", box{lower: vec(0, inf)}, "Lower[1]"},
		{"no number is below −Inf", box{upper: vec(-inf, 0)}, "Upper[0]"},
	} {
		t.Run(c.why, func(t *testing.T) {
			p := rosenbrock()
			p.Func = func([]float64) float64 { t.Error("Func was called"); return 0 }
			_, _, ofMethod := solve(p, rosenbrockStart(), limited(), yand.Method{Lower: c.lower, Upper: c.upper})
			p.Lower, p.Upper = c.lower, c.upper
			_, ofProblem := yand.Minimize(p, rosenbrockStart(), limited(), nil)
			for _, err := range []error{ofMethod, ofProblem, yand.CheckDerivatives(p, rosenbrockStart())} {
				if !errors.Is(err, yand.ErrOption) || !strings.Contains(err.Error(), c.words) {
					t.Errorf("got %v, want ErrOption and %q", err, c.words)
				}
			}
		})
	}
}

func TestOnlySafeguardedTakesBounds(t *testing.T) {
	for _, variant := range []yand.Variant{yand.Paper, yand.SliceCentroid} {
		for _, b := range []box{{lower: vec(-5, -5)}, {upper: vec(5, inf)}} {
			mustFail(t, rosenbrock(), rosenbrockStart(), yand.Method{Variant: variant, Lower: b.lower, Upper: b.upper}, yand.ErrOption, "Safeguarded")
		}
	}
}

func TestBoundsAndStartAreNotChanged(t *testing.T) {
	fresh := func() [][]float64 { return [][]float64{{-inf, 0}, {9, inf}, {50, -3}, {-inf, 1}} }
	given := fresh()
	lower, upper, start, ofProblem := given[0], given[1], given[2], given[3]
	p, m := ad.Problem(shiftedPair), &yand.Method{Lower: lower, Upper: upper}
	for _, c := range []struct {
		why         string
		lower, want []float64
	}{
		{"the Problem's bounds take the place of the Method's", ofProblem, vec(3, 1)},
		{"but for that run only", nil, vec(2, 0)},
	} {
		p.Lower = c.lower
		res, err := yand.Minimize(p, start, limited(), m)
		if err != nil {
			t.Fatal(err)
		}
		near(t, c.why+": x", res.X, c.want, 1e-10)
	}
	if diff := cmp.Diff(fresh(), [][]float64{m.Lower, m.Upper, start, ofProblem}); diff != "" {
		t.Errorf("(-before +after):\n%s", diff)
	}
}

// Values of f that are known at a start outside the box do not hold at the clamped one.
func TestInitValuesOutsideTheBox(t *testing.T) {
	p, b, start := grad.of(ad.Problem(shiftedPair)), box{lower: vec(-inf, 0)}, vec(1, -1)
	s := limited()
	s.InitValues = &optimize.Location{F: 0, Gradient: vec(0, 0)}
	res, _ := b.mustSolve(t, p, start, s, yand.Method{})
	near(t, "x and f", append(res.X, res.F), vec(2, 0, 1), 1e-8)
}

func TestManyBoundsChangeInOneStep(t *testing.T) {
	const n, few = 60, 6
	// Each variable is drawn to a target beyond a bound, at its own distance.
	targets, corner, opposite := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		corner[i] = float64(i%2*2 - 1)
		targets[i], opposite[i] = corner[i]*float64(2+i), -corner[i]
	}
	p := ad.Problem(func(x []num) (f num) {
		for i, v := range x {
			f = f.Add(v.AddConst(-targets[i]).Square()).Add(v.Sub(x[(i+1)%n]).Square().MulConst(0.1))
		}
		return f
	})
	b := box{slices.Repeat(vec(-1), n), slices.Repeat(vec(1), n)}
	for why, start := range map[string][]float64{"all are met": make([]float64, n), "all are left, and others met": opposite} {
		for _, l := range allLevels {
			t.Run(why+"/"+string(l), func(t *testing.T) {
				if res, report := b.mustSolve(t, l.of(p), start, limited(), yand.Method{}); !slices.Equal(res.X, corner) || report.Steps() > few {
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
	skipIfShort(t)
	const side, floor, steps = 60, -0.2, 50
	b := box{lower: slices.Repeat(vec(floor), side*side)}
	var once sync.Once
	jacobi := func(dst, x, v []float64) { b.check(t, &once, "Precondition", x); floats.ScaleTo(dst, 0.25, v) }
	for _, c := range []struct {
		why   string
		level level
		m     yand.Method
	}{
		{"products", matrixFree, yand.Method{}},
		{"a preconditioner that knows no bounds", matrixFree, yand.Method{Precondition: jacobi}},
		{"differenced products", grad, yand.Method{}},
	} {
		t.Run(c.why, func(t *testing.T) {
			res, report := b.mustSolve(t, c.level.of(sagging(side)), make([]float64, side*side), limited(), c.m)
			active := floats.Count(func(v float64) bool { return v == floor }, res.X)
			if left := b.projected(res.X, res.Gradient); left > 1e-9 || active < side*side/5 || report.Steps() >= steps {
				t.Errorf("a projected gradient of %g with %d active bounds after %d steps", left, active, report.Steps())
			}
		})
	}
}
