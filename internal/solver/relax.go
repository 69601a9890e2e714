package solver

import (
	"math"

	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/profile"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// relaxSteps bounds the steps for one point of a profile. With the candidate fixed the
	// others are well determined as a rule, and take under ten.
	relaxSteps = 30
	// They stop once the gain that is left is the share plainRise of the height above the
	// value that they are compared with, or plainFall of the depth below it. A fall
	// is needed more exactly, as the next point is compared with it.
	plainRise, plainFall = 0.01, 1e-6
	// lastDigits is the relative width of the narrowest well that differences can find.
	lastDigits = 1e-11
)

// relax minimises f from p with variable i fixed, by a run of its own that reports no
// iterates. It is the Relax of a profile.Profile.
func (s *solver) relax(p *profile.Point, i int, compared float64) {
	c := Config{
		Box: s.Box.Fixing(len(p.X), i, p.X[i]), Supplied: s.eval.Supplied(), Model: s.Model,
		Rule: &step.Safeguarded{}, Searcher: search.Wolfe{}, MaxStep: s.MaxStep,
	}
	r := newSolver(c, s.client, iterate.Point{X: p.X, F: p.F}, task.Func)
	defer func() { s.eval.Usage.Add(r.eval.Usage) }() // also if the run is stopped
	p.Doubt, p.Easy = stop.ClearDecrease*s.scales.ResolutionAt(p.F), true
	if len(p.X) == 1 {
		return
	}
	r.scales.Inherit(&s.scales)
	r.eval.Start(task.FuncGrad)
	if !r.at.Finite() {
		return
	}
	begin(&r.state.History, &r.at.Point)
	for r.state.History.Count < relaxSteps && r.model.Measure() && r.model.Solve(false) && !r.plain(compared) {
		f := r.descend()
		if !f.Found() {
			f = r.state.Sharpen()
		}
		if f.Moves() {
			r.move(f)
		} else if f.Found() && !f.Ends() {
			r.repair(f)
		} else {
			break
		}
	}
	left := min(r.model.Gain, math.Abs(r.at.F-compared)/2) // what more steps might have gained
	p.F, p.Easy = r.at.F, r.state.History.Count <= 1
	for j, c := range r.scales.Diag {
		if spacing := lastDigits * p.X[j]; j != i {
			p.Sharp = max(p.Sharp, c*spacing*spacing)
		}
	}
	if doubt := stop.ClearDecrease*(r.scales.Noise()+r.cancellation()) + left; num.Finite(doubt) {
		p.Doubt = max(p.Doubt, doubt)
	}
}

// cancellation returns the rounding that terms leave in f where they cancel, as they do far out in a valley.
func (s *solver) cancellation() float64 {
	return num.Eps * s.scales.Terms() * math.Sqrt(math.Abs(s.at.F))
}

// plain reports whether further steps would not change how f compares with a value.
func (s *solver) plain(compared float64) bool {
	height, m := s.at.F-compared, &s.model
	return m.BelowNoise() && math.Abs(height) <= m.Noise ||
		m.Dir.Convex() && !m.Inexact && m.Gain <= max(plainRise*height, -plainFall*height)
}
