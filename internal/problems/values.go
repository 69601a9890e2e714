package problems

import ad "github.com/yand/yand/autodiff"

// valueOf returns f on constants, which autodiff does not record.
func valueOf(f objective) func(x []float64) float64 {
	return func(x []float64) float64 {
		constants := make([]num, len(x))
		for i, v := range x {
			constants[i] = ad.Const(v)
		}
		return f(constants).Value()
	}
}

// watsonValue is watson in plain numbers, which is much quicker. From Func alone
// a run on 30 variables can take a million values. The conversions keep the compiler
// from fusing a product with a sum, which would round differently from autodiff.
func watsonValue(x []float64) (f float64) {
	const points = 29
	var t, value, slope [points]float64
	for i := range t {
		t[i] = float64(i+1) / points
	}
	for j := len(x) - 1; j >= 0; j-- {
		for i := range points { // side by side, so that the CPU can overlap them
			value[i], slope[i] = float64(value[i]*t[i])+x[j], float64(slope[i]*t[i])+value[i]
		}
	}
	square := func(v float64) float64 { return float64(v * v) }
	for i := range points {
		f += square(slope[i] - square(value[i]) - 1)
	}
	return f + (square(x[0]) + square(x[1]-square(x[0])-1))
}
