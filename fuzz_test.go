package yand_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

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
		{e, Inf}, {-Inf, e}, {e, e + 1}, {e - 10, e}, {e, e + 1e-4}, {e - 1e-10, e}, {e, math.Nextafter(e, Inf)}, {e, e}, {-Inf, Inf},
	}
	return sides[int(shape)%len(sides)]
}

// fuzzOne checks what must hold of every run: it ends, f never rises, an error
// has a name, no call leaves the box, and a success is at a stationary point.
// The variables take their bounds from sides in turn, if there are any.
func fuzzOne(t *testing.T, sides [][2]float64, objective, setup uint8, x0, x1 int16, target, value, at, count, limit uint8) {
	const endless = 400_000 // evaluations that no run here may need
	fn, start := Padded(FuzzObjectives[int(objective)%len(FuzzObjectives)], Vec(float64(x0)/200, float64(x1)/200), int(objective/128)*12)
	exact, l := ad.Problem(fn), AllLevels[int(setup)%len(AllLevels)]
	m := []yand.Method{{}, {}, {Variant: yand.SliceCentroid}, {Linesearcher: &yand.Armijo{}}, {Linesearcher: &optimize.MoreThuente{}}, {Variant: yand.Paper}}[setup/5%6]
	if m.Variant == yand.SliceCentroid && len(start) > 2 || sides != nil {
		m.Variant = yand.Safeguarded
	}
	for i := 0; sides != nil && i < len(start); i++ {
		m.Lower, m.Upper = append(m.Lower, sides[i%len(sides)][0]), append(m.Upper, sides[i%len(sides)][1])
	}
	b := Box{Lower: m.Lower, Upper: m.Upper}
	p := l.Of(exact)
	if sides != nil {
		p = b.Fence(t, p)
	}
	bad := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1, 1e300}[value%6]
	span := []int64{0, 1, 5, math.MaxInt32}[count%4]
	var it Iterates
	s := &optimize.Settings{Converger: &it, FuncEvaluations: endless, Concurrent: int(setup / 128 * 2)}
	if l == Values && len(start) > 2 {
		s.FuncEvaluations *= 20
	}
	if m.Variant != yand.Safeguarded {
		s.MajorIterations = 200 // they may crawl for thousands
	}
	if limit > 0 {
		s.FuncEvaluations = int(limit)
	}
	res, report, err := Solve(Inject(p, target, bad, int64(at), span), start, s, m)

	if limit == 0 && res.Status == optimize.FunctionEvaluationLimit {
		t.Fatalf("still running after %d steps, at %v: %v", report.Steps(), res.X, report)
	}
	named := []error{yand.ErrNotFinite, yand.ErrUnbounded, yand.ErrDomainEdge, yand.ErrDerivative, yand.ErrNoProgress}
	if err != nil && !slices.ContainsFunc(named, func(e error) bool { return errors.Is(err, e) }) {
		t.Fatalf("the error has no name: %v", err)
	}
	for k := 1; k < len(it.F); k++ {
		if noise := 1e-12 * (1 + math.Abs(it.F[k-1]) + floats.Norm(it.X[k], 1)); !(it.F[k] <= it.F[k-1]+noise) {
			t.Fatalf("f rose from %v to %v at %v", it.F[k-1], it.F[k], it.X[k])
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
		if wrongGrad := target%6 == 2 && p.Grad != nil; wrongGrad && k/2 == 0 && b.Hides(exact, res.X, bad) {
			continue
		}
		x := Vec(res.X...)
		x[k/2] = b.Clamp(k/2, x[k/2]+1e-7*float64(k%2*2-1))
		if fall := res.F - exact.Func(x); fall > tolerance {
			t.Fatalf("success at %v, where f = %v still falls by %g along x[%d]: %v", res.X, res.F, fall, k/2, report)
		}
	}
}
