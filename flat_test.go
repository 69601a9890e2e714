package yand_test

import (
	"math"
	"testing"

	ad "github.com/yand/yand/autodiff"
)

// rayleigh is Σ i·xᵢ²/Σ xᵢ², whose least value of 1 holds all along the first axis.
func rayleigh(x []num) num {
	var weighted, plain num
	for i, v := range x {
		weighted, plain = weighted.Add(v.Square().MulConst(float64(i+1))), plain.Add(v.Square())
	}
	return weighted.Div(plain)
}

// softmaxAnswer fits the logits of the given shares, to which any constant can
// be added. The least value is the entropy.
func softmaxAnswer(why string, shares, start []float64) answer {
	a := answer{why: why, start: around(start...), reach: 20, flat: true}
	a.fn = func(x []num) num { return ad.LogSumExp(x).Sub(ad.Dot(shares, x)) }
	for _, p := range shares {
		a.f -= p * math.Log(p)
	}
	return a
}

func flatAnswers() []answer {
	return []answer{
		{why: "a ratio is level along each ray", fn: rayleigh, start: around(1, 8), f: 1, reach: 30, flat: true},
		{why: "a ratio of six variables", fn: rayleigh, start: around(1, 5, 2, 7, 3, 8), f: 1, reach: 50, flat: true},
		softmaxAnswer("logits can all be shifted", vec(0.2, 0.3, 0.5), vec(6, -7, 1)),
		softmaxAnswer("five logits", vec(0.1, 0.1, 0.2, 0.25, 0.35), vec(-5, 8, 0, 3, -6)),
		{why: "only a product counts", fn: func(x []num) num { return x[0].Mul(x[1]).AddConst(-6).Square() }, start: around(1, 2), reach: 5, flat: true},
		{why: "only a sum counts", fn: func(x []num) num { return ad.Sum(x).AddConst(-2).Square() }, start: around(5, 1), reach: 5, flat: true},
		{why: "a variable is ignored", fn: squaredFrom(3), start: around(1, 7).keeping(1), x: vec(3, 7), flat: true},
		{why: "a weak curvature is not flat", start: around(2, 3e6), x: vec(1, 1e6), fn: func(x []num) num {
			return squaredFrom(1)(x).Add(x[1].MulConst(1e-6).AddConst(-1).Square())
		}},
		{why: "a narrow valley is not flat", start: around(3, 0), x: vec(1, 1), fn: func(x []num) num {
			return x[0].Sub(x[1]).Square().MulConst(1e4).Add(ad.Sum(x).AddConst(-2).Square())
		}},
	}
}

func TestAFlatDirectionIsASuccess(t *testing.T) { checkAnswers(t, flatAnswers()) }

func TestARatioFromEveryStart(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, l := range userLevels {
		t.Run(string(l), func(t *testing.T) {
			goDirect(t) // flatAnswers has this f under optimize.Minimize
			for k := range 9 * 9 * 9 {
				start := vec(float64(1+k%9), float64(1+k/9%9), float64(1+k/81))
				answer{fn: rayleigh, f: 1, reach: 100, flat: true}.check(t, start, forms[0], l)
			}
		})
	}
}
