package yand_test

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
)

// fuzzObjectives are smooth functions of two variables, of every shape.
var fuzzObjectives = []func([]num) num{
	problems.Rosenbrock,
	func(x []num) num { return x[0].Square().AddConst(-1).Square().Add(x[1].Square().AddConst(-1).Square()) },
	func(x []num) num { return ad.Exp(x[0]).Sub(x[0].MulConst(2)).Add(x[1].Sub(x[0]).PowConst(4)) },
	func(x []num) num { return x[0].Sub(ad.Log(x[0])).Add(x[1].Mul(x[0]).Square()) },
	func(x []num) num { return ad.Sum(x).AddConst(-2).Square() },
	func(x []num) num { return ad.Sin(x[0]).Mul(ad.Cos(x[1])) },
	func(x []num) num { return x[0].Mul(x[1]) },
	func(x []num) num { return ad.Exp(x[0].Square().Add(x[1].Square()).Neg()).Neg() },
	func(x []num) num { return ad.Sqrt(x[0]).Add(x[1].Square()) },
	logistic(vec(0, 1, 0, 1, 1), vec(1, 2, 3, 4, 5)),
	logistic(vec(0, 0, 1, 1), vec(1, 2, 3, 4)),
}

// inject spoils one of p's functions from its call number at on, for count calls.
// Func gives no false finite value, and Grad one only throughout, since nothing
// could otherwise be promised.
func inject(p yand.Problem, target uint8, bad float64, at, count int64) yand.Problem {
	var calls atomic.Int64
	due := func() bool { k := calls.Add(1); return at <= k && k < at+count }
	spoil := func(dst []float64) {
		if due() {
			dst[0] = bad
		}
	}
	q := p
	switch target %= 6; {
	case target == 1 && !(math.Abs(bad) <= math.MaxFloat64):
		q.Func = func(x []float64) float64 {
			if due() {
				return math.Abs(bad)
			}
			return p.Func(x)
		}
	case target == 2 && p.Grad != nil:
		if math.Abs(bad) <= math.MaxFloat64 {
			at, count = 0, math.MaxInt32
		}
		q.Grad = func(g, x []float64) { p.Grad(g, x); spoil(g) }
	case target == 3 && p.Hess != nil:
		q.Hess = func(h *mat.SymDense, x []float64) { p.Hess(h, x); spoil(h.RawSymmetric().Data) }
	case target == 4 && p.HessVec != nil:
		q.HessVec = func(dst, x, v []float64) { p.HessVec(dst, x, v); spoil(dst) }
	case target == 5 && p.ThirdOrder != nil:
		q.ThirdOrder = func(dst, x, u, v []float64) { p.ThirdOrder(dst, x, u, v); spoil(dst) }
	}
	return q
}

func FuzzMinimize(f *testing.F) {
	for k := range uint8(66) {
		f.Add(k, k/2, int16(k)*37-900, int16(150), k/3, k, k/4, uint8(1), k%4*20)
	}
	f.Fuzz(func(t *testing.T, objective, setup uint8, x0, x1 int16, target, value, at, count, limit uint8) {
		fuzzOne(t, nil, objective, setup, x0, x1, target, value, at, count, limit)
	})
}

func FuzzBounds(f *testing.F) {
	for k := range uint8(132) {
		f.Add(k, k/2, int16(k)*17-900, int16(150), k/3*(k%2), k, k/4, uint8(1), k%5/4*20, int8(k%7)-3, int8(k%3), k, k/3)
	}
	f.Fuzz(func(t *testing.T, objective, setup uint8, x0, x1 int16, target, value, at, count, limit uint8, edge0, edge1 int8, shape0, shape1 uint8) {
		sides := [][2]float64{fuzzSides(edge0, shape0), fuzzSides(edge1, shape1)}
		fuzzOne(t, sides, objective, setup, x0, x1, target, value, at, count, limit)
	})
}

// fuzzSides draws the bounds of a variable. Its edges are quarters, so that they
// often meet a minimum, a saddle or the end of a domain.
func fuzzSides(edge int8, shape uint8) [2]float64 {
	e := float64(edge) / 4
	sides := [][2]float64{
		{e, inf}, {-inf, e}, {e, e + 1}, {e - 10, e}, {e, e + 1e-4}, {e - 1e-10, e}, {e, math.Nextafter(e, inf)}, {e, e}, {-inf, inf},
	}
	return sides[int(shape)%len(sides)]
}

