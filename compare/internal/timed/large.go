package timed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize/functions"

	"github.com/yand/yand"
)

// Stiff returns ill-conditioned problems of about n variables.
func Stiff(n int) []Case {
	side := int(math.Round(math.Sqrt(float64(n))))
	surface := functions.NewMinimalSurface(side+2, side+2)
	sparse := logistic(n, 4*n, 5, 100)
	sparse.Hess = nil
	// A grid's gradient carries the area of a cell.
	cell := 1 / float64(side*side)
	return []Case{
		{"pde", pde(side), make([]float64, side*side), 1e-1 * cell},
		{"surface", minimalSurface(surface), surface.InitX(), 1e-2 * cell},
		{"logistic", sparse, make([]float64, n), 1e-2},
	}
}

// Easy returns problems of n variables that LBFGS solves in some dozens of steps.
func Easy(n int) []Case {
	valley, start := rosenbrock(2), make([]float64, n)
	for i := range start {
		start[i] = math.Sin(float64(i))
	}
	valley.Hess = nil
	return []Case{
		{"rosenbrock", valley, slices.Repeat([]float64{-1.2, 1}, n/2), 1e-5},
		{"springs", springs(), start, 1e-5},
	}
}

// Rugged returns Rosenbrock's function from a scattered start. Each pair of
// variables is then at another place in its valley, and on most steps f is
// concave in some of them.
func Rugged(n int) Case {
	c := Easy(n)[0]
	for i := range c.Start {
		c.Start[i] += 0.3 * math.Sin(float64(i*i))
	}
	c.Name = "scattered"
	return c
}

// springs is Σ x⁴/4 + (x − 1)²/2 with neighbours tied by (x[i] − x[i−1])²/2.
func springs() (p yand.Problem) {
	ties := func(dst, v []float64) {
		for i := 1; i < len(v); i++ {
			dst[i] += v[i] - v[i-1]
			dst[i-1] -= v[i] - v[i-1]
		}
	}
	p.Func = func(x []float64) (f float64) {
		for i, t := range x {
			gap := t - x[max(i-1, 0)]
			f += t*t*t*t/4 + (t-1)*(t-1)/2 + gap*gap/2
		}
		return f
	}
	p.Grad = func(g, x []float64) {
		for i, t := range x {
			g[i] = t*t*t + t - 1
		}
		ties(g, x)
	}
	p.HessVec = func(dst, x, v []float64) {
		for i, t := range x {
			dst[i] = (3*t*t + 1) * v[i]
		}
		ties(dst, v)
	}
	p.ThirdOrder = func(dst, x, u, v []float64) {
		for i, t := range x {
			dst[i] = 6 * t * u[i] * v[i]
		}
	}
	return p
}

// laplacian returns the five-point form of −Δ on a square grid whose rim is 0.
func laplacian(side int) func(dst, v []float64) {
	zeros := make([]float64, side)
	return func(dst, v []float64) {
		for k := 0; k < len(v); k += side {
			above, row, below, out := zeros, v[k:k+side], zeros, dst[k:k+side]
			if k > 0 {
				above = v[k-side : k]
			}
			if k+side < len(v) {
				below = v[k+side : k+2*side]
			}
			var left float64
			for i, t := range row[:side-1] {
				out[i], left = 4*t-left-row[i+1]-above[i]-below[i], t
			}
			out[side-1] = 4*row[side-1] - left - above[side-1] - below[side-1]
		}
	}
}

// pde is the energy of −Δu + u³ = s on the unit square, with u = 0 on the rim
// and a source s that has no symmetry.
func pde(side int) (p yand.Problem) {
	h := 1 / float64(side+1)
	area, source := h*h, make([]float64, side*side)
	for k := range source {
		x, y := float64(k%side+1)*h, float64(k/side+1)*h
		source[k] = 200 * math.Exp(x) * math.Sin(5*x*y+1)
	}
	laplace := laplacian(side)
	work := make([]float64, side*side)
	p.Func = func(x []float64) (f float64) {
		laplace(work, x)
		for k, t := range x {
			f += t * (work[k]/2 + area*(t*t*t/4-source[k]))
		}
		return f
	}
	p.Grad = func(g, x []float64) {
		laplace(g, x)
		for k, t := range x {
			g[k] += area * (t*t*t - source[k])
		}
	}
	p.HessVec = func(dst, x, v []float64) {
		laplace(dst, v)
		for k, t := range x {
			dst[k] += area * 3 * t * t * v[k]
		}
	}
	p.ThirdOrder = func(dst, x, u, v []float64) {
		for k, t := range x {
			dst[k] = area * 6 * t * u[k] * v[k]
		}
	}
	return p
}

// minimalSurface adds HessVec to gonum's problem on a square grid. Each cell is
// two triangles of area ½h²√(1 + p² + q²), with the slopes p and q.
func minimalSurface(s *functions.MinimalSurface) (p yand.Problem) {
	n, _ := s.Dims()
	h, _ := s.Steps()
	heights, moves, forces := make([]float64, n*n), make([]float64, n*n), make([]float64, n*n)
	for k := range heights {
		if i, j := k%n, k/n; i == 0 || j == 0 || i == n-1 || j == n-1 {
			heights[k] = s.ExactSolution(float64(i)*h-0.5, float64(j)*h-0.5)
		}
	}
	embed := func(grid, x []float64) {
		for j := range n - 2 {
			copy(grid[(j+1)*n+1:], x[j*(n-2):][:n-2])
		}
	}
	type form struct{ pp, pq, qq float64 }
	curvature := func(p, q float64) form {
		r := 1 + p*p + q*q
		scale := 0.5 / (r * math.Sqrt(r))
		return form{scale * (1 + q*q), -scale * p * q, scale * (1 + p*p)}
	}
	var last memo
	forms := make([][2]form, n*n)
	p.Func = s.Func
	p.Grad = func(g, x []float64) { s.Grad(g, x) }
	p.HessVec = func(dst, x, v []float64) {
		if last.changed(x) {
			embed(heights, x)
			for k := range n*(n-1) - 1 {
				a, b, c, d := heights[k], heights[k+1], heights[k+n], heights[k+n+1]
				forms[k] = [2]form{curvature((b-a)/h, (c-a)/h), curvature((d-c)/h, (d-b)/h)}
			}
		}
		embed(moves, v)
		clear(forces)
		for k := range n*(n-1) - 1 { // the cells that wrap round touch only the rim
			a, b, c, d, f := moves[k], moves[k+1], moves[k+n], moves[k+n+1], &forms[k]
			p0, q0 := f[0].pp*(b-a)+f[0].pq*(c-a), f[0].pq*(b-a)+f[0].qq*(c-a)
			p1, q1 := f[1].pp*(d-c)+f[1].pq*(d-b), f[1].pq*(d-c)+f[1].qq*(d-b)
			forces[k] -= p0 + q0
			forces[k+1] += p0 - q1
			forces[k+n] += q0 - p1
			forces[k+n+1] += p1 + q1
		}
		for j := range n - 2 {
			copy(dst[j*(n-2):][:n-2], forces[(j+1)*n+1:])
		}
	}
	return p
}
