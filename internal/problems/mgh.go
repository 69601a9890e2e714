package problems

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The observations that the problems of MGH fit.
var (
	bealeY    = []float64{1.5, 2.25, 2.625}
	bardY     = []float64{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1, 4.39}
	gaussianY = []float64{0.0009, 0.0044, 0.0175, 0.054, 0.1295, 0.242, 0.3521, 0.3989, 0.3521, 0.242, 0.1295, 0.054, 0.0175, 0.0044, 0.0009}
	meyerY    = []float64{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872}
	kowalikY  = []float64{0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246}
	kowalikU  = []float64{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625}
	osborne1Y = []float64{
		0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.85, 0.818, 0.784, 0.751, 0.718, 0.685,
		0.658, 0.628, 0.603, 0.58, 0.558, 0.538, 0.522, 0.506, 0.49, 0.478, 0.467, 0.457, 0.448,
		0.438, 0.431, 0.424, 0.42, 0.414, 0.411, 0.406,
	}
	osborne2Y = []float64{
		1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
		0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
		0.612, 0.558, 0.533, 0.495, 0.5, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
		0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
		0.597, 0.625, 0.739, 0.71, 0.729, 0.72, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
	}
)

// mghTable lists the problems in the order of the paper.
var mghTable = []struct {
	name  string
	least float64
	f     formula
	start []float64
}{
	{"rosenbrock", 0, rosenbrock, []float64{-1.2, 1}},
	{"freudenstein_roth", 0, freudensteinRoth, []float64{0.5, -2}},
	{"powell_badly_scaled", 0, powellBadlyScaled, []float64{0, 1}},
	{"brown_badly_scaled", 0, brownBadlyScaled, []float64{1, 1}},
	{"beale", 0, beale, []float64{1, 1}},
	{"jennrich_sampson", 124.362, jennrichSampson, []float64{0.3, 0.4}},
	{"helical_valley", 0, helicalValley, []float64{-1, 0, 0}},
	{"bard", 0.00821487, bard, []float64{1, 1, 1}},
	{"gaussian", 1.12793e-08, gaussian, []float64{0.4, 1, 0}},
	{"meyer", 87.9458, meyer, []float64{0.02, 4000, 250}},
	{"gulf", 0, gulf, []float64{5, 2.5, 0.15}},
	{"box_3d", 0, box3D, []float64{0, 10, 20}},
	{"powell_singular", 0, powellSingular, []float64{3, -1, 0, 1}},
	{"wood", 0, wood, []float64{-3, -1, -3, -1}},
	{"kowalik_osborne", 0.000307505, kowalikOsborne, []float64{0.25, 0.39, 0.415, 0.39}},
	{"brown_dennis", 85822.2, brownDennis, []float64{25, 5, -5, -1}},
	{"osborne_1", 5.46489e-05, osborne1, []float64{0.5, 1.5, -1, 0.01, 0.02}},
	{"biggs_exp6", 0, biggsExp6, []float64{1, 2, 1, 1, 1, 1}},
	{"osborne_2", 0.0401377, osborne2, []float64{1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5}},
	{"watson", 1.39976e-06, watson, slices.Repeat([]float64{0}, 9)},
	{"extended_rosenbrock", 0, rosenbrock, slices.Repeat([]float64{-1.2, 1}, 5)},
	{"extended_powell_singular", 0, powellSingular, slices.Repeat([]float64{3, -1, 0, 1}, 3)},
	{"penalty_1", 7.08765e-05, penalty1, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
	{"penalty_2", 0.00029366, penalty2, slices.Repeat([]float64{0.5}, 10)},
	{"variably_dimensioned", 0, variablyDimensioned, each(10, func(j float64) float64 { return 1 - j/10 })},
	{"trigonometric", 0, trigonometric, slices.Repeat([]float64{0.1}, 10)},
	{"brown_almost_linear", 0, brownAlmostLinear, slices.Repeat([]float64{0.5}, 10)},
	{"discrete_boundary_value", 0, boundaryValue, parabola(10)},
	{"discrete_integral_equation", 0, integralEquation, parabola(10)},
	{"broyden_tridiagonal", 0, broydenTridiagonal, slices.Repeat([]float64{-1}, 10)},
	{"broyden_banded", 0, broydenBanded, slices.Repeat([]float64{-1}, 10)},
	{"linear_full_rank", 10, linearFullRank, slices.Repeat([]float64{1}, 10)},
	{"linear_rank_1", 4.634146341463414, linearRank1, slices.Repeat([]float64{1}, 10)},
	{"linear_rank_1_zero_columns_rows", 6.135135135135135, linearRank1Zeros, slices.Repeat([]float64{1}, 10)},
	{"chebyquad", 0.00351687, chebyquad, each(8, func(j float64) float64 { return j / 9 })},
}

// parabola returns t(t − 1) at n even steps between 0 and 1.
func parabola(n int) []float64 {
	return each(n, func(j float64) float64 {
		t := j / float64(n+1)
		return t * (t - 1)
	})
}

// each returns f(1) to f(n).
func each(n int, f func(j float64) float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = f(float64(j + 1))
	}
	return x
}

// MGH returns the 35 problems of Moré, Garbow and Hillstrom, "Testing
// unconstrained optimization software", ACM TOMS 7(1), 1981, from 1, 10 and 100
// times the standard start. It leaves out the starts that repeat, and those
// where f is not finite.
func MGH() (cases []Case) {
	for _, p := range mghTable {
		for _, factor := range []float64{1, 10, 100} {
			start := floats.ScaleTo(make([]float64, len(p.start)), factor, p.start)
			c := newSquaresCase(fmt.Sprintf("%s_x%v", p.name, factor), p.least, p.f, start...)
			if (factor == 1 || !floats.Equal(start, p.start)) && c.Func(start) <= math.MaxFloat64 {
				cases = append(cases, c)
			}
		}
	}
	return cases
}
