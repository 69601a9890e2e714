package autodiff

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// blockSweep works out the Hessian from a plan, a block of columns at a time.
// It is hessVec with a vector of directions in place of one, and suits
// recordings with many dense gradients, such as a recurrence or a network.
type blockSweep struct {
	width int
	// For each node, the derivatives of its value and of its adjoint along the
	// variables of the block.
	value, adjoint []float64
	operands       []term
}

const (
	// widestBlock spreads the cost of visiting a node over enough columns that
	// a wider block gains little.
	widestBlock = 64
	// blockEntries narrows the blocks of a long recording, to keep each array
	// to 32 MB, but not below narrowestBlock, where single columns are as quick.
	blockEntries, narrowestBlock = 1 << 22, 8
)

// blockCost returns the cost of the Hessian of n variables by blocks. For each
// column, an edge takes a multiply-add in either sweep, and a node about four
// more in clearing, in its curvature and in waiting for memory.
func blockCost(n int, p *plan) float64 {
	return float64(n) * float64(2*(p.edges+len(p.crosses))+4*len(p.roles))
}

// set sets the upper triangle of dst.
func (b *blockSweep) set(t *tape, p *plan, dst blas64.Symmetric) {
	widest := min(max(blockEntries/len(t.nodes), narrowestBlock), widestBlock)
	for first := 0; first < dst.N; first += b.width {
		b.width = min(widest, dst.N-first)
		b.sweep(t, p, first)
		for i := range first + b.width { // row i, in the columns of the block
			skip := max(i-first, 0)
			copy(dst.Data[i*dst.Stride+first+skip:], b.row(b.adjoint, int32(i+1))[skip:])
		}
	}
}

// sweep carries the directions of the variables from first on.
func (b *blockSweep) sweep(t *tape, p *plan, first int) {
	b.value, b.adjoint = resize(b.value, len(t.nodes)*b.width), resize(b.adjoint, len(t.nodes)*b.width)
	clear(b.value)
	clear(b.adjoint)
	for k := range b.width {
		b.row(b.value, int32(first+k+1))[k] = 1
	}
	for _, i := range slices.Backward(p.needed) {
		b.operands = t.appendOperands(b.operands[:0], i, 1)
		for _, e := range b.operands {
			addScaled(b.row(b.value, i), e.weight, b.row(b.value, e.node))
		}
	}
	for i, r := range p.roles {
		addScaled(b.row(b.adjoint, int32(i)), r.curvature, b.row(b.value, int32(i)))
	}
	for _, c := range p.crosses {
		addScaled(b.row(b.adjoint, c.a), c.weight, b.row(b.value, c.b))
		addScaled(b.row(b.adjoint, c.b), c.weight, b.row(b.value, c.a))
	}
	for _, i := range p.needed {
		b.operands = t.appendOperands(b.operands[:0], i, 1)
		for _, e := range b.operands {
			addScaled(b.row(b.adjoint, e.node), e.weight, b.row(b.adjoint, i))
		}
	}
}

// row returns the part of s that belongs to node i.
func (b *blockSweep) row(s []float64, i int32) []float64 { return s[int(i)*b.width:][:b.width] }

// addScaled adds c·s to dst, multiplying as times does if c is not finite.
func addScaled(dst []float64, c float64, s []float64) {
	switch {
	case c == 0:
	case finite(c):
		floats.AddScaled(dst, c, s)
	default:
		for k, v := range s {
			dst[k] += times(c, v)
		}
	}
}
