package autodiff_test

import (
	"math"
	"math/big"
)

// This file works out derivatives by the textbook formulas, in so many digits,
// and with so wide an exponent, that cancellation and overflow do not matter.

// wide is an immutable number of 512 bits.
type wide struct{ f *big.Float }

const wideBits = 512

func blank() *big.Float { return new(big.Float).SetPrec(wideBits) }

func widen(x float64) wide          { return wide{blank().SetFloat64(x)} }
func (a wide) add(b wide) wide      { return wide{blank().Add(a.f, b.f)} }
func (a wide) sub(b wide) wide      { return wide{blank().Sub(a.f, b.f)} }
func (a wide) mul(b wide) wide      { return wide{blank().Mul(a.f, b.f)} }
func (a wide) div(b wide) wide      { return wide{blank().Quo(a.f, b.f)} }
func (a wide) plus(c float64) wide  { return a.add(widen(c)) }
func (a wide) times(c float64) wide { return a.mul(widen(c)) }
func (a wide) over(c float64) wide  { return a.div(widen(c)) }
func (a wide) inverse() wide        { return widen(1).div(a) }
func (a wide) square() wide         { return a.mul(a) }
func (a wide) sqrt() wide           { return wide{blank().Sqrt(a.f)} }
func (a wide) exponent() int        { return a.f.MantExp(nil) }

func (a wide) float() float64 {
	x, _ := a.f.Float64()
	return x
}

// series sums from the term first, each next term being ratio(k) times the last,
// for k = 1, 2, …, until the terms no longer count or there have been limit.
func series(first wide, limit int, ratio func(k float64) wide) wide {
	sum, term := first, first
	for k := 1; k < limit && term.f.Sign() != 0 && term.exponent() > sum.exponent()-wideBits; k++ {
		term = term.mul(ratio(float64(k)))
		sum = sum.add(term)
	}
	return sum
}

func (a wide) exp() wide {
	if a.f.Sign() != 0 && a.exponent() > 0 {
		return a.over(2).exp().square()
	}
	return series(widen(1), math.MaxInt, a.over)
}

// log is good to the rounding of a float64 only.
func (a wide) log() float64 {
	if near := a.plus(-1).float(); math.Abs(near) < 0.5 {
		return math.Log1p(near)
	}
	mantissa := blank()
	exponent := a.f.MantExp(mantissa)
	return math.Log(wide{mantissa}.float()) + float64(exponent)*math.Ln2
}

// rootPi is √π, from π/6 = asin ½.
var rootPi = series(widen(3), math.MaxInt, func(k float64) wide {
	return widen((2*k - 1) * (2*k - 1)).over(8 * k * (2*k + 1))
}).sqrt()

// bell returns the derivative of erf.
func (a wide) bell() wide { return a.square().times(-1).exp().times(2).div(rootPi) }

func (a wide) erfc() wide {
	switch x := a.float(); {
	case x < 0:
		return a.times(-1).erfc().times(-1).plus(2)
	case x > 10: // the asymptotic series, whose hundredth term is below 1e-42
		return series(a.bell().div(a).over(2), 100, func(k float64) wide { return widen(0.5 - k).div(a.square()) })
	}
	return series(a.bell().mul(a), math.MaxInt, func(k float64) wide { return a.square().over(k + 0.5) }).times(-1).plus(1)
}

// rounded returns a value and its derivatives as taylor does.
func rounded(value float64, first, second, third wide) []float64 {
	return []float64{value, first.float(), second.float(), third.float()}
}

func wideErfc(x wide) []float64 {
	d := x.bell().times(-1)
	return rounded(x.erfc().float(), d, d.mul(x).times(-2), d.mul(x.square().times(4).plus(-2)))
}

func wideLogNormalCDF(x wide) []float64 {
	root2 := widen(2).sqrt()
	z := x.div(root2)
	cdf := z.times(-1).erfc().over(2)
	value := cdf.log()
	if x.float() > 0 {
		value = math.Log1p(-z.erfc().over(2).float())
	}
	// These are Φ′, Φ″ and Φ‴, each divided by Φ.
	a := z.bell().div(root2).over(2).div(cdf)
	b, c := a.mul(x).times(-1), a.mul(x.square().plus(-1))
	return rounded(value, a, b.sub(a.square()), c.sub(a.mul(b).times(3)).add(a.square().mul(a).times(2)))
}

