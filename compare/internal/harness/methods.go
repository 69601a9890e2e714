// Package harness runs methods on problems and judges them by one criterion.
package harness

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// Method is one way to minimise.
type Method struct {
	Name string
	// Order is that of the highest derivative that it is given.
	Order int
	// New returns a fresh method, which is to use third if it can.
	New func(third func(dst, x, u, v []float64)) optimize.Method
}

// The names of the methods that others are measured against.
const (
	Default = "yand"
	Newton  = "Newton"
)

// The parameters of the paper's experiments that are not the defaults.
const paperMaxStep, paperCurvature = 10, 0.9

func safeguarded(name string, order int) Method {
	return Method{name, order, func(third func(dst, x, u, v []float64)) optimize.Method { return &yand.Method{ThirdOrder: third} }}
}

func paper(name string, search func() optimize.Linesearcher) Method {
	return Method{name, 3, func(third func(dst, x, u, v []float64)) optimize.Method {
		return &yand.Method{ThirdOrder: third, Variant: yand.Paper, Linesearcher: search()}
	}}
}

// Peer returns a method that takes no third derivatives.
func Peer(name string, order int, method func() optimize.Method) Method {
	return Method{name, order, func(func(dst, x, u, v []float64)) optimize.Method { return method() }}
}

// Paper returns the paper's algorithm with each of its line searches.
func Paper() []Method {
	return []Method{
		paper("Paper-Exact", func() optimize.Linesearcher { return &yand.Exact{MaxStep: paperMaxStep} }),
		paper("Paper-Wolfe", func() optimize.Linesearcher { return &yand.StrongWolfe{CurvatureFactor: paperCurvature} }),
		paper("Paper-Armijo", func() optimize.Linesearcher { return &yand.Armijo{} }),
	}
}

// Methods returns yand's default at each level of derivatives, the paper's
// algorithm, and gonum's methods with their defaults.
func Methods() []Method {
	methods := []Method{safeguarded(Default, 3), safeguarded("yand-Hess", 2), safeguarded("yand-Grad", 1)}
	return append(append(methods, Paper()...),
		Peer(Newton, 2, func() optimize.Method { return &optimize.Newton{} }),
		Peer("BFGS", 1, func() optimize.Method { return &optimize.BFGS{} }),
		Peer("LBFGS", 1, func() optimize.Method { return &optimize.LBFGS{} }),
		Peer("GradientDescent", 1, func() optimize.Method { return &optimize.GradientDescent{} }),
	)
}

// Setup returns the part of p that m is given, and a fresh method for it.
func (m Method) Setup(p yand.Problem) (optimize.Problem, optimize.Method) {
	if m.Order < 3 {
		p.ThirdOrder = nil
	}
	if m.Order < 2 {
		p.Hess = nil
	}
	method := m.New(p.ThirdOrder)
	if y, ok := method.(*yand.Method); ok {
		y.Lower, y.Upper = p.Lower, p.Upper
	}
	if m.Order < 1 {
		return funcAlone(p.Problem, method), method
	}
	return p.Problem, method
}
