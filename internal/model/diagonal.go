package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
)

// This file estimates the Hessian's diagonal without a matrix. For many variables
// it finds the scaling under which the Hessian's rows have unit length (Ruiz's
// equilibration), which for a positive definite matrix is close to the diagonal.

const (
	// passProducts is the number of products in a pass. It is what the exact diagonal of
	// a few variables costs, and a multiple of the usual sizes of blocks.
	passProducts = deriv.FewVariables
	// maxPasses bounds the passes at one iterate. Each halves the logarithm of what
	// is left, and they go on while a row is off by the factor farOff.
	maxPasses, farOff = 6, 30
	// passInterval is the number of products between routine passes, which so take
	// a tenth of all.
	passInterval = 10 * passProducts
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
	fullPass = pass{passProducts, 2, 2}
	// A glance only asks whether the variables are in like units. Of its rows,
	// chance makes many small but hardly any large.
	glancePass = pass{2, 1e4, 6}
)

// equilibration is the state of the estimate.
type equilibration struct {
	rows []float64 // the squared lengths of the scaled rows
	seed uint64

	known bool // there is an estimate
	exact bool // it has come from more than a glance
	stale bool // it is a glance, or is from an earlier iterate

	atPass        int     // Products at the last fresh estimate
	travel, slope float64 // the reaches moved since the last check, and ‖g‖∞ then
}

// Stale reports whether Diag is rough, or from an earlier iterate.
func (m *Model) Stale() bool { return m.rough.stale }

// freshDiagonal takes note that Diag is that of the iterate.
func (m *Model) freshDiagonal() {
	q := &m.rough
	q.known, q.exact, q.stale = true, true, false
	q.atPass, q.travel, q.slope = m.hessian.Products, 0, num.MaxAbs(m.at.G)
}

// estimateDiagonal brings Diag up to date, and reports whether it did so afresh.
// If solves have been slow, it does that now and then as a routine.
func (m *Model) estimateDiagonal(slow bool) (afresh bool) {
	defer m.scales.Fit()
	q, n := &m.rough, len(m.scales.Diag)
	if q.rows == nil {
		q.rows = make([]float64, n)
	}
	due := slow && m.hessian.Products-q.atPass >= passInterval || m.eval.Grades.Product.Exact() && n <= deriv.FewVariables
	q.stale = q.known && !due && m.scalingHolds()
	if q.stale {
		return false
	}
	switch {
	case !m.eval.Grades.Gradient.Exact() && !m.eval.Grades.Product.Exact(): // a central difference of f shows the diagonal
		if q.known {
			m.eval.RenewGradient()
		}
	case n <= deriv.FewVariables:
		for i := range n {
			m.hessian.Column(m.Work[0], i)
			m.scales.Diag[i] = math.Abs(m.Work[0][i])
			if !num.AllFinite(m.Work[0]) {
				m.scales.Diag[i] = math.NaN()
			}
		}
	case !due && !q.exact && m.glance():
		q.known, q.stale, q.travel, q.slope = true, true, 0, num.MaxAbs(m.at.G)
		return true
	default:
		for range maxPasses {
			if _, far := m.equilibrate(fullPass); !far {
				break
			}
		}
	}
	m.freshDiagonal()
	return true
}

// glance makes a rough estimate, and reports whether that will do.
func (m *Model) glance() bool {
	n := float64(len(m.scales.Diag))
	if !m.rough.known {
		m.scales.Level(floats.Norm(m.at.X, 1) / n)
	}
	for i := range m.scales.Diag {
		m.scales.Diag[i] = 1
	}
	uneven, _ := m.equilibrate(glancePass)
	return float64(uneven) <= unevenShare*n
}

// scalingHolds reports whether Diag is still roughly right. Once x has moved far
// enough to change it, that takes a product.
func (m *Model) scalingHolds() bool {
	q, slope := &m.rough, num.MaxAbs(m.at.G)
	steep := q.travel >= shortTravel && slope*steepFall <= q.slope
	if q.travel < longTravel && !steep {
		return true
	}
	q.travel, q.slope = 0, slope
	clear(q.rows)
	m.addRows(0, 1)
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
func (m *Model) equilibrate(p pass) (uneven int, far bool) {
	rows := m.rough.rows
	clear(rows)
	for first := range p.products {
		m.addRows(first, p.products)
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
		m.scales.Diag[i] = m.weight(i) * size
	}
	m.scales.Fit()
	return uneven, far
}

// addRows adds to rows the squares of the scaled Hessian's product with random
// signs on the variables first, first+period and so on. The sign is the same
// within each run of passProducts, so equal blocks are scaled equally.
func (m *Model) addRows(first, period int) {
	m.rough.seed++
	signs := m.Work[0][:len(m.Work[1])/passProducts+1]
	num.Signs(signs, m.rough.seed)
	clear(m.Work[1])
	for i := first; i < len(m.Work[1]); i += period {
		m.Work[1][i] = signs[i/passProducts] / math.Sqrt(m.weight(i))
	}
	m.hessian.MulVec(m.Work[0], m.Work[1])
	for i, y := range m.Work[0] {
		if y != 0 { // most are, for a sparse Hessian
			m.rough.rows[i] += y / m.weight(i) * y
		}
	}
}

// weight is Diag[i], or a stand-in for a row that was zero.
func (m *Model) weight(i int) float64 {
	if m.scales.Diag[i] == 0 {
		return 1
	}
	return m.scales.Diag[i]
}
