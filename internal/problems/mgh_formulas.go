package problems

import (
	"math"

	ad "github.com/yand/yand/autodiff"
)

// at returns x[k], or 0 beyond either end.
func at(x []num, k int) num {
	if k < 0 || k >= len(x) {
		return num{}
	}
	return x[k]
}

// ramp returns Σ j·x[j], counting j from first.
func ramp(x []num, first float64) (sum num) {
	for k, v := range x {
		sum = sum.Add(v.MulConst(first + float64(k)))
	}
	return sum
}

func rosenbrock(out *sink, x []num) (f num) {
	for i := 0; i < len(x); i += 2 {
		f = f.Add(out.squares(x[i+1].Sub(x[i].Square()).MulConst(10), x[i].AddConst(-1)))
	}
	return f
}

func freudensteinRoth(out *sink, x []num) num {
	y := []num{x[0], x[1], x[1].Square(), x[1].PowConst(3)}
	return out.squares(lin(y, -13, 1, -2, 5, -1), lin(y, -29, 1, -14, 1, 1))
}

func powellBadlyScaled(out *sink, x []num) num {
	return out.squares(x[0].Mul(x[1]).MulConst(1e4).AddConst(-1), ad.Exp(x[0].Neg()).Add(ad.Exp(x[1].Neg())).AddConst(-1.0001))
}

func brownBadlyScaled(out *sink, x []num) num {
	return out.squares(x[0].AddConst(-1e6), x[1].AddConst(-2e-6), x[0].Mul(x[1]).AddConst(-2))
}

func beale(out *sink, x []num) num {
	return out.over(len(bealeY), func(k int, i float64) num { return x[0].Mul(x[1].PowConst(i).AddConst(-1)).AddConst(bealeY[k]) })
}

func jennrichSampson(out *sink, x []num) num {
	return out.over(10, func(_ int, i float64) num {
		return ad.Exp(x[0].MulConst(i)).Add(ad.Exp(x[1].MulConst(i))).AddConst(-2 - 2*i)
	})
}

func helicalValley(out *sink, x []num) num {
	turn := ad.Atan(x[1].Div(x[0])).MulConst(0.5 / math.Pi)
	if x[0].Value() < 0 {
		turn = turn.AddConst(0.5)
	}
	return out.squares(x[2].Sub(turn.MulConst(10)).MulConst(10), ad.Sqrt(squares(x[0], x[1])).AddConst(-1).MulConst(10), x[2])
}

func bard(out *sink, x []num) num {
	return out.over(len(bardY), func(k int, i float64) num {
		return x[0].Add(ad.Const(i).Div(lin(x, 0, 0, 16-i, min(i, 16-i)))).AddConst(-bardY[k])
	})
}

func gaussian(out *sink, x []num) num {
	return out.over(len(gaussianY), func(k int, i float64) num {
		return decay(x[0], x[1].Mul(x[2].AddConst((i-8)/2).Square()), 0.5).AddConst(-gaussianY[k])
	})
}

func meyerModel(b []num, t float64) num { return b[0].Mul(ad.Exp(b[1].Div(b[2].AddConst(t)))) }

func meyer(out *sink, x []num) num {
	return out.over(len(meyerY), func(k int, i float64) num { return meyerModel(x, 45+5*i).AddConst(-meyerY[k]) })
}

func gulf(out *sink, x []num) num {
	return out.over(99, func(_ int, i float64) num {
		y := 25 + math.Pow(-50*math.Log(i/100), 2.0/3)
		return ad.Exp(ad.Abs(x[1].AddConst(-y)).Pow(x[2]).Div(x[0]).Neg()).AddConst(-i / 100)
	})
}

func box3D(out *sink, x []num) num {
	return out.over(10, func(_ int, i float64) num {
		return ad.Exp(x[0].MulConst(-i / 10)).Sub(ad.Exp(x[1].MulConst(-i / 10))).Sub(x[2].MulConst(math.Exp(-i/10) - math.Exp(-i)))
	})
}

