package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/stop"
)

// JᵀJ has the square of the condition number of J. Where it has lost half of its digits, this file takes the
// step of Gauss and Newton from the singular value decomposition of J.

const (
	// weakValue is the relative singular value below which that is so, and leastValue the one that is all rounding.
	weakValue, leastValue = 1e-4, 1e-15
	// mostRanks is the number of truncations that are tried, from the highest rank down.
	mostRanks = 3
	// trustedShare is the share of its promise that a step must gain. A gain of as many times more is rounding.
	trustedShare = 0.25
)

// decomposition is J = UΣVᵀ, with the columns of J scaled to unit length, and 0 for held variables.
type decomposition struct {
	u, v           mat.Dense
	values, scales []float64
}

// decompose reports whether it has succeeded, and J is ill conditioned.
func (d *decomposition) decompose(s *solver) bool {
	j := s.eval.Jacobian()
	a := mat.NewDense(len(j.Values), len(j.X), nil)
	d.scales = make([]float64, len(j.X))
	for i, column := range j.Columns {
		if scale := 1 / floats.Norm(column, 2); num.Finite(scale) && scale > 0 && !s.at.Held.Holds(i) {
			d.scales[i] = scale
			a.SetCol(i, floats.ScaleTo(make([]float64, len(column)), scale, column))
		}
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return false
	}
	d.values = svd.Values(nil)[:svd.Rank(leastValue)]
	svd.UTo(&d.u)
	svd.VTo(&d.v)
	return d.weak(len(d.values))
}

// weak reports whether a truncation at the given rank keeps a direction that JᵀJ has lost.
func (d *decomposition) weak(rank int) bool {
	return rank > 0 && d.values[rank-1] < weakValue*d.values[0]
}

// step moves x to cancel the residuals r, within the given rank. It returns the gain that this promises.
func (d *decomposition) step(x, r []float64, rank int) (promise float64) {
	for k, value := range d.values[:rank] {
		part := mat.Dot(d.u.ColView(k), mat.NewVecDense(len(r), r))
		promise += part * part
		for i, scale := range d.scales {
			x[i] -= part / value * d.v.At(i, k) * scale
		}
	}
	return promise
}

// svdStep returns the move by such a step, if that gains about what it promises.
func (s *solver) svdStep() stop.Finding {
	if s.Residuals == nil {
		return stop.Finding{}
	}
	exactFit := s.state.Vanished() && s.at.F < nearZero || math.Sqrt(s.at.F) <= num.Rounding*s.scales.Terms()
	if exactFit || s.model.Measured && !s.model.IllConditioned(weakValue*weakValue) {
		return stop.Finding{}
	}
	var d decomposition
	if !s.eval.Grades.Gradient.Exact() && s.eval.Accuracy < deriv.Extrapolated {
		s.eval.Accuracy = deriv.Extrapolated
		s.eval.RenewGradient()
	}
	if !d.decompose(s) {
		return stop.Finding{}
	}
	here, there := slices.Clone(s.eval.Jacobian().Values), make([]float64, s.Residuals.Count)
	value := func(x []float64) float64 {
		s.Box.Clamp(x)
		if !num.AllFinite(x) {
			return math.Inf(1)
		}
		return s.eval.Value(x)
	}
	for rank := len(d.values); d.weak(rank) && rank > len(d.values)-mostRanks; rank-- {
		x := slices.Clone(s.at.X)
		promise := d.step(x, here, rank)
		if promise <= clearShare*s.at.F {
			break
		}
		move := floats.SubTo(make([]float64, len(x)), x, s.at.X)
		if t := s.Box.Exit(s.at.X, move); t < 1 { // a clamp would leave the valley
			floats.AddScaledTo(x, s.at.X, t, move)
			s.Box.Snap(x, s.at.X)
			promise *= t * (2 - t)
		}
		f := value(x)
		if _, kept := s.Residuals.Recall(there, x); kept && num.Finite(f) && s.at.F-f < trustedShare*promise {
			// So long a step leaves the floor of the valley, if only by rounding.
			strong := slices.IndexFunc(d.values, func(v float64) bool { return v < weakValue*d.values[0] })
			d.step(x, there, strong)
			f = value(x)
		}
		if kept := (s.at.F - f) / promise; trustedShare <= kept && kept <= 1/trustedShare && promise > 0 {
			return s.moveTo(profile.Point{X: x, F: f})
		}
	}
	return stop.Finding{}
}
