package tangent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// A solve takes at most stepsPerVariable·N + spareSteps steps. N would do in
// exact arithmetic, and rounding calls for a few times more.
const (
	stepsPerVariable = 4
	spareSteps       = 20
)

// A rough solve takes at most roughSteps and one in roughShare of Newton's, so
// that it costs little beside it. One digit is enough for a small term.
const (
	roughSteps, roughShare = 2, 4
	roughTolerance         = 0.1
)

// Krylov is a Plane that runs conjugate gradients on the tangents, and so needs
// only products with the Hessian. Set the exported fields and call Reset.
type Krylov struct {
	// Product sets dst = H v.
	Product func(dst, v []float64)
	// Precondition, if not nil, sets dst ≈ H⁻¹v in place of the diagonal.
	Precondition func(dst, v []float64)
	// Tolerance is the relative residual at which Newton ends.
	Tolerance float64
	// Rough makes Solve end at a loose tolerance, or after a small share of the
	// steps that Newton took. That suits terms of second order.
	Rough bool
	// Probes is the number of random terms in Tangents. If it is not positive
	// the sum is exact, at two solves for each variable. It is read once.
	Probes int

	grad, diag, metric []float64

	shift   float64
	steps   int         // those that Newton took
	inverse []float64   // the diagonal preconditioner K⁻¹
	down    []float64   // −K⁻¹g/slope: the steepest descent in the norm of K
	slope   float64     // −gᵀdown
	r, p, q []float64   // residual, direction, and a product of either
	probes  [][]float64 // sums of Newton's directions, with random signs
	dim     int         // how many directions each sum has
	seed    uint64
}

var _ Plane = (*Krylov)(nil)

// Reset moves the plane to a point with the given gradient. The magnitudes of
// the Hessian's diagonal in diag need only be rough. The metric is as for Dense.
func (k *Krylov) Reset(grad, diag, metric []float64) {
	k.grad, k.diag, k.metric = grad, diag, metric
	if n := len(grad); n != len(k.r) {
		num.Vectors(n, &k.inverse, &k.down, &k.r, &k.p, &k.q)
		k.probes = make([][]float64, max(k.Probes, 0))
		for i := range k.probes {
			k.probes[i] = make([]float64, n)
		}
	}
}

// MulVec implements Plane.
func (k *Krylov) MulVec(dst, v []float64) { k.Product(dst, v) }

func (k *Krylov) shifted(dst, v []float64) {
	k.Product(dst, v)
	if k.shift != 0 {
		for i, m := range k.metric {
			dst[i] += k.shift * m * v[i]
		}
	}
}

func (k *Krylov) precondition(dst, v []float64) {
	if k.Precondition != nil {
		k.Precondition(dst, v)
		return
	}
	floats.MulTo(dst, k.inverse, v)
}

// Newton implements Plane. It starts from steepest descent and minimises the
// curvature over the directions of the same slope. That is NaN if the
// preconditioner is not positive.
func (k *Krylov) Newton(d []float64, shift float64) Direction {
	k.shift, k.steps, k.dim = shift, 0, 0
	for i, h := range k.diag {
		if h == 0 && shift == 0 {
			h = k.metric[i]
		}
		k.inverse[i] = 1 / (h + shift*k.metric[i])
	}
	for _, u := range k.probes {
		clear(u)
	}
	clear(d)
	size := num.MaxAbs(k.grad)
	if size == 0 {
		return Direction{Elliptic: true, Curvature: 1}
	}
	for i, g := range k.grad {
		k.r[i] = g / size // so that its square cannot underflow
	}
	k.precondition(k.down, k.r)
	norm := math.Sqrt(floats.Dot(k.r, k.down))
	if !(norm > 0 && num.Finite(norm)) {
		return Direction{Elliptic: true, Slope: math.NaN(), Curvature: 1}
	}
	k.slope = norm * size
	floats.Scale(-1/norm, k.down)
	copy(d, k.down)
	k.shifted(k.r, d)
	start := floats.Dot(d, k.r)
	if !num.Finite(start) {
		return Direction{}
	}
	floats.Scale(-1, k.r)

	dir := k.iterate(d, start, true)
	if !dir.Elliptic {
		copy(d, k.p)
		return dir
	}
	return dir.floor(ridgeFactor * num.Eps * max(math.Abs(start), num.Eps))
}