func powellSingular(out *sink, x []num) (f num) {
	for ; len(x) > 0; x = x[4:] {
		f = f.Add(out.squares(lin(x, 0, 1, 10), x[2].Sub(x[3]).MulConst(math.Sqrt(5)),
			lin(x, 0, 0, 1, -2).Square(), x[0].Sub(x[3]).Square().MulConst(math.Sqrt(10))))
	}
	return f
}

func wood(out *sink, x []num) num {
	return rosenbrock(out, x[:2]).Add(out.squares(x[3].Sub(x[2].Square()).MulConst(math.Sqrt(90)), x[2].AddConst(-1),
		x[1].Add(x[3]).AddConst(-2).MulConst(math.Sqrt(10)), x[1].Sub(x[3]).MulConst(math.Sqrt(0.1))))
}

func kowalikModel(b []num, u float64) num {
	return b[0].Mul(lin(b, u*u, 0, u)).Div(lin(b, u*u, 0, 0, u, 1))
}

func kowalikOsborne(out *sink, x []num) num {
	return out.over(len(kowalikY), func(k int, _ float64) num { return kowalikModel(x, kowalikU[k]).AddConst(-kowalikY[k]) })
}

func brownDennis(out *sink, x []num) num {
	return out.over(20, func(_ int, i float64) num {
		return squares(lin(x, -math.Exp(i/5), 1, i/5), lin(x[2:], -math.Cos(i/5), 1, math.Sin(i/5)))
	})
}

func osborneModel(b []num, t float64) num {
	return b[0].Add(decay(b[1], b[3], t)).Add(decay(b[2], b[4], t))
}

func osborne1(out *sink, x []num) num {
	return out.over(len(osborne1Y), func(k int, i float64) num { return osborneModel(x, 10*(i-1)).AddConst(-osborne1Y[k]) })
}

func biggsExp6(out *sink, x []num) num {
	return out.over(13, func(_ int, i float64) num {
		t := i / 10
		y := math.Exp(-t) - 5*math.Exp(-10*t) + 3*math.Exp(-4*t)
		return decay(x[2], x[0], t).Sub(decay(x[3], x[1], t)).Add(decay(x[5], x[4], t)).AddConst(-y)
	})
}

func osborne2(out *sink, x []num) num {
	return out.over(len(osborne2Y), func(k int, i float64) num {
		t := (i - 1) / 10
		r := decay(x[0], x[4], t)
		for j := range 3 {
			r = r.Add(decay(x[1+j], x[5+j].Mul(x[8+j].AddConst(-t).Square()), 1))
		}
		return r.AddConst(-osborne2Y[k])
	})
}

func watson(out *sink, x []num) num {
	return out.over(29, func(_ int, i float64) num {
		var value, slope num
		for j := len(x) - 1; j >= 0; j-- {
			value, slope = value.MulConst(i/29).Add(x[j]), slope.MulConst(i/29).Add(value)
		}
		return slope.Sub(value.Square()).AddConst(-1)
	}).Add(out.squares(x[0], x[1].Sub(x[0].Square()).AddConst(-1)))
}

func (out *sink) fromOne(x []num) num {
	return out.over(len(x), func(k int, _ float64) num { return x[k].AddConst(-1) })
}

func fromOne(x []num) num { return sumOnly.fromOne(x) }

func penalty1(out *sink, x []num) num {
	return out.weigh(out.fromOne(x), 1e-5).Add(out.squares(squares(x...).AddConst(-0.25)))
}

func penalty2(out *sink, x []num) num {
	var small, weighted num
	for k, v := range x {
		weighted = weighted.Add(v.Square().MulConst(float64(len(x) - k)))
		if e, i := ad.Exp(v.MulConst(0.1)), float64(k); k > 0 {
			small = small.Add(out.squares(e.Add(ad.Exp(x[k-1].MulConst(0.1))).AddConst(-math.Exp((i+1)/10)-math.Exp(i/10)), e.AddConst(-math.Exp(-0.1))))
		}
	}
	return out.weigh(small, 1e-5).Add(out.squares(x[0].AddConst(-0.2), weighted.AddConst(-1)))
}

