package harness

import (
	"math"
	"slices"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

// TakesBounds reports whether m can keep to a box.
func (m Method) TakesBounds() bool {
	y, ok := m.New(nil).(*yand.Method)
	return ok && y.Variant == yand.Safeguarded
}

// Levels returns yand's default at each level of derivatives, from the highest.
func Levels() []Method {
	return slices.DeleteFunc(append(Methods(), Rivals(FuncBFGS)...), func(m Method) bool { return !m.TakesBounds() })
}

// outside reports whether x breaks a bound of p.
func outside(p yand.Problem, x []float64) bool {
	if p.Lower == nil && p.Upper == nil {
		return false
	}
	for i, v := range x {
		if lower, upper := problems.Bounds(p, i); v < lower || v > upper {
			return true
		}
	}
	return false
}

// projectedGradient returns the largest entry of clamp(x − g) − x, in a form that
// a large x does not round away. Without bounds that is the largest entry of g.
func projectedGradient(p yand.Problem, x, g []float64) (norm float64) {
	for i, v := range x {
		lower, upper := problems.Bounds(p, i)
		norm = max(norm, math.Abs(min(max(-g[i], lower-v), upper-v)))
	}
	return norm
}

// AgainstListed returns the geometric means of a method's iterations ÷ IPOPT's
// and of its calls ÷ L-BFGS-B's, over the cases that it solved. No iteration at
// all counts as one.
func (res Results) AgainstListed(method string, cases []problems.Case) (iterations, calls float64) {
	var count float64
	for i, r := range res.Of(method) {
		if listed := cases[i].Listed; r.Solved {
			iterations += math.Log(float64(max(r.Cost.Iterations, 1)) / float64(listed.IPOPT))
			calls += math.Log(float64(Calls(r.Cost)) / float64(listed.LBFGSB))
			count++
		}
	}
	return math.Exp(iterations / count), math.Exp(calls / count)
}
