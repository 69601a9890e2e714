package autodiff

import "math"

// Erf returns the error function of a.
func Erf(a Num) Num { return a.erf(math.Erf(a.value)) }

// Erfc returns 1 − erf(a), accurately where that is small.
func Erfc(a Num) Num { return a.Neg().erf(math.Erfc(a.value)) }

// erf returns the given value with the derivatives of erf(a).
func (a Num) erf(value float64) Num {
	x := a.value
	d := 2 / math.SqrtPi * math.Exp(-x*x)
	if d == 0 {
		return Const(value)
	}
	return a.Apply(value, d, -2*x*d, (4*x*x-2)*d)
}

const (
	sqrt2Pi = math.Sqrt2 * math.SqrtPi

	// normalTail is where the left tail of the normal distribution begins. There
	// the plain formula for the third derivative of log Φ has lost four digits.
	normalTail = -3
	// At z the continued fraction for the tail is exact to rounding after
	// fewestLevels + extraLevels/z² levels.
	fewestLevels, extraLevels = 14, 500
)

// LogNormalCDF returns log Φ(a), where Φ is the distribution function of the
// standard normal. It is accurate in both tails, also where Φ underflows.
func LogNormalCDF(a Num) Num {
	x := a.value
	if x < normalTail {
		return logNormalTail(a)
	}
	beyond := math.Erfc(math.Abs(x)/math.Sqrt2) / 2
	cdf, value := 1-beyond, math.Log1p(-beyond)
	if x < 0 {
		cdf, value = beyond, math.Log(beyond)
	}
	d := math.Exp(-x*x/2) / sqrt2Pi / cdf
	if d == 0 {
		return Const(value)
	}
	return a.Apply(value, d, -d*(d+x), d*((d+x)*(2*d+x)-1))
}

// logNormalTail is LogNormalCDF for a = −z far below 0. By Laplace's continued
// fraction the first derivative is z + c₁, with cₖ = k/(z + cₖ₊₁). In terms of
// the cₖ, the higher derivatives are free of cancellation.
func logNormalTail(a Num) Num {
	z := -a.value
	var c1, c2, c3 float64
	for k := fewestLevels + int(extraLevels/(z*z)); k > 0; k-- {
		c1, c2, c3 = float64(k)/(z+c1), c1, c2
	}
	d := z + c1
	return a.Apply(-z/2*z-math.Log(d*sqrt2Pi), d, -d*c1, d*c1*c1*c2*(c3-c2))
}

// Sigmoid returns the logistic function 1/(1 + e⁻ᵃ), without overflow or loss
// in either tail. Its logarithm is best written as Softplus(a.Neg()).Neg().
func Sigmoid(a Num) Num {
	p, first, second := logistic(a.value, math.Exp(-math.Abs(a.value)))
	return a.Apply(p, first, second, first*(1-6*first))
}

// Softplus returns log(1 + eᵃ), without overflow or loss in either tail.
func Softplus(a Num) Num {
	e := math.Exp(-math.Abs(a.value))
	p, first, second := logistic(a.value, e)
	return a.Apply(max(a.value, 0)+math.Log1p(e), p, first, second)
}

// logisticCentre is the x² below which q − p loses three digits, and two terms
// of the series of −tanh(x/2), which it equals, are good to 1e-14.
const logisticCentre = 1e-6

// logistic returns p = 1/(1 + e⁻ˣ) and two derivatives, given e = exp(−|x|).
func logistic(x, e float64) (p, first, second float64) {
	p = 1 / (1 + e)
	q := e * p
	if x < 0 {
		p, q = q, p
	}
	gap := q - p
	if x*x < logisticCentre {
		gap = x * (x*x/24 - 0.5)
	}
	return p, p * q, p * q * gap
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

// Lgamma returns log|Γ(a)|. It is +Inf, and has no derivatives, at 0 and at the
// negative integers. Near a zero of a derivative, such as the minimum at 1.46,
// the error of that derivative is small beside 1, but not beside its value.
func Lgamma(a Num) Num {
	x := a.value
	value, _ := math.Lgamma(x)
	switch {
	case a.tape == nil:
		return Const(value)
	case moderate(x):
		first, second, third := polygamma(x)
		return a.Apply(value, first, second, third)
	// At the extremes the derivatives may be out of range, which a logarithm
	// copes with. The terms left out are below rounding.
	case math.Abs(x) < 1:
		return Log(a.MulConst(math.Copysign(1, x))).Neg() // −log|a|
	default:
		return Log(a).AddConst(-1).Mul(a).withValue(value) // a·(log a − 1)
	}
}

// stirlingFrom is the x from which the series in polygamma are good to 1e-15.
const stirlingFrom = 12

// bernoulli holds the Bernoulli numbers B₂, B₄, … B₁₆.
var bernoulli = [...]float64{1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6, -3617.0 / 510}

// polygamma returns the first three derivatives of log|Γ| at x. It uses the
// reflection formula, the recurrence Γ(x+1) = x·Γ(x), and Stirling's series.
// gonum's mathext.Digamma loses too many digits near its zero and its poles.
func polygamma(x float64) (first, second, third float64) {
	if x < 0 {
		first, second, third = polygamma(1 - x)
		cot := math.Pi * cotPi(x)
		csc2 := math.Pi*math.Pi + cot*cot
		return first - cot, csc2 - second, third - 2*cot*csc2
	}
	for ; x < stirlingFrom; x++ {
		r := 1 / x
		first, second, third = first-r, second+r*r, third-2*r*r*r
	}
	r := 1 / x
	first, second, third = first+math.Log(x)-r/2, second+r+r*r/2, third-r*r-r*r*r
	power := 1.0
	for i, b := range bernoulli {
		k := float64(2 * (i + 1))
		power *= r * r
		first, second, third = first-b*power/k, second+b*power*r, third-(k+1)*b*power*r*r
	}
	return first, second, third
}

// cotPi returns cot(πx). It reduces x before multiplying by π, and so keeps its
// digits near the poles and the zeros.
func cotPi(x float64) float64 {
	x -= math.Round(x)
	toZero := math.Copysign(0.5, x) - x
	if math.Abs(toZero) < math.Abs(x) {
		return math.Tan(math.Pi * toZero)
	}
	return 1 / math.Tan(math.Pi*x)
}
