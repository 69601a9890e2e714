package check_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// quartics returns Σ (xᵢ + 1)⁴/24, with entry k of the named derivative times factor.
func quartics(wrong string, k int, factor float64) (p yand.Problem) {
	term := func(name string, i int, value float64) float64 {
		if i == k && name == wrong {
			return factor * value
		}
		return value
	}
	p.Func = func(x []float64) (f float64) {
		for _, v := range x {
			f += (v + 1) * (v + 1) * (v + 1) * (v + 1) / 24
		}
		return f
	}
	p.Grad = func(g, x []float64) {
		for i, v := range x {
			g[i] = term("Grad", i, (v+1)*(v+1)*(v+1)/6)
		}
	}
	p.Hess = func(h *mat.SymDense, x []float64) {
		for i, v := range x {
			h.SetSym(i, i, term("Hess", i, (v+1)*(v+1)/2))
		}
	}
	p.HessVec = func(dst, x, u []float64) {
		for i, v := range x {
			dst[i] = term("HessVec", i, (v+1)*(v+1)/2) * u[i]
		}
	}
	p.ThirdOrder = func(dst, x, u, w []float64) {
		for i, v := range x {
			dst[i] = term("ThirdOrder", i, v+1) * u[i] * w[i]
		}
	}
	return p
}

func unevenPoint(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.7 + 0.3*math.Sin(float64(i))
	}
	return x
}

// wantNamed fails unless err accuses entry k of the named derivative, or is nil for no name.
func wantNamed(t testing.TB, why string, err error, name string, k int) {
	t.Helper()
	if name == "" && err != nil || name != "" && !(errors.Is(err, yand.ErrDerivative) && strings.Contains(err.Error(), fmt.Sprintf("%s[%d", name, k))) {
		t.Errorf("%s, with %q wrong at %d: got %v", why, name, k, err)
	}
}

func TestCheckNearABound(t *testing.T) {
	for _, c := range []struct{ lower, x, upper float64 }{
		{0, 0, 9}, {0, 1e-300, 9}, {0, 1e-12, math.Inf(1)}, {0, 1e-7, 9}, {-9, 2 - 1e-14, 2}, {-9, -1e-12, 0}, {1, 1 + 1e-15, 1 + 1e-6},
	} {
		for _, name := range []string{"", "Grad", "Hess", "HessVec", "ThirdOrder"} {
			for _, n := range []int{2, 70} {
				if n > 2 && (name == "" || name == "ThirdOrder") {
					continue // for speed
				}
				p, x := quartics(name, 1, -1), unevenPoint(n)
				p.Lower, p.Upper = slices.Repeat(Vec(-9), n), slices.Repeat(Vec(9), n)
				p.Lower[1], x[1], p.Upper[1] = c.lower, c.x, c.upper
				if n > 2 {
					p.ThirdOrder = nil
				}
				wantNamed(t, fmt.Sprint(c, n), yand.CheckDerivatives(p, x), name, 1)
			}
		}
	}
}

func TestCheckLeavesOutFixedVariables(t *testing.T) {
	const n = 3
	for _, factor := range Vec(-1, math.Inf(1), math.NaN()) {
		for _, name := range []string{"Grad", "Hess", "HessVec", "ThirdOrder"} {
			for k := range n {
				p := quartics(name, k, factor)
				p.Lower, p.Upper = Vec(0, 0, 0), Vec(9, 9, 9)
				p.Upper[k] = 0
				wantNamed(t, fmt.Sprint(name, factor), yand.CheckDerivatives(p, unevenPoint(n)), "", k)
			}
		}
	}
	root := ad.Problem(func(x []Num) Num { return ad.Sqrt(x[0]).Add(x[1]).Mul(x[1]).Mul(x[2]) })
	root.Lower, root.Upper = Vec(0, 0, 0), Vec(0, 9, 9)
	wantNamed(t, "a root", yand.CheckDerivatives(root, unevenPoint(n)), "", 0)
	for slope, name := range map[float64]string{1: "", 2: "Jacobian"} {
		p := yand.LeastSquares(1, func(r, x []float64) { r[0] = x[0] + math.Sqrt(x[1]) + x[2] },
			func(j *mat.Dense, _ []float64) { j.SetRow(0, Vec(1, math.Inf(1), slope)) })
		p.Lower, p.Upper = Vec(0, 0, 0), Vec(9, 0, 9)
		wantNamed(t, "residuals", yand.CheckDerivatives(p, Vec(1, 0, 1e-14)), name, 0)
	}
}

func TestCheckFormsNoLargeMatrix(t *testing.T) {
	const n, k = 10_001, 7
	x, p := unevenPoint(n), quartics("HessVec", k, 2)
	p.Hess = func(*mat.SymDense, []float64) { t.Fatal("Hess was called") }
	wantNamed(t, "many variables", yand.CheckDerivatives(p, x), "HessVec", k)
	p.Grad, p.HessVec = nil, nil
	squares := yand.LeastSquares(n, func(r, x []float64) { copy(r, x) }, func(*mat.Dense, []float64) { t.Fatal("Jacobian was called") })
	var constrained yand.Problem
	constrained.Func, constrained.Constraints = p.Func, []yand.Constraint{yand.Nonlinear(squares, 0, 1)}
	for i, q := range []yand.Problem{p, squares, constrained} {
		if err := yand.CheckDerivatives(q, x); !errors.Is(err, yand.ErrTooLarge) {
			t.Errorf("problem %d: got %v, want ErrTooLarge", i, err)
		}
	}
}

func BenchmarkCheckDerivatives(b *testing.B) {
	for _, n := range []int{50_000, 1_000_000} {
		for _, name := range []string{"", "Grad", "HessVec", "ThirdOrder"} {
			b.Run(fmt.Sprintf("n=%d/wrong=%s", n, name), func(b *testing.B) {
				p, x := quartics(name, n/3, 2), unevenPoint(n)
				b.ReportAllocs()
				for b.Loop() {
					wantNamed(b, "many variables", yand.CheckDerivatives(p, x), name, n/3)
				}
			})
		}
	}
}
