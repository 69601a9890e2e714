package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// This file generates objectives with kinks, cliffs and walls. Each least value comes from a
// formula or from an enumeration, and not from a minimiser.

// NonsmoothFamily is a kind of objective that is not smooth at its minimum.
type NonsmoothFamily struct {
	Name string
	// draw returns one of n variables, or of as many as the family has.
	draw func(rng *rand.Rand, n int) Case
}

// Draw returns the family's case of the given number, which has only Func, and up to four variables.
func (f NonsmoothFamily) Draw(number int) Case { return f.DrawSized(number, 2+number%3) }

// DrawSized is Draw for n variables, if the family has no fixed number.
func (f NonsmoothFamily) DrawSized(number, n int) Case {
	name := fmt.Sprintf("%s %d", f.Name, number)
	c := f.draw(seeded(name), n)
	c.Name, c.Criterion = name, ByValue
	return c
}

// Nonsmooth returns the families.
func Nonsmooth() []NonsmoothFamily {
	families := []NonsmoothFamily{
		{"absolute deviations", func(rng *rand.Rand, n int) Case { return quantileFit(rng, n, 0.5) }},
		{"quantile", func(rng *rand.Rand, n int) Case { return quantileFit(rng, n, 0.9) }},
		{"largest deviation", minimaxFit},
		{"lasso", lasso},
		{"two lines", twoLines},
		{"absolute value of g(x)", absoluteRoot},
	}
	for _, curved := range []bool{false, true} {
		for _, b := range []struct {
			name   string
			beyond func(f, depth float64) float64
		}{
			{"+Inf", func(_, _ float64) float64 { return math.Inf(1) }},
			{"a constant", func(_, _ float64) float64 { return 1e6 }},
			{"f plus a constant", func(f, _ float64) float64 { return f + 1000 }},
			{"a linear penalty", func(f, depth float64) float64 { return f + 100*depth }},
		} {
			name := map[bool]string{false: "slanted edge, ", true: "curved edge, "}[curved] + b.name
			families = append(families, NonsmoothFamily{name, func(rng *rand.Rand, n int) Case { return cutBowl(rng, n, curved, b.beyond) }})
		}
	}
	return families
}

func valueCase(f func(x []float64) float64, start []float64, least float64) Case {
	c := Case{Start: start, Least: least}
	c.Func = f
	return c
}

// linearData is a regression with an intercept.
type linearData struct {
	rows [][]float64
	y    []float64
}

func newLinearData(rng *rand.Rand, m, n int) (d linearData) {
	truth := normals(rng, n, 2)
	for range m {
		row := normals(rng, n, 1)
		row[0] = 1
		d.rows, d.y = append(d.rows, row), append(d.y, floats.Dot(row, truth)+rng.NormFloat64()/2)
	}
	return d
}

// residuals folds the residuals at x into one number, from 0.
func (d linearData) residuals(x []float64, fold func(sum, r float64) float64) (sum float64) {
	for k, row := range d.rows {
		sum = fold(sum, d.y[k]-floats.Dot(row, x))
	}
	return sum
}

// subsets calls use for each choice of size numbers below m.
func subsets(m, size int, chosen []int, use func(chosen []int)) {
	if len(chosen) == size {
		use(chosen)
		return
	}
	for k := range m {
		subsets(k, size, append(chosen, k), use)
	}
}

// quantileFit is least where the fit passes through n of the points.
func quantileFit(rng *rand.Rand, n int, share float64) Case {
	d, least := newLinearData(rng, n+8, n), math.Inf(1)
	f := func(x []float64) float64 {
		return d.residuals(x, func(sum, r float64) float64 { return sum + 2*max(share*r, (share-1)*r) })
	}
	subsets(len(d.y), n, nil, func(chosen []int) {
		a, b := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for j, k := range chosen {
			a.SetRow(j, d.rows[k])
			b.SetVec(j, d.y[k])
		}
		if b.SolveVec(a, b) == nil {
			least = min(least, f(b.RawVector().Data))
		}
	})
	return valueCase(f, normals(rng, n, 1), least)
}

