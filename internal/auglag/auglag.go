// Package auglag minimises under constraints by the method of multipliers, as in section 17.4 of Nocedal and
// Wright. The bounded solver minimises an augmented Lagrangian again and again, and the multipliers take
// the first-order update in between. It needs no matrix, and has all of that solver's tests and remedies.
package auglag

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/constraint"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/stop"
)

const (
	// Breaking a constraint by its scale costs stiffness/2 times the change in f over the sizes. That starts
	// at firstStiffness, with which an update gains a digit or two, and grows by the factor stiffer. Without
	// a matrix it starts at softStiffness, so that a projected step can put many variables on their bounds.
	firstStiffness, softStiffness, stiffer = 100, 1, 10
	// From doubtfulStiffness on, constraints that are still broken may be beyond reach. At
	// mostStiffness f is lost in the rounding of the penalties.
	doubtfulStiffness, mostStiffness = 1e5, 1e12
	// slowUpdate is the share of the gaps that an update may leave, before the stiffness is raised.
	slowUpdate = 0.25
	// closeGap is a gap, relative to its constraint's magnitude, that a projection may remove. That costs f its square.
	closeGap = 1e-7
	// A run of the solver is cut short when a step gains under the share enough of what the update will change.
	enough = 0.01
	// mostRounds bounds those runs. It allows for every rise of the stiffness, and several updates at each.
	mostRounds = 80
	// scaleProbe is the share of the sizes over which f shows its change.
	scaleProbe = 0.01
	// drawnAway is the infeasibility from which f has overpowered the penalties, beyond twice that at the
	// start of the round.
	drawnAway = 1
	// An ending is put off, at most mostRefits times, if its penalties are misfit times those that suit its point.
	misfit, mostRefits = 1e4, 4
	// stationary is the share of the slope of f that the multipliers may leave at a minimum.
	stationary = 1e-5
)

type method struct {
	lagrangian
	// config returns the options for a run of the solver on f alone, in fresh memory.
	config    func() solver.Config
	stiffness float64
	refits    int
}

// Minimize goes on from r's iterate and multipliers, and returns how the run has ended.
func Minimize(r *constraint.Run, config func() solver.Config) stop.Finding {
	m := &method{lagrangian{Run: r, penalties: make([]float64, len(r.Constraints))}, config, firstStiffness, 0}
	if len(r.Sizes) > constraint.MostDense {
		m.stiffness = softStiffness
	}
	lastGap := math.Inf(1)
	for round := 0; round < mostRounds && m.stiffness <= mostStiffness; round++ {
		from := m.At
		m.weigh()
		f, escaped := m.solve()
		switch gap := m.largestGap(m.At); {
		case f.Kind == stop.WrongGradient, f.Kind == stop.BadOption, f.Kind == stop.BadPreconditioner:
			return f
		case f.Kind == stop.Unbounded, f.Kind == stop.Pole, f.Kind == stop.MinusInf:
			if m.fallsOnConstraints(from, m.At) {
				return f
			}
			fallthrough
		case escaped:
			m.At, m.stiffness = from, stiffer*m.stiffness
			m.Adopt(from)
			continue
		case f.Found() && gap <= closeGap:
			if f, over := m.conclude(f); over {
				return f
			}
			m.stiffness *= stiffer
		default:
			m.Multipliers = m.estimates(m.At)
			if gap > slowUpdate*lastGap {
				m.stiffness *= stiffer
			}
			lastGap = gap
		}
		if m.stiffness >= doubtfulStiffness && !m.Feasible(m.Best) {
			if f := m.Restore(); f.Found() {
				return f
			}
			lastGap = math.Inf(1)
		}
	}
	return stop.Finding{Kind: stop.Stuck}
}

// weigh fits the penalties to the iterate.
func (m *method) weigh() {
	p := m.At
	if m.Derive(p) {
		m.Adopt(p)
	}
	change := max(num.AbsDot(p.Slope, m.Sizes), m.curvature())
	if !(change > 0 && num.Finite(change)) {
		change = cmp.Or(math.Abs(p.F), 1)
	}
	for k, scale := range m.Scales {
		m.penalties[k] = m.stiffness * change / scale / scale
	}
}

