package autodiff

import "math"

// PowConst returns aᵖ. For a whole p it is exact at 0 and at negative a too.
func (a Num) PowConst(p float64) Num {
	x := a.value
	switch p {
	case 2:
		return a.Square()
	case 3:
		return a.Apply(x*x*x, 3*x*x, 6*x, 6)
	}
	d := [...]float64{math.Pow(x, p), p, p * (p - 1), p * (p - 1) * (p - 2)}
	power := d[0]
	for k := 1; k < len(d) && d[k] != 0; k++ {
		if power /= x; d[0] == 0 || math.IsInf(d[0], 0) {
			power = math.Pow(x, p-float64(k))
		}
		d[k] *= power
	}
	return a.Apply(d[0], d[1], d[2], d[3])
}

// Pow returns aᵇ. If b depends on the variables, a must be positive, or the
// constant 0.
func (a Num) Pow(b Num) Num {
	if b.tape == nil {
		return a.PowConst(b.value)
	}
	p := math.Pow(a.value, b.value)
	if a.tape == nil && a.value == 0 {
		return Const(p)
	}
	return Log(a).Mul(b).Apply(p, p, p, p)
}

// Sqrt returns √a.
func Sqrt(a Num) Num {
	s := math.Sqrt(a.value)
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
	r := 1 / a.value
	return a.Apply(math.Log(a.value), r, -r*r, 2*r*r*r)
}

// Log1p returns log(1 + a), accurately near 0.
func Log1p(a Num) Num {
	r := 1 / (1 + a.value)
	return a.Apply(math.Log1p(a.value), r, -r*r, 2*r*r*r)
}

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
func Acos(a Num) Num { return Asin(a).Neg().AddConst(math.Pi / 2) }

// Atan returns the arctangent of a.
func Atan(a Num) Num {
	r := 1 / (1 + a.value*a.value)
	return a.Apply(math.Atan(a.value), r, -2*a.value*r*r, (6-8*r)*r*r)
}

// Tanh returns the hyperbolic tangent of a.
func Tanh(a Num) Num {
	t, cosh := math.Tanh(a.value), math.Cosh(a.value)
	d := 1 / (cosh * cosh) // 1 − t² would round to 0 in the tails
	return a.Apply(t, d, -2*t*d, d*(4-6*d))
}

// Abs returns |a|. Its derivatives at 0 are taken as 0.
func Abs(a Num) Num {
	switch {
	case a.value < 0:
		return a.Neg()
	case a.value == 0:
		return Num{}
	}
	return a
}

// Erf returns the error function of a.
func Erf(a Num) Num {
	x := a.value
	d := 2 / math.SqrtPi * math.Exp(-x*x)
	return a.Apply(math.Erf(x), d, -2*x*d, 4*x*(x*d)-2*d)
}

// Softplus returns log(1 + eᵃ), without overflow or loss in either tail.
func Softplus(a Num) Num {
	e := math.Exp(-math.Abs(a.value))
	p := 1 / (1 + e)
	q := e * p
	if a.value < 0 {
		p, q = q, p
	}
	return a.Apply(max(a.value, 0)+math.Log1p(e), p, p*q, p*q*(q-p))
}

// LogSumExp returns log Σ exp(x[i]), without overflow. It is −Inf for no x.
func LogSumExp(x []Num) Num {
	top, largest := -1, math.Inf(-1)
	for i, a := range x {
		if !(a.value <= largest) && !math.IsNaN(largest) {
			top, largest = i, a.value
		}
	}
	if math.IsInf(largest, 0) {
		return Const(largest)
	}
	var rest Num
	for i, a := range x {
		if i != top && !math.IsInf(a.value, -1) {
			rest = rest.Add(Exp(a.Sub(x[top])))
		}
	}
	return x[top].Add(Log1p(rest))
}
