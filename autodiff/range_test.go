package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	ad "github.com/yand/yand/autodiff"
)

// accurate allows a relative error of 1e-11, and the rounding of subnormals.
var accurate = cmpopts.EquateApprox(1e-11, 1e-318)

// grid returns points from low to high, at every magnitude, and closely spaced
// where the functions change their formulas.
func grid(low, high float64) []float64 {
	points := slices.Concat(
		floats.LogSpan(make([]float64, 60), 1.1e-307, 1.1e307),
		floats.LogSpan(make([]float64, 50), 1.3e-21, 1.3e21),
		floats.Span(make([]float64, 50), 0.07, 14.1),
		[]float64{9.99e-4, 1.01e-3, 2.9999999, 3.0000001, 20.3, 26.2, 37.1, 38.3, 260.5, 350.2, 700.4, 710.3, 740.6, 1e4},
	)
	for _, x := range points {
		points = append(points, -x)
	}
	return slices.DeleteFunc(points, func(x float64) bool { return x < low || x > high })
}

func TestWholeRange(t *testing.T) {
	pow := func(p float64) func(ad.Num) ad.Num { return func(a ad.Num) ad.Num { return a.PowConst(p) } }
	inf := math.Inf(1)
	for _, test := range []struct {
		name   string
		f      func(ad.Num) ad.Num
		want   func(wide) []float64
		points []float64
	}{
		{"Lgamma", ad.Lgamma, wideLgamma, append(grid(-800, inf), -1+1e-15, -1-1e-15, -7+1e-9, -100.5, 1+1e-9, 2-1e-9, 1.4617)},
		{"Erfc", ad.Erfc, wideErfc, append(grid(-1e4, 1e4), 0)},
		{"LogNormalCDF", ad.LogNormalCDF, wideLogNormalCDF, append(grid(-1e4, 1e4), 0, -3)},
		{"Sigmoid", ad.Sigmoid, wideSigmoid, append(grid(-1e4, 1e4), 0)},
		{"Softplus", ad.Softplus, wideSoftplus, append(grid(-1e4, 1e4), 0)},
		{"Sinh", ad.Sinh, func(x wide) []float64 { return wideSinh(x)[:4] }, append(grid(-1e4, 1e4), 0)},
		{"Cosh", ad.Cosh, func(x wide) []float64 { return wideSinh(x)[1:] }, append(grid(-1e4, 1e4), 0)},
		{"Tanh", ad.Tanh, wideTanh, grid(-1e4, 1e4)},
		{"Atan", ad.Atan, wideAtan, grid(-inf, inf)},
		{"Log", ad.Log, wideLog, grid(0, inf)},
		{"Sqrt", ad.Sqrt, widePower(0.5), append(grid(0, inf), 1e-310)},
		{"reciprocal", ad.Const(1).Div, widePower(-1), grid(0, inf)},
		{"power −2.5", pow(-2.5), widePower(-2.5), grid(0, inf)},
		{"power 1.5", pow(1.5), widePower(1.5), grid(0, inf)},
		{"power 4", pow(4), widePower(4), append(grid(0, inf), 1e-80)},
	} {
		for _, x := range test.points {
			if want, got := test.want(widen(x)), taylor(test.f, x); !cmp.Equal(want, got, accurate) {
				t.Errorf("%s(%v): got %v, want %v", test.name, x, got, want)
			}
		}
	}
}

