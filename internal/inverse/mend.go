package inverse

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// mend works out again each row of the Hessian whose diagonal entry is not f's curvature, over
// steps at which that is steady. The usual steps are too long for a variable whose curvature
// changes on a small scale, as that of x·ln x does near 0. It reports whether a row changed.
func (p *probe) mend(roots []float64) (changed bool) {
	n := len(p.x)
	v, steps := make([]float64, n), make([]float64, n)
	diagonal := map[int]float64{}
	for i, root := range roots {
		v[i] = 1 / root
		r, ok := plateau(p.ladder(v, i, false))
		if !ok && p.Grad != nil { // only then, as a part of Grad may round to 0 over its short steps
			r, ok = plateau(p.ladder(v, i, true))
		}
		if !ok {
			return false
		}
		v[i], steps[i] = 0, r.step/root
		if curvature := r.curvature * root * root; math.Abs(p.hess.At(i, i)-curvature) > steady*curvature {
			diagonal[i] = curvature
		}
	}
	for i := range n {
		if curvature, wrong := diagonal[i]; wrong {
			p.mendRow(i, steps)
			p.hess.SetSym(i, i, curvature)
		}
	}
	return len(diagonal) > 0 && num.AllFinite(p.hess.RawSymmetric().Data)
}

// mendRow sets the entries of row i that are off the diagonal by central differences.
func (p *probe) mendRow(i int, steps []float64) {
	v, w := make([]float64, len(steps)), make([]float64, len(steps))
	v[i] = steps[i]
	if p.Grad != nil {
		p.place(v, 1)
		p.sample(p.ahead, p.beside(v, 1), true)
		p.sample(p.behind, p.beside(v, -1), true)
		for j := range v {
			p.hess.SetSym(i, j, (p.ahead[j]-p.behind[j])/(2*steps[i]))
		}
		return
	}
	for j, step := range steps {
		if j != i {
			w[j] = step
			p.hess.SetSym(i, j, p.mixed(v, w)/steps[i]/step)
			w[j] = 0
		}
	}
}

// remeasure works out the Hessian from values along the conjugate directions of a, or returns
// nil. There it is near the identity, so its inverse does not magnify the errors.
func (p *probe) remeasure(a *factored) *mat.SymDense {
	n := len(p.x)
	moves, steps := mat.NewDense(n, n, nil), make([]float64, n)
	inner, root := mat.NewSymDense(n, nil), mat.NewDense(n, n, nil)
	for k := range n {
		v := moves.RawRowView(k)
		a.conjugate(v, k)
		r, ok := plateau(p.ladder(v, k, false))
		if !ok {
			return nil
		}
		steps[k] = r.step
		floats.Scale(r.step, v)
		inner.SetSym(k, k, r.curvature)
		for l := range k {
			inner.SetSym(k, l, p.mixed(v, moves.RawRowView(l))/steps[k]/steps[l])
		}
		floats.MulTo(root.RawRowView(k)[k:], a.u[k*n:][k:n], a.roots[k:])
	}
	var hess mat.Dense
	hess.Product(root.T(), inner, root)
	if data := hess.RawMatrix().Data; num.AllFinite(data) {
		return mat.NewSymDense(n, data)
	}
	return nil
}

// mixed returns vᵀHw from the values at ±v ± w, or NaN if they do not fit in the bounds.
func (p *probe) mixed(v, w []float64) float64 {
	d := make([]float64, len(v))
	for i := range d {
		d[i] = math.Abs(v[i]) + math.Abs(w[i])
	}
	if _, ok := p.place(d, 1); !ok {
		return math.NaN()
	}
	ends := func(d []float64) float64 { return p.Func(p.beside(d, 1)) - p.f + (p.Func(p.beside(d, -1)) - p.f) }
	return (ends(floats.AddTo(d, v, w)) - ends(floats.SubTo(d, v, w))) / 4
}

func clone(a *mat.SymDense) *mat.SymDense {
	b := mat.NewSymDense(a.SymmetricDim(), nil)
	b.CopySym(a)
	return b
}
