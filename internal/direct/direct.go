// Package direct minimises an f that is not smooth, from values alone: by the simplex method of Nelder and
// Mead, restarted until that gains nothing. It also holds the experiments that tell a kink, a cliff or a wall
// from a smooth f and from noise.
package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
)

const (
	// MostVariables is the most for which the simplex method is of use.
	MostVariables = 12
	// firstEdge is the length of a new simplex's edges, in sizes.
	firstEdge = 0.05
	// A run is over when its lowest values agree to the share closeValues of f, plus closeChange of
	// the change in f over its first simplex.
	closeValues, closeChange = 1e-13, 1e-8
	// That change counts as no more than f itself, down to the share leastChange of it.
	leastChange = 0.01
	// One more restart must gain nothing for each variablesPerRestart variables.
	variablesPerRestart = 4
	// A restart must gain worthwhile times that tolerance, and gives up when it has not, and its values agree to giveUp times it.
	worthwhile, giveUp = 10, 1e2
	// callsPerSquare bounds the calls of one run, for each variable squared, and mostRuns bounds the runs.
	callsPerSquare, mostRuns = 300, 60
	// A corner is approached again from the share pulledBack of the way back to the start, at most mostAttempts times,
	// until f agrees to the share agreeing.
	pulledBack, mostAttempts, agreeing = 0.2, 4, 1e-6
	// hugeMove is the move, in sizes, from which f may have no minimum.
	hugeMove = 1e8
)

// Search is the state of one.
type Search struct {
	// Func is f. It is only called in the Box, and no further than MaxStep from the last iterate if that is positive.
	Func    func(x []float64) float64
	Box     *box.Box
	MaxStep float64
	// Report is shown the best point as an iterate, now and then.
	Report func(x []float64, f float64)
	// Usual holds each variable's size near 0, and Start is where the user began.
	Usual, Start []float64

	// X is the best point, with the value F. Both must be set at the start.
	X []float64
	F float64

	tolerance float64 // of the last run
	iterate   []float64
	ranOff    bool
	exhausted bool // the last run has used up its calls
	cornered  bool // the best point lies where edges cross
}

func (s *Search) size(i int) float64 { return min(max(math.Abs(s.X[i]), s.Usual[i]), s.Box.Width(i)) }

// value returns f at x, which it first moves to the nearest point of the box, and keeps the best. NaN counts as
// +Inf, and so does a point beyond MaxStep.
func (s *Search) value(x []float64) float64 {
	s.Box.Clamp(x)
	if s.MaxStep > 0 && floats.Distance(x, s.iterate, math.Inf(1)) > s.MaxStep {
		s.report()
		if floats.Distance(x, s.iterate, math.Inf(1)) > s.MaxStep {
			return math.Inf(1)
		}
	}
	f := s.Func(x)
	if f < s.F {
		s.X, s.F = slices.Clone(x), f
	}
	return num.Smaller(math.Inf(1), f)
}

// report shows the best point, if it has moved.
func (s *Search) report() {
	if !floats.Equal(s.iterate, s.X) && num.Finite(s.F) {
		s.iterate = s.X
		s.Report(s.X, s.F)
	}
}

// Minimize goes on from X. It returns the shape of f at a minimum that it has confirmed. If it returns Smooth it has
// confirmed nothing: f is smooth or noisy where it has come to, or it has not converged.
func (s *Search) Minimize() Shape {
	s.iterate = s.X
	s.run(0)
	if !s.near() {
		return Smooth
	}
	if s.exhausted { // it has crawled along an edge
		s.followEdge()
	}
	shape, before := s.shape(), s.F
	if shape == Smooth || !s.confirm() {
		return Smooth
	}
	if before-s.F > worthwhile*s.tolerance {
		shape = s.shape()
	}
	if shape == Wall && s.cornered && len(s.X) > 2 && !s.reachedAgain() || s.fallsAlongAnAxis() {
		return Smooth
	}
	return shape
}

// fallsAlongAnAxis reports whether one variable alone can lower f, as it can along an edge with infinitely steep sides.
func (s *Search) fallsAlongAnAxis() bool {
	before := s.F
	for k := range 2 * len(s.X) {
		x := slices.Clone(s.X)
		x[k/2] += float64(1-2*(k%2)) * longestProbe * s.size(k/2)
		s.value(x)
	}
	return before-s.F > visible*s.tolerance
}

