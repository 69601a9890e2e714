package harness

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// StartsScore is how a set of problems with several minima fares with some number of starts.
type StartsScore struct {
	Cases, Found int
	// Calls is the geometric mean of the calls of Func in a run.
	Calls float64
}

// scoreStarts counts a case as found if f is within a millionth of its Least, or is below 1e-20 as Lanczos1's is.
func scoreStarts(cases []problems.Case, starts int) StartsScore {
	results := make([]*optimize.Result, len(cases))
	parallel(len(cases), func(i int) {
		results[i], _ = yand.Minimize(cases[i].Problem, cases[i].Start, nil, &yand.Method{Starts: starts})
	})
	s := StartsScore{Cases: len(cases), Calls: 1}
	for i, res := range results {
		if least := cases[i].Least; res.F <= least+1e-6*math.Abs(least)+1e-20 {
			s.Found++
		}
		s.Calls *= math.Pow(float64(res.FuncEvaluations), 1/float64(len(cases)))
	}
	return s
}

// ScoreNISTFromOnes solves NIST's regressions by their residuals, with every parameter starting at 1.
func ScoreNISTFromOnes(starts int) (StartsScore, error) {
	both, err := problems.NIST()
	var cases []problems.Case
	for i := 0; i < len(both); i += 2 {
		c := both[i]
		c.Problem, c.Start = yand.LeastSquares(c.Count, c.Residuals, nil), slices.Repeat([]float64{1}, len(c.Start))
		cases = append(cases, c)
	}
	return scoreStarts(cases, starts), err
}

// ScoreWells solves 100 seeded problems from Func alone. Each has eight Gaussian wells in a box of 2 or 3 variables.
func ScoreWells(starts int) StartsScore {
	const draws, wells, side = 100, 8, 10
	rng := rand.New(rand.NewPCG(1, 2))
	point := func(n int) (x []float64) {
		for range n {
			x = append(x, side*rng.Float64())
		}
		return x
	}
	var cases []problems.Case
	for draw := range draws {
		n := 2 + draw%2
		var centres [wells][]float64
		var depths, widths [wells]float64
		for k := range wells {
			centres[k], depths[k], widths[k] = point(n), 1+rng.Float64(), 0.7+0.8*rng.Float64()
		}
		c := problems.Case{Start: point(n)}
		c.Lower, c.Upper = make([]float64, n), slices.Repeat([]float64{side}, n)
		c.Func = func(x []float64) (f float64) {
			for k, centre := range centres {
				d := floats.Distance(x, centre, 2) / widths[k]
				f -= depths[k] * math.Exp(-d*d/2)
			}
			return f
		}
		for _, centre := range centres { // the deepest minimum lies downhill from one of them
			res, _ := yand.Minimize(c.Problem, centre, nil, nil)
			c.Least = min(c.Least, res.F)
		}
		cases = append(cases, c)
	}
	return scoreStarts(cases, starts)
}
