package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
)

// This file models the Hessian of the Lagrangian. What the user supplies of it is used as it is. Each other
// function has an estimate of its own, in the variables that it curves in, as in the partitioned method of
// Griewank and Toint (Numer. Math. 39, 1982). Those are few as a rule, so that a few steps tell all, and the
// estimates stay right when the multipliers change.

const (
	// The curvature is measured after every periodPerVariable·(n + periodOffset) steps, by when
	// that costs little beside them.
	periodPerVariable, periodOffset = 2, 5
	// staleMove is the way, in sizes, over which a measurement keeps five digits.
	staleMove = 2 * closeStep
	// The prior shrinks by the factor straightFade at each step that meets less than that share of it, as in a linear program.
	straightFade = 0.1
	// contradicted is the relative error in a prediction that no short step should show.
	contradicted = 0.3
)

type model struct {
	*constraint.Run
	elements []*element
	// prior is a guess at the curvature in the directions that no step has taken yet, or nil.
	prior *mat.SymDense
	// Since the last measurement there have been age steps, of the length moved in all.
	age   int
	moved float64
}

// reset forgets all that steps have shown.
func (m *model) reset() {
	n, constraints := len(m.Sizes), len(m.Constraints)
	m.elements, m.prior, m.age, m.moved = nil, nil, 0, math.Inf(1)
	for k := range constraints + 1 {
		if m.HasHessian(k) {
			continue
		}
		e := &element{term: k, supplied: m.HasGradient(k), place: make([]int, n)}
		m.elements = append(m.elements, e)
	}
	if m.HasHessian(constraints) || m.Residuals != nil {
		return
	}
	// Without a better guess, the slope of f falls to 0 over the sizes.
	var slope float64
	for i, size := range m.Sizes {
		slope = math.Hypot(slope, m.At.Slope[i]*size)
	}
	m.prior = mat.NewSymDense(n, nil)
	for i, size := range m.Sizes {
		m.prior.SetSym(i, i, slope/size/size)
	}
}

// fresh reports whether the model is as good as measured at the iterate.
func (m *model) fresh() bool { return m.moved <= staleMove }

// due reports whether it is time for a routine measurement.
func (m *model) due() bool {
	return m.age >= periodPerVariable*(len(m.Sizes)+periodOffset)
}

// weight returns that of e in the Lagrangian.
func (m *model) weight(e *element) float64 {
	if e.term == len(m.Constraints) {
		return 1
	}
	return -m.Multipliers[e.term]
}

// hessian returns the model at the iterate.
func (m *model) hessian() *mat.SymDense {
	w := m.Known(m.At, m.Multipliers)
	for _, e := range m.elements {
		e.addTo(w, m.weight(e))
	}
	if m.prior != nil {
		w.AddSym(w, m.prior)
	}
	return w
}

// objective returns the Hessian of f, or nil if the model is not fresh or that is not finite.
func (m *model) objective() *mat.SymDense {
	if !m.fresh() {
		return nil
	}
	h := mat.NewSymDense(len(m.Sizes), nil)
	if known := m.KnownObjective(m.At); known != nil {
		h.CopySym(known)
	}
	for _, e := range m.elements {
		if e.term == len(m.Constraints) {
			e.addTo(h, 1)
		}
	}
	for i, pinned := range m.At.Pinned {
		if pinned && !m.Box.Fixed(i) {
			return nil
		}
	}
	if !num.AllFinite(h.RawSymmetric().Data) {
		return nil
	}
	return h
}

// change returns that of e's gradient from the iterate to p, and a bound on the error of each entry.
func (m *model) change(e *element, p *constraint.Point) (y, noise []float64) {
	num.Vectors(len(p.X), &y, &noise)
	from := m.At
	m.EachTerm(p, e.term, func(k int, weight float64) {
		relative := max(m.GradientError(from, k), num.Rounding)
		var least float64
		if !e.supplied {
			least = relative * (math.Abs(from.Values[k]) + num.AbsDot(from.Rows[k], m.Sizes))
		}
		for i, a := range from.Rows[k] {
			if !from.Pinned[i] && (p.Pinned == nil || !p.Pinned[i]) {
				y[i] += weight * (p.Rows[k][i] - a)
				noise[i] += math.Abs(weight) * (relative*math.Abs(a) + least/m.Sizes[i])
			}
		}
	})
	return y, noise
}

// update takes in the step from the iterate to p. A fresh model stays so, unless the step has a visible
// gain and contradicts it.
func (m *model) update(p *constraint.Point, visible bool) {
	s := floats.SubTo(make([]float64, len(p.X)), p.X, m.At.X)
	m.age, m.moved = m.age+1, m.moved+num.MaxRatio(s, m.Sizes)
	if m.fresh() && visible && slices.ContainsFunc(m.elements, func(e *element) bool { return e.measured && !m.predicts(e, p, contradicted) }) {
		m.moved = math.Inf(1)
	}
	if m.fresh() {
		return
	}
	var met float64
	for _, e := range m.elements {
		y, noise := m.change(e, p)
		met += m.weight(e) * floats.Dot(s, y)
		e.update(s, y, noise, m.Sizes)
	}
	if m.prior == nil {
		return
	}
	// The prior forgets the direction of the step. The first step also shows how large it should be.
	image := make([]float64, len(s))
	num.SymMulVec(image, m.prior.RawSymmetric(), s)
	var diagonal float64
	for i, v := range s {
		diagonal += m.prior.At(i, i) * v * v
	}
	if guessed := floats.Dot(s, image); guessed > leastCosine*diagonal {
		m.prior.SymRankOne(m.prior, -1/guessed, mat.NewVecDense(len(s), image))
		if m.age == 1 && met > 0 {
			m.prior.ScaleSym(met/guessed, m.prior)
		} else if math.Abs(met) < straightFade*guessed {
			m.prior.ScaleSym(straightFade, m.prior)
		}
	}
}
