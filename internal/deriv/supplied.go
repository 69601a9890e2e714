package deriv

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

const (
	// FewVariables is the number of variables up to which a product for each is cheap.
	FewVariables = 12
	// hessShare is the presumed cost of a supplied Hess, as a share of N
	// differences of Grad. Beside a supplied HessVec it is hessVecShare of N calls.
	hessShare, hessVecShare = 0.1, 0.5
)

// Supplied says which derivatives the user gave.
type Supplied struct {
	Grad, Hess bool
	HessVec    func(dst, x, v []float64)
	ThirdOrder func(dst, x, u, v []float64)
}

// supplied is the source of the user's higher derivatives. It leaves those that are
// missing to its base.
type supplied struct {
	base
	*site
	has Supplied
}

func (s *supplied) grades() Grades {
	g, n := s.base.grades(), float64(len(s.at.X))
	if s.has.HessVec != nil {
		g.Product, g.Matrix = Grade{}, Grade{Cost: n}
	}
	switch {
	case !s.has.Hess, s.client.Residuals != nil: // their source chooses when to call it
	case !s.has.Grad, hessShare*n <= FewVariables:
		g.Matrix = Grade{}
	case s.has.HessVec != nil:
		g.Matrix = Grade{Cost: hessVecShare * n}
	default:
		g.Matrix = Grade{Cost: hessShare * n}
	}
	if s.has.ThirdOrder != nil {
		g.Third = Grade{}
	}
	return g
}

func (s *supplied) matrix(dst *mat.SymDense) {
	if s.has.Hess && s.client.Residuals == nil {
		s.client.Hess(dst, &s.at.Point)
		return
	}
	s.base.matrix(dst)
}

func (s *supplied) product(dst, v []float64) {
	if s.has.HessVec == nil {
		s.base.product(dst, v)
		return
	}
	clear(dst)
	s.HessVecCalls++
	s.Gradients++
	s.has.HessVec(dst, s.at.X, v)
	s.bounds.Excuse(dst, s.at.X)
}

func (s *supplied) third(dst []float64, dirs Directions, count int, how Probing) bool {
	if s.has.ThirdOrder == nil || how.Partial {
		return s.base.third(dst, dirs, count, how)
	}
	clear(dst)
	for k := range count {
		weight := dirs.Tangent(s.u, k)
		clear(s.sum)
		s.ThirdOrderCalls++
		s.has.ThirdOrder(s.sum, s.at.X, s.u, s.u)
		floats.AddScaled(dst, weight, s.sum)
	}
	s.bounds.Excuse(dst, s.at.X)
	return num.AllFinite(dst)
}
