package yand_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/problems"
	. "github.com/yand/yand/internal/testkit"
)

func TestCheckPassesWhatIsRight(t *testing.T) {
	for _, c := range HardCases() {
		p := ad.Problem(c.Fn)
		onlyHess := Hess.Of(p)
		onlyHess.Grad = nil
		onlyThird := Third.Of(p)
		onlyThird.Hess = nil
		for k, q := range []yand.Problem{p, onlyHess, onlyThird} {
			if err := yand.CheckDerivatives(q, c.Start.X); err != nil {
				t.Errorf("%s, set %d: %v", c.Name, k, err)
			}
		}
	}
}

func TestCheckNamesWhatIsWrong(t *testing.T) {
	scaled := ad.Problem(func(x []Num) Num { return problems.Rosenbrock([]Num{x[0].MulConst(1e4), x[1].MulConst(1e-4)}) })
	right, barrier := Rosenbrock(), NamedCase("barrier")
	spoil := func(p yand.Problem, change func(*yand.Problem)) yand.Problem { change(&p); return p }
	noCross := func(h *mat.SymDense, x []float64) { right.Hess(h, x); h.SetSym(0, 1, 0) }
	halfThird := func(dst, x, u, v []float64) { right.ThirdOrder(dst, x, u, v); dst[1] /= 2 }
	many := make([]float64, 300)
	floats.Span(many, -1, 2)
	for _, test := range []struct {
		why   string
		p     yand.Problem
		x     []float64
		words string
	}{
		{"a sign", spoil(right, func(p *yand.Problem) { p.Grad = func(g, x []float64) { right.Grad(g, x); g[1] = -g[1] } }),
			RosenbrockStart(), "Grad[1] is 88, but differences of Func give -8"},
		{"a small entry in mixed units", spoil(scaled, func(p *yand.Problem) { p.Grad = func(g, x []float64) { scaled.Grad(g, x); g[1] *= 1.001 } }),
			Vec(-1.2e-4, 1e4), "Grad[1]"},
		{"one entry of many", spoil(Grad.Of(right), func(p *yand.Problem) { p.Grad = func(g, x []float64) { right.Grad(g, x); g[123] *= 2 } }),
			many, "Grad[123]"},
		{"the paper's barrier", spoil(barrier.Problem, func(p *yand.Problem) {
			p.Hess = func(h *mat.SymDense, x []float64) {
				c := math.Pow(1-x[0]-x[1], -3)
				h.CopySym(mat.NewSymDense(2, []float64{1 + c, c, c, 1 + c}))
			}
		}), barrier.Start, "Hess[0, 0] is 1e+06, but differences of Grad give "},
		{"a missing term", spoil(right, func(p *yand.Problem) { p.Hess = noCross }), RosenbrockStart(), "Hess[1, 0] is 0, but differences of Grad give 4"},
		{"the same without Grad", spoil(Values.Of(right), func(p *yand.Problem) { p.Hess = noCross }), RosenbrockStart(), "Hess[0, 1]"},
		{"a product", spoil(right, func(p *yand.Problem) { p.HessVec = func(dst, _, v []float64) { copy(dst, v) } }), RosenbrockStart(), "HessVec[0, 0] is 1,"},
		{"a factor", spoil(right, func(p *yand.Problem) { p.ThirdOrder = halfThird }), RosenbrockStart(), "ThirdOrder[1, 0, 0] is -200,"},
		{"the same without Hess", spoil(Grad.Of(right), func(p *yand.Problem) { p.ThirdOrder = halfThird }), RosenbrockStart(), "ThirdOrder[1, 0, 0]"},
		{"v ignored", spoil(right, func(p *yand.Problem) { p.ThirdOrder = func(dst, x, u, _ []float64) { right.ThirdOrder(dst, x, u, u) } }),
			RosenbrockStart(), "ThirdOrder[0, 0, 1]"},
	} {
		if err := yand.CheckDerivatives(test.p, test.x); !errors.Is(err, yand.ErrDerivative) || !strings.Contains(err.Error(), test.words) {
			t.Errorf("%s: got %v, want %q", test.why, err, test.words)
		}
	}
	if err := yand.CheckDerivatives(barrier.Problem, Vec(1, 1)); !errors.Is(err, yand.ErrNotFinite) {
		t.Errorf("outside the domain: %v", err)
	}
}
