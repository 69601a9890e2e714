package solver_test

import (
	"math"
	"testing"

	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// rayleigh is Σ i·xᵢ²/Σ xᵢ², whose least value of 1 holds all along the first axis.
func rayleigh(x []Num) Num {
	var weighted, plain Num
	for i, v := range x {
		weighted, plain = weighted.Add(v.Square().MulConst(float64(i+1))), plain.Add(v.Square())
	}
	return weighted.Div(plain)
}

// softmaxAnswer fits the logits of the given shares, to which any constant can
// be added. The least value is the entropy.
func softmaxAnswer(why string, shares, start []float64) Answer {
	a := Answer{Why: why, Start: Around(start...), Reach: 20, Flat: true}
	a.Fn = func(x []Num) Num { return ad.LogSumExp(x).Sub(ad.Dot(shares, x)) }
	for _, p := range shares {
		a.F -= p * math.Log(p)
	}
	return a
}

func flatAnswers() []Answer {
	return []Answer{
		{Why: "a ratio is level along each ray", Fn: rayleigh, Start: Around(1, 8), F: 1, Reach: 30, Flat: true},
		{Why: "a ratio of six variables", Fn: rayleigh, Start: Around(1, 5, 2, 7, 3, 8), F: 1, Reach: 50, Flat: true},
		softmaxAnswer("logits can all be shifted", Vec(0.2, 0.3, 0.5), Vec(6, -7, 1)),
		softmaxAnswer("five logits", Vec(0.1, 0.1, 0.2, 0.25, 0.35), Vec(-5, 8, 0, 3, -6)),
		{Why: "only a product counts", Fn: func(x []Num) Num { return x[0].Mul(x[1]).AddConst(-6).Square() }, Start: Around(1, 2), Reach: 5, Flat: true},
		{Why: "only a sum counts", Fn: func(x []Num) Num { return ad.Sum(x).AddConst(-2).Square() }, Start: Around(5, 1), Reach: 5, Flat: true},
		{Why: "a variable is ignored", Fn: SquaredFrom(3), Start: Around(1, 7).Keeping(1), X: Vec(3, 7), Flat: true},
		{Why: "a weak curvature is not flat", Start: Around(2, 3e6), X: Vec(1, 1e6), Fn: func(x []Num) Num {
			return SquaredFrom(1)(x).Add(x[1].MulConst(1e-6).AddConst(-1).Square())
		}},
		{Why: "a narrow valley is not flat", Start: Around(3, 0), X: Vec(1, 1), Fn: func(x []Num) Num {
			return x[0].Sub(x[1]).Square().MulConst(1e4).Add(ad.Sum(x).AddConst(-2).Square())
		}},
	}
}

func TestAFlatDirectionIsASuccess(t *testing.T) { CheckAnswers(t, flatAnswers()) }

func TestARatioFromEveryStart(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for _, l := range UserLevels {
		t.Run(string(l), func(t *testing.T) {
			GoDirect(t) // flatAnswers has this f under optimize.Minimize
			for k := range 9 * 9 * 9 {
				start := Vec(float64(1+k%9), float64(1+k/9%9), float64(1+k/81))
				Answer{Fn: rayleigh, F: 1, Reach: 100, Flat: true}.Check(t, start, Forms[0], l)
			}
		})
	}
}