func TestAtan2WholeRange(t *testing.T) {
	p := ad.Problem(func(v []ad.Num) ad.Num { return ad.Atan2(v[1], v[0]) })
	sizes := []float64{0, 3e-300, 7e-120, 2e-90, 5e-9, 0.6, 1.7, 3e11, 9e90, 4e120, 6e300}
	for _, x := range sizes {
		sizes = append(sizes, -x)
	}
	for _, x := range sizes {
		for _, y := range sizes {
			radius := math.Hypot(x, y)
			if radius == 0 {
				continue
			}
			at, d := []float64{x, y}, wideAtan2(widen(y), widen(x))
			angle := math.Copysign(math.Atan2(y, x), y)
			want, got := []float64{angle, d[0][0], d[0][1]}, []float64{p.Func(at), 0, 0}
			p.Grad(got[1:], at)
			if radius > 1e-100 { // or the higher derivatives overflow
				hess, third := mat.NewSymDense(2, nil), make([]float64, 4)
				p.Hess(hess, at)
				p.ThirdOrder(third[:2], at, []float64{1, 0}, []float64{1, 0})
				p.ThirdOrder(third[2:], at, []float64{0, 1}, []float64{0, 1})
				want = slices.Concat(want, d[1][:3], d[2][:])
				got = slices.Concat(got, []float64{hess.At(0, 0), hess.At(0, 1), hess.At(1, 1)}, third)
			}
			if !cmp.Equal(want, got, accurate) {
				t.Errorf("Atan2(%v, %v): got %v, want %v", y, x, got, want)
			}
		}
	}
}

// TestLimits covers arguments beyond the reach of the wide references.
func TestLimits(t *testing.T) {
	const half = 1e9 + 0.5
	inf, gamma := math.Inf(1), wideLgamma(widen(1+half))
	logGamma, _ := math.Lgamma(-half)
	for _, test := range []struct {
		name string
		f    func(ad.Num) ad.Num
		x    float64
		want []float64
	}{
		{"Lgamma, by reflection", ad.Lgamma, -half, []float64{logGamma, gamma[1], math.Pi*math.Pi - gamma[2], gamma[3]}},
		{"LogNormalCDF", ad.LogNormalCDF, -1e9, []float64{-5e17, 1e9, -1, 2e-27}},
		{"LogNormalCDF", ad.LogNormalCDF, -1e100, []float64{-5e199, 1e100, -1, 2e-300}},
		{"LogNormalCDF", ad.LogNormalCDF, -1e300, []float64{-inf, 1e300, -1, 0}},
		{"LogNormalCDF", ad.LogNormalCDF, inf, []float64{0, 0, 0, 0}},
		{"Erfc", ad.Erfc, -1e308, []float64{2, 0, 0, 0}},
		{"Erf", ad.Erf, inf, []float64{1, 0, 0, 0}},
		{"Sigmoid", ad.Sigmoid, -inf, []float64{0, 0, 0, 0}},
		{"Sigmoid", ad.Sigmoid, 1e300, []float64{1, 0, 0, 0}},
		{"Atan", ad.Atan, -inf, []float64{-math.Pi / 2, 0, 0, 0}},
		{"Sqrt", ad.Sqrt, 0, []float64{0, inf, -inf, inf}},
	} {
		if got := taylor(test.f, test.x); !cmp.Equal(test.want, got, accurate) {
			t.Errorf("%s at %v: got %v, want %v", test.name, test.x, got, test.want)
		}
	}
	if got, want := ad.Acos(ad.Const(1-3*0x1p-53)).Value(), math.Sqrt(6*0x1p-53); !cmp.Equal(want, got, accurate) {
		t.Errorf("Acos near 1: got %v, want %v", got, want)
	}
	if got, want := ad.Log(ad.Const(0x1p-1070)).Value(), -1070*math.Ln2; !cmp.Equal(want, got, accurate) {
		t.Errorf("Log of a subnormal: got %v, want %v", got, want)
	}
}

