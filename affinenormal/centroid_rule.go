package affinenormal

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A gaussRule averages a function over [−1, 1]. Its nodes ascend and its
// weights sum to 1.
type gaussRule struct {
	nodes, weights []float64
	alpha, beta    float64
}

// jacobi makes r the k-node rule for the weight (1−t)^alpha·(1+t)^beta. As
// Golub and Welsch showed, it follows from the eigenvectors of the three-term
// recurrence of the orthogonal polynomials.
func (r *gaussRule) jacobi(k int, alpha, beta float64) {
	if len(r.nodes) == k && r.alpha == alpha && r.beta == beta {
		return
	}
	sum := alpha + beta
	a := make([]float64, k*k)
	a[0] = (beta - alpha) / (sum + 2)
	for i := 1; i < k; i++ {
		m := float64(i)
		s := 2*m + sum
		a[i*k+i] = (beta - alpha) * sum / (s * (s + 2))
		square := 4 * m * (m + alpha) * (m + beta) / (s * s * (s + 1))
		if i > 1 { // For i = 1 this factor is 1, but may be written 0/0.
			square *= (m + sum) / (s - 1)
		}
		a[(i-1)*k+i] = math.Sqrt(square)
	}
	*r = gaussRule{nodes: make([]float64, k), weights: a[:k], alpha: alpha, beta: beta}
	eigenvectors(a, r.nodes, make([]float64, eigenWork*k))
	for i, v := range r.weights {
		r.weights[i] = v * v
	}
}

// eigenWork is the workspace that Syev needs for each row.
const eigenWork = 3

// eigenvectors replaces the symmetric matrix in the upper triangle of a by its
// eigenvectors, as columns, and stores the eigenvalues in ascending order.
func eigenvectors(a, values, work []float64) {
	n := len(values)
	lapack64.Syev(lapack.EVCompute, blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: a}, values, work, len(work))
}

// A sphereRule averages a function over the unit vectors in n dimensions. It is
// a product of Gauss rules, exact for polynomials of degree below 2·nodes. Its
// points come in opposite pairs, of which it lists one.
type sphereRule struct {
	nodes  int
	angles []gaussRule // angles[i] is for coordinate i+1, given the later ones
}

func (r *sphereRule) reset(n, nodes int) {
	r.nodes = nodes
	if count := max(n-1, 0); len(r.angles) != count {
		r.angles = make([]gaussRule, count)
	}
	for i := range r.angles {
		power := float64(i-1) / 2
		r.angles[i].jacobi(nodes, power, power)
	}
}

// pairs returns the number of pairs of points.
func (r *sphereRule) pairs() int {
	count := 1
	for range r.angles {
		count *= r.nodes
	}
	return count
}

// point stores a point of the given pair in u and returns the pair's weight.
func (r *sphereRule) point(u []float64, pair int) (weight float64) {
	weight, radius := 1.0, 1.0
	for i := len(r.angles) - 1; i >= 0; i-- {
		t := r.angles[i].nodes[pair%r.nodes]
		weight *= r.angles[i].weights[pair%r.nodes]
		u[i+1] = radius * t
		radius *= math.Sqrt(1 - t*t)
		pair /= r.nodes
	}
	u[0] = radius
	return weight
}
