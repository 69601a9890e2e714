package timed

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
)

// Small returns problems of 2 to 10 variables.
func Small() []Case {
	const tolerance = 1e-6
	wood, beale := functions.Wood{}, functions.Beale{}
	cases := []Case{
		{"rosenbrock2", rosenbrock(2), []float64{-1.2, 1}, tolerance},
		{"beale2", yand.Problem{Problem: optimize.Problem{Func: beale.Func, Grad: beale.Grad, Hess: bealeHess}, ThirdOrder: bealeThird}, []float64{1, 1}, tolerance},
		{"wood4", yand.Problem{Problem: optimize.Problem{Func: wood.Func, Grad: wood.Grad, Hess: wood.Hess}, ThirdOrder: func(dst, x, u, v []float64) {
			clear(dst)
			valleyThird(dst, x, u, v, 0, 100)
			valleyThird(dst, x, u, v, 2, 90)
		}}, []float64{-3, -1, -3, -1}, tolerance},
		{"powell4", ridges([]ridge{
			{square, 0, []entry{{0, 1}, {1, 10}}}, {square, 0, []entry{{2, math.Sqrt(5)}, {3, -math.Sqrt(5)}}},
			{quartic, 0, []entry{{1, 1}, {2, -2}}}, {quartic, 0, []entry{{0, math.Pow(10, 0.25)}, {3, -math.Pow(10, 0.25)}}},
		}), []float64{3, -1, 0, 1}, tolerance},
		{"logistic5", logistic(5, 20, 5, 1), make([]float64, 5), tolerance},
		{"toda6", toda(6), []float64{2, -1, 3, 0, -2, 1}, tolerance},
		{"chain8", rosenbrock(1), slices.Repeat([]float64{-1.2, 1}, 4), tolerance},
		{"rosenbrock10", rosenbrock(2), slices.Repeat([]float64{-1.2, 1}, 5), tolerance},
	}
	for i := range cases {
		cases[i].HessVec = nil
	}
	return cases
}

// Gonum returns the five of gonum's test functions that have a correct Hess,
// from their standard starts. They have no ThirdOrder.
func Gonum() []Case {
	type function interface {
		Func(x []float64) float64
		Grad(g, x []float64)
		Hess(h *mat.SymDense, x []float64)
	}
	of := func(name string, f function, tolerance float64, start ...float64) Case {
		return Case{"gonum_" + name, yand.Problem{Problem: optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}}, start, tolerance}
	}
	return []Case{
		of("brown_badly_scaled", functions.BrownBadlyScaled{}, 1e-6, 1, 1),
		of("powell_badly_scaled", functions.PowellBadlyScaled{}, 1e-6, 0, 1),
		of("brown_dennis", functions.BrownAndDennis{}, 1e-3, 25, 5, -5, -1),
		of("wood", functions.Wood{}, 1e-6, -3, -1, -3, -1),
		of("watson", functions.Watson{}, 1e-6, 0, 0, 0, 0, 0, 0),
	}
}

// rosenbrock couples x[i] to x[i+1] at every stride-th i.
func rosenbrock(stride int) (p yand.Problem) {
	p.Func = func(x []float64) (f float64) {
		for i := 0; i+1 < len(x); i += stride {
			a, b := x[i+1]-x[i]*x[i], x[i]-1
			f += 100*a*a + b*b
		}
		return f
	}
	p.Grad = func(g, x []float64) {
		clear(g)
		for i := 0; i+1 < len(x); i += stride {
			a := 200 * (x[i+1] - x[i]*x[i])
			g[i] += 2*(x[i]-1) - 2*a*x[i]
			g[i+1] += a
		}
	}
	p.Hess = func(h *mat.SymDense, x []float64) {
		h.Zero()
		for i := 0; i+1 < len(x); i += stride {
			addSym(h, i, i, 1200*x[i]*x[i]-400*x[i+1]+2)
			addSym(h, i, i+1, -400*x[i])
			addSym(h, i+1, i+1, 200)
		}
	}
	p.HessVec = func(dst, x, v []float64) {
		clear(dst)
		for i := 0; i+1 < len(x); i += stride {
			dst[i] += (1200*x[i]*x[i]-400*x[i+1]+2)*v[i] - 400*x[i]*v[i+1]
			dst[i+1] += 200*v[i+1] - 400*x[i]*v[i]
		}
	}
	p.ThirdOrder = func(dst, x, u, v []float64) {
		clear(dst)
		for i := 0; i+1 < len(x); i += stride {
			valleyThird(dst, x, u, v, i, 100)
		}
	}
	return p
}