// TestExtremeIntermediates takes each function through huge or tiny numbers, and
// compares it with an equal function that has none.
func TestExtremeIntermediates(t *testing.T) {
	type N = ad.Num
	one, exp, log := ad.Const(1), ad.Exp, ad.Log
	same := func(x N) N { return x }
	for _, test := range []struct {
		name    string
		f, want func(N) N
		limit   float64 // of |x|
	}{
		{"−log(1/(1 + e⁻ˣ))", func(x N) N { return log(one.Div(exp(x.Neg()).AddConst(1))).Neg() }, func(x N) N { return ad.Softplus(x.Neg()) }, 700},
		{"eˣ/(1 + eˣ)", func(x N) N { return exp(x).Div(exp(x).AddConst(1)) }, ad.Sigmoid, 700},
		{"1/(1 + e⁻ˣ)", func(x N) N { return one.Div(exp(x.Neg()).AddConst(1)) }, ad.Sigmoid, 1000},
		{"(1 + e⁻ˣ)⁻¹", func(x N) N { return exp(x.Neg()).AddConst(1).PowConst(-1) }, ad.Sigmoid, 1000},
		{"log1p eˣ", func(x N) N { return ad.Log1p(exp(x)) }, ad.Softplus, 700},
		{"log sigmoid", func(x N) N { return log(ad.Sigmoid(x)) }, func(x N) N { return x.Sub(ad.Softplus(x)) }, 700},
		{"log √eˣ", func(x N) N { return log(ad.Sqrt(exp(x))).MulConst(2) }, same, 700},
		{"log (eˣ)^−0.7", func(x N) N { return log(exp(x).PowConst(-0.7)).MulConst(-1 / 0.7) }, same, 700},
		{"log (eˣ)^2.5", func(x N) N { return log(exp(x).PowConst(2.5)).MulConst(0.4) }, same, 260},
		{"log (eˣ)^sin x", func(x N) N { return log(exp(x).Pow(ad.Sin(x))).Div(x) }, ad.Sin, 700},
		{"log cosh", func(x N) N { return log(ad.Cosh(x).MulConst(2)) }, func(x N) N { return ad.LogSumExp([]N{x, x.Neg()}) }, 700},
		{"log erfc", func(x N) N { return log(ad.Erfc(x.MulConst(0.03)).MulConst(0.5)) }, func(x N) N { return ad.LogNormalCDF(x.MulConst(-0.03 * math.Sqrt2)) }, 700},
		{"angle of a far point", func(x N) N { return ad.Atan2(exp(x).Mul(ad.Sin(x)), exp(x).Mul(ad.Cos(x))) }, func(x N) N { return x.AddConst(-2 * math.Pi * math.Round(x.Value()/2/math.Pi)) }, 700},
		{"Γ(1 + a)/Γ(a) for a small", func(x N) N { return ad.Lgamma(exp(ad.Abs(x).Neg()).AddConst(1)).Sub(ad.Lgamma(exp(ad.Abs(x).Neg()))) }, func(x N) N { return ad.Abs(x).Neg() }, 700},
		{"tanh of a multiple", func(x N) N { return ad.Tanh(nearOne(x)) }, func(x N) N { return ad.Tanh(exp(offset(x))) }, 700},
		{"square of a multiple", func(x N) N { return nearOne(x).Square() }, func(x N) N { return exp(offset(x)).Square() }, 700},
		{"product of multiples", func(x N) N { return nearOne(x).Mul(nearOne(x)) }, func(x N) N { return exp(offset(x)).Square() }, 700},
		{"inner product of multiples", func(x N) N { return ad.Inner([]N{nearOne(x)}, []N{nearOne(x)}) }, func(x N) N { return exp(offset(x)).Square() }, 700},
		{"Gompertz", func(x N) N { return exp(exp(ad.Abs(x).AddConst(10)).Neg()) }, func(N) N { return N{} }, 1000},
	} {
		for _, x := range []float64{-1000, -700, -400, -260, -120, -50, -2, 2, 50, 120, 260, 400, 700, 1000} {
			want, got := taylor(test.want, x), taylor(test.f, x)
			if math.Abs(x) <= test.limit && !cmp.Equal(want, got, cmpopts.EquateApprox(1e-10, 1e-11)) {
				t.Errorf("%s at %v: got %v, want %v", test.name, x, got, want)
			}
		}
	}
}

