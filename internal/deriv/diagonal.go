package deriv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

// This file estimates the Hessian's diagonal without a matrix. For many variables
// it finds the scaling under which the Hessian's rows have unit length (Ruiz's
// equilibration), which for a positive definite matrix is close to the diagonal.

const (
	// FewVariables is the number of variables up to which a product for each is
	// cheap. It is also the number of products in a pass over more variables, and
	// 12 is a multiple of the usual sizes of blocks.
	FewVariables = 12
	// maxPasses bounds the passes at one iterate. Each halves the logarithm of what
	// is left, and they go on while a row is off by the factor farOff.
	maxPasses, farOff = 6, 30
	// passInterval is the number of products between routine passes, which so take
	// a tenth of all.
	passInterval = 10 * FewVariables
	// unevenShare is the share of the rows that a glance may find uneven.
	unevenShare = 0.01
	// A row that one product shows to be below collapsed/N calls for a pass. By chance
	// alone, that happens to some row about once in 1/collapsed checks.
	collapsed = 1e-5
	// The scaling is checked after the variables have moved by longTravel reaches,
	// or by shortTravel if the gradient has shrunk by steepFall, as on an exponential.
	longTravel, shortTravel, steepFall = 3, 0.1, 100
)

// pass describes one sweep of products over the variables.
type pass struct {
	products int
	// A row within these factors of the typical one counts as typical. Following
	// smaller differences would put the products' noise into the preconditioner.
	below, above float64
}

var (
	fullPass = pass{FewVariables, 2, 2}
	// A glance only asks whether the variables are in like units. Of its rows,
	// chance makes many small but hardly any large.
	glancePass = pass{2, 1e4, 6}
)

// equilibration is the state of the estimate.
type equilibration struct {
	rows []float64 // the squared lengths of the scaled rows
	seed uint64

	known  bool // there is an estimate
	exact  bool // it has come from more than a glance
	stale  bool // it is a glance, or is from an earlier iterate
	wanted bool // the next must be fresh

	atPass        int     // Products at the last fresh estimate
	travel, slope float64 // the reaches moved since the last check, and ‖g‖∞ then
}

// Stale reports whether Diag is rough, or from an earlier iterate.
func (e *Evaluator) Stale() bool { return e.rough.stale }

// Rebalance reports whether Diag is Stale, and if so has EstimateDiagonal renew it.
func (e *Evaluator) Rebalance() bool {
	e.rough.wanted = e.rough.stale
	return e.rough.stale
}

// freshDiagonal takes note that Diag is that of the iterate.
func (e *Evaluator) freshDiagonal() {
	q := &e.rough
	q.known, q.exact, q.stale, q.wanted = true, true, false, false
	q.atPass, q.travel, q.slope = e.Products, 0, num.MaxAbs(e.At.G)
}

// EstimateDiagonal brings Diag up to date, and reports whether it did so afresh.
// If solves have been slow, it does that now and then as a routine.
func (e *Evaluator) EstimateDiagonal(slow bool) (afresh bool) {
	defer e.fit(&e.At)
	q, n := &e.rough, len(e.Diag)
	if q.rows == nil {
		q.rows = make([]float64, n)
	}
	due := q.wanted || slow && e.Products-q.atPass >= passInterval || e.HessVec != nil && n <= FewVariables
	if q.stale = q.known && !due && e.scalingHolds(); q.stale {
		return false
	}
	switch {
	case !e.Grad && e.HessVec == nil: // a central difference of f shows the diagonal
		if q.known {
			e.RenewGradient()
		}
	case n <= FewVariables:
		for i := range n {
			e.column(e.sum, i)
			if e.Diag[i] = math.Abs(e.sum[i]); !num.AllFinite(e.sum) {
				e.Diag[i] = math.NaN()
			}
		}
	case !due && !q.exact && e.glance():
		q.known, q.stale, q.travel, q.slope = true, true, 0, num.MaxAbs(e.At.G)
		return true
	default:
		for range maxPasses {
			if _, far := e.equilibrate(fullPass); !far {
				break
			}
		}
	}
	e.freshDiagonal()
	return true
}

// glance makes a rough estimate, and reports whether that will do.
func (e *Evaluator) glance() bool {
	n := float64(len(e.Diag))
	if !e.rough.known { // a variable that starts near 0 is presumed to be like the others
		typical := floats.Norm(e.At.X, 1) / n
		for i, length := range e.length {
			e.length[i] = num.Larger(length, typical)
		}
		e.stepsOf = 0
	}
	for i := range e.Diag {
		e.Diag[i] = 1
	}
	uneven, _ := e.equilibrate(glancePass)
	return float64(uneven) <= unevenShare*n
}

// scalingHolds reports whether Diag is still roughly right. Once x has moved far
// enough to change it, that takes a product.
func (e *Evaluator) scalingHolds() bool {
	q, slope := &e.rough, num.MaxAbs(e.At.G)
	steep := q.travel >= shortTravel && slope*steepFall <= q.slope
	if q.travel < longTravel && !steep {
		return true
	}
	q.travel, q.slope = 0, slope
	clear(q.rows)
	e.addRows(0, 1)
	for _, square := range q.rows {
		if square > 0 && math.Sqrt(square)*float64(len(q.rows)) < collapsed {
			return false
		}
	}
	largest := math.Sqrt(floats.Max(q.rows))
	return 1.0/farOff < largest && largest < farOff && num.AllFinite(q.rows)
}

// equilibrate makes one pass. It returns the number of rows that were not typical,
// and whether any was far off.
func (e *Evaluator) equilibrate(p pass) (uneven int, far bool) {
	rows := e.rough.rows
	clear(rows)
	for first := range p.products {
		e.addRows(first, p.products)
	}
	// The typical row is a geometric mean, to within a factor of 2.
	var exponents, count int
	for _, square := range rows {
		if square > 0 {
			_, exp := math.Frexp(square)
			exponents, count = exponents+exp, count+1
		}
	}
	typical := math.Exp2((float64(exponents)/float64(max(count, 1)) - 0.5) / 2)
	for i, square := range rows {
		size := math.Sqrt(square)
		if typical < size*p.below && size < typical*p.above {
			size = typical
		} else if size > 0 {
			uneven++
			far = far || size > farOff*typical || size*farOff < typical
		}
		e.Diag[i] = e.weight(i) * size
	}
	e.fit(&e.At)
	return uneven, far
}

// addRows adds to rows the squares of the scaled Hessian's product with random
// signs on the variables first, first+period and so on. The sign is the same
// within each run of FewVariables, so equal blocks are scaled equally.
func (e *Evaluator) addRows(first, period int) {
	e.rough.seed++
	signs := e.sum[:len(e.u)/FewVariables+1]
	num.Signs(signs, e.rough.seed)
	clear(e.u)
	for i := first; i < len(e.u); i += period {
		e.u[i] = signs[i/FewVariables] / math.Sqrt(e.weight(i))
	}
	e.product(e.sum, e.u)
	for i, y := range e.sum {
		if y != 0 { // most are, for a sparse Hessian
			e.rough.rows[i] += y / e.weight(i) * y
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
