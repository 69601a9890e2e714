package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/stop"
)

const (
	// longStep is the share of a variable's size, or of 1, by which a step moves it
	// while the minimum is still far.
	longStep = 0.1
	// fastGrowth is the growth in curvature, while a variable doubles, that no power of that
	// variable up to the fourth would cause. It counts once that has grown by totalGrowth in all.
	fastGrowth, totalGrowth = 30, 1e4
)

// begin starts the history at p.
func begin(h *stop.History, p *iterate.Point) {
	num.Vectors(len(p.X), &h.Start, &h.Step, &h.Magnitude)
	copy(h.Start, p.X)
	h.StartF, h.ApproachF, h.Doubling.F = p.F, p.F, p.F
	h.Nearest, h.PoleCandidate = math.Inf(1), -1
}

// record adds to the history the move to s.Lower, which f found.
func record(s *stop.State, f stop.Finding) {
	h, from, to := &s.History, s.At, s.Lower
	h.Count++
	h.Misled = false
	floats.SubTo(h.Step, to.X, from.X)
	h.Decrease, h.WellInformed = from.F-to.F, !s.Model.Stale()
	h.CutShort = f.Kind == stop.Descent && s.Search.Short
	s.NoiseMeasured, s.Audited = false, false
	if f.Kind == stop.Polished {
		h.Polished = extend(h.Polished, h.Decrease <= s.Model.Noise)
	} else {
		h.Polished, h.Irregular = 0, extend(h.Irregular, !f.Regular)
	}
	h.Vanished = extend(h.Vanished, s.Vanished())
	h.Spent = extend(h.Spent, s.Spent())
	h.Negligible = extend(h.Negligible, s.Negligible() && !s.Box.Lands(from.X, to.X))
	if s.Scales.MovesBy(h.Step, longStep) {
		h.ApproachF = from.F
	}
	recordDoubling(s)
}

// recordDoubling takes note if the move to s.Lower doubles a variable.
func recordDoubling(s *stop.State) {
	h, to := &s.History, s.Lower
	curvature, magnitude := num.MaxAbs(s.Scales.Diag), h.Magnitude[:len(to.X)]
	if h.Count == 1 {
		copy(magnitude, s.Scales.Reach())
		h.FirstCurvature = curvature
	}
	h.MostCurvature = max(h.MostCurvature, curvature)
	index, growth := -1, 2.0
	for i, x := range to.X {
		if x := math.Abs(x); x >= growth*magnitude[i] {
			index, growth = i, x/magnitude[i]
		}
	}
	if index < 0 {
		return
	}
	for i, x := range to.X {
		magnitude[i] = num.Larger(magnitude[i], math.Abs(x))
	}
	last, d := h.Doubling, &h.Doubling
	d.Index, d.Count, d.Steps, d.Refuted = index, h.Count, h.Count-last.Count, false
	d.F, d.Curvature, d.Gain = to.F, curvature, (last.F-to.F)/math.Log2(growth)
	d.CurvatureGrew = curvature >= fastGrowth*last.Curvature && curvature > totalGrowth*h.FirstCurvature
}

// extend returns the new length of a series if it goes on, and otherwise 0.
func extend(length int, on bool) int {
	if on {
		return length + 1
	}
	return 0
}
