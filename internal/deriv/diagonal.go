package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

const (
	// FewVariables is the number of variables up to which a product for each is
	// cheap enough to take at every iterate. It is also the period of the probes
	// for more variables, and 12 is a multiple of the usual sizes of blocks.
	FewVariables = 12
	// evenly is the factor within which rows count as equally scaled. Following
	// smaller differences would put the probes' noise into the preconditioner.
	evenly = 2
	// maxPasses bounds the balancing at one iterate. Each pass halves the
	// logarithm of what is left.
	maxPasses = 6
	// unevenShare is the share of rows that may be left uneven.
	unevenShare = 0.01
	// upkeep is the share of all products that may go to routine passes.
	upkeep = 0.1
	// drift is the size of a scaled row that calls for a pass at once.
	drift = 30
)

// estimateDiagonal sets Diag from products alone. For many variables it finds
// the scaling under which the Hessian's rows have unit length, which for a
// positive definite matrix is close to scaling by the diagonal.
func (e *Evaluator) estimateDiagonal() {
	n := len(e.Diag)
	if n <= FewVariables {
		for i := range n {
			e.column(e.sum, i)
			if e.Diag[i] = math.Abs(e.sum[i]); !num.AllFinite(e.sum) {
				e.Diag[i] = math.NaN()
			}
		}
		e.fit(&e.At)
		return
	}
	if e.rows == nil || !num.AllFinite(e.Diag) {
		e.rows = make([]float64, n)
		typical := floats.Norm(e.At.X, 1) / float64(n)
		for i := range n {
			e.Diag[i], e.length[i] = 1, max(e.length[i], typical)
		}
	} else if !e.rebalance && float64(e.products.total-e.products.atPass)*upkeep < FewVariables && e.track() {
		e.tracked = true
		e.fit(&e.At)
		return
	}
	for range maxPasses {
		uneven := e.balance()
		e.fit(&e.At)
		if !(uneven > unevenShare*float64(n)) {
			break
		}
	}
	e.products.atPass, e.tracked, e.rebalance = e.products.total, false, false
}

// Rebalance reports whether Diag was carried over from an earlier iterate, and
// if so has the next call of Curvature estimate it afresh.
func (e *Evaluator) Rebalance() bool {
	e.rebalance = e.tracked
	return e.tracked
}

// scaledRows adds to rows the squares of the scaled Hessian's product with
// signs on the variables first, first+period and so on. The sign is the same
// within each run of FewVariables, so equal blocks are scaled equally.
func (e *Evaluator) scaledRows(first, period int) {
	e.seed++
	signs := e.sum[:len(e.u)/FewVariables+1]
	num.Signs(signs, e.seed)
	clear(e.u)
	for i := first; i < len(e.u); i += period {
		e.u[i] = signs[i/FewVariables] / math.Sqrt(e.weight(i))
	}
	e.product(e.sum, e.u)
	for i, y := range e.sum {
		if y != 0 { // most are, for a sparse Hessian
			e.rows[i] += y / e.weight(i) * y
		}
	}
}

// weight is Diag[i], or a stand-in for a row that was zero.
func (e *Evaluator) weight(i int) float64 {
	if e.Diag[i] == 0 {
		return 1
	}
	return e.Diag[i]
}

// track reports, from one product, whether the scaling still roughly holds.
func (e *Evaluator) track() bool {
	clear(e.rows)
	e.scaledRows(0, 1)
	largest := math.Sqrt(floats.Max(e.rows))
	return 1.0/drift < largest && largest < drift && num.AllFinite(e.rows)
}

// balance makes one pass, and returns the number of rows that were uneven, or
// +Inf if one was far off.
func (e *Evaluator) balance() (uneven float64) {
	clear(e.rows)
	for first := range FewVariables {
		e.scaledRows(first, FewVariables)
	}
	// The typical row is a geometric mean, to within a factor of 2.
	var exponents, count int
	for _, square := range e.rows {
		if square > 0 {
			_, exp := math.Frexp(square)
			exponents, count = exponents+exp, count+1
		}
	}
	typical := math.Exp2((float64(exponents)/float64(max(count, 1)) - 0.5) / 2)
	for i, square := range e.rows {
		size := math.Sqrt(square)
		if typical < size*evenly && size < typical*evenly {
			size = typical
		} else if size > 0 {
			uneven++
			if size > drift*drift || size*drift*drift < 1 {
				uneven = math.Inf(1)
			}
		}
		e.Diag[i] = e.weight(i) * size
	}
	return uneven
}