// minimaxFit has the largest of the least values that n + 1 of the points allow. For those it is |w·y|/‖w‖₁,
// where the weights w cancel the rows.
func minimaxFit(rng *rand.Rand, n int) Case {
	d, least := newLinearData(rng, n+8, n), 0.0
	subsets(len(d.y), n+1, nil, func(chosen []int) {
		a, w := mat.NewDense(n, n, nil), mat.NewVecDense(n, slices.Clone(d.rows[chosen[n]]))
		for j, k := range chosen[:n] {
			a.SetCol(j, d.rows[k])
		}
		if w.SolveVec(a, w) == nil {
			sum := -d.y[chosen[n]]
			for j, k := range chosen[:n] {
				sum += w.AtVec(j) * d.y[k]
			}
			least = max(least, math.Abs(sum)/(1+mat.Norm(w, 1)))
		}
	})
	return valueCase(func(x []float64) float64 {
		return d.residuals(x, func(largest, r float64) float64 { return max(largest, math.Abs(r)) })
	}, normals(rng, n, 1), least)
}

// lasso gets its least value by soft thresholding of one variable after another.
func lasso(rng *rand.Rand, n int) Case {
	const weight, sweeps = 30, 1000
	d, x := newLinearData(rng, n+8, n), make([]float64, n)
	f := func(x []float64) float64 {
		return d.residuals(x, func(sum, r float64) float64 { return sum + r*r }) + weight*floats.Norm(x, 1)
	}
	for sweep := range sweeps * n {
		i, pull, curvature := sweep%n, 0.0, 0.0
		x[i] = 0
		for k, row := range d.rows {
			pull, curvature = pull+row[i]*(d.y[k]-floats.Dot(row, x)), curvature+row[i]*row[i]
		}
		x[i] = math.Copysign(max(math.Abs(pull)-weight/2, 0), pull) / curvature
	}
	return valueCase(f, normals(rng, n, 1), f(x))
}

// twoLines fits a + b·min(t, c). The point at the true corner lies high, so that the best c is exactly there.
func twoLines(rng *rand.Rand, _ int) Case {
	const points, noise, peak = 9, 0.01, 0.5
	a, b, c := uniform(rng, -1, 1), uniform(rng, 0.8, 2), float64(3+rng.IntN(3))
	var clipped, y [points]float64
	for k := range y {
		clipped[k] = min(float64(k), c)
		y[k] = a + b*clipped[k] + noise*rng.NormFloat64()
	}
	y[int(c)] += peak
	f := func(x []float64) (sum float64) {
		for k, v := range y {
			r := x[0] + x[1]*min(float64(k), x[2]) - v
			sum += r * r
		}
		return sum
	}
	a, b = stat.LinearRegression(clipped[:], y[:], nil, false)
	return valueCase(f, []float64{0, 1, c + uniform(rng, -1.5, 1.5)}, f([]float64{a, b, c}))
}

// absoluteRoot finds where a rising function has a given value.
func absoluteRoot(rng *rand.Rand, _ int) Case {
	g := []func(float64) float64{math.Exp, math.Sinh, math.Atan, func(x float64) float64 { return x * (1 + x*x) }}[rng.IntN(4)]
	target := g(uniform(rng, -2, 2))
	return valueCase(func(x []float64) float64 { return math.Abs(g(x[0]) - target) }, []float64{uniform(rng, -2, 2)}, 0)
}

// cutBowl is the squared distance from a point that lies beyond a plane or outside a ball. There f is replaced.
func cutBowl(rng *rand.Rand, n int, curved bool, beyond func(f, depth float64) float64) Case {
	start, normal, units := normals(rng, n, 1), normals(rng, n, 1), make([]float64, n)
	floats.Scale(1/floats.Norm(normal, 2), normal)
	radius, gap := uniform(rng, 1, 3), uniform(rng, 0.5, 2)
	middle := floats.AddTo(make([]float64, n), start, normals(rng, n, 0.2/math.Sqrt(float64(n))))
	centre := floats.AddScaledTo(make([]float64, n), middle, radius+gap, normal)
	if !curved { // or the way to the centre would end at the answer
		aside := normals(rng, n, 1)
		floats.AddScaled(aside, -floats.Dot(aside, normal), normal)
		floats.Add(centre, aside)
	}
	for i := range units {
		units[i] = logUniform(rng, 0.3, 3)
	}
	floats.Mul(start, units)
	return valueCase(func(x []float64) float64 {
		y := floats.DivTo(make([]float64, n), x, units)
		f := math.Pow(floats.Distance(y, centre, 2), 2)
		floats.Sub(y, middle)
		depth := floats.Dot(y, normal) - radius
		if curved {
			depth = floats.Norm(y, 2) - radius
		}
		if depth > 0 {
			return beyond(f, depth)
		}
		return f
	}, start, gap*gap)
}
