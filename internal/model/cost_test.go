package model

import (
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/fixture"
)

func TestWantsMatrix(t *testing.T) {
	grad, hess := deriv.Supplied{Grad: true}, deriv.Supplied{Grad: true, Hess: true}
	both := deriv.Supplied{Grad: true, Hess: true, HessVec: func(_, _, _ []float64) {}}
	for _, test := range []struct {
		reason              string
		has                 deriv.Supplied
		n                   int
		products, lastSolve int // 0 at the first iterate
		want                bool
	}{
		{"a tiny matrix costs no more than a solve", grad, 4, 1, 1, true},
		{"a small one gives the first scales", grad, 12, 0, 0, true},
		{"after that short solves are cheaper", grad, 12, 3, 3, false},
		{"a larger one is not formed at the start", grad, 13, 0, 0, false},
		{"one solve has cost as much", grad, 100, 100, 100, true},
		{"many short solves have not yet paid for it", grad, 100, rent*100 - 1, 3, false},
		{"now they have", grad, 100, rent * 100, 3, true},
		{"Hess is taken at each step up to 120 variables", hess, 120, 1, 1, true},
		{"above that it must pay", hess, 121, 1, 1, false},
		{"it is cheaper than N gradients", hess, 1000, 100, 100, true},
		{"but less so than N calls of HessVec", both, 1000, 100, 100, false},
		{"without Grad products are dear", deriv.Supplied{Hess: true}, 1000, 1, 1, true},
	} {
		fx := fixture.New(t, optimize.Problem{}, optimize.Location{X: make([]float64, test.n)}, 0)
		var (
			e deriv.Evaluator
			m Model
		)
		e.Init(&fx.Client, &fx.At, fx.Client.Given, nil, &fx.Scales, test.has)
		m.Init(&fx.At, nil, &fx.Scales, &e, Options{Matrix: WhenCheaper})
		e.Hessian.Products = test.products
		if m.account.lastSolve = float64(test.lastSolve); test.products > 0 {
			m.Plane = &m.dense
		}
		if got := m.wantsMatrix(); got != test.want {
			t.Errorf("%s: got %v", test.reason, got)
		}
	}
}
