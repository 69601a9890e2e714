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
	. "github.com/yand/yand/internal/testkit"
)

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
	return DiagonalRoots(&product)
}

func TestCovarianceOfLongley(t *testing.T) {
	rows, err := dataset.CSV("longley.csv")
	RequireData(t, err)
	design := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		design.SetRow(i, append(Vec(1), row[1:]...))
	}
	want := errorsByQR(t, design)
	c := problems.Regression("longley", rows, func(eta Num, y float64) Num { return eta.AddConst(-y).Square().MulConst(0.5) }, 0)
	res := MustFit(t, c.Problem, c.Start)
	Near(t, "the errors from the Result's Hessian", StandardErrors(t, c.Problem, res), want, 1e-6)
	for _, l := range []Level{Hess, MatrixFree} {
		Near(t, "the errors from "+string(l), StandardErrors(t, l.Of(c.Problem), ResultAt(res.X...)), want, 1e-6)
	}
	for _, l := range []Level{Grad, Values} { // the scaled condition is 2e9
		_, err := yand.Covariance(l.Of(c.Problem), ResultAt(res.X...))
		if !errors.Is(err, yand.ErrSingular) || !strings.Contains(err.Error(), "differences of "+string(l)) {
			t.Errorf("%s: got %v, want it too inexact", l, err)
		}
	}
}

func TestCovarianceOfHahn1(t *testing.T) {
	cases, err := problems.NIST()
	RequireData(t, err)
	c := cases[slices.IndexFunc(cases, func(c problems.Case) bool { return c.Name == "Hahn1_start2" })]
	res := MustFit(t, c.Problem, c.Start)
	var unscaled mat.Dense
	if unscaled.Inverse(res.Hessian) == nil {
		t.Error("the Hessian can be inverted without scaling, so this case shows nothing")
	}
	// NIST's deviations are Gauss–Newton's, which leave out the model's curvature.
	certified := Vec(1.7070154742e-01, 1.2000289189e-02, 2.2508314937e-04, 2.7578037666e-07, 2.4712888219e-04, 1.0449373768e-05, 1.3027335327e-08)
	const freedom = 236 - 7
	exact := StandardErrors(t, c.Problem, res)
	for i, want := range certified {
		Near(t, fmt.Sprint("error ", i), Vec(exact[i]*math.Sqrt(2*res.F/freedom)), Vec(want), 0.02)
	}
	for _, l := range WithGrad {
		Near(t, "the errors from "+string(l), StandardErrors(t, l.Of(c.Problem), ResultAt(res.X...)), exact, 1e-6)
	}
}

