package problems

import (
	"math"
	"slices"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// Level says which derivatives of a function are given.
type Level int

const (
	// AllDerivatives gives all that autodiff supplies.
	AllDerivatives Level = iota
	// GradientsAlone gives Func and Grad.
	GradientsAlone
	// ValuesAlone gives Func.
	ValuesAlone
)

// Levels returns every Level, from the highest.
func Levels() []Level { return []Level{AllDerivatives, GradientsAlone, ValuesAlone} }

// String names the level by its highest derivative.
func (l Level) String() string { return [...]string{"autodiff", "Grad", "Func"}[l] }

// of returns f with the derivatives of the level.
func (l Level) of(f objective) (p yand.Problem) {
	switch all := ad.Problem(f); l {
	case AllDerivatives:
		p = all
	case GradientsAlone:
		p.Func, p.Grad = all.Func, all.Grad
	case ValuesAlone:
		p.Func = valueOf(f)
	}
	return p
}

// ConstrainedCase is a problem with constraints, and a start that may break them.
type ConstrainedCase struct {
	Name  string
	Start []float64
	// Lower and Upper are the bounds, or nil.
	Lower, Upper []float64
	// Least holds the values of the local minima that count as solutions.
	Least []float64
	// IPOPT is the iterations that IPOPT 3.11.9 needed to solve it, with Hessians.
	IPOPT int
	// SLSQP is the calls of f plus its gradient that SLSQP, from SciPy 1.10.1, needed
	// to solve it. It is 0 if SLSQP failed.
	SLSQP int

	f         objective
	subjectTo []limited
}

// limited keeps row·x, or else c(x), between two limits.
type limited struct {
	row          []float64
	c            objective
	lower, upper float64
}

// Problem returns the case with its bounds and constraints, and with the derivatives
// of one level for f and of another for the nonlinear constraints.
func (c ConstrainedCase) Problem(f, constraints Level) yand.Problem {
	return c.Watched(f, constraints, func(p yand.Problem) yand.Problem { return p })
}

// Watched is Problem with the function of each nonlinear constraint passed through watch.
func (c ConstrainedCase) Watched(f, constraints Level, watch func(yand.Problem) yand.Problem) yand.Problem {
	p := f.of(c.f)
	p.Lower, p.Upper = slices.Clone(c.Lower), slices.Clone(c.Upper)
	for _, s := range c.subjectTo {
		if s.c == nil {
			p.Constraints = append(p.Constraints, yand.Linear(s.row, s.lower, s.upper))
		} else {
			p.Constraints = append(p.Constraints, yand.Nonlinear(watch(constraints.of(s.c)), s.lower, s.upper))
		}
	}
	return p
}

// constrainedTolerance is the one at which the peers' counts were taken.
const constrainedTolerance = 1e-7

// Solves reports whether x is Feasible, and its value f is within 1e-7·max(1, |f*|)
// of an f* in Least.
func (c ConstrainedCase) Solves(x []float64, f float64) bool {
	return slices.ContainsFunc(c.Least, func(least float64) bool {
		return math.Abs(f-least) <= constrainedTolerance*max(1, math.Abs(least))
	}) && c.Feasible(x)
}

// Feasible reports whether x keeps the bounds, and breaks no constraint by more than
// 1e-7·(1 + |limit|).
func (c ConstrainedCase) Feasible(x []float64) bool {
	for i, v := range x {
		if c.Lower != nil && v < c.Lower[i] || c.Upper != nil && v > c.Upper[i] {
			return false
		}
	}
	slack := func(limit float64) float64 { return constrainedTolerance * (1 + math.Abs(limit)) }
	for _, s := range c.subjectTo {
		if v := s.value(x); !(s.lower-slack(s.lower) <= v && v <= s.upper+slack(s.upper)) {
			return false
		}
	}
	return true
}

func (s limited) value(x []float64) float64 {
	if s.c == nil {
		return valueOf(func(x []num) num { return ad.Dot(s.row, x) })(x)
	}
	return valueOf(s.c)(x)
}

// Constrained returns problems from Hock and Schittkowski, "Test Examples for
// Nonlinear Programming Codes", Springer, 1981. The first ten have only linear
// constraints.
func Constrained() []ConstrainedCase {
	type vec = []float64
	inf, root3 := math.Inf(1), math.Sqrt(3)
	all := func(n int, v float64) vec { return slices.Repeat(vec{v}, n) }
	linear := func(lower, upper float64, row ...float64) limited { return limited{row, nil, lower, upper} }
	curved := func(lower, upper float64, c objective) limited { return limited{nil, c, lower, upper} }
	return []ConstrainedCase{
		{
			Name: "hs21", Start: vec{-1, -1}, Lower: vec{2, -50}, Upper: vec{50, 50}, Least: vec{-99.96}, IPOPT: 6, SLSQP: 5,
			f:         func(x []num) num { return diagonal(x, 0.01, 1).AddConst(-100) },
			subjectTo: []limited{linear(10, inf, 10, -1)},
		},
		{
			Name: "hs24", Start: vec{1, 0.5}, Lower: all(2, 0), Least: vec{-1}, IPOPT: 12, SLSQP: 10,
			f: func(x []num) num {
				return x[0].AddConst(-3).Square().AddConst(-9).Mul(cubed(x[1])).MulConst(1 / (27 * root3))
			},
			subjectTo: []limited{linear(0, inf, 1/root3, -1), linear(0, 6, 1, root3)},
		},
		{
			Name: "hs28", Start: vec{-4, 1, 1}, Least: vec{0}, IPOPT: 1, SLSQP: 9,
			f:         func(x []num) num { return squares(x[0].Add(x[1]), x[1].Add(x[2])) },
			subjectTo: []limited{linear(1, 1, 1, 2, 3)},
		},
		{
			Name: "hs35", Start: all(3, 0.5), Lower: all(3, 0), Least: vec{1.0 / 9}, IPOPT: 7, SLSQP: 13,
			f: func(x []num) num {
				return lin(x, 9, -8, -6, -4).Add(diagonal(x, 2, 2, 1)).Add(x[0].Mul(lin(x, 0, 0, 2, 2)))
			},
			subjectTo: []limited{linear(-inf, 3, 1, 1, 2)},
		},
		{
			Name: "hs37", Start: all(3, 10), Lower: all(3, 0), Upper: all(3, 42), Least: vec{-3456}, IPOPT: 10, SLSQP: 13,
			f:         func(x []num) num { return product(x).Neg() },
			subjectTo: []limited{linear(0, 72, 1, 2, 2)},
		},
		{
			Name: "hs44", Start: all(4, 0), Lower: all(4, 0), Least: vec{-15, -13}, IPOPT: 18, SLSQP: 12,
			f: func(x []num) num { return lin(x, 0, 1, -1, -1).Add(x[0].Sub(x[1]).Mul(x[3].Sub(x[2]))) },
			subjectTo: []limited{
				linear(-inf, 8, 1, 2, 0, 0), linear(-inf, 12, 4, 1, 0, 0), linear(-inf, 12, 3, 4, 0, 0),
				linear(-inf, 8, 0, 0, 2, 1), linear(-inf, 8, 0, 0, 1, 2), linear(-inf, 5, 0, 0, 1, 1),
			},
		},
		{
			Name: "hs49", Start: vec{10, 7, 2, -3, 0.8}, Least: vec{0}, IPOPT: 14, SLSQP: 33,
			f: func(x []num) num {
				return squares(x[0].Sub(x[1]), x[2].AddConst(-1), x[3].AddConst(-1).Square(), cubed(x[4].AddConst(-1)))
			},
			subjectTo: []limited{linear(7, 7, 1, 1, 1, 4, 0), linear(6, 6, 0, 0, 1, 0, 5)},
		},
		{
			Name: "hs54", Start: vec{6e3, 1.5, 4e6, 2, 3e-3, 5e7}, Lower: vec{0, -10, 0, 0, -1, 0}, Upper: vec{2e4, 10, 1e7, 20, 1, 2e8},
			Least: vec{-0.908074757766}, IPOPT: 13,
			f:         hs54,
			subjectTo: []limited{linear(17600, 17600, 1, 4000, 0, 0, 0, 0)},
		},
		{
			Name: "hs62", Start: vec{0.7, 0.2, 0.1}, Lower: all(3, 0), Upper: all(3, 1), Least: vec{-26272.5144873}, IPOPT: 5, SLSQP: 18,
			f:         hs62,
			subjectTo: []limited{linear(1, 1, 1, 1, 1)},
		},
		{
			Name: "hs76", Start: all(4, 0.5), Lower: all(4, 0), Least: vec{-103.0 / 22}, IPOPT: 7, SLSQP: 12,
			f: func(x []num) num {
				return diagonal(x, 1, 0.5, 1, 0.5).Add(x[2].Mul(x[3].Sub(x[0]))).Add(lin(x, 0, -1, -3, 1, -1))
			},
			subjectTo: []limited{linear(-inf, 5, 1, 2, 1, 1), linear(-inf, 4, 3, 1, 2, -1), linear(1.5, inf, 0, 1, 4, 0)},
		},
		{
			Name: "hs6", Start: vec{-1.2, 1}, Least: vec{0}, IPOPT: 5, SLSQP: 21,
			f:         func(x []num) num { return lin(x, 1, -1).Square() },
			subjectTo: []limited{curved(0, 0, func(x []num) num { return x[1].Sub(x[0].Square()).MulConst(10) })},
		},
		{
			Name: "hs7", Start: vec{2, 2}, Least: vec{-root3}, IPOPT: 27, SLSQP: 22,
			f:         func(x []num) num { return ad.Log1p(x[0].Square()).Sub(x[1]) },
			subjectTo: []limited{curved(4, 4, func(x []num) num { return squares(x[0].Square().AddConst(1), x[1]) })},
		},
		{
			Name: "hs12", Start: vec{0, 0}, Least: vec{-30}, IPOPT: 7, SLSQP: 22,
			f:         func(x []num) num { return diagonal(x, 0.5, 1).Sub(product(x)).Add(lin(x, 0, -7, -7)) },
			subjectTo: []limited{curved(-inf, 25, func(x []num) num { return diagonal(x, 4, 1) })},
		},
		{
			Name: "hs14", Start: vec{2, 2}, Least: vec{9 - 2.875*math.Sqrt(7)}, IPOPT: 7, SLSQP: 12,
			f:         func(x []num) num { return squares(x[0].AddConst(-2), x[1].AddConst(-1)) },
			subjectTo: []limited{curved(-inf, 1, func(x []num) num { return diagonal(x, 0.25, 1) }), linear(-1, -1, 1, -2)},
		},
		{
			Name: "hs15", Start: vec{-2, 1}, Upper: vec{0.5, inf}, Least: vec{306.5, 360.379767174}, IPOPT: 16, SLSQP: 11,
			f:         Rosenbrock,
			subjectTo: []limited{curved(1, inf, product), curved(0, inf, func(x []num) num { return x[0].Add(x[1].Square()) })},
		},
		{
			Name: "hs26", Start: vec{-2.6, 2, 2}, Least: vec{0}, IPOPT: 20, SLSQP: 54,
			f: func(x []num) num { return squares(x[0].Sub(x[1]), x[1].Sub(x[2]).Square()) },
			subjectTo: []limited{
				curved(3, 3, func(x []num) num { return x[1].Square().AddConst(1).Mul(x[0]).Add(x[2].Square().Square()) }),
			},
		},
		{
			Name: "hs39", Start: all(4, 2), Least: vec{-1}, IPOPT: 13, SLSQP: 25,
			f: func(x []num) num { return x[0].Neg() },
			subjectTo: []limited{
				curved(0, 0, func(x []num) num { return x[1].Sub(cubed(x[0])).Sub(x[2].Square()) }),
				curved(0, 0, func(x []num) num { return x[0].Square().Sub(x[1]).Sub(x[3].Square()) }),
			},
		},
		{
			Name: "hs43", Start: all(4, 0), Least: vec{-44}, IPOPT: 8, SLSQP: 22,
			f: func(x []num) num { return diagonal(x, 1, 1, 2, 1).Add(lin(x, 0, -5, -5, -21, 7)) },
			subjectTo: []limited{
				curved(-inf, 8, func(x []num) num { return squares(x...).Add(lin(x, 0, 1, -1, 1, -1)) }),
				curved(-inf, 10, func(x []num) num { return diagonal(x, 1, 2, 1, 2).Add(lin(x, 0, -1, 0, 0, -1)) }),
				curved(-inf, 5, func(x []num) num { return diagonal(x, 2, 1, 1).Add(lin(x, 0, 2, -1, 0, -1)) }),
			},
		},
		{
			Name: "hs65", Start: vec{-5, 5, 0}, Lower: vec{-4.5, -4.5, -5}, Upper: vec{4.5, 4.5, 5},
			Least: vec{0.953528856805}, IPOPT: 28, SLSQP: 15,
			f: func(x []num) num {
				return squares(x[0].Sub(x[1]), lin(x, -10, 1, 1).MulConst(1.0/3), x[2].AddConst(-5))
			},
			subjectTo: []limited{curved(-inf, 48, func(x []num) num { return squares(x...) })},
		},
		{
			Name: "hs71", Start: vec{1, 5, 5, 1}, Lower: all(4, 1), Upper: all(4, 5), Least: vec{17.0140172891}, IPOPT: 8, SLSQP: 10,
			f:         func(x []num) num { return x[0].Mul(x[3]).Mul(ad.Sum(x[:3])).Add(x[2]) },
			subjectTo: []limited{curved(25, inf, product), curved(40, 40, func(x []num) num { return squares(x...) })},
		},
		{
			Name: "hs106", Start: vec{5000, 5000, 5000, 200, 350, 150, 225, 425},
			Lower: append(vec{100, 1000, 1000}, all(5, 10)...), Upper: append(all(3, 1e4), all(5, 1000)...),
			Least: vec{7049.24802053}, IPOPT: 13, SLSQP: 90,
			f: func(x []num) num { return ad.Sum(x[:3]) },
			subjectTo: []limited{
				linear(-inf, 1, 0, 0, 0, 0.0025, 0, 0.0025, 0, 0),
				linear(-inf, 1, 0, 0, 0, -0.0025, 0.0025, 0, 0.0025, 0),
				linear(-inf, 1, 0, 0, 0, 0, -0.01, 0, 0, 0.01),
				curved(-83333.333, inf, func(x []num) num { return x[0].Mul(x[5]).Add(lin(x, 0, -100, 0, 0, -833.33252)) }),
				curved(0, inf, func(x []num) num { return x[1].Mul(x[6].Sub(x[3])).Sub(x[4].Sub(x[3]).MulConst(1250)) }),
				curved(1250000, inf, func(x []num) num { return x[2].Mul(x[7].Sub(x[4])).Add(x[4].MulConst(2500)) }),
			},
		},
	}
}

// diagonal returns Σ weights[i]·x[i]² over the first variables.
func diagonal(x []num, weights ...float64) (sum num) {
	for i, w := range weights {
		sum = sum.Add(x[i].Square().MulConst(w))
	}
	return sum
}

func cubed(v num) num { return v.Square().Mul(v) }

func hs54(x []num) num {
	mean, spread := [...]float64{1e4, 1, 2e6, 10, 1e-3, 1e8}, [...]float64{8e3, 1, 7e6, 50, 5e-2, 5e8}
	z := make([]num, len(x))
	for i := range z {
		z[i] = x[i].AddConst(-mean[i]).MulConst(1 / spread[i])
	}
	pair := squares(z[:2]...).Add(z[0].Mul(z[1]).MulConst(0.4)).MulConst(1 / 0.96)
	return ad.Exp(pair.Add(squares(z[2:]...)).MulConst(-0.5)).Neg()
}

func hs62(x []num) (f num) {
	for i, term := range []struct{ weight, share float64 }{{255, 0.09}, {280, 0.07}, {290, 0.13}} {
		rest := ad.Sum(x[i+1:]).AddConst(0.03)
		f = f.Add(ad.Log(rest.Add(x[i]).Div(rest.Add(x[i].MulConst(term.share)))).MulConst(term.weight))
	}
	return f.MulConst(-32.174)
}
