package problems

import ad "github.com/yand/yand/autodiff"

func hs3(x []num) num { return x[1].Add(x[1].Sub(x[0]).Square().MulConst(1e-5)) }

func hs4(x []num) num { return x[0].AddConst(1).PowConst(3).MulConst(1.0 / 3).Add(x[1]) }

// mccormick is McCormick's function, summed over each variable and the next.
func mccormick(x []num) (f num) {
	for ; len(x) > 1; x = x[1:] {
		f = f.Add(ad.Sin(x[0].Add(x[1]))).Add(x[0].Sub(x[1]).Square()).Add(lin(x, 1, -1.5, 2.5))
	}
	return f
}

func product(x []num) num {
	p := ad.Const(1)
	for _, v := range x {
		p = p.Mul(v)
	}
	return p
}

func hs45(x []num) num { return product(x).MulConst(-1.0 / 120).AddConst(2) }

func hs110(x []num) (f num) {
	for _, v := range x {
		f = f.Add(squares(ad.Log(v.AddConst(-2)), ad.Log(v.Neg().AddConst(10))))
	}
	return f.Sub(product(x).PowConst(0.2))
}

func allinit(x []num) num {
	a, b, c, d := x[0], x[1], x[2], x[3]
	sinC, sinD := ad.Sin(c), ad.Sin(d)
	return c.Add(d).AddConst(-4).Add(squares(a, b, c.Add(d), sinC, sinC, a.Mul(b), d.AddConst(-1), b.Square(),
		squares(c, a.Add(d)), a.AddConst(-4).Add(squares(sinD, b.Mul(c))), sinD.Square()))
}

func camel6(x []num) num {
	a, b := x[0].Square(), x[1].Square()
	return lin([]num{a, a.Square(), a.Square().Mul(a), x[0].Mul(x[1]), b, b.Square()}, 0, 4, -2.1, 1.0/3, 1, -4, 4)
}

func hatfldb(x []num) num {
	return fromOne(x[:1]).Add(over(len(x)-1, func(k int, _ float64) num { return x[k].Sub(ad.Sqrt(x[k+1])) }))
}

// palmerPoints holds t and y. Each but the first is also observed at −t.
var palmerPoints = [][2]float64{
	{0, 88.3995}, {1.788963, 78.596218}, {1.745329, 65.77963}, {1.658063, 43.96947}, {1.570796, 27.038816},
	{1.48353, 14.6126}, {1.396263, 6.2614}, {1.308997, 1.53833}, {1.218612, 0}, {1.134464, 1.188045},
	{1.047198, 4.6841}, {0.872665, 16.9321}, {0.698132, 33.6988}, {0.523599, 52.3664}, {0.349066, 70.163},
	{0.174533, 83.4221},
}

func palmer1(x []num) num {
	return over(2*len(palmerPoints)-1, func(k int, _ float64) num {
		point := palmerPoints[(k+1)/2]
		t2 := point[0] * point[0]
		return x[0].MulConst(t2).Add(x[1].Div(x[2].Add(ad.Const(t2).Div(x[3])))).AddConst(-point[1])
	})
}

func biggsb1(x []num) num {
	last := len(x) - 1
	return fromOne([]num{x[0], x[last]}).Add(over(last, func(k int, _ float64) num { return x[k+1].Sub(x[k]) }))
}

func cvxbqp1(x []num) (f num) {
	for k, v := range x {
		f = f.Add(v.Add(x[(2*k+1)%len(x)]).Add(x[(3*k+2)%len(x)]).Square().MulConst(float64(k+1) / 2))
	}
	return f
}

func nonscomp(x []num) num {
	return fromOne(x[:1]).Add(over(len(x)-1, func(k int, _ float64) num { return x[k+1].Sub(x[k].Square()).MulConst(2) }))
}

// gridSide is the number of points along a side of the membrane, with its rim.
const gridSide = 10

// grid returns f at each inner point of the membrane, and 0 on its rim.
func grid(f func(i, j float64) float64) []float64 {
	x := make([]float64, gridSide*gridSide)
	for i := 1; i < gridSide-1; i++ {
		for j := 1; j < gridSide-1; j++ {
			x[i*gridSide+j] = f(float64(i), float64(j))
		}
	}
	return x
}

// membrane returns the energy of a square membrane under an even load.
func membrane(load float64) objective {
	return func(x []num) (f num) {
		for i := 1; i < gridSide-1; i++ {
			for j := 1; j < gridSide-1; j++ {
				k := i*gridSide + j
				v := x[k]
				stretch := squares(x[k-1].Sub(v), x[k+1].Sub(v), x[k-gridSide].Sub(v), x[k+gridSide].Sub(v))
				f = f.Add(stretch.MulConst(0.25)).Sub(v.MulConst(load / 81))
			}
		}
		return f
	}
}