func variablyDimensioned(out *sink, x []num) num {
	var s num
	for k, v := range x {
		s = s.Add(v.AddConst(-1).MulConst(float64(k + 1)))
	}
	return out.fromOne(x).Add(out.squares(s, s.Square()))
}

func trigonometric(out *sink, x []num) num {
	all := ad.Const(float64(len(x)))
	for _, v := range x {
		all = all.Sub(ad.Cos(v))
	}
	return out.over(len(x), func(k int, i float64) num { return all.Sub(ad.Cos(x[k]).AddConst(-1).MulConst(i)).Sub(ad.Sin(x[k])) })
}

func brownAlmostLinear(out *sink, x []num) num {
	sum, all := ad.Sum(x).AddConst(-float64(len(x)+1)), product(x)
	return out.over(len(x)-1, func(k int, _ float64) num { return x[k].Add(sum) }).Add(out.squares(all.AddConst(-1)))
}

func boundaryValue(out *sink, x []num) num {
	h := 1 / float64(len(x)+1)
	return out.over(len(x), func(k int, i float64) num {
		return x[k].MulConst(2).Sub(at(x, k-1)).Sub(at(x, k+1)).Add(x[k].AddConst(i*h + 1).PowConst(3).MulConst(h * h / 2))
	})
}

func integralEquation(out *sink, x []num) num {
	h := 1 / float64(len(x)+1)
	return out.over(len(x), func(k int, i float64) num {
		r := x[k]
		for j, v := range x {
			t := float64(j+1) * h
			r = r.Add(v.AddConst(t + 1).PowConst(3).MulConst(h / 2 * min(t, i*h) * (1 - max(t, i*h))))
		}
		return r
	})
}

func broydenTridiagonal(out *sink, x []num) num {
	return out.over(len(x), func(k int, _ float64) num {
		return x[k].MulConst(-2).AddConst(3).Mul(x[k]).Sub(at(x, k-1)).Sub(at(x, k+1).MulConst(2)).AddConst(1)
	})
}

func broydenBanded(out *sink, x []num) num {
	return out.over(len(x), func(k int, _ float64) num {
		r := x[k].Mul(x[k].Square().MulConst(5).AddConst(2)).AddConst(1)
		for j := k - 5; j <= k+1; j++ {
			if v := at(x, j); j != k {
				r = r.Sub(v.Mul(v.AddConst(1)))
			}
		}
		return r
	})
}

// The three linear functions have twice as many residuals as variables.

func linearFullRank(out *sink, x []num) num {
	common := ad.Sum(x).MulConst(1 / float64(len(x))).AddConst(1)
	return out.over(2*len(x), func(k int, _ float64) num { return at(x, k).Sub(common) })
}

func linearRank1(out *sink, x []num) num {
	s := ramp(x, 1)
	return out.over(2*len(x), func(_ int, i float64) num { return s.MulConst(i).AddConst(-1) })
}

func linearRank1Zeros(out *sink, x []num) num {
	s := ramp(x[1:len(x)-1], 2)
	return out.over(2*len(x)-2, func(_ int, i float64) num { return s.MulConst(i).AddConst(-1) }).Add(out.squares(ad.Const(-1), ad.Const(-1)))
}

func chebyquad(out *sink, x []num) num {
	means := make([]num, len(x))
	for _, v := range x {
		z := v.MulConst(2).AddConst(-1)
		before, now := ad.Const(1), z
		for k := range means {
			means[k] = means[k].Add(now.MulConst(1 / float64(len(x))))
			before, now = now, z.Mul(now).MulConst(2).Sub(before)
		}
	}
	return out.over(len(x), func(k int, i float64) num {
		if k%2 == 0 {
			return means[k]
		}
		return means[k].AddConst(1 / (i*i - 1))
	})
}
