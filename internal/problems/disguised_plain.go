package problems

import (
	"math"

	ad "github.com/yand/yand/autodiff"
)

// Plain is a small problem with a known minimiser, where its Hessian is positive
// definite. No entry of the start equals that of the minimiser.
type Plain struct {
	Name      string
	Objective func(x []ad.Num) ad.Num
	// Residuals sets the Count entries of dst, whose squares sum to Objective. It
	// is nil if the problem is no sum of squares.
	Residuals        func(dst, x []ad.Num)
	Count            int
	Start, Minimiser []float64
}

// point shortens the tables of starts and minimisers.
type point = []float64

// sumOfSquares is the problem whose residuals r returns.
func sumOfSquares(name string, start, minimiser point, r func(x []num) []num) Plain {
	return Plain{
		Name: name, Start: start, Minimiser: minimiser,
		Objective: func(x []num) num { return squares(r(x)...) },
		Residuals: func(dst, x []num) { copy(dst, r(x)) },
		Count:     len(r(constants(start))),
	}
}

// exactFit fits a model to its own values for the parameters truth, at the times ts.
func exactFit(name string, start, truth, ts point, model func(b []num, t float64) num) Plain {
	ys := make([]float64, len(ts))
	for i, t := range ts {
		ys[i] = model(constants(truth), t).Value()
	}
	return sumOfSquares(name, start, truth, func(b []num) []num {
		r := make([]num, len(ts))
		for i, t := range ts {
			r[i] = model(b, t).AddConst(-ys[i])
		}
		return r
	})
}

// general is a problem that is no sum of squares.
func general(name string, start, minimiser point, f objective) Plain {
	return Plain{Name: name, Objective: f, Start: start, Minimiser: minimiser}
}

// exactGLM is a generalised linear model with an intercept and a slope, whose data
// are their expected values for the parameters truth. The cumulant's slope is mean.
func exactGLM(name string, start, truth point, cumulant func(num) num, mean func(float64) float64) Plain {
	return general(name, start, truth, func(b []num) (f num) {
		for _, t := range (point{-2, -1, 0, 1, 2}) {
			eta := lin(b, 0, 1, t)
			f = f.Add(cumulant(eta).Sub(eta.MulConst(mean(truth[0] + truth[1]*t))))
		}
		return f
	})
}

func constants(x []float64) []num {
	c := make([]num, len(x))
	for i, v := range x {
		c[i] = ad.Const(v)
	}
	return c
}

