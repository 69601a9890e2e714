package tangent

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// A solve takes at most stepsPerVariable·N + spareSteps steps. N would do in
	// exact arithmetic, and rounding calls for a few times more.
	stepsPerVariable, spareSteps = 4, 20
	// An inexact Solve takes at most roughSteps and one in roughShare of Newton's,
	// so that it costs little beside it. One digit is enough for a small term.
	roughSteps, roughShare, roughTolerance = 2, 4, 0.1
	// watchedSteps is the number of steps at which Newton asks Longest. After those
	// it asks at each power of 2, since that costs as much as a cheap product.
	watchedSteps = 8
)

// Memory keeps the products of a solve.
type Memory interface {
	// Learn is shown each tangent s of Newton, with y = Hs.
	Learn(s, y []float64)
	// Project sets dst = Σ s·sᵀv/sᵀy over the tangents of the last solve. As they
	// are conjugate, that is P v on the space that they span.
	Project(dst, v []float64)
}

// Krylov is a Plane that runs conjugate gradients on the tangents, and so needs
// only products with the Hessian. Set its options and call Reset.
type Krylov struct {
	// Product sets dst = H v.
	Product func(dst, v []float64)
	// Precondition, if not nil, sets dst ≈ A⁻¹v in place of Diagonal.
	Precondition func(dst, v []float64, shifted bool)
	// Tolerance is the relative residual at which Newton ends. MaxSteps, if
	// positive, bounds its products.
	Tolerance, MaxSteps float64
	// Inexact makes Newton keep what it has when it meets negative curvature, and
	// makes Solve rough, which suits terms of second order.
	Inexact bool
	// Longest, if not nil, returns the multiple of d that a step may take. Newton
	// then ends once its step is longer, as in the method of Steihaug (1983).
	Longest func(d []float64) float64
	// Memory, if not nil, lets an unshifted Solve do without products.
	Memory Memory
	// Probes is the number of random terms in Tangents. If it is not positive
	// the sum is exact, at two solves for each variable. It is read once.
	Probes int
	// Held confines the plane to a face of the box, as in Dense.
	Held box.Face

	// Image is set to Hd for the d of Newton.
	Image []float64
	// Least is set to the curvature, relative to the metric and without the shift,
	// of the tangent at which Newton was Truncated.
	Least float64

	grad, diag, metric []float64

	shift   float64
	ready   bool        // inverse belongs to diag and shift
	inverse []float64   // the diagonal preconditioner
	steps   int         // those that Newton took
	down    []float64   // −K⁻¹g/slope: the steepest descent for the preconditioner K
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
	k.grad, k.diag, k.metric, k.ready = grad, diag, metric, false
	if n := len(grad); n != len(k.r) {
		num.Vectors(n, &k.inverse, &k.down, &k.r, &k.p, &k.q, &k.Image)
		k.probes = make([][]float64, max(k.Probes, 0))
		for i := range k.probes {
			k.probes[i] = make([]float64, n)
		}
	}
}

// Shift makes A = H + shift·diag(metric), without a solve.
func (k *Krylov) Shift(shift float64) {
	if k.ready && k.shift == shift {
		return
	}
	k.shift, k.ready = shift, true
	inverse, metric := k.inverse[:len(k.diag)], k.metric[:len(k.diag)]
	for i, h := range k.diag {
		if shift != 0 {
			h += shift * metric[i]
		} else if h == 0 {
			h = metric[i]
		}
		inverse[i] = 1 / h
	}
}

// MulVec implements Plane.
func (k *Krylov) MulVec(dst, v []float64) {
	k.Product(dst, v)
	k.Held.Mask(dst)
}

// shifted sets dst = Av. If learn, the Memory is shown the product.
func (k *Krylov) shifted(dst, v []float64, learn bool) {
	k.MulVec(dst, v)
	if learn && k.Memory != nil {
		k.Memory.Learn(v, dst)
	}
	if k.shift != 0 {
		for i, m := range k.metric {
			dst[i] += k.shift * m * v[i]
		}
	}
}

// Diagonal applies the diagonal preconditioner, with the shift.
func (k *Krylov) Diagonal(dst, v []float64) { floats.MulTo(dst, k.inverse, v) }

func (k *Krylov) precondition(dst, v []float64) {
	if k.Precondition == nil {
		k.Diagonal(dst, v)
	} else {
		k.Precondition(dst, v, k.shift != 0)
		k.Held.Mask(dst)
	}
}

