package yand_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// resultAt is a Result with nothing but a point.
func resultAt(x ...float64) *optimize.Result {
	return &optimize.Result{Location: optimize.Location{X: x}}
}

func mustFit(t *testing.T, p yand.Problem, start []float64) *optimize.Result {
	t.Helper()
	res, err := yand.Minimize(p, start, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func diagonalRoots(a mat.Matrix) (roots []float64) {
	n, _ := a.Dims()
	for i := range n {
		roots = append(roots, math.Sqrt(a.At(i, i)))
	}
	return roots
}

func standardErrors(t *testing.T, p yand.Problem, res *optimize.Result) []float64 {
	t.Helper()
	covariance, err := yand.Covariance(p, res)
	if err != nil {
		t.Fatal(err)
	}
	return diagonalRoots(covariance)
}

// errorsByQR returns the roots of the diagonal of (AᵀA)⁻¹, without forming AᵀA.
func errorsByQR(t *testing.T, a *mat.Dense) []float64 {
	t.Helper()
	var (
		qr         mat.QR
		r, product mat.Dense
	)
	qr.Factorize(a)
	qr.RTo(&r)
	_, n := a.Dims()
	triangle := mat.NewTriDense(n, mat.Upper, r.RawMatrix().Data[:n*n])
	if err := triangle.InverseTri(triangle); err != nil {
		t.Fatal(err)
	}
	product.Mul(triangle, triangle.T())
	return diagonalRoots(&product)
}

func requireData(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestCovarianceOfLongley(t *testing.T) {
	rows, err := dataset.CSV("longley.csv")
	requireData(t, err)
	design := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		design.SetRow(i, append(vec(1), row[1:]...))
	}
	want := errorsByQR(t, design)
	c := problems.Regression("longley", rows, func(eta num, y float64) num { return eta.AddConst(-y).Square().MulConst(0.5) }, 0)
	res := mustFit(t, c.Problem, c.Start)
	near(t, "the errors from the Result's Hessian", standardErrors(t, c.Problem, res), want, 1e-6)
	for _, l := range []level{hess, matrixFree} {
		near(t, "the errors from "+string(l), standardErrors(t, l.of(c.Problem), resultAt(res.X...)), want, 1e-6)
	}
	for _, l := range []level{grad, values} { // the scaled condition is 2e9
		_, err := yand.Covariance(l.of(c.Problem), resultAt(res.X...))
		if !errors.Is(err, yand.ErrSingular) || !strings.Contains(err.Error(), "differences of "+string(l)) {
			t.Errorf("%s: got %v, want it too inexact", l, err)
		}
	}
}

func TestCovarianceOfHahn1(t *testing.T) {
	cases, err := problems.NIST()
	requireData(t, err)
	c := cases[slices.IndexFunc(cases, func(c problems.Case) bool { return c.Name == "Hahn1_start2" })]
	res := mustFit(t, c.Problem, c.Start)
	var unscaled mat.Dense
	if unscaled.Inverse(res.Hessian) == nil {
		t.Error("the Hessian can be inverted without scaling, so this case shows nothing")
	}
	// NIST's deviations are Gauss–Newton's, which leave out the model's curvature.
	certified := vec(1.7070154742e-01, 1.2000289189e-02, 2.2508314937e-04, 2.7578037666e-07, 2.4712888219e-04, 1.0449373768e-05, 1.3027335327e-08)
	const freedom = 236 - 7
	exact := standardErrors(t, c.Problem, res)
	for i, want := range certified {
		near(t, fmt.Sprint("error ", i), vec(exact[i]*math.Sqrt(2*res.F/freedom)), vec(want), 0.02)
	}
	for _, l := range withGrad {
		near(t, "the errors from "+string(l), standardErrors(t, l.of(c.Problem), resultAt(res.X...)), exact, 1e-6)
	}
}

// Differences may be refused, but must not give wrong errors.
func TestCovarianceFromDifferencesIsRightOrRefused(t *testing.T) {
	cases, err := problems.NIST()
	requireData(t, err)
	for l, want := range map[level]struct {
		tolerance float64
		accepted  int
	}{grad: {1e-4, 52}, values: {0.01, 20}} {
		accepted := 0
		for _, c := range cases {
			res := resultAt(c.Certified...)
			got, err := yand.Covariance(l.of(c.Problem), res)
			if err == nil {
				accepted++
				near(t, c.Name+" from "+string(l), diagonalRoots(got), standardErrors(t, c.Problem, res), want.tolerance)
			} else if !errors.Is(err, yand.ErrSingular) {
				t.Errorf("%s from %s: %v", c.Name, l, err)
			}
		}
		if accepted < want.accepted {
			t.Errorf("%s: %d of %d accepted, want at least %d", l, accepted, len(cases), want.accepted)
		}
	}
}

func TestCovarianceOfALogisticFit(t *testing.T) {
	rows := problems.Sample(1, 300, problems.Coin)
	c := problems.Regression("logistic", rows, problems.Logistic, 0)
	beta := mustFit(t, c.Problem, c.Start).X
	weighted := mat.NewDense(len(rows), len(beta), nil)
	for i, row := range rows {
		predictors := mat.NewVecDense(len(beta), append(vec(1), row[1:]...))
		chance := 1 / (1 + math.Exp(-mat.Dot(predictors, mat.NewVecDense(len(beta), beta))))
		predictors.ScaleVec(math.Sqrt(chance*(1-chance)), predictors)
		weighted.SetRow(i, predictors.RawVector().Data)
	}
	want := errorsByQR(t, weighted)
	for l, tolerance := range map[level]float64{hess: 1e-10, matrixFree: 1e-10, grad: 1e-7, values: 1e-3} {
		p := l.of(c.Problem)
		near(t, "the errors from "+string(l), standardErrors(t, p, mustFit(t, p, c.Start)), want, tolerance)
	}

	res, err := optimize.Minimize(c.Problem.Problem, c.Start, &optimize.Settings{GradientThreshold: 1e-3}, &optimize.BFGS{})
	if err != nil {
		t.Fatal(err)
	}
	before := *res
	before.X, before.Gradient = vec(res.X...), vec(res.Gradient...)
	near(t, "the errors after BFGS", standardErrors(t, grad.of(c.Problem), res), want, 1e-3)
	if diff := cmp.Diff(&before, res); diff != "" {
		t.Errorf("the Result changed:\n%s", diff)
	}
}

func TestCovarianceIgnoresUnits(t *testing.T) {
	p := ad.Problem(func(x []num) num {
		a, b := x[0].MulConst(1e30), x[1].MulConst(1e-30)
		return a.Square().Add(a.Mul(b)).Add(b.Square())
	})
	got, err := yand.Covariance(p, resultAt(0, 0))
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the covariance", vec(got.At(0, 0), got.At(0, 1), got.At(1, 1)), vec(2e-60/3, -1.0/3, 2e60/3), 1e-14)
}

// A run with Grad alone forms no matrix for so many variables.
func TestCovarianceOfManyVariables(t *testing.T) {
	skipIfShort(t)
	p, res := grad.of(ad.Problem(func(x []num) num { return ad.Inner(x, x).MulConst(2) })), resultAt(make([]float64, 501)...)
	near(t, "the errors", standardErrors(t, p, res), slices.Repeat(vec(0.5), len(res.X)), 1e-9)
}

func TestCovarianceNamesWhatIsSingular(t *testing.T) {
	// line fits a slope and an intercept to four points.
	line := func(slope, intercept num) (f num) {
		for i, y := range vec(1.1, 2.9, 5.2, 6.8) {
			f = f.Add(slope.MulConst(float64(i)).Add(intercept).AddConst(-y).Square())
		}
		return f
	}
	const slope, intercept = 1.94, 1.09
	for _, test := range []struct {
		why   string
		f     func([]num) num
		x     []float64
		words string
	}{
		{"an unused variable", func(x []num) num { return line(x[0], x[2]) }, vec(slope, 7, intercept), "not determine x[1]"},
		{"a sum in mixed units", func(x []num) num { return line(x[1], x[0].Add(x[2].MulConst(1e6))) }, vec(intercept-1, slope, 1e-6), "of x[0], x[2]"},
		{"a product", func(x []num) num { return line(x[1].Mul(x[2]), x[0]) }, vec(intercept, slope/3, 3), "of x[1], x[2]"},
		{"a saddle", func(x []num) num { return line(x[0], x[1]).Sub(x[2].Square()) }, vec(slope, intercept, 0), "curves downwards along x[2]"},
		{"a long sum", func(x []num) num { return ad.Sum(x).Square() }, make([]float64, 15), "x[9] and 5 more"},
	} {
		for _, l := range allLevels {
			got, err := yand.Covariance(l.of(ad.Problem(test.f)), resultAt(test.x...))
			if got != nil || !errors.Is(err, yand.ErrSingular) || !strings.Contains(err.Error(), test.words) ||
				strings.Count(err.Error(), "x[") > strings.Count(test.words, "x[") && len(test.x) == 3 {
				t.Errorf("%s, %s: got %v, want %q and no other variable", test.why, l, err, test.words)
			}
		}
	}
}

func TestCovarianceChecksAHessianFromFunc(t *testing.T) {
	p, res := values.of(ad.Problem(func(x []num) num { return ad.Inner(x, x).AddConst(1) })), resultAt(0, 0)
	res.Hessian = mat.NewSymDense(2, vec(2, 0, 0, 2.1))
	near(t, "the mended errors", standardErrors(t, p, res), vec(math.Sqrt(0.5), math.Sqrt(0.5)), 1e-3)
	near(t, "the Result's entry", vec(res.Hessian.At(1, 1)), vec(2.1), 0)
	res.Hessian = mat.NewSymDense(2, vec(2, 0.5, 0.5, 2))
	near(t, "those of a wrong correlation", standardErrors(t, p, res), vec(math.Sqrt(0.5), math.Sqrt(0.5)), 1e-3)
	wantRefused(t, "a supplied Hessian", ad.Problem(squaredNorm), res, "lacks the Hessian's curvature")
}

func TestCovarianceOnBounds(t *testing.T) {
	// The curvature in x[1] is infinite on its bound, and x[3] is on an upper one.
	p := ad.Problem(func(x []num) num {
		if x[1].Value() != 0 || x[3].Value() != 2 {
			t.Errorf("a variable has left its bound: %v, %v", x[1].Value(), x[3].Value())
		}
		return x[0].Square().Add(x[0].Mul(x[2])).Add(x[2].Square()).Add(x[1].PowConst(1.5)).Add(x[1].Mul(x[0].AddConst(1))).Sub(x[3])
	})
	inf, nan := math.Inf(1), math.NaN()
	p.Lower, p.Upper = vec(-1, 0, -inf, -inf), vec(1, inf, inf, 2)
	given := resultAt(0, 0, 0, 2)
	given.Hessian = mat.NewSymDense(4, vec(2, nan, 1, 0, nan, inf, nan, nan, 1, nan, 2, 0, 0, nan, 0, 0))
	want := mat.NewSymDense(4, vec(2.0/3, 0, -1.0/3, 0, 0, 0, 0, 0, -1.0/3, 0, 2.0/3, 0, 0, 0, 0, 0))
	for _, l := range allLevels {
		for _, res := range []*optimize.Result{given, resultAt(given.X...)} {
			if got, err := yand.Covariance(l.of(p), res); err != nil || !mat.EqualApprox(got, want, 1e-6) {
				t.Errorf("%s: got %v, %v", l, got, err)
			}
		}
	}
	given.Hessian.SetSym(2, 2, 0.5)
	if _, err := yand.Covariance(p, given); !errors.Is(err, yand.ErrSingular) || !strings.Contains(err.Error(), "x[0], x[2];") {
		t.Errorf("the free variables must keep their numbers: %v", err)
	}
	p.Lower, p.Upper = given.X, given.X
	if got, err := yand.Covariance(p, given); err != nil || !mat.Equal(got, mat.NewSymDense(4, nil)) {
		t.Errorf("with every variable fixed: got %v, %v", got, err)
	}
}

func TestCovarianceRejectsBadInput(t *testing.T) {
	good, best := rosenbrock(), resultAt(1, 1)
	with := func(change func(*yand.Problem)) yand.Problem { p := good; change(&p); return p }
	withHessian := func(n int, entries ...float64) *optimize.Result {
		res := resultAt(1, 1)
		res.Hessian = mat.NewSymDense(n, entries)
		return res
	}
	stopped := func(status optimize.Status, err error) yand.Problem {
		return with(func(p *yand.Problem) { p.Status = func() (optimize.Status, error) { return status, err } })
	}
	cancelled := errors.New("cancelled")
	for _, test := range []struct {
		p     yand.Problem
		res   *optimize.Result
		is    error // or nil for none in particular
		words string
	}{
		{good, nil, nil, "Result is nil"},
		{yand.Problem{}, best, nil, "Func is nil"},
		{good, resultAt(), optimize.ErrZeroDimensional, "empty"},
		{good, resultAt(make([]float64, 10001)...), yand.ErrTooLarge, "10001"},
		{good, resultAt(1, math.NaN()), yand.ErrNotFinite, "X[1] is NaN"},
		{good, withHessian(1, 1), nil, "Hessian has 1 rows"},
		{good, withHessian(2, 1, 0, 0, math.Inf(1)), yand.ErrNotFinite, "Hessian"},
		{with(func(p *yand.Problem) { p.Upper = vec(3) }), best, yand.ErrOption, "Upper 1"},
		{with(func(p *yand.Problem) { p.Lower = vec(0, 2) }), best, yand.ErrOption, "X[1] is 1, outside"},
		{with(func(p *yand.Problem) { p.Func = func([]float64) float64 { return math.NaN() } }), best, yand.ErrNotFinite, "at Result.X"},
		{with(func(p *yand.Problem) { p.Hess = func(h *mat.SymDense, _ []float64) { h.SetSym(0, 1, math.NaN()) } }), best, yand.ErrNotFinite, "Hessian"},
		{stopped(optimize.Failure, cancelled), best, cancelled, ""},
		{stopped(optimize.RuntimeLimit, nil), best, nil, "Status stopped"},
	} {
		got, err := yand.Covariance(test.p, test.res)
		if got != nil || err == nil || test.is != nil && !errors.Is(err, test.is) || !strings.Contains(err.Error(), test.words) {
			t.Errorf("got %v, want %v with %q", err, test.is, test.words)
		}
	}
}

func TestCovariancePassesOnAPanic(t *testing.T) {
	p := rosenbrock()
	p.Hess = func(*mat.SymDense, []float64) { panic("in Hess") }
	defer func() {
		if got := recover(); got != "in Hess" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, err := yand.Covariance(p, resultAt(1, 1))
	t.Errorf("returned %v", err)
}