// hides reports whether a Grad whose first entry is wrong may go unseen at x. That is
// the limit in docs/bounds.md: x[0] is on a bound, and the multiplier of another
// variable is far larger than the error.
func (b box) hides(exact yand.Problem, x []float64, wrong float64) bool {
	const farLarger = 1e3 // a run doubts Grad once a probe is off by a thousandth
	onBound := func(i int) bool { lower, upper := b.at(i); return x[i] == lower || x[i] == upper }
	g := make([]float64, len(x))
	exact.Grad(g, x)
	for i := 1; i < len(x) && onBound(0); i++ {
		lower, upper := b.at(i)
		probed := lower < upper && onBound(i) // a fixed variable takes no part in a probe
		if probed && math.Abs(g[i]) > farLarger*math.Abs(wrong-g[0]) {
			return true
		}
	}
	return false
}

// fuzzOne checks what must hold of every run: it ends, f never rises, an error
// has a name, no call leaves the box, and a success is at a stationary point.
// The variables take their bounds from sides in turn, if there are any.
func fuzzOne(t *testing.T, sides [][2]float64, objective, setup uint8, x0, x1 int16, target, value, at, count, limit uint8) {
	const endless = 400_000 // evaluations that no run here may need
	fn, start := padded(fuzzObjectives[int(objective)%len(fuzzObjectives)], vec(float64(x0)/200, float64(x1)/200), int(objective/128)*12)
	exact, l := ad.Problem(fn), allLevels[int(setup)%len(allLevels)]
	m := []yand.Method{{}, {}, {Variant: yand.SliceCentroid}, {Linesearcher: &yand.Armijo{}}, {Linesearcher: &optimize.MoreThuente{}}, {Variant: yand.Paper}}[setup/5%6]
	if m.Variant == yand.SliceCentroid && len(start) > 2 || sides != nil {
		m.Variant = yand.Safeguarded
	}
	for i := 0; sides != nil && i < len(start); i++ {
		m.Lower, m.Upper = append(m.Lower, sides[i%len(sides)][0]), append(m.Upper, sides[i%len(sides)][1])
	}
	b := box{m.Lower, m.Upper}
	p := l.of(exact)
	if sides != nil {
		p = b.fence(t, p)
	}
	bad := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1, 1e300}[value%6]
	span := []int64{0, 1, 5, math.MaxInt32}[count%4]
	var it iterates
	s := &optimize.Settings{Converger: &it, FuncEvaluations: endless, Concurrent: int(setup / 128 * 2)}
	if l == values && len(start) > 2 {
		s.FuncEvaluations *= 20
	}
	if m.Variant != yand.Safeguarded {
		s.MajorIterations = 200 // they may crawl for thousands
	}
	if limit > 0 {
		s.FuncEvaluations = int(limit)
	}
	res, report, err := solve(inject(p, target, bad, int64(at), span), start, s, m)

	if limit == 0 && res.Status == optimize.FunctionEvaluationLimit {
		t.Fatalf("still running after %d steps, at %v: %v", report.Steps(), res.X, report)
	}
	named := []error{yand.ErrNotFinite, yand.ErrUnbounded, yand.ErrDomainEdge, yand.ErrDerivative, yand.ErrNoProgress}
	if err != nil && !slices.ContainsFunc(named, func(e error) bool { return errors.Is(err, e) }) {
		t.Fatalf("the error has no name: %v", err)
	}
	for k := 1; k < len(it.f); k++ {
		if noise := 1e-12 * (1 + math.Abs(it.f[k-1]) + floats.Norm(it.x[k], 1)); !(it.f[k] <= it.f[k-1]+noise) {
			t.Fatalf("f rose from %v to %v at %v", it.f[k-1], it.f[k], it.x[k])
		}
	}
	if err != nil || res.Status.Early() {
		return
	}
	if exact.Func(res.X) != res.F {
		t.Fatalf("f is %v at %v, not %v", exact.Func(res.X), res.X, res.F)
	}
	tolerance := 1e-11 * (1 + math.Abs(res.F))
	if target%6 == 2 {
		tolerance *= 100 // a wrong Grad is caught only beyond the length of a probe
	}
	for k := range 2 * len(start) {
		if wrongGrad := target%6 == 2 && p.Grad != nil; wrongGrad && k/2 == 0 && b.hides(exact, res.X, bad) {
			continue
		}
		x := vec(res.X...)
		x[k/2] = b.clamp(k/2, x[k/2]+1e-7*float64(k%2*2-1))
		if fall := res.F - exact.Func(x); fall > tolerance {
			t.Fatalf("success at %v, where f = %v still falls by %g along x[%d]: %v", res.X, res.F, fall, k/2, report)
		}
	}
}
