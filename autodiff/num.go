package autodiff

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
func (a Num) MulConst(c float64) Num { return Num{a.tape, a.ref, a.value * c, a.scale * c} }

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
	default:
		return t.push(a.value*b.value, product, t.own(a), t.own(b), a.scale*b.value, b.scale*a.value, a.scale*b.scale)
	}
}

// Div returns a/b.
func (a Num) Div(b Num) Num {
	r := 1 / b.value
	quotient := a.Mul(b.Apply(r, -r*r, 2*r*r*r, -6*r*r*r*r))
	quotient.value = a.value / b.value // one rounding, as in float64
	return quotient
}

// Square returns a².
func (a Num) Square() Num {
	t, s := a.tape, a.scale
	if t == nil {
		return Const(a.value * a.value)
	}
	return t.push(a.value*a.value, unary, t.own(a), 0, 2*a.value*s, 2*s*s, 0)
}

// Apply returns φ(a) for a function of the caller's own, given the value of φ
// and its first three derivatives at a.Value().
func (a Num) Apply(value, first, second, third float64) Num {
	t, s := a.tape, a.scale
	if t == nil || s == 0 {
		return Const(value)
	}
	return t.push(value, unary, t.own(a), 0, first*s, second*s*s, third*s*s*s)
}

// Sum returns the sum of x. It is faster than a loop of Add.
func Sum(x []Num) Num { return combine(nil, x) }

// Dot returns Σ c[i]·x[i]. It is much faster than a loop of Add, and keeps no
// reference to c. It panics if the lengths differ.
func Dot(c []float64, x []Num) Num {
	if len(c) != len(x) {
		panic("autodiff: the arguments of Dot differ in length")
	}
	return combine(c, x)
}

// combine returns the sum of x with the weights c, or with 1 if c is nil.
func combine(c []float64, x []Num) Num {
	var t *tape
	for _, a := range x {
		if t = a.tape; t != nil {
			break
		}
	}
	var terms []term
	if t != nil {
		terms = t.terms
	}
	first, value := len(terms), 0.0
	for i, a := range x {
		weight := 1.0
		if c != nil {
			weight = c[i]
		}
		if value += weight * a.value; a.tape != nil && weight != 0 {
			terms = append(terms, term{t.own(a), weight * a.scale})
		}
	}
	if len(terms) == first {
		return Const(value)
	}
	t.terms = terms
	return t.push(value, sum, int32(first), int32(len(terms)), 0, 0, 0)
}