// Plains returns the problems that the disguised set rewrites.
func Plains() []Plain {
	times := point{0.5, 1, 2, 3, 4, 6}
	return []Plain{
		sumOfSquares("parabola", point{5}, point{2}, func(x []num) []num { return []num{x[0].AddConst(-2)} }),
		sumOfSquares("cubic-root", point{3}, point{1}, func(x []num) []num { return []num{x[0].PowConst(3).Add(x[0]).AddConst(-2)} }),
		sumOfSquares("booth", point{0, 0}, point{1, 3}, func(x []num) []num { return []num{lin(x, -7, 1, 2), lin(x, -5, 2, 1)} }),
		sumOfSquares("triangular", point{2, 5}, point{0.1, 1.9}, func(x []num) []num {
			return []num{lin(x, -2, 1, 1), x[1].AddConst(-1.9).Mul(x[1].Square().MulConst(0.1).AddConst(1))}
		}),
		sumOfSquares("product", point{-1, 0.5}, point{-4, 1}, func(x []num) []num {
			return []num{x[0].Mul(x[1]).AddConst(4), x[1].AddConst(-1).MulConst(3)}
		}),
		sumOfSquares("rosenbrock", point{-1.2, 0.5}, point{1, 1}, func(x []num) []num {
			return []num{x[1].Sub(x[0].Square()).MulConst(10), x[0].AddConst(-1)}
		}),
		sumOfSquares("cube", point{0.2, -0.5}, point{1, 1}, func(x []num) []num {
			return []num{x[1].Sub(x[0].PowConst(3)).MulConst(10), x[0].AddConst(-1)}
		}),
		sumOfSquares("beale", point{2, 0.2}, point{3, 0.5}, func(x []num) (r []num) {
			for i, y := range (point{1.5, 2.25, 2.625}) {
				r = append(r, x[0].Mul(x[1].PowConst(float64(i+1)).AddConst(-1)).AddConst(y))
			}
			return r
		}),
		sumOfSquares("line-with-misfit", point{4, -1}, point{1, 2}, func(x []num) []num {
			return []num{lin(x, -1.5, 1, 0), lin(x, -2, 1, 1), lin(x, -5.5, 1, 2)}
		}),
		sumOfSquares("springs", point{3, -2, 1, 0}, point{1, 2, 3, 4}, func(x []num) []num {
			return []num{lin(x, -1, 1), lin(x, -1, -1, 1), lin(x, -1, 0, -1, 1), lin(x, -1, 0, 0, -1, 1), lin(x, -4, 0, 0, 0, 1)}
		}),
		sumOfSquares("monotone-system", point{2, -1, 3}, point{1, 1, 1}, func(x []num) []num {
			return []num{
				lin(x, -3, 3, -1).Add(x[0].PowConst(3)),
				lin(x, -2, -1, 3, -1).Add(x[1].PowConst(3)),
				lin(x, -3, 0, -1, 3).Add(x[2].PowConst(3)),
			}
		}),
		exactFit("decay", point{1, 1}, point{3, 0.5}, times, func(b []num, t float64) num { return decay(b[0], b[1], t) }),
		exactFit("decay-to-a-level", point{6, 0.8, 0.5}, point{8, 0.5, 1}, times, func(b []num, t float64) num { return decay(b[0], b[1], t).Add(b[2]) }),
		exactFit("saturation", point{3, 1}, point{5, 2}, times, func(b []num, t float64) num { return b[0].MulConst(t).Div(b[1].AddConst(t)) }),
		exactFit("power-law", point{1, 1}, point{2, 0.7}, times, func(b []num, t float64) num { return decay(b[0], b[1], -math.Log(t)) }),
		exactFit("sigmoid", point{-1, 0.5}, point{-2, 1}, times, func(b []num, t float64) num { return ad.Sigmoid(lin(b, 0, 1, t)).MulConst(10) }),
		exactFit("polynomial", point{0, 0, 0}, point{1, -2, 0.5}, times, func(b []num, t float64) num { return lin(b, 0, 1, t, t*t) }),
		exactFit("trilateration", point{4, 5}, point{2, 1}, point{0, 1, 2, 3, 4, 5}, func(b []num, angle float64) num {
			return ad.Sqrt(squares(b[0].AddConst(-10*math.Cos(angle)), b[1].AddConst(-10*math.Sin(angle))))
		}),
		general("exp-minus-line", point{3}, point{math.Ln2}, func(x []num) num { return ad.Exp(x[0]).Sub(x[0].MulConst(2)) }),
		general("cosh", point{3, 1}, point{1, -1}, func(x []num) num { return ad.Cosh(lin(x, 0, 1, 1)).Add(ad.Cosh(lin(x, -3, 1, -2))) }),
		general("pseudo-huber", point{6, -3}, point{1, 2}, func(x []num) num {
			return ad.Sqrt(lin(x, -3, 1, 1).Square().AddConst(1)).Add(ad.Sqrt(lin(x, 0, 2, -1).Square().AddConst(1)))
		}),
		general("log-sum-exp", point{-1, 1}, point{-math.Ln2 / 2, 0}, func(x []num) num {
			return ad.LogSumExp([]num{lin(x, -0.1, 1, 3), lin(x, -0.1, 1, -3), lin(x, -0.1, -1)})
		}),
		general("quartic-bowl", point{3, 2, -1}, point{1, -1, 2}, func(x []num) (f num) {
			for _, r := range []num{lin(x, 0, 1, 1), lin(x, -1, 0, 1, 1), lin(x, -3, 1, 0, 1)} {
				f = f.Add(r.Square()).Add(r.PowConst(4))
			}
			return f
		}),
		general("cauchy-well", point{4, 1}, point{2, -1}, func(x []num) num { return ad.Log1p(squares(lin(x, -1, 1, 1), lin(x, -4, 1, -2))) }),
		general("normal-likelihood", point{0, 0}, point{3, math.Ln2}, func(x []num) num { // the mean, and ln σ
			return x[1].Add(decay(x[0].AddConst(-3).Square().AddConst(4), x[1], 2).MulConst(0.5))
		}),
		general("zakharov", point{1, -2, 0.5}, point{0, 0, 0}, func(x []num) num {
			s := lin(x, 0, 0.5, 1, 1.5)
			return squares(x...).Add(s.Square()).Add(s.PowConst(4))
		}),
		exactGLM("logistic", point{0, 0}, point{-0.5, 1.2}, ad.Softplus, func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }),
		exactGLM("poisson", point{0, 0}, point{1, 0.4}, ad.Exp, math.Exp),
	}
}
