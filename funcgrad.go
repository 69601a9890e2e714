package yand

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/memo"
)

// FuncGrad returns the problem of an objective that gets its value and its
// gradient from one computation. f is given a zeroed grad. It must set that to
// the gradient at x and return the value, and must neither change x nor keep
// either slice. The problem serves gonum's methods too.
//
// Func always calls f, and keeps the gradient for a Grad at the same x, so a
// point costs one call. At any other x, Grad calls f itself. If data that f
// reads has changed, call Func first, as every optimizer does.
//
// Func and Grad are safe for concurrent use if f is. A point may then, rarely,
// cost a second call.
func FuncGrad(f func(grad, x []float64) float64) optimize.Problem {
	m := memo.New(f)
	return optimize.Problem{Func: m.Func, Grad: m.Grad}
}
