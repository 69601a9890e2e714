package autodiff

import "math"

// PowConst returns aᵖ. For a whole p it is exact at 0 and at negative a too.
func (a Num) PowConst(p float64) Num {
	x := a.value
	switch p {
	case 1:
		return a
	case 2:
		return a.Square()
	case 3:
		return a.Apply(x*x*x, 3*x*x, 6*x, 6)
	}
	power := math.Pow(x, p)
	d := [...]float64{power, p, p * (p - 1), p * (p - 1) * (p - 2)}
	if !moderate(x) && normal(x) && normal(power) && !normal(power/x/x/x) {
		// The derivatives are out of range, but those of (a/x)ᵖ are not.
		return a.divConst(x).Apply(1, d[1], d[2], d[3]).MulConst(power)
	}
	for k := 1; k < len(d) && d[k] != 0; k++ {
		if normal(power) {
			power /= x
		} else {
			power = math.Pow(x, p-float64(k))
		}
		d[k] *= power
	}
	return a.Apply(d[0], d[1], d[2], d[3])
}

// Pow returns aᵇ. If b depends on the variables, a must not be negative. Where a
// is 0, or aᵇ underflows or overflows, b counts as a constant.
func (a Num) Pow(b Num) Num {
	if b.tape == nil {
		return a.PowConst(b.value)
	}
	p := math.Pow(a.value, b.value)
	if a.value == 0 || !normal(p) {
		return a.PowConst(b.value)
	}
	return Log(a).Mul(b).Apply(p, p, p, p)
}

// Sqrt returns √a.
func Sqrt(a Num) Num {
	s := math.Sqrt(a.value)
	if !moderate(a.value) {
		return a.PowConst(0.5).withValue(s)
	}
	d, r := 0.5/s, 1/a.value
	return a.Apply(s, d, -0.5*d*r, 0.75*d*r*r)
}

// Exp returns eᵃ.
func Exp(a Num) Num {
	e := math.Exp(a.value)
	return a.Apply(e, e, e, e)
}

// Expm1 returns eᵃ − 1, accurately near 0.
func Expm1(a Num) Num {
	e := math.Exp(a.value)
	return a.Apply(math.Expm1(a.value), e, e, e)
}

// Log returns the natural logarithm of a.
func Log(a Num) Num {
	x := a.value
	if !normal(x) { // on amd64, math.Log is wrong for subnormal numbers
		return a.logarithm(math.Log(x*(1<<fractionBits))-fractionBits*math.Ln2, x)
	}
	return a.logarithm(math.Log(x), x)
}

// Log1p returns log(1 + a), accurately near 0.
func Log1p(a Num) Num { return a.logarithm(math.Log1p(a.value), 1+a.value) }

// logarithm returns the given value with the derivatives of log|x|, where x is
// the value of a plus a constant. It takes them at 1, after a division by x,
// because the powers of 1/x may be out of range.
func (a Num) logarithm(value, x float64) Num { return a.divConst(x).Apply(value, 1, -1, 2) }

// Sin returns the sine of a.
func Sin(a Num) Num {
	sin, cos := math.Sincos(a.value)
	return a.Apply(sin, cos, -sin, -cos)
}

// Cos returns the cosine of a.
func Cos(a Num) Num {
	sin, cos := math.Sincos(a.value)
	return a.Apply(cos, -sin, -cos, sin)
}

// Tan returns the tangent of a.
func Tan(a Num) Num {
	t := math.Tan(a.value)
	d := 1 + t*t
	return a.Apply(t, d, 2*t*d, 2*d*(1+3*t*t))
}

// Asin returns the arcsine of a.
func Asin(a Num) Num {
	x := a.value
	r := 1 / ((1 - x) * (1 + x))
	d := math.Sqrt(r)
	return a.Apply(math.Asin(x), d, x*d*r, (1+2*x*x)*d*r*r)
}

// Acos returns the arccosine of a.
func Acos(a Num) Num {
	x := a.value
	return Asin(a).Neg().withValue(math.Atan2(math.Sqrt((1-x)*(1+x)), x)) // π/2 − asin x cancels near 1
}

// Atan returns the arctangent of a.
func Atan(a Num) Num {
	x := a.value
	r := 1 / (1 + x*x)
	if math.Abs(x) > 1 && !moderate(x) {
		return Atan2(a, Const(1))
	}
	return a.Apply(math.Atan(x), r, -2*x*r*r, (6-8*r)*r*r)
}

// Atan2 returns the angle of the point (x, y), from −π to π, as math.Atan2 does.
// It has no derivatives at the origin.
func Atan2(y, x Num) Num {
	// Up to a constant it is both atan(y/x) and −atan(x/y). The smaller quotient
	// cannot overflow.
	angle := math.Atan2(y.value, x.value)
	if math.Abs(y.value) > math.Abs(x.value) {
		return Atan(x.Div(y)).Neg().withValue(angle)
	}
	return Atan(y.Div(x)).withValue(math.Copysign(angle, y.value)) // math.Atan2 loses the sign if y/x underflows
}

// Sinh returns the hyperbolic sine of a.
func Sinh(a Num) Num {
	sinh, cosh := sinhCosh(a.value)
	return a.Apply(sinh, cosh, sinh, cosh)
}

// Cosh returns the hyperbolic cosine of a.
func Cosh(a Num) Num {
	sinh, cosh := sinhCosh(a.value)
	return a.Apply(cosh, sinh, cosh, sinh)
}

func sinhCosh(x float64) (sinh, cosh float64) {
	cosh = math.Cosh(x)
	if !math.IsInf(cosh, 0) {
		return math.Sinh(x), cosh
	}
	// Package math overflows with eˣ, a little before eˣ/2 does.
	root := math.Exp(math.Abs(x) / 2)
	cosh = root / 2 * root
	return math.Copysign(cosh, x), cosh
}

// Tanh returns the hyperbolic tangent of a.
func Tanh(a Num) Num {
	t, cosh := math.Tanh(a.value), math.Cosh(a.value)
	d := 1 / (cosh * cosh) // 1 − t² would round to 0 in the tails
	return a.Apply(t, d, -2*t*d, d*(4-6*d))
}
