package autodiff

import "math"

// Num is a number whose dependence on the variables is recorded. The zero Num
// is the constant 0.
//
// A Num that depends on the variables belongs to the call of the objective that
// made it. Using it in another call panics with a message that says so.
// Constants can be kept and shared freely.
type Num struct {
	// A Num is scale times a node plus a constant, so that arithmetic with
	// constants records nothing. Four fields still fit in registers.
	tape  *tape // nil for a constant
	ref   uint64
	value float64
	scale float64
}

// Const returns the constant c.
func Const(c float64) Num { return Num{value: c} }

// Value returns the value of a, to branch on or to print.
func (a Num) Value() float64 { return a.value }

// AddConst returns a + c.
func (a Num) AddConst(c float64) Num { return Num{a.tape, a.ref, a.value + c, a.scale} }

// MulConst returns c·a.
func (a Num) MulConst(c float64) Num {
	if c == 0 {
		return Num{value: a.value * c}
	}
	return Num{a.tape, a.ref, a.value * c, a.scale * c}
}

// divConst returns a/c.
func (a Num) divConst(c float64) Num { return Num{a.tape, a.ref, a.value / c, a.scale / c} }

// withValue returns a number with the derivatives of a and the given value.
func (a Num) withValue(value float64) Num { return Num{a.tape, a.ref, value, a.scale} }

// Neg returns −a.
func (a Num) Neg() Num { return Num{a.tape, a.ref, -a.value, -a.scale} }

// Add returns a + b.
func (a Num) Add(b Num) Num {
	switch t := a.tape; {
	case t == nil:
		return b.AddConst(a.value)
	case b.tape == nil:
		return a.AddConst(b.value)
	default:
		return t.push(a.value+b.value, linear, t.own(a), t.own(b), a.scale, b.scale, 0)
	}
}

// Sub returns a − b.
func (a Num) Sub(b Num) Num {
	b.value, b.scale = -b.value, -b.scale
	return a.Add(b)
}

// Mul returns a·b.
func (a Num) Mul(b Num) Num {
	switch t := a.tape; {
	case t == nil:
		return b.MulConst(a.value)
	case b.tape == nil:
		return a.MulConst(b.value)
	case !moderate(a.scale) || !moderate(b.scale):
		return a.moderated().Mul(b.moderated())
	default:
		return t.push(a.value*b.value, product, t.own(a), t.own(b), a.scale*b.value, b.scale*a.value, a.scale*b.scale)
	}
}

// Div returns a/b.
func (a Num) Div(b Num) Num {
	switch {
	case math.IsInf(b.value, 0):
		return Const(a.value / b.value)
	case b.tape == nil:
		return a.divConst(b.value)
	}
	// With both divided by the value of b, the reciprocal is taken at 1, where
	// no power of it can overflow or underflow.
	a, b = a.divConst(b.value), b.divConst(b.value)
	if t, s := b.tape, b.scale; moderate(s) { // as below, without the cost of a call
		return a.Mul(t.push(1, unary, t.own(b), 0, -s, 2*s*s, -6*s*s*s))
	}
	return a.Mul(b.Apply(1, -1, 2, -6))
}

// Square returns a².
func (a Num) Square() Num {
	t, s := a.tape, a.scale
	switch {
	case t == nil:
		return Const(a.value * a.value)
	case !moderate(s):
		return a.moderated().Square()
	}
	return t.push(a.value*a.value, unary, t.own(a), 0, 2*a.value*s, 2*s*s, 0)
}

// Apply returns φ(a) for a function of the caller's own, given the value of φ
// and its first three derivatives at a.Value().
func (a Num) Apply(value, first, second, third float64) Num {
	t, s := a.tape, a.scale
	switch {
	case t == nil:
		return Const(value)
	case !moderate(s):
		return a.moderated().Apply(value, first, second, third)
	}
	k := unary
	first, second, third = first*s, second*s*s, third*s*s*s
	if total := first + second + third; !normal(total) {
		if first == 0 && second == 0 && third == 0 {
			return Const(value) // φ is level, even if a has infinite derivatives
		}
		if !finite(total) {
			k = singular
		}
	}
	return t.push(value, k, t.own(a), 0, first, second, third)
}

// moderated returns a as a constant or with a moderate scale. An extreme scale
// gets a node of its own: its powers, which the derivatives of a function of a
// would hold, may be out of range, but the sweeps apply one factor at a time.
func (a Num) moderated() Num {
	t, k := a.tape, linear
	switch {
	case t == nil || a.scale == 0:
		return Const(a.value)
	case moderate(a.scale):
		return a
	case math.IsInf(a.scale, 0):
		k = singular
	}
	return t.push(a.value, k, t.own(a), 0, a.scale, 0, 0)
}
