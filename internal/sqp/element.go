package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// leastCosine keeps a rank-one update bounded, as in (6.26) of Nocedal and Wright.
const leastCosine = 1e-6

// element estimates the Hessian of one constraint or, for the term after those, of the objective.
type element struct {
	term      int
	supplied  bool // its gradient is
	separable bool // it is a sum of functions of one variable each, so that the matrix is diagonal
	measured  bool // it was part of the last measurement
	// variables lists those whose slopes have been seen to change, and matrix is the Hessian in those. The
	// rest of it is 0. place holds each one's position in the list plus 1, or 0.
	variables []int
	place     []int
	matrix    mat.SymDense
}

// include adds to the variables those for which y is above its noise.
func (e *element) include(y, noise []float64) {
	known := len(e.variables)
	for i, v := range y {
		if e.place[i] == 0 && math.Abs(v) > noise[i] {
			e.variables = append(e.variables, i)
			e.place[i] = len(e.variables)
		}
	}
	if more := len(e.variables) - known; more > 0 {
		e.matrix = *e.matrix.GrowSym(more).(*mat.SymDense)
	}
}

// includeAll adds all variables.
func (e *element) includeAll() {
	e.include(slices.Repeat([]float64{1}, len(e.place)), make([]float64, len(e.place)))
}

// add adds v to the entry of the variables i and j.
func (e *element) add(i, j int, v float64) {
	a, b := e.place[i]-1, e.place[j]-1
	e.matrix.SetSym(a, b, e.matrix.At(a, b)+v)
}

// addTo adds the estimate, times weight, to dst.
func (e *element) addTo(dst *mat.SymDense, weight float64) {
	for a := 0; a < len(e.variables) && weight != 0; a++ {
		for b, j := range e.variables[:a+1] {
			dst.SetSym(e.variables[a], j, dst.At(e.variables[a], j)+weight*e.matrix.At(a, b))
		}
	}
}

// pick returns the entries of v for the variables.
func (e *element) pick(v []float64) []float64 {
	picked := make([]float64, len(e.variables))
	for a, i := range e.variables {
		picked[a] = v[i]
	}
	return picked
}

// miss returns y less the estimate's product with s, in the variables. It is nil if no entry is above its
// noise plus the given share of its terms.
func (e *element) miss(s, y, noise []float64, share float64) []float64 {
	e.include(y, noise)
	s, miss, visible := e.pick(s), e.pick(y), false
	for a, i := range e.variables {
		var terms float64
		for b, move := range s {
			term := e.matrix.At(a, b) * move
			miss[a], terms = miss[a]-term, terms+math.Abs(term)
		}
		visible = visible || !(math.Abs(miss[a]) <= noise[i]+share*terms)
	}
	if !visible {
		return nil
	}
	return miss
}

// update makes the estimate take the step s to the change y in the gradient, by the symmetric formula of rank one.
// That is exact for a quadratic after as many steps as it has variables.
func (e *element) update(s, y, noise, sizes []float64) {
	miss := e.miss(s, y, noise, leastCosine*leastCosine)
	if miss == nil || !num.AllFinite(miss) {
		return
	}
	s, sizes = e.pick(s), e.pick(sizes)
	if e.separable {
		for a, move := range s {
			if change := miss[a] / move; num.Finite(change) {
				e.matrix.SetSym(a, a, e.matrix.At(a, a)+change)
			}
		}
		return
	}
	n, met := len(s), floats.Dot(miss, s)
	length := floats.Norm(floats.DivTo(make([]float64, n), s, sizes), 2) * floats.Norm(floats.MulTo(make([]float64, n), miss, sizes), 2)
	if math.Abs(met) > leastCosine*length && num.Finite(1/met) {
		e.matrix.SymRankOne(&e.matrix, 1/met, mat.NewVecDense(n, miss))
	}
}