// Differences may be refused, but must not give wrong errors.
func TestCovarianceFromDifferencesIsRightOrRefused(t *testing.T) {
	cases, err := problems.NIST()
	RequireData(t, err)
	for l, want := range map[Level]struct {
		tolerance float64
		accepted  int
	}{Grad: {1e-4, 52}, Values: {0.01, 20}} {
		accepted := 0
		for _, c := range cases {
			res := ResultAt(c.Certified...)
			got, err := yand.Covariance(l.Of(c.Problem), res)
			if err == nil {
				accepted++
				Near(t, c.Name+" from "+string(l), DiagonalRoots(got), StandardErrors(t, c.Problem, res), want.tolerance)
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
	beta := MustFit(t, c.Problem, c.Start).X
	weighted := mat.NewDense(len(rows), len(beta), nil)
	for i, row := range rows {
		predictors := mat.NewVecDense(len(beta), append(Vec(1), row[1:]...))
		chance := 1 / (1 + math.Exp(-mat.Dot(predictors, mat.NewVecDense(len(beta), beta))))
		predictors.ScaleVec(math.Sqrt(chance*(1-chance)), predictors)
		weighted.SetRow(i, predictors.RawVector().Data)
	}
	want := errorsByQR(t, weighted)
	for l, tolerance := range map[Level]float64{Hess: 1e-10, MatrixFree: 1e-10, Grad: 1e-7, Values: 1e-3} {
		p := l.Of(c.Problem)
		Near(t, "the errors from "+string(l), StandardErrors(t, p, MustFit(t, p, c.Start)), want, tolerance)
	}

	res, err := optimize.Minimize(c.Problem.Problem, c.Start, &optimize.Settings{GradientThreshold: 1e-3}, &optimize.BFGS{})
	if err != nil {
		t.Fatal(err)
	}
	before := *res
	before.X, before.Gradient = Vec(res.X...), Vec(res.Gradient...)
	Near(t, "the errors after BFGS", StandardErrors(t, Grad.Of(c.Problem), res), want, 1e-3)
	if diff := cmp.Diff(&before, res); diff != "" {
		t.Errorf("the Result changed:\n%s", diff)
	}
}

func TestCovarianceIgnoresUnits(t *testing.T) {
	p := ad.Problem(func(x []Num) Num {
		a, b := x[0].MulConst(1e30), x[1].MulConst(1e-30)
		return a.Square().Add(a.Mul(b)).Add(b.Square())
	})
	got, err := yand.Covariance(p, ResultAt(0, 0))
	if err != nil {
		t.Fatal(err)
	}
	Near(t, "the covariance", Vec(got.At(0, 0), got.At(0, 1), got.At(1, 1)), Vec(2e-60/3, -1.0/3, 2e60/3), 1e-14)
}

// A run with Grad alone forms no matrix for so many variables.
func TestCovarianceOfManyVariables(t *testing.T) {
	SkipIfShort(t)
	p, res := Grad.Of(ad.Problem(func(x []Num) Num { return ad.Inner(x, x).MulConst(2) })), ResultAt(make([]float64, 501)...)
	Near(t, "the errors", StandardErrors(t, p, res), slices.Repeat(Vec(0.5), len(res.X)), 1e-9)
}

func TestCovarianceNamesWhatIsSingular(t *testing.T) {
	// line fits a slope and an intercept to four points.
	line := func(slope, intercept Num) (f Num) {
		for i, y := range Vec(1.1, 2.9, 5.2, 6.8) {
			f = f.Add(slope.MulConst(float64(i)).Add(intercept).AddConst(-y).Square())
		}
		return f
	}
	const slope, intercept = 1.94, 1.09
	for _, test := range []struct {
		why   string
		f     func([]Num) Num
		x     []float64
		words string
	}{
		{"an unused variable", func(x []Num) Num { return line(x[0], x[2]) }, Vec(slope, 7, intercept), "not determine x[1]"},
		{"a sum in mixed units", func(x []Num) Num { return line(x[1], x[0].Add(x[2].MulConst(1e6))) }, Vec(intercept-1, slope, 1e-6), "of x[0], x[2]"},
		{"a product", func(x []Num) Num { return line(x[1].Mul(x[2]), x[0]) }, Vec(intercept, slope/3, 3), "of x[1], x[2]"},
		{"a saddle", func(x []Num) Num { return line(x[0], x[1]).Sub(x[2].Square()) }, Vec(slope, intercept, 0), "curves downwards along x[2]"},
		{"a long sum", func(x []Num) Num { return ad.Sum(x).Square() }, make([]float64, 15), "x[9] and 5 more"},
	} {
		for _, l := range AllLevels {
			got, err := yand.Covariance(l.Of(ad.Problem(test.f)), ResultAt(test.x...))
			if got != nil || !errors.Is(err, yand.ErrSingular) || !strings.Contains(err.Error(), test.words) ||
				strings.Count(err.Error(), "x[") > strings.Count(test.words, "x[") && len(test.x) == 3 {
				t.Errorf("%s, %s: got %v, want %q and no other variable", test.why, l, err, test.words)
			}
		}
	}
}

func TestCovarianceChecksAHessianFromFunc(t *testing.T) {
	p, res := Values.Of(ad.Problem(func(x []Num) Num { return ad.Inner(x, x).AddConst(1) })), ResultAt(0, 0)
	res.Hessian = mat.NewSymDense(2, Vec(2, 0, 0, 2.1))
	Near(t, "the mended errors", StandardErrors(t, p, res), Vec(math.Sqrt(0.5), math.Sqrt(0.5)), 1e-3)
	Near(t, "the Result's entry", Vec(res.Hessian.At(1, 1)), Vec(2.1), 0)
	res.Hessian = mat.NewSymDense(2, Vec(2, 0.5, 0.5, 2))
	Near(t, "those of a wrong correlation", StandardErrors(t, p, res), Vec(math.Sqrt(0.5), math.Sqrt(0.5)), 1e-3)
	WantRefused(t, "a supplied Hessian", ad.Problem(SquaredNorm), res, "lacks the Hessian's curvature")
}

func TestCovarianceOnBounds(t *testing.T) {
	// The curvature in x[1] is infinite on its bound, and x[3] is on an upper one.
	p := ad.Problem(func(x []Num) Num {
		if x[1].Value() != 0 || x[3].Value() != 2 {
			t.Errorf("a variable has left its bound: %v, %v", x[1].Value(), x[3].Value())
		}
		return x[0].Square().Add(x[0].Mul(x[2])).Add(x[2].Square()).Add(x[1].PowConst(1.5)).Add(x[1].Mul(x[0].AddConst(1))).Sub(x[3])
	})
	inf, nan := math.Inf(1), math.NaN()
	p.Lower, p.Upper = Vec(-1, 0, -inf, -inf), Vec(1, inf, inf, 2)
	given := ResultAt(0, 0, 0, 2)
	given.Hessian = mat.NewSymDense(4, Vec(2, nan, 1, 0, nan, inf, nan, nan, 1, nan, 2, 0, 0, nan, 0, 0))
	want := mat.NewSymDense(4, Vec(2.0/3, 0, -1.0/3, 0, 0, 0, 0, 0, -1.0/3, 0, 2.0/3, 0, 0, 0, 0, 0))
	for _, l := range AllLevels {
		for _, res := range []*optimize.Result{given, ResultAt(given.X...)} {
			if got, err := yand.Covariance(l.Of(p), res); err != nil || !mat.EqualApprox(got, want, 1e-6) {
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
	good, best := Rosenbrock(), ResultAt(1, 1)
	with := func(change func(*yand.Problem)) yand.Problem { p := good; change(&p); return p }
	withHessian := func(n int, entries ...float64) *optimize.Result {
		res := ResultAt(1, 1)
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
		{good, ResultAt(), optimize.ErrZeroDimensional, "empty"},
		{good, ResultAt(make([]float64, 10001)...), yand.ErrTooLarge, "10001"},
		{good, ResultAt(1, math.NaN()), yand.ErrNotFinite, "X[1] is NaN"},
		{good, withHessian(1, 1), nil, "Hessian has 1 rows"},
		{good, withHessian(2, 1, 0, 0, math.Inf(1)), yand.ErrNotFinite, "Hessian"},
		{with(func(p *yand.Problem) { p.Upper = Vec(3) }), best, yand.ErrOption, "Upper 1"},
		{with(func(p *yand.Problem) { p.Lower = Vec(0, 2) }), best, yand.ErrOption, "X[1] is 1, outside"},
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
	p := Rosenbrock()
	p.Hess = func(*mat.SymDense, []float64) { panic("in Hess") }
	defer func() {
		if got := recover(); got != "in Hess" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, err := yand.Covariance(p, ResultAt(1, 1))
	t.Errorf("returned %v", err)
}
