package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"

	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
)

// NIST returns the 27 nonlinear regressions of NIST's Statistical Reference
// Datasets, from both starts.
func NIST() (cases []Case, err error) {
	for _, name := range slices.Sorted(maps.Keys(residuals)) {
		data, err := dataset.NIST(name)
		if err != nil {
			return nil, err
		}
		residual := residuals[name]
		for k, start := range data.Starts {
			c := newSquaresCase(fmt.Sprintf("%s_start%d", name, k+1), data.Least, func(out *sink, b []num) num {
				return out.over(len(data.Rows), func(k int, _ float64) num { return residual(b, data.Rows[k]) })
			}, start...)
			c.Certified = data.Certified
			cases = append(cases, c)
		}
	}
	return cases, nil
}

// fit turns a model of one predictor into a residual.
func fit(model func(b []num, x float64) num) func([]num, []float64) num {
	return func(b []num, row []float64) num { return model(b, row[1]).AddConst(-row[0]) }
}

var residuals = map[string]func(b []num, row []float64) num{
	"Bennett5": fit(func(b []num, x float64) num { return b[0].Mul(b[1].AddConst(x).Pow(ad.Const(-1).Div(b[2]))) }),
	"BoxBOD":   fit(saturation),
	"Chwirut1": fit(chwirut),
	"Chwirut2": fit(chwirut),
	"DanWood":  fit(func(b []num, x float64) num { return b[0].Mul(ad.Const(x).Pow(b[1])) }),
	"ENSO": fit(func(b []num, x float64) num {
		cycle := func(period, cos, sin num) num {
			angle := ad.Const(2 * math.Pi * x).Div(period)
			return cos.Mul(ad.Cos(angle)).Add(sin.Mul(ad.Sin(angle)))
		}
		return b[0].Add(cycle(ad.Const(12), b[1], b[2])).Add(cycle(b[3], b[4], b[5])).Add(cycle(b[6], b[7], b[8]))
	}),
	"Eckerle4": fit(func(b []num, x float64) num { return decay(b[0].Div(b[1]), b[2].AddConst(-x).Div(b[1]).Square(), 0.5) }),
	"Gauss1":   fit(peaks),
	"Gauss2":   fit(peaks),
	"Gauss3":   fit(peaks),
	"Hahn1":    fit(cubics),
	"Kirby2":   fit(func(b []num, x float64) num { return lin(b, 0, 1, x, x*x).Div(lin(b[3:], 1, x, x*x)) }),
	"Lanczos1": fit(lanczos),
	"Lanczos2": fit(lanczos),
	"Lanczos3": fit(lanczos),
	"MGH09":    fit(kowalikModel),
	"MGH10":    fit(meyerModel),
	"MGH17":    fit(osborneModel),
	"Misra1a":  fit(saturation),
	"Misra1b":  fit(func(b []num, x float64) num { return misra(b, x/2, -2) }),
	"Misra1c":  fit(func(b []num, x float64) num { return misra(b, 2*x, -0.5) }),
	"Misra1d":  fit(func(b []num, x float64) num { return b[0].Mul(b[1].MulConst(x)).Div(b[1].MulConst(x).AddConst(1)) }),
	"Nelson": func(b []num, row []float64) num {
		return b[0].Sub(decay(b[1].MulConst(row[1]), b[2], row[2])).AddConst(-math.Log(row[0]))
	},
	"Rat42": fit(func(b []num, x float64) num { return b[0].Div(ad.Exp(lin(b, 0, 0, 1, -x)).AddConst(1)) }),
	"Rat43": fit(func(b []num, x float64) num { return decay(b[0], ad.Softplus(lin(b, 0, 0, 1, -x)).Div(b[3]), 1) }),
	"Roszman1": fit(func(b []num, x float64) num {
		return lin(b, 0, 1, -x).Sub(ad.Atan(b[2].Div(b[3].Neg().AddConst(x))).MulConst(1 / math.Pi))
	}),
	"Thurber": fit(cubics),
}

func saturation(b []num, x float64) num { return b[0].Sub(decay(b[0], b[1], x)) }

func chwirut(b []num, x float64) num { return ad.Exp(b[0].MulConst(-x)).Div(lin(b, 0, 0, 1, x)) }

func peaks(b []num, x float64) num {
	peak := func(b []num) num { return decay(b[0], b[1].AddConst(-x).Div(b[2]).Square(), 1) }
	return decay(b[0], b[1], x).Add(peak(b[2:])).Add(peak(b[5:]))
}

func cubics(b []num, x float64) num {
	return lin(b, 0, 1, x, x*x, x*x*x).Div(lin(b[4:], 1, x, x*x, x*x*x))
}

func lanczos(b []num, x float64) num {
	return decay(b[0], b[1], x).Add(decay(b[2], b[3], x)).Add(decay(b[4], b[5], x))
}

func misra(b []num, x, power float64) num {
	return b[0].Mul(b[1].MulConst(x).AddConst(1).PowConst(power).Neg().AddConst(1))
}