// curvature returns about how much f curves over the sizes, or 0 if that is not finite.
func (m *method) curvature() float64 {
	p, move := m.At, make([]float64, len(m.Sizes))
	num.Generic(move, 0)
	floats.Mul(move, m.Sizes)
	x := floats.AddScaledTo(make([]float64, len(move)), p.X, scaleProbe, move)
	m.Box.Clamp(x)
	rise := m.Evaluate(x).F - p.F - floats.Dot(p.Slope, floats.SubTo(move, x, p.X))
	if !num.Finite(rise) {
		return 0
	}
	return math.Abs(rise) / (scaleProbe * scaleProbe)
}

// solve runs the solver from the iterate, and moves to its result. The finding is nothing if the run was cut
// short, as it is if it escapes from the constraints.
func (m *method) solve() (f stop.Finding, escaped bool) {
	c, from := m.config(), m.At
	c.Origin = m.Start.X
	limit, last := drawnAway+2*m.Infeasibility(from), math.Inf(1)
	if !m.Curved() { // the penalties then hold any f whose curvature is bounded
		limit *= firstStiffness
	}
	scales := slices.Clone(m.Scales)
	res := m.Solve(c, m.problem(&c), from.X, func(loc *optimize.Location) bool {
		p := m.at(loc.X)
		f = m.RunsOff(p)
		if f.Found() {
			m.At = p
			return false
		}
		for k, c := range m.Constraints {
			escaped = escaped || c.Violation(p.Values[k]) > limit*scales[k] && c.Violation(p.Values[k]) > scaleProbe*m.Magnitude(p, k)
		}
		if p != from && !escaped {
			m.Move(p)
		}
		gain := last - loc.F
		last = loc.F
		return !escaped && (gain > enough*m.penalty(p) || m.largestGap(p) <= closeGap)
	})
	sum := &m.Result
	for kind, count := range res.Steps {
		sum.Steps[kind] += count
	}
	sum.Box, sum.SearchErr = res.Box, res.SearchErr
	m.HessDropped = m.HessDropped || res.HessDropped
	sum.ThirdOrderDropped = sum.ThirdOrderDropped || res.ThirdOrderDropped
	m.Obey()
	if res.Finding.Found() {
		m.At = m.at(res.Best.X)
		m.Derive(m.At)
		if k := res.Finding.Kind; k == stop.BadStartF || k == stop.BadStartGradient || k == stop.BadStartHessian && from != m.Start {
			res.Finding.Kind = stop.Stuck // the user's start was another
		}
		return res.Finding, false
	}
	return f, escaped
}

// conclude judges a run that has ended by itself with f, next to the constraints. It returns the ending, if
// this is one.
func (m *method) conclude(f stop.Finding) (_ stop.Finding, over bool) {
	used, from := slices.Clone(m.penalties), m.At
	multipliers := m.estimates(from)
	landed := m.land(multipliers)
	m.Multipliers = multipliers
	m.weigh()
	for k, penalty := range used { // in the rounding of one that is far too stiff, a slope can hide
		if penalty > misfit*m.penalties[k] && m.refits < mostRefits {
			m.refits, m.stiffness = m.refits+1, firstStiffness/stiffer
			return f, false
		}
	}
	// The curvature jumps where a constraint is active without a multiplier, which can defeat the solver's tests.
	if p := m.At; f.Kind == stop.Stuck && landed {
		if left, bound := num.AbsDot(m.ProjectedGradient(multipliers), m.Sizes), stationary*num.AbsDot(p.Slope, m.Sizes); left <= bound {
			f = stop.Finding{Kind: stop.StepBelowGradientError, Value: left, Bound: bound}
		}
	}
	return f, landed || !f.Success()
}

// land projects the iterate onto its active constraints. It reports whether that is a solution: it is
// feasible, and f has changed as the multipliers say.
func (m *method) land(multipliers []float64) bool {
	from := m.At
	p := m.project(from)
	promised := closeGap * (math.Abs(from.F) + num.AbsDot(from.Slope, from.X))
	for k, multiplier := range multipliers {
		promised += 2 * math.Abs(multiplier*(p.Values[k]-from.Values[k]))
	}
	if !m.Meets(p) || !(p.F <= from.F+promised+closeGap*closeGap*m.penalties[0]*m.Scales[0]*m.Scales[0]) {
		return false
	}
	m.Derive(p)
	m.At = p
	return true
}

// fallsOnConstraints reports whether f, which has fallen without end from one point to
// another, keeps most of that when the second is put back on the constraints.
func (m *method) fallsOnConstraints(from, to *constraint.Point) bool {
	on := m.project(to)
	return m.Feasible(on) && on.F-to.F <= math.Abs(from.F-to.F)/2+closeGap*math.Abs(to.F)
}
