package autodiff

import (
	"cmp"
	"math"
)

// Cholesky is the factorisation L·Lᵀ of a symmetric positive definite matrix.
//
// Like a [Num], it belongs to the call of the objective that made it, unless
// the matrix is constant. Factorise a constant matrix once, outside the
// objective: that allocates, and the result can be shared freely.
type Cholesky struct {
	n int
	// factor is row-major. It holds L below the diagonal, Lᵀ above it, and the
	// reciprocals of their diagonal on it.
	factor []Num
	logDet Num
	owner  Num // an entry that depends on the variables, if there is one
}

// NewCholesky factorises the n×n symmetric matrix a, which is row-major. It
// reads only the upper triangle, keeps no reference to a, and panics if the
// length of a is not n².
//
// If the matrix is not finite, or not positive definite by more than rounding,
// it returns nil and false. The objective should then return Const(math.Inf(1)).
//
// The factorisation and each derivative take O(n³) time and O(n²) memory.
func NewCholesky(n int, a []Num) (c *Cholesky, ok bool) {
	// This is short enough to be inlined, which keeps c off the heap.
	return new(Cholesky).factorise(n, a)
}

// pivotRounding, times n and the diagonal entry, is the rounding error of a
// pivot: twice the machine epsilon for each term that is taken from it.
const pivotRounding = 0x1p-51

func (c *Cholesky) factorise(n int, a []Num) (*Cholesky, bool) {
	if n < 0 || len(a) != n*n {
		panic("autodiff: the matrix of NewCholesky does not have n×n entries")
	}
	for i := range n {
		for _, entry := range a[i*n+i : (i+1)*n] {
			if c.owner.tape == nil {
				c.owner = entry
			}
			c.owner.tape.own(entry)
		}
	}
	t := c.owner.tape
	l := t.reserve(n * n)
	for i := range n {
		row := l[i*n:][:i]
		pivot := a[i*n+i].Sub(t.inner(row, row))
		// An entry that is not finite makes some pivot fail this test.
		if !(pivot.value > float64(n)*pivotRounding*math.Abs(a[i*n+i].value)) {
			return nil, false
		}
		c.logDet = c.logDet.Add(Log(pivot))
		l[i*n+i] = pivot.PowConst(-0.5)
		for j := i + 1; j < n; j++ {
			l[j*n+i] = a[i*n+j].Sub(t.inner(row, l[j*n:][:i])).Mul(l[i*n+i])
			l[i*n+j] = l[j*n+i]
		}
	}
	c.n, c.factor = n, l
	return c, true
}

// LogDet returns the logarithm of the matrix's determinant.
func (c *Cholesky) LogDet() Num { return c.logDet }

// Solve sets dst to the solution x of A·x = b, where A is the matrix. dst and b
// may be the same slice. It panics if the length of either is not n.
func (c *Cholesky) Solve(dst, b []Num) {
	n, l := c.n, c.factor
	if len(dst) != n || len(b) != n {
		panic("autodiff: an argument of Solve differs in size from the matrix")
	}
	t := cmp.Or(c.owner.tape, tapeOf(b))
	t.own(c.owner)
	y, x := dst, dst
	if t != nil {
		y, x = t.reserve(n), t.reserve(n) // the recording refers to them
	}
	for i := range n { // L·y = b
		t.own(b[i])
		y[i] = b[i].Sub(t.inner(l[i*n:][:i], y[:i])).Mul(l[i*n+i])
	}
	for i := n - 1; i >= 0; i-- { // Lᵀ·x = y
		x[i] = y[i].Sub(t.inner(l[i*n+i+1:(i+1)*n], x[i+1:])).Mul(l[i*n+i])
	}
	copy(dst, x)
}