// offset returns x less its value.
func offset(x ad.Num) ad.Num { return x.AddConst(-x.Value()) }

// nearOne returns exp(offset(x)), as the product of eˣ and a constant.
func nearOne(x ad.Num) ad.Num { return ad.Exp(x).MulConst(math.Exp(-x.Value())) }

func TestHillCurveAtDoseZero(t *testing.T) {
	type N = ad.Num
	zero, one := ad.Const(0), ad.Const(1)
	rise := func(r N) N { return r.Div(r.AddConst(1)) }
	for name, curve := range map[string]func(k, h N) N{
		"(0/k)ʰ":           func(k, h N) N { return rise(zero.Div(k).Pow(h)) },
		"(0·k)ʰ":           func(k, h N) N { return rise(k.MulConst(0).Pow(h)) },
		"(0·k·h + 0·h)ʰ":   func(k, h N) N { return rise(zero.Mul(k).Mul(h).Add(h.Mul(zero)).Pow(h)) },
		"Inner(0, k)ʰ":     func(k, h N) N { return rise(ad.Inner([]N{zero}, []N{k}).Pow(h)) },
		"√(0/k)":           func(k, _ N) N { return rise(ad.Sqrt(zero.Div(k))) },
		"0ʰ/(0ʰ + kʰ)":     func(k, h N) N { return zero.Pow(h).Div(zero.Pow(h).Add(k.Pow(h))) },
		"1/(1 + (k/0)ʰ)":   func(k, h N) N { return one.Div(k.Div(zero).Pow(h).AddConst(1)) },
		"σ(h·log(0/k))":    func(k, h N) N { return ad.Sigmoid(ad.Log(zero.Div(k)).Mul(h)) },
		"exp(h·log 0 − k)": func(k, h N) N { return rise(ad.Exp(ad.Log(zero).Mul(h).Sub(k))) },
	} {
		for _, h := range []float64{0.5, 1, 2, 3.5} {
			x := []float64{2, h}
			want := derivatives(x, func(x []N) N { return x[0].Square() })
			got := derivatives(x, func(x []N) N { return curve(x[0], x[1]).Sub(x[0]).Square() })
			if !cmp.Equal(want, got) {
				t.Errorf("%s with h = %v: got %v, want %v", name, h, got, want)
			}
		}
	}
}

func TestPowOfAVanishingBase(t *testing.T) {
	for _, base := range []float64{0, 1e-200} {
		got := derivatives([]float64{base, 2}, func(x []ad.Num) ad.Num { return x[0].Pow(x[1]) })[:3]
		if want := [][]float64{{0}, {2 * base, 0}, {2, 0, 0, 0}}; !cmp.Equal(want, got, cmpopts.EquateApprox(1e-14, 1e-190)) {
			t.Errorf("at %v: got %v, want %v", base, got, want)
		}
	}
}

func TestInfiniteSlopeStaysWithItsVariable(t *testing.T) {
	for name, steep := range map[string]func(ad.Num) ad.Num{
		"Sqrt":     ad.Sqrt,
		"PowConst": func(a ad.Num) ad.Num { return a.PowConst(1.5) },
		"Acos":     func(a ad.Num) ad.Num { return ad.Acos(a.Neg().AddConst(1)) },
	} {
		p := ad.Problem(func(x []ad.Num) ad.Num { return steep(x[0]).Add(x[1]).PowConst(3) })
		x, v, hessVec, third := []float64{0, 2}, []float64{0, 1}, make([]float64, 2), make([]float64, 2)
		p.HessVec(hessVec, x, v)
		p.ThirdOrder(third, x, v, v)
		if hessVec[1] != 12 || third[1] != 6 {
			t.Errorf("%s: HessVec gives %v and ThirdOrder %v, want 12 and 6 in second place", name, hessVec, third)
		}
	}
}
