// Package problems holds the test problems, with exact derivatives. The numbers
// in its formulas are the problems' own.
package problems

import (
	"math"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// Case is a problem with a start.
type Case struct {
	Name string
	yand.Problem
	// Value, if set, returns the same as Func. It is quicker where no derivative
	// follows, because it records nothing.
	Value func(x []float64) float64
	Start []float64
	// Least is the published least value, or NaN.
	Least float64
	// Certified holds NIST's parameters, or is nil.
	Certified []float64
	// Criterion says what solves a case that has no certified parameters.
	Criterion Criterion
	// Listed holds the peers' counts for a case of the bounded set.
	Listed Listed
	// Residuals sets the Count entries of dst, whose squares sum to Func but for
	// rounding. Like Value it records nothing. Only MGH and NIST set it.
	Residuals func(dst, x []float64)
	Count     int

	formula formula
}

// Criterion is a kind of test for a solved case. docs/benchmarks.md states each.
type Criterion int

const (
	// ByGradient asks for a small gradient, or a least value that is confirmed.
	ByGradient Criterion = iota
	// ByValue asks for f near Least or, if that is NaN, near the least reached.
	ByValue
	// ByEither asks for a small projected gradient, or for f near Least.
	ByEither
)

// Set is a named group of cases. Load returns dataset.ErrUnset if the set needs
// data that is not there.
type Set struct {
	Name string
	Load func() ([]Case, error)
}

// The sets on which calls are compared. The standard runs are mgh and nist.
var (
	StandardSet = Set{"standard", func() ([]Case, error) {
		nist, err := NIST()
		if err != nil {
			return nil, err
		}
		return append(MGH(), nist...), nil
	}}
	MediumSet = Set{"medium", builtIn(Medium)}
)

func builtIn(f func() []Case) func() ([]Case, error) {
	return func() ([]Case, error) { return f(), nil }
}

// Sets returns the sets that every method runs.
func Sets() []Set {
	return []Set{
		{"paper", builtIn(Paper)}, {"mgh", builtIn(MGH)}, {"nist", NIST},
		{"affine", builtIn(Affine)}, {"generated", builtIn(Generated)}, {"real", Real},
	}
}

type (
	num       = ad.Num
	objective = func([]num) num
)

var unknown = math.NaN()

func newCase(name string, least float64, f objective, start ...float64) Case {
	return Case{Name: name, Problem: ad.Problem(f), Value: valueOf(f), Start: start, Least: least}
}

// lin returns c + Σ weights[i]·x[i] over the first variables.
func lin(x []num, c float64, weights ...float64) num {
	return ad.Dot(weights, x[:len(weights)]).AddConst(c)
}

func squares(r ...num) (sum num) {
	for _, v := range r {
		sum = sum.Add(v.Square())
	}
	return sum
}

// decay returns a·exp(−t·rate).
func decay(a, rate num, t float64) num { return a.Mul(ad.Exp(rate.MulConst(-t))) }

// Rosenbrock is Rosenbrock's function, summed over pairs of variables.
func Rosenbrock(x []ad.Num) ad.Num { return rosenbrock(sumOnly, x) }
