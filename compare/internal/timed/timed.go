// Package timed holds problems whose derivatives are written by hand and do not
// allocate, so that a benchmark times the method. The numbers in its formulas
// are the problems' own.
package timed

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
)

// Case is a problem with a start, and the size of the gradient at which every
// method is stopped. That is one which the peers can reach.
type Case struct {
	Name string
	yand.Problem
	Start     []float64
	Tolerance float64
}

// memo tells whether x is new, so that HessVec can keep what depends on x alone.
type memo struct{ x []float64 }

func (m *memo) changed(x []float64) bool {
	if slices.Equal(m.x, x) {
		return false
	}
	m.x = append(m.x[:0], x...)
	return true
}

func addSym(h *mat.SymDense, i, j int, v float64) {
	raw := h.RawSymmetric()
	raw.Data[min(i, j)*raw.Stride+max(i, j)] += v
}