// reachedAgain reports whether a search from further inside comes to the same f. In a corner between walls a restart
// has too little room to prove anything.
func (s *Search) reachedAgain() bool {
	for attempt := range mostAttempts {
		again := *s
		again.X, again.Report, again.MaxStep = slices.Clone(s.X), func([]float64, float64) {}, 0
		floats.AddScaled(again.X, pulledBack, floats.SubTo(make([]float64, len(s.X)), s.Start, s.X))
		again.F = again.value(again.X)
		if !num.Finite(again.F) { // the domain is not convex, and nothing can be learnt
			return true
		}
		tolerance := agreeing * (math.Abs(s.F) + again.F - s.F)
		again.run(mostRuns + attempt)
		again.confirm()
		if math.Abs(again.F-s.F) <= tolerance {
			return true
		}
		s.value(again.X)
	}
	return false
}

// confirm follows the edge that the best point lies on or, where edges cross, restarts the simplex until that gains
// nothing. It reports whether it has come to that. A simplex collapses the more easily the more variables it has, so
// there are more restarts, each turned another way.
func (s *Search) confirm() bool {
	n := len(s.X)
	for restart, idle := 1, 0; n > 1 && idle <= n/variablesPerRestart; restart++ {
		before := s.F
		if idle == 0 && s.followEdge() {
			break
		}
		if idle == 0 && n >= fewestForBundle {
			s.descendByBundle()
		}
		s.cornered = true
		s.run(restart)
		if restart == mostRuns || !s.near() {
			return false
		}
		idle++
		if before-s.F > worthwhile*s.tolerance {
			idle = 0
		}
	}
	return true
}

// near reports whether the best point has a finite value, and has not run off.
func (s *Search) near() bool { return num.Finite(s.F) && !s.ranOff }

// run is one run of the simplex method, from a new simplex at the best point.
func (s *Search) run(restart int) {
	origin, start := s.X, s.F
	var free []int
	var sizes []float64
	for i := range origin {
		if !s.Box.Fixed(i) {
			free, sizes = append(free, i), append(sizes, s.size(i))
		}
	}
	n, x := len(free), make([]float64, len(origin))
	at := func(u []float64) float64 {
		copy(x, origin)
		for a, i := range free {
			x[i] += sizes[a] * u[a]
		}
		return s.value(x)
	}
	if n == 0 {
		return
	}
	vertices, values := s.firstSimplex(free, restart), []float64{start}
	change := math.Inf(1)
	for _, u := range vertices[1:] {
		values = append(values, at(u))
		if d := math.Abs(values[len(values)-1] - start); d > 0 {
			change = min(change, d)
		}
	}
	if !num.Finite(change) {
		change = math.Abs(start)
	}
	// The lowest values are about those of the vertices. One more keeps a chance tie from ending the run.
	lowest, calls := append(slices.Sorted(slices.Values(values)), math.Inf(1)), 0
	simplex(vertices, values, func(u []float64) (float64, bool) {
		f := at(u)
		if f < lowest[n+1] {
			lowest[n+1] = f
			slices.Sort(lowest)
		}
		calls++
		if calls%(2*n+2) == 0 {
			s.report()
		}
		s.tolerance = closeValues*math.Abs(s.F) + closeChange*min(change, max(math.Abs(s.F), change*leastChange))
		spread := lowest[n+1] - lowest[0]
		converged := spread <= s.tolerance || restart > 0 && start-s.F <= s.tolerance && spread <= giveUp*s.tolerance
		s.ranOff = num.MaxAbs(u) > hugeMove
		s.exhausted = calls >= callsPerSquare*n*n
		return f, !converged && !s.exhausted && s.near()
	})
	s.report()
}

// firstSimplex returns the vertices of a new simplex in the free variables, with the first at 0. The
// edges are orthogonal. The first time they follow the axes. None leaves the box by a bound that the best point lies on.
func (s *Search) firstSimplex(free []int, restart int) [][]float64 {
	n := len(free)
	edges := mat.NewDense(n, n, nil)
	for a := range n {
		edges.Set(a, a, 1)
	}
	if restart > 0 {
		var qr mat.QR
		num.Generic(edges.RawMatrix().Data, uint64(restart))
		qr.Factorize(edges)
		qr.QTo(edges)
	}
	vertices := [][]float64{make([]float64, n)}
	for a := range n {
		edge := floats.ScaleTo(make([]float64, n), firstEdge, edges.RawRowView(a))
		for b, i := range free {
			if !s.Box.Allows(i, s.X[i]+edge[b]*s.size(i)) {
				edge[b] = -edge[b]
			}
		}
		vertices = append(vertices, edge)
	}
	return vertices
}
