package problems

import (
	"math"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// bondLength is the distance at which the energy of two atoms is least.
var bondLength = math.Pow(2, 1.0/6)

// lennardJones returns Σ 4(r⁻¹² − r⁻⁶) over the pairs of atoms, each of which is
// three variables. Func is written by hand, as differences call it very often.
func lennardJones() yand.Problem {
	p := ad.Problem(func(x []num) (f num) {
		for i := 0; i < len(x); i += 3 {
			for j := 0; j < i; j += 3 {
				r2 := squares(x[i].Sub(x[j]), x[i+1].Sub(x[j+1]), x[i+2].Sub(x[j+2]))
				s := ad.Const(1).Div(r2.Square().Mul(r2))
				f = f.Add(s.Mul(s.AddConst(-1)))
			}
		}
		return f.MulConst(4)
	})
	p.Func = func(x []float64) (f float64) {
		for i := 0; i < len(x); i += 3 {
			for j := 0; j < i; j += 3 {
				a, b, c := x[i]-x[j], x[i+1]-x[j+1], x[i+2]-x[j+2]
				r2 := a*a + b*b + c*c
				s := 1 / (r2 * r2 * r2)
				f += s * (s - 1)
			}
		}
		return 4 * f
	}
	return p
}
