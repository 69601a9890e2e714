package autodiff

import (
	"cmp"
	"slices"
)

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
	t := tapeOf(x)
	var terms []term // the room after those of t
	if t != nil {
		t.terms = slices.Grow(t.terms, len(x))
		terms = t.terms[len(t.terms):][:len(x)]
	}
	count, value := 0, 0.0
	for i := range x {
		a, weight := &x[i], 1.0
		if c != nil {
			weight = c[i]
		}
		value += weight * a.value
		if a.tape != nil && weight != 0 {
			terms[count] = term{t.own(*a), weight * a.scale}
			count++
		}
	}
	if count == 0 {
		return Const(value)
	}
	first := len(t.terms)
	t.terms = t.terms[:first+count]
	return t.push(value, sum, int32(first), int32(first+count), 0, 0, 0)
}

// Inner returns Σ a[i]·b[i]. It is faster than a loop of Mul and Add, and keeps
// no reference to a or b. It panics if the lengths differ. If one vector is
// constant, Dot is faster still.
func Inner(a, b []Num) Num {
	if len(a) != len(b) {
		panic("autodiff: the arguments of Inner differ in length")
	}
	t := cmp.Or(tapeOf(a), tapeOf(b))
	if t == nil {
		return t.inner(a, b)
	}
	p, n := pair{t.reserve(len(a)), t.reserve(len(b))}, 0
	var rest float64 // the terms with a factor that is the constant 0
	for i := range a {
		t.own(a[i])
		t.own(b[i])
		if a[i].isZero() || b[i].isZero() {
			rest += a[i].value * b[i].value
			continue
		}
		p.a[n], p.b[n] = a[i].moderated(), b[i].moderated()
		n++
	}
	return t.inner(p.a[:n], p.b[:n]).AddConst(rest)
}

// isZero reports whether a is the constant 0.
func (a *Num) isZero() bool { return a.tape == nil && a.value == 0 }

// inner is Inner for vectors that belong to t and will not change. If t is nil,
// they are constant.
func (t *tape) inner(a, b []Num) Num {
	var value float64
	for i := range a {
		value += a[i].value * b[i].value
	}
	if t == nil || len(a) == 0 {
		return Const(value)
	}
	t.pairs = append(t.pairs, pair{a, b})
	return t.push(value, inner, int32(len(t.pairs)-1), 0, 0, 0, 0)
}