// Newton implements Plane. It starts from steepest descent and minimises the
// curvature over the directions of the same slope. That slope is NaN if the
// preconditioner is not positive.
func (k *Krylov) Newton(d []float64, shift float64) Direction {
	k.steps, k.dim = 0, 0
	k.Shift(shift)
	for _, u := range k.probes {
		clear(u)
	}
	size := num.MaxAbs(k.grad)
	if size == 0 {
		clear(d)
		return Direction{Elliptic: true, Curvature: 1}
	}
	n := len(k.grad)
	r, down := k.r[:n], k.down[:n]
	for i, g := range k.grad {
		r[i] = g / size // so that its square cannot underflow
	}
	k.precondition(k.down, k.r)
	norm := math.Sqrt(floats.Dot(k.r, k.down))
	if !(norm > 0 && num.Finite(norm)) {
		clear(d)
		return Direction{Elliptic: true, Slope: math.NaN(), Curvature: 1}
	}
	k.slope = norm * size
	floats.Scale(-1/norm, down)
	copy(d, down)
	k.shifted(k.r, d, false)
	start := floats.Dot(d, k.r)
	if !num.Finite(start) {
		return Direction{}
	}
	floats.Scale(-1, k.r)

	dir := k.iterate(d, start, true)
	dir.Truncated = !dir.Elliptic && k.Inexact && num.Finite(k.Least)
	if !dir.Elliptic && !dir.Truncated {
		copy(d, k.p)
		return dir
	}
	// The residual is −Ad, but for a multiple of g.
	normal := -(dir.Curvature + floats.Dot(d, k.r)) / k.slope
	image := k.Image[:n]
	for i, g := range k.grad {
		image[i] = normal*g - r[i]
	}
	if shift != 0 {
		for i, m := range k.metric {
			image[i] -= shift * m * d[i]
		}
	}
	return dir.floor(ridgeFactor * num.Eps * max(math.Abs(start), num.Eps))
}

// Solve implements Plane.
func (k *Krylov) Solve(dst, v []float64) {
	if k.Memory != nil && k.shift == 0 {
		k.Memory.Project(dst, v)
		return
	}
	clear(dst)
	copy(k.r, v)
	k.Held.Mask(k.r)
	k.iterate(dst, 0, false)
}

// limits returns the most steps of a solve, and the relative residual that ends it.
func (k *Krylov) limits(newton bool) (steps int, tolerance float64) {
	steps = stepsPerVariable*len(k.r) + spareSteps
	switch {
	case !newton && k.Inexact:
		return roughSteps + k.steps/roughShare, roughTolerance
	case newton && k.MaxSteps > 0:
		steps = int(min(float64(steps), k.MaxSteps))
	}
	return steps, k.Tolerance
}

// iterate adds P r to x. For Newton, curvature is xᵀAx, which each step lowers
// and against which the residual is measured.
func (k *Krylov) iterate(x []float64, curvature float64, newton bool) Direction {
	limit, tolerance := k.limits(newton)
	dir := Direction{Elliptic: true, Slope: k.slope, Curvature: curvature}
	var rho, first, length, largest float64
	for step := range limit {
		// Taking the normal part out of r keeps K⁻¹r on the plane.
		normal := floats.Dot(k.down, k.r)
		floats.AddScaled(k.r, normal/k.slope, k.grad)
		k.precondition(k.q, k.r)
		previous := rho
		rho = floats.Dot(k.r, k.q)
		if step == 0 {
			first, largest = math.Sqrt(rho), math.Abs(curvature)
		}
		goal := tolerance * first
		if newton && step == 0 {
			goal = 0 // without one tangent there would be no affine normal
		} else if newton {
			goal = tolerance * math.Abs(dir.Curvature)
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
		k.shifted(k.q, k.p, newton)
		pq := floats.Dot(k.p, k.q)
		largest = max(largest, pq/length)
		if rounding := ridgeFactor * num.Eps * largest * length; !(pq > rounding) {
			// Along a flat tangent the residual is either noise, or a slope
			// that only a shift can turn into a step.
			noise := math.Sqrt(rho) <= math.Sqrt(num.Eps)*largest
			dir.Elliptic, dir.Singular = pq >= -rounding && noise, true
			size := num.WeightedNorm(k.p, k.metric)
			k.Least = pq/size/size - k.shift
			break
		}
		before := dir
		k.advance(x, rho/pq)
		dir.Curvature -= rho / pq * rho
		if !newton {
			continue
		}
		k.steps++
		k.collect(pq)
		if k.tooLong(x, dir) {
			return k.better(x, rho/pq, before, dir)
		}
	}
	return dir
}

// advance moves x by the given multiple of the current direction.
func (k *Krylov) advance(x []float64, by float64) {
	floats.AddScaled(x, by, k.p)
	floats.AddScaled(k.r, -by, k.q)
}

// tooLong reports whether Newton's step along d could not be taken whole.
func (k *Krylov) tooLong(d []float64, dir Direction) bool {
	if k.Longest == nil {
		return false
	}
	watched := k.steps <= watchedSteps || bits.OnesCount(uint(k.steps)) == 1
	return dir.Curvature < 0 || watched && dir.Step() > k.Longest(d)
}

// better takes the last advance of d back, if the step that is allowed gained more
// before it. Close to a parabolic point, d turns almost into a tangent.
func (k *Krylov) better(d []float64, by float64, before, after Direction) Direction {
	gain := after.gain(k.Longest(d))
	k.advance(d, -by)
	if before.gain(k.Longest(d)) > gain {
		return before
	}
	k.advance(d, by)
	return after
}