func wideSigmoid(x wide) []float64 {
	e := x.exp()
	r := e.plus(1).inverse()
	first := e.mul(r.square())
	halfTanh := e.plus(-1).mul(r)
	if math.Abs(x.float()) < 1e-50 { // even 512 bits would lose e − 1
		halfTanh = x.over(2)
	}
	third := first.mul(e.square().sub(e.times(4)).plus(1)).mul(r.square())
	return rounded(e.mul(r).float(), first, first.mul(halfTanh).times(-1), third)
}

func wideSoftplus(x wide) []float64 {
	value := math.Log1p(x.exp().float())
	if x.float() > 0 {
		value = x.exp().plus(1).log()
	}
	return append([]float64{value}, wideSigmoid(x)[:3]...)
}

// wideTanh uses tanh x = 2·sigmoid(2x) − 1.
func wideTanh(x wide) []float64 {
	s := wideSigmoid(x.times(2))
	return []float64{math.Tanh(x.float()), 4 * s[1], 8 * s[2], 16 * s[3]}
}

// wideSinh returns the hyperbolic sine and four derivatives.
func wideSinh(x wide) []float64 {
	e := x.exp()
	sinh, cosh := e.sub(e.inverse()).over(2).float(), e.add(e.inverse()).over(2).float()
	if math.Abs(x.float()) < 1e-50 {
		sinh = x.float()
	}
	return []float64{sinh, cosh, sinh, cosh, sinh}
}

// wideLgamma climbs by Γ(x+1) = x·Γ(x), from negative x too, to where three
// terms of Stirling's series are good to 1e-15.
func wideLgamma(x wide) []float64 {
	value, _ := math.Lgamma(x.float())
	if math.Abs(x.float()) < 1e-300 {
		value = -x.square().log() / 2
	}
	first, second, third := widen(0), widen(0), widen(0)
	for ; x.float() < 300; x = x.plus(1) {
		r := x.inverse()
		first, second, third = first.sub(r), second.add(r.square()), third.sub(r.square().mul(r).times(2))
	}
	r := 1 / x.float()
	return rounded(value,
		first.plus(x.log()-r/2-r*r/12+math.Pow(r, 4)/120),
		second.plus(r+r*r/2+r*r*r/6-math.Pow(r, 5)/30),
		third.plus(-r*r-r*r*r-math.Pow(r, 4)/2+math.Pow(r, 6)/6))
}

// widePower returns the reference for x to a power that is a multiple of ½.
func widePower(p float64) func(wide) []float64 {
	return func(x wide) []float64 {
		root, power := x.sqrt(), widen(1)
		for range int(2 * math.Abs(p)) {
			power = power.mul(root)
		}
		if p < 0 {
			power = power.inverse()
		}
		first := power.div(x).times(p)
		second := first.div(x).times(p - 1)
		return rounded(power.float(), first, second, second.div(x).times(p-2))
	}
}

func wideLog(x wide) []float64 {
	r := x.inverse()
	return rounded(x.log(), r, r.square().times(-1), r.square().mul(r).times(2))
}

// wideAtan2 returns the derivatives of the angle of (x, y), which is the
// imaginary part of log z for z = x + iy. Entry [k][j] is the derivative of
// order k+1 that is j times in y: the imaginary part of iʲ·(−1)ᵏ·k!/zᵏ⁺¹.
func wideAtan2(y, x wide) (d [3][4]float64) {
	norm := x.square().add(y.square())
	a, b := x.div(norm), y.div(norm).times(-1) // 1/z
	re, im := a, b
	for k := range d {
		d[k] = [4]float64{im.float(), re.float(), -im.float(), -re.float()}
		factor := -float64(k + 1)
		re, im = re.mul(a).sub(im.mul(b)).times(factor), re.mul(b).add(im.mul(a)).times(factor)
	}
	return d
}

func wideAtan(x wide) []float64 {
	d := wideAtan2(x, widen(1))
	return []float64{math.Atan(x.float()), d[0][1], d[1][2], d[2][3]}
}