// Solve implements Plane.
func (k *Krylov) Solve(dst, v []float64) {
	clear(dst)
	copy(k.r, v)
	k.iterate(dst, 0, false)
}

// iterate adds P r to x. For Newton, curvature is xᵀAx, which each step lowers
// and against which the residual is measured.
func (k *Krylov) iterate(x []float64, curvature float64, newton bool) Direction {
	limit := stepsPerVariable*len(x) + spareSteps
	tolerance := k.Tolerance
	if !newton && k.Rough {
		limit, tolerance = roughSteps+k.steps/roughShare, roughTolerance
	}
	dir := Direction{Elliptic: true, Slope: k.slope, Curvature: curvature}
	var rho, first, length, largest float64
	for step := 0; step < limit; step++ {
		// Taking the normal part out of r keeps K⁻¹r on the plane.
		normal := floats.Dot(k.down, k.r)
		floats.AddScaled(k.r, normal/k.slope, k.grad)
		k.precondition(k.q, k.r)
		previous := rho
		rho = floats.Dot(k.r, k.q)
		if step == 0 {
			first = math.Sqrt(rho)
			largest = math.Abs(curvature)
		}
		goal := tolerance * first
		if newton {
			goal = k.Tolerance * math.Abs(dir.Curvature)
			if step == 0 {
				goal = 0 // without one tangent there would be no affine normal
			}
		}
		if !(math.Sqrt(rho) > max(goal, ridgeFactor*num.Eps*max(first, math.Abs(normal)))) {
			break
		}
		if step == 0 {
			copy(k.p, k.q)
			length = rho
		} else {
			beta := rho / previous
			floats.AddScaledTo(k.p, k.q, beta, k.p)
			length = rho + beta*beta*length // pᵀKp
		}
		k.shifted(k.q, k.p)
		pq := floats.Dot(k.p, k.q)
		largest = max(largest, pq/length)
		if rounding := ridgeFactor * num.Eps * largest * length; !(pq > rounding) {
			// Along a flat tangent the residual is either noise, or a slope
			// that only a shift can turn into a step.
			noise := math.Sqrt(rho) <= math.Sqrt(num.Eps)*largest
			dir.Elliptic, dir.Singular = pq >= -rounding && noise, true
			break
		}
		floats.AddScaled(x, rho/pq, k.p)
		floats.AddScaled(k.r, -rho/pq, k.q)
		dir.Curvature -= rho / pq * rho
		if newton {
			k.steps++
			k.collect(pq)
		}
	}
	return dir
}

// collect adds the current direction, of curvature pq, to each probe. The
// directions are conjugate, so the probes sample the trace over the space that
// Newton explored, at no further product.
func (k *Krylov) collect(pq float64) {
	k.dim = min(k.dim+1, len(k.p)-1)
	var sign [1]float64
	for _, u := range k.probes {
		k.seed++
		num.Signs(sign[:], k.seed)
		floats.AddScaled(u, sign[0]/math.Sqrt(pq), k.p)
	}
}

// Tangents implements Plane.
func (k *Krylov) Tangents() (terms, dim int) {
	switch n := len(k.grad); {
	case n == 1:
		return 0, 0
	case len(k.probes) == 0:
		return 2 * n, n - 1
	case k.dim == 0:
		return 0, 0
	}
	return len(k.probes), k.dim
}

// Tangent implements Plane. The exact terms write P = Σ eᵢ(Peᵢ)ᵀ as
// differences of squares.
func (k *Krylov) Tangent(u []float64, term int) (weight float64) {
	if len(k.probes) > 0 {
		copy(u, k.probes[term])
		return 1 / float64(len(k.probes))
	}
	i, sign := term/2, float64(term%2*2-1)
	scale := math.Sqrt(k.inverse[i])
	clear(u)
	clear(k.r)
	k.r[i] = 1 / scale
	k.iterate(u, 0, false)
	u[i] += sign * scale
	return sign / 4
}
