package autodiff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Abs returns |a|. Where a is 0, a derivative of the objective is the mean of
// those with a and with −a in its place. So |x| has the slope 0 there, and |x|²
// the second derivative 2. If that mean is not finite, as for √|x|, the
// derivatives of |a| are taken as 0.
func Abs(a Num) Num {
	t := a.tape
	switch {
	case a.value < 0:
		return a.Neg()
	case a.value != 0:
		return a
	case t == nil:
		return Num{}
	}
	abs := t.push(0, linear, t.own(a), 0, 1, 0, 0)
	t.kinks = append(t.kinks, kink{abs.node(), a.node()})
	abs.scale = math.Abs(a.scale) // so that |−a| is on the same side as |a|
	return abs
}

// kink is a node at which Abs met 0.
type kink struct{ node, operand int32 }

// derive sets the adjoints, and calls sweep to set dst. If the recording has
// kinks, it follows the rule that Abs gives.
func (t *tape) derive(dst []float64, sweep func(dst []float64)) {
	if len(t.kinks) == 0 {
		t.gradient()
		sweep(dst)
		return
	}
	t.sides = resize(t.sides, 2*len(dst))
	clear(t.sides)
	left, right := t.sides[:len(dst)], t.sides[len(dst):]
	t.setKinks(-1)
	sweep(left)
	t.setKinks(1)
	sweep(right)
	floats.Add(right, left)
	if slices.ContainsFunc(right, func(x float64) bool { return !finite(x) }) {
		t.setKinks(0)
		sweep(dst)
		return
	}
	floats.ScaleTo(dst, 0.5, right)
}

// setKinks gives every kink the slope, and sets the adjoints anew.
func (t *tape) setKinks(slope float64) {
	for _, k := range t.kinks {
		n := &t.nodes[k.node]
		n.a, n.d[0] = k.operand, slope
		if slope == 0 {
			n.a = 0 // a constant, as 0 times an infinite adjoint is NaN
		}
	}
	t.adjoint = t.adjoint[:0]
	t.gradient()
}

// deriveHessian is derive for the Hessian.
func (t *tape) deriveHessian(dst blas64.Symmetric) {
	if len(t.kinks) == 0 {
		t.gradient()
		t.hess.set(t, dst)
		return
	}
	// dst may be a view, whose Data holds other entries too.
	n := dst.N
	t.matrix = resize(t.matrix, n*n)
	t.derive(t.matrix, func(data []float64) { t.hess.set(t, blas64.Symmetric{N: n, Stride: n, Data: data}) })
	for i := range n {
		copy(upperRow(dst, i), t.matrix[i*n+i:])
	}
}
