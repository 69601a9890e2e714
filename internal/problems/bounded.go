package problems

import (
	"math"
	"slices"

	"github.com/yand/yand"
)

// Listed is what two solvers for bounds needed to solve a case, with exact
// derivatives and by the same criterion.
type Listed struct {
	// IPOPT is the iterations of IPOPT 3.11.9, with the Hessian.
	IPOPT int
	// LBFGSB is the calls of Func plus Grad of L-BFGS-B, from SciPy 1.10.1.
	LBFGSB int
}

// Bounded returns problems with bounds on the variables. Those named hs are from
// Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes",
// Springer, 1981, and the others from CUTEst, by Gould, Orban and Toint, Comput.
// Optim. Appl. 60(3), 2015. Some starts lie outside the box.
func Bounded() (cases []Case) {
	type vec = []float64
	inf := math.Inf(1)
	all := func(n int, v float64) vec { return slices.Repeat(vec{v}, n) }
	distance := grid(func(i, j float64) float64 { return min(i, j, 9-i, 9-j) / 9 })
	for _, p := range []struct {
		name                string
		f                   objective
		start, lower, upper vec
		least               float64
		listed              Listed
	}{
		{"hs1", Rosenbrock, vec{-2, 1}, vec{-inf, -1.5}, nil, 0, Listed{24, 92}},
		{"hs2", Rosenbrock, vec{-2, 1}, vec{-inf, 1.5}, nil, 4.941229317989, Listed{11, 30}},
		{"hs3", hs3, vec{10, 1}, vec{-inf, 0}, nil, 0, Listed{4, 8}},
		{"hs4", hs4, vec{1.125, 0.125}, vec{1, 0}, nil, 8.0 / 3, Listed{5, 4}},
		{"hs5", mccormick, vec{0, 0}, vec{-1.5, -3}, vec{4, 3}, -1.913222954981, Listed{6, 14}},
		{"hs38", sumOf(wood), vec{-3, -1, -3, -1}, all(4, -10), all(4, 10), 0, Listed{39, 60}},
		{"hs45", hs45, all(5, 2), all(5, 0), vec{1, 2, 3, 4, 5}, 1, Listed{7, 20}},
		{"hs110", hs110, all(10, 9), all(10, 2.001), all(10, 9.999), -45.778469707446, Listed{4, 12}},
		{"allinit", allinit, all(4, 0), vec{-inf, 1, -1e10, 2}, vec{inf, inf, 1, 2}, 16.70596843288, Listed{9, 30}},
		{"camel6", camel6, vec{1.1, 1.1}, vec{-3, -1.5}, vec{3, 1.5}, -1.031628453490, Listed{8, 28}},
		{"hatfldb", hatfldb, all(4, 0.1), all(4, 1e-7), vec{inf, 0.8, inf, inf}, 0.005572809000084, Listed{10, 60}},
		{"palmer1", palmer1, all(4, 1), vec{-inf, 1e-5, 1e-5, 1e-5}, nil, 11754.602545349, Listed{60, 56}},
		{"biggsb1", biggsb1, all(100, 0), append(all(99, 0), -inf), append(all(99, 0.9), inf), 0.015, Listed{19, 350}},
		{"cvxbqp1", cvxbqp1, all(100, 0.5), all(100, 0.1), all(100, 10), 227.25, Listed{9, 4}},
		{"mccormck", mccormick, all(50, 0), all(50, -1.5), all(50, 3), -46.126925644203, Listed{7, 20}},
		{"nonscomp", nonscomp, all(50, 3), slices.Repeat(vec{1, -100}, 25), all(50, 100), 0, Listed{502, 56}},
		{"torsion1", membrane(5), distance, grid(func(i, j float64) float64 { return -min(i, j, 9-i, 9-j) / 9 }), slices.Clone(distance),
			-0.492341853675, Listed{10, 20}},
		{"obstclae", membrane(1), grid(func(_, _ float64) float64 { return 1 }),
			grid(func(i, j float64) float64 { return math.Sin(3.3*i/9) * math.Sin(3.2*j/9) }), grid(func(_, _ float64) float64 { return 2000 }),
			1.397897559247, Listed{13, 32}},
	} {
		c := newCase(p.name, p.least, p.f, p.start...)
		c.Lower, c.Upper, c.Criterion, c.Listed = p.lower, p.upper, ByEither, p.listed
		cases = append(cases, c)
	}
	return cases
}

// Bounds returns the bounds of variable i in p, which are infinite if it has none.
func Bounds(p yand.Problem, i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}