// valleyThird adds the third derivative of weight·(x[i+1] − x[i]²)².
func valleyThird(dst, x, u, v []float64, i int, weight float64) {
	dst[i] += weight * (24*x[i]*u[i]*v[i] - 4*(u[i]*v[i+1]+u[i+1]*v[i]))
	dst[i+1] -= weight * 4 * u[i] * v[i]
}

// bealeTerm is (c + x·s)², where s = yⁱ − 1 has the derivatives s1 to s3.
type bealeTerm struct{ c, s, s1, s2, s3 float64 }

func bealeTerms(y float64) [3]bealeTerm {
	return [...]bealeTerm{{1.5, y - 1, 1, 0, 0}, {2.25, y*y - 1, 2 * y, 2, 0}, {2.625, y*y*y - 1, 3 * y * y, 6 * y, 6}}
}

// bealeHess stands in for gonum's, which is wrong off the line x = y in v0.17.0.
func bealeHess(h *mat.SymDense, x []float64) {
	h.Zero()
	for _, t := range bealeTerms(x[1]) {
		r := t.c + x[0]*t.s
		addSym(h, 0, 0, 2*t.s*t.s)
		addSym(h, 0, 1, 2*t.s1*(r+x[0]*t.s))
		addSym(h, 1, 1, 2*x[0]*(x[0]*t.s1*t.s1+r*t.s2))
	}
}

func bealeThird(dst, x, u, v []float64) {
	var xxy, xyy, yyy float64
	a := x[0]
	for _, t := range bealeTerms(x[1]) {
		xxy += 4 * t.s * t.s1
		xyy += 2*t.c*t.s2 + 4*a*(t.s1*t.s1+t.s*t.s2)
		yyy += 2*t.c*a*t.s3 + 2*a*a*(3*t.s1*t.s2+t.s*t.s3)
	}
	mixed := u[0]*v[1] + u[1]*v[0]
	dst[0] = xxy*mixed + xyy*u[1]*v[1]
	dst[1] = xxy*u[0]*v[0] + xyy*mixed + yyy*u[1]*v[1]
}

// toda is a chain of exponential springs, each variable also tied to 1.
func toda(n int) yand.Problem {
	var terms []ridge
	for i := range n {
		terms = append(terms, ridge{square, -1, []entry{{i, 1}}})
		if i > 0 {
			terms = append(terms, ridge{exponential, 0.5, []entry{{i - 1, 1}, {i, -1}}})
		}
	}
	return ridges(terms)
}

// logistic is a regression with a slight ridge on seeded rows of width entries.
// The units of its n columns span the given ratio.
func logistic(n, rows, width int, span float64) yand.Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	units, truth := make([]float64, n), make([]float64, n)
	var terms []ridge
	for j := range n {
		units[j], truth[j] = math.Pow(span, rng.Float64()), rng.NormFloat64()
		terms = append(terms, ridge{square, 0, []entry{{j, math.Sqrt(0.5)}}})
	}
	entries := make([]entry, rows*width)
	for a := range slices.Chunk(entries, width) {
		var eta float64
		for k := range a {
			j, z := k*n/width+rng.IntN(n/width), rng.NormFloat64()
			a[k], eta = entry{j, z * units[j]}, eta+z*truth[j]/math.Sqrt(float64(width))
		}
		if rng.Float64() < 1/(1+math.Exp(-eta)) {
			for k := range a {
				a[k].value = -a[k].value
			}
		}
		terms = append(terms, ridge{softplus, 0, a})
	}
	return ridges(terms)
}
