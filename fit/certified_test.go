package fit_test

import (
	"errors"
	"math"
	"testing"

	"github.com/yand/yand/fit"
	"github.com/yand/yand/internal/dataset"
)

func saturation(x float64, b []float64) float64 { return b[0] * (1 - math.Exp(-b[1]*x)) }
func chwirut(x float64, b []float64) float64    { return math.Exp(-b[0]*x) / (b[1] + b[2]*x) }
func peak(x float64, b []float64) float64       { return b[0] * math.Exp(-(x-b[1])*(x-b[1])/(b[2]*b[2])) }
func peaks(x float64, b []float64) float64      { return decay(x, b) + peak(x, b[2:]) + peak(x, b[5:]) }
func lanczos(x float64, b []float64) float64    { return decay(x, b) + decay(x, b[2:]) + decay(x, b[4:]) }
func cubics(x float64, b []float64) float64 {
	return (b[0] + x*(b[1]+x*(b[2]+x*b[3]))) / (1 + x*(b[4]+x*(b[5]+x*b[6])))
}

var nist = map[string]model{
	"BoxBOD": saturation, "Misra1a": saturation, "Chwirut1": chwirut, "Chwirut2": chwirut,
	"Gauss1": peaks, "Gauss2": peaks, "Gauss3": peaks, "Hahn1": cubics, "Thurber": cubics,
	"Lanczos1": lanczos, "Lanczos2": lanczos, "Lanczos3": lanczos,
	"Bennett5": func(x float64, b []float64) float64 { return b[0] * math.Pow(b[1]+x, -1/b[2]) },
	"DanWood":  func(x float64, b []float64) float64 { return b[0] * math.Pow(x, b[1]) },
	"Eckerle4": func(x float64, b []float64) float64 { return peak(x, []float64{b[0] / b[1], b[2], math.Sqrt2 * b[1]}) },
	"ENSO": func(x float64, b []float64) float64 {
		cycle := func(period, a, b float64) float64 {
			sin, cos := math.Sincos(2 * math.Pi * x / period)
			return a*cos + b*sin
		}
		return b[0] + cycle(12, b[1], b[2]) + cycle(b[3], b[4], b[5]) + cycle(b[6], b[7], b[8])
	},
	"Kirby2":   func(x float64, b []float64) float64 { return (b[0] + x*(b[1]+x*b[2])) / (1 + x*(b[3]+x*b[4])) },
	"MGH09":    func(x float64, b []float64) float64 { return b[0] * x * (x + b[1]) / (x*(x+b[2]) + b[3]) },
	"MGH10":    func(x float64, b []float64) float64 { return b[0] * math.Exp(b[1]/(x+b[2])) },
	"MGH17":    func(x float64, b []float64) float64 { return b[0] + b[1]*math.Exp(-x*b[3]) + b[2]*math.Exp(-x*b[4]) },
	"Misra1b":  func(x float64, b []float64) float64 { return b[0] * (1 - math.Pow(1+b[1]*x/2, -2)) },
	"Misra1c":  func(x float64, b []float64) float64 { return b[0] * (1 - 1/math.Sqrt(1+2*b[1]*x)) },
	"Misra1d":  func(x float64, b []float64) float64 { return b[0] * b[1] * x / (1 + b[1]*x) },
	"Rat42":    func(x float64, b []float64) float64 { return b[0] / (1 + math.Exp(b[1]-b[2]*x)) },
	"Rat43":    func(x float64, b []float64) float64 { return b[0] / math.Pow(1+math.Exp(b[1]-b[2]*x), 1/b[3]) },
	"Roszman1": func(x float64, b []float64) float64 { return b[0] - b[1]*x - math.Atan(b[2]/(x-b[3]))/math.Pi },
}

func needData(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
}

func split(rows [][]float64) (x [][]float64, y []float64) {
	for _, row := range rows {
		x, y = append(x, row[1:]), append(y, row[0])
	}
	return x, y
}

func TestNIST(t *testing.T) {
	try := func(name string, f func(x, b []float64) float64, response func(float64) float64) {
		t.Run(name, func(t *testing.T) {
			data, err := dataset.NIST(name)
			needData(t, err)
			x, y := split(data.Rows)
			for i := range y {
				y[i] = response(y[i])
			}
			for _, start := range data.Starts {
				res := mustFit(t, f, x, y, start, nil)
				near(t, "Params", res.Params, data.Certified, 1e-5)
				if name != "Lanczos1" { // whose residuals are rounding errors
					near(t, "StdErrs", res.StdErrs, data.StdErrs, 1e-4)
				}
			}
		})
	}
	for name, f := range nist {
		try(name, func(x, b []float64) float64 { return f(x[0], b) }, func(y float64) float64 { return y })
	}
	try("Nelson", func(x, b []float64) float64 { return b[0] - b[1]*x[0]*math.Exp(-b[2]*x[1]) }, math.Log)
}

func TestLongley(t *testing.T) {
	rows, err := dataset.CSV("longley.csv")
	needData(t, err)
	x, y := split(rows)
	res, err := fit.Curve(func(x, b []float64) float64 {
		sum := b[0]
		for j, v := range x {
			sum += b[j+1] * v
		}
		return sum
	}, x, y, make([]float64, 7), nil)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "Params", res.Params, []float64{-3482258.635, 15.06187227, -0.03581917929, -2.020229804, -1.033226867, -0.05110410565, 1829.151465}, 1e-5)
	near(t, "StdErrs", res.StdErrs, []float64{890420.3836, 84.91492577, 0.03349100777, 0.4883996817, 0.2142741632, 0.2260732001, 455.4784991}, 1e-7)
}
