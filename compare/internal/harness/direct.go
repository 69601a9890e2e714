package harness

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// minimizeDirectly runs method as optimize.Minimize would, with the same iterates
// and the same calls, but through yand.Minimize. That spares each call a round trip
// through gonum's channels, which takes longer than most of the problems' Func.
// The settings' Converger must be o, and the calls of p must be counted in o.cost.
func minimizeDirectly(p optimize.Problem, start []float64, settings optimize.Settings, method *yand.Method, o *observer) (*optimize.Result, error) {
	// Iterates that are withheld must not count towards the limit.
	guard := &stallGuard{Converger: o, limit: settings.MajorIterations}
	settings.Converger, settings.MajorIterations = guard, 0

	// yand.Minimize goes on to work out the final Hessian, which is no part of the
	// run. Status is asked once after each evaluation, and once more as that begins.
	var final *Cost
	calls := -1
	p.Status = func() (optimize.Status, error) {
		now := o.cost.Func + o.cost.Grad + o.cost.Hess
		if now == calls && final == nil {
			cost := o.cost
			final = &cost
		}
		calls = now
		return optimize.NotTerminated, nil
	}
	res, err := yand.Minimize(yand.Problem{Problem: p}, start, &settings, method)
	if final != nil {
		o.cost = *final
	}
	if guard.withheld { // the last iterate is always reported
		o.Converged(&res.Location)
	}
	return res, err
}

// stallGuard withholds from a Converger the iterates that a yand.Method withholds
// under optimize.Minimize: those that gonum's default Converger would take for a
// stall. It ends the run once it has passed on limit iterates.
type stallGuard struct {
	optimize.Converger
	limit, passed int
	level         float64 // the last value that counted as progress
	stalled       int     // the iterates passed on since then
	withheld      bool    // the latest iterate was not passed on
}

func (g *stallGuard) Converged(loc *optimize.Location) optimize.Status {
	g.withheld = false
	switch {
	case g.passed == 0 || g.level-loc.F > stallAbsolute:
		g.level, g.stalled = loc.F, 0
	case g.stalled == stallIterations-1:
		g.withheld = true
		return optimize.NotTerminated
	default:
		g.stalled++
	}
	status := g.Converger.Converged(loc)
	if g.passed++; status == optimize.NotTerminated && g.passed >= g.limit {
		return optimize.IterationLimit
	}
	return status
}
