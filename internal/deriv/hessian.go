package deriv

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

// carriedReaches is the longest move over which a differenced Hessian is kept.
// It changes by little more than its own error.
const carriedReaches = 1e-6

// Hessian is the curvature at the iterate, as a matrix or through products.
type Hessian struct {
	// Matrix is nil unless one has been formed.
	Matrix *mat.SymDense
	// Products counts the products that were taken without a matrix.
	Products int

	// Age counts the steps over which Matrix has been updated, and not measured. Keep
	// allows that for the next step.
	Age  int
	Keep bool
	// Quick tells that Matrix was made from few values. Careful forbids that.
	Quick, Careful bool
	// Partial tells that the curvature of the residuals is left out or only estimated, as in
	// the method of Gauss and Newton. Careful forbids that too.
	Partial bool
	// Vanished tells that the residuals are 0, so that they have no curvature to add, and no f is lower.
	Vanished bool
	// Refined tells that Refine has found a direction of Matrix to be all but flat.
	Refined bool

	eval    *Evaluator
	storage *mat.SymDense
	image   []float64 // scratch space for update
	carried bool      // Matrix was formed at an earlier iterate, next to this one
	excused bool      // entries that were not finite on a bound have been set to 0
}

// Given reports whether the user gave the matrix, in Settings.InitValues.
func (h *Hessian) Given() bool { return h.eval.known&optimize.HessEvaluation != 0 }

// Accurate reports whether Matrix, if there is one, is fit for the user.
func (h *Hessian) Accurate() bool {
	g := &h.eval.Grades
	return !h.carried && h.Age == 0 && !h.excused && !h.Partial && (!h.Differenced() || g.Gradient.Exact() && h.eval.Accuracy > OneSided)
}

// Differenced reports whether there is a Matrix from differences, whose errors may hide
// a slight curvature. Those of a Jacobian do not: JᵀJ is then exact for another J.
func (h *Hessian) Differenced() bool {
	g := h.eval.Grades.Matrix
	return h.Matrix != nil && !g.Exact() && !g.Free()
}

// BeatsProducts reports whether a matrix costs less than its columns would.
func (h *Hessian) BeatsProducts() bool { return h.eval.Grades.Matrix.Cost < float64(len(h.eval.at.X)) }

// Form sets Matrix, and fits the scales to it.
func (h *Hessian) Form() {
	e := h.eval
	if h.storage == nil {
		h.storage = mat.NewSymDense(len(e.at.X), nil)
	}
	h.Matrix = h.storage
	h.Age, h.Quick, h.Partial = 0, false, false
	raw := h.Matrix.RawSymmetric()
	switch {
	case h.Given():
		h.Matrix.CopySym(e.client.Start.Hessian)
	case e.Grades.Product.Exact() && !h.BeatsProducts():
		for i := range raw.N {
			h.Column(raw.Data[i*raw.Stride:][:raw.N], i)
		}
		symmetrize(h.Matrix)
	default:
		e.top.matrix(h.Matrix)
	}
	e.known, h.carried, h.Refined = 0, false, false
	h.excuse()
	e.FindFace() // the gradient may have gained from the same probes
	h.fit()
}

// fit fits the scales to Matrix.
func (h *Hessian) fit() {
	s, raw := h.eval.scales, h.Matrix.RawSymmetric()
	for i := range s.Diag {
		s.Diag[i] = math.Abs(raw.Data[i*raw.Stride+i])
	}
	s.Fit()
}

// FormBest is Form at the best accuracy, for a point of which nothing is known yet.
// Where the matrix comes from values, it calls measureNoise once there are lengths.
// It reports whether the matrix is finite.
func (h *Hessian) FormBest(measureNoise func()) bool {
	e := h.eval
	e.Accuracy, h.Careful = Central, true
	if g := e.Grades; !g.Gradient.Exact() && !g.Matrix.Exact() && !g.Matrix.Free() {
		e.top.evaluate(task.Grad, &e.at.Point) // for the lengths
		e.FindFace()
		measureNoise()
		e.lengthen()
	}
	h.Form()
	_, _, bad := h.NonFinite()
	return !bad && !h.excused
}

// move takes note that the iterate is about to move by step to p, which is the given
// number of reaches away. It reports whether Matrix is kept.
func (h *Hessian) move(p *iterate.Point, step []float64, reaches float64) bool {
	differenced := h.Differenced()
	h.carried = differenced && reaches <= carriedReaches && !h.misleads(p, step)
	switch {
	case h.carried:
	case differenced && h.update(p, step, reaches):
		h.Age++
	default:
		h.Matrix, h.Refined, h.Age = nil, false, 0
	}
	return h.Matrix != nil
}

// excuse is Box.Excuse for the matrix.
func (h *Hessian) excuse() {
	bounds, x, raw := h.eval.bounds, h.eval.at.X, h.Matrix.RawSymmetric()
	h.excused = false
	if !bounds.Bounded() {
		return
	}
	for i := range raw.N {
		for j := i; j < raw.N; j++ {
			if c := &raw.Data[i*raw.Stride+j]; !num.Finite(*c) && (bounds.OnBound(i, x[i]) || bounds.OnBound(j, x[j])) {
				*c, h.excused = 0, true
			}
		}
	}
}

// NonFinite returns the position of an entry that is NaN or infinite, if there is
// one. Without a matrix it can tell only the row.
func (h *Hessian) NonFinite() (i, j int, found bool) {
	if h.Matrix == nil {
		i = num.FirstNonFinite(h.eval.scales.Diag)
		return i, i, i >= 0
	}
	raw := h.Matrix.RawSymmetric()
	for i := range raw.N {
		if j := num.FirstNonFinite(raw.Data[i*raw.Stride+i : i*raw.Stride+raw.N]); j >= 0 {
			return i, i + j, true
		}
	}
	return 0, 0, false
}

// MulVec sets dst = H v.
func (h *Hessian) MulVec(dst, v []float64) {
	if h.Matrix != nil {
		num.SymMulVec(dst, h.Matrix.RawSymmetric(), v)
		return
	}
	h.product(dst, v)
}

// Column sets dst to column i, by a product.
func (h *Hessian) Column(dst []float64, i int) {
	u := h.eval.u
	clear(u)
	u[i] = 1
	h.product(dst, u)
}

func (h *Hessian) product(dst, v []float64) {
	e := h.eval
	h.Products++
	e.client.CheckIn(!e.Grades.Product.Free())
	e.top.product(dst, v)
}

// symmetrize averages the two triangles of a's storage.
func symmetrize(a *mat.SymDense) {
	h := a.RawSymmetric()
	for i := range h.N {
		for j := range i {
			mean := (h.Data[i*h.Stride+j] + h.Data[j*h.Stride+i]) / 2
			h.Data[i*h.Stride+j], h.Data[j*h.Stride+i] = mean, mean
		}
	}
}
