package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	ad "github.com/yand/yand/autodiff"
)

// Medium returns problems of 30 to 400 variables, which are judged by f alone.
func Medium() []Case {
	cases := slices.Concat(scalableMGH(30), scalableMGH(100), scalableMGH(400), denseRegressions(), clusters(), []Case{network()})
	for i := range cases {
		c := &cases[i]
		c.Name, c.Criterion = fmt.Sprintf("%s_%d", c.Name, len(c.Start)), ByValue
	}
	return cases
}

// scalableMGH returns the problems of MGH that have any size, with n variables
// and from the standard start. A least value is given only if it is exact.
func scalableMGH(n int) []Case {
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, n) }
	size, m := float64(n), float64(2*n)
	cases := []Case{
		newCase("extended_rosenbrock", 0, Rosenbrock, slices.Repeat([]float64{-1.2, 1}, n/2)...),
		newCase("extended_powell_singular", 0, sumOf(powellSingular), slices.Repeat([]float64{3, -1, 0, 1}, (n+3)/4)...),
		newCase("penalty_1", unknown, sumOf(penalty1), each(n, func(j float64) float64 { return j })...),
		newCase("variably_dimensioned", 0, sumOf(variablyDimensioned), each(n, func(j float64) float64 { return 1 - j/size })...),
		newCase("trigonometric", 0, sumOf(trigonometric), all(1/size)...),
		newCase("brown_almost_linear", 0, sumOf(brownAlmostLinear), all(0.5)...),
		newCase("discrete_boundary_value", 0, sumOf(boundaryValue), parabola(n)...),
		newCase("broyden_tridiagonal", 0, sumOf(broydenTridiagonal), all(-1)...),
		newCase("broyden_banded", 0, sumOf(broydenBanded), all(-1)...),
		newCase("linear_full_rank", m-size, sumOf(linearFullRank), all(1)...),
		newCase("linear_rank_1", m*(m-1)/(4*m+2), sumOf(linearRank1), all(1)...),
		newCase("linear_rank_1_zero_columns_rows", (m*m+3*m-6)/(4*m-6), sumOf(linearRank1Zeros), all(1)...),
	}
	if n <= 100 { // beyond, the data of the first pass 1e17, and the second takes n² operations
		cases = append(cases,
			newCase("penalty_2", unknown, sumOf(penalty2), all(0.5)...),
			newCase("discrete_integral_equation", 0, sumOf(integralEquation), parabola(n)...))
	}
	if n <= 31 { // the first is defined no further, and the second takes n² operations
		slow := newCase("watson", unknown, sumOf(watson), all(0)...)
		slow.Value = watsonValue
		cases = append(cases, slow,
			newCase("chebyquad", unknown, sumOf(chebyquad), each(n, func(j float64) float64 { return j / (size + 1) })...))
	}
	return cases
}

// DenseSample returns seeded rows of a response and n − 1 centred predictors,
// whose units span the given ratio.
func DenseSample(n, count int, span float64, respond func(rng *rand.Rand, eta float64) float64) [][]float64 {
	rng, rows := seeded("dense sample"), make([][]float64, count)
	effects := normals(rng, n-1, 1/math.Sqrt(float64(n)))
	units := each(n-1, func(float64) float64 { return logUniform(rng, 1, span) })
	for i := range rows {
		z := normals(rng, n-1, 1)
		y := respond(rng, 0.3+floats.Dot(effects, z))
		floats.Mul(z, units)
		rows[i] = append([]float64{y}, z...)
	}
	return rows
}

func denseRegressions() (cases []Case) {
	for _, scale := range []struct {
		name string
		span float64
	}{{"well_scaled", 1}, {"badly_scaled", 1000}} {
		for _, n := range []int{30, 100, 200} {
			cases = append(cases, Regression("logistic_"+scale.name, DenseSample(n, 4*n, scale.span, Coin), Logistic, 1))
		}
		for _, n := range []int{30, 100} {
			cases = append(cases, Regression("huber_"+scale.name, DenseSample(n, 4*n, scale.span, heavyTailed), huber, 1))
		}
	}
	return cases
}

// clusters returns the best known arrangements of 13 and 38 Lennard-Jones atoms,
// shaken gently enough that every method can return to them.
func clusters() (cases []Case) {
	const golden = math.Phi
	icosahedron := []float64{0, 0, 0}
	for _, a := range []float64{-1, 1} {
		for _, b := range []float64{-golden, golden} {
			icosahedron = append(icosahedron, 0, a, b, a, b, 0, b, 0, a)
		}
	}
	floats.Scale(bondLength/2, icosahedron)
	var octahedron []float64 // truncated, out of the face-centred cubic lattice
	for site := range 5 * 5 * 5 {
		i, j, k := site%5-2, site/5%5-2, site/25-2
		if (i+j+k)%2 != 0 && i*i+j*j+k*k <= 5 {
			octahedron = append(octahedron, float64(i), float64(j), float64(k))
		}
	}
	floats.Scale(bondLength/math.Sqrt2, octahedron)
	for _, x := range [][]float64{icosahedron, octahedron} {
		floats.Add(x, normals(seeded("cluster"), len(x), 0.05))
		cases = append(cases, Case{Name: "cluster", Problem: lennardJones(), Start: x, Least: unknown})
	}
	return cases
}

// network fits one layer of tanh units, with weight decay, to the noisy output
// of a network of the same shape.
func network() Case {
	const inputs, units, samples = 8, 4, 150
	const perUnit = inputs + 2 // the weights in, a bias and the weight out
	rng, rows := seeded("network weights"), make([][]float64, samples)
	for i := range rows {
		rows[i] = normals(rng, inputs, 1)
	}
	output := func(w []num, sample float64) num {
		y := w[0]
		for u := range slices.Chunk(w[1:], perUnit) {
			y = y.Add(ad.Tanh(ad.Dot(rows[int(sample)-1], u[:inputs]).Add(u[inputs])).Mul(u[inputs+1]))
		}
		return y
	}
	teacher := normals(rng, 1+units*perUnit, 0.7)
	misfit := curveFit("network", output, teacher, each(samples, func(j float64) float64 { return j }), 0.05)
	return newCase("network", unknown, func(w []num) num { return misfit(sumOnly, w).Add(squares(w...).MulConst(0.1)) }, normals(rng, len(teacher), 0.3)...)
}
