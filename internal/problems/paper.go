package problems

import (
	"fmt"
	"math"

	ad "github.com/yand/yand/autodiff"
)

// Gammas are the scalings of the paper's family of quadratics.
var Gammas = [...]float64{1, 10, 100, 1000, 10000}

// Gamma returns ½(x² + γ²y²) from (1, 1).
func Gamma(gamma float64) Case {
	return newCase(fmt.Sprint("gamma_", gamma), 0, func(x []num) num { return squares(x[0], x[1].MulConst(gamma)).MulConst(0.5) }, 1, 1)
}

// Paper returns the experiments of section 10 of Niu, Sheshmani and Yau,
// arXiv:2603.28448. The last starts on an axis of symmetry.
func Paper() []Case {
	cases := []Case{newCase("quadratic", -0.005, func(x []num) num { return squares(x[0], x[1].MulConst(2)).Add(lin(x, 0, 0.1, 0.2)) }, 1, 1)}
	for _, gamma := range Gammas {
		cases = append(cases, Gamma(gamma))
	}
	wells := func(x []num) num { return squares(x[0].Square().AddConst(-1), x[1].Square().AddConst(-1)) }
	return append(cases,
		newCase("sixth_degree", -0.00119836094775, func(x []num) num {
			return squares(x[0], x[1].MulConst(2)).PowConst(3).Add(squares(x...).MulConst(0.1)).Add(lin(x, 0, 0.01, 0.02))
		}, 0.5, -0.5),
		newCase("barrier", 0.7107265761, func(x []num) num {
			gap := lin(x, 1, -1, -1)
			if gap.Value() <= 0 {
				return ad.Const(math.Inf(1))
			}
			return squares(x...).MulConst(0.5).Add(gap.PowConst(-1))
		}, 0.01, 0.98),
		newCase("rosenbrock", 0, Rosenbrock, -1.2, 1),
		newCase("ring", -0.1006173766, func(x []num) num { return squares(x...).AddConst(-1).Square().Add(x[0].MulConst(0.1)) }, 0, 1.5),
		newCase("saddle", -0.25, func(x []num) num { return squares(x[0].Square(), x[1]).Sub(x[0].Square()) }, 0.1, 0.2),
		newCase("four_wells", 0, wells, 0.1, -1.5),
		newCase("four_wells_symmetric", 0, wells, 0, -1.5),
	)
}
