package solver

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/edge"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/noise"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// Config describes one run.
type Config struct {
	// Origin is nil, or where an outer method has come from, of whose runs this is one.
	Origin []float64
	// Invalid, if not nil, is a fault in the user's options. The run then only
	// evaluates f at the start, for the result.
	Invalid error
	// InvalidBox tells that the bounds are at fault, so that no point is safe to evaluate.
	InvalidBox bool

	// Box holds the bounds, if there are any. They need a nil Lead.
	Box *box.Box

	// Residuals is nil, or answers the evaluations of a sum of squares.
	Residuals *residual.Store
	Supplied  deriv.Supplied
	Model     model.Options

	// Lead, if not nil, takes the steps for as long as f falls. It needs no
	// Newton direction.
	Lead step.Rule
	// Rule takes the other steps. If it is nil the run has no safeguards: it
	// takes no steepest descent, and does not leave saddles.
	Rule     step.Rule
	Searcher search.Searcher
	// CustomSearch tells that Searcher follows the user's choices.
	CustomSearch bool

	// GradStopThreshold and MaxStep are as in yand.Method.
	GradStopThreshold, MaxStep float64
	// Settings are those that gonum was given, or nil if they are not known.
	Settings *optimize.Settings
	// Paired calls Func before each Grad from the start.
	Paired bool
	// AcceptInfimum is as in yand.Method.
	AcceptInfimum bool
	// HessianOnly ends the run once it has the Hessian at the start.
	HessianOnly bool
}

// Result is how a run ended.
type Result struct {
	// Finding is what ended it, or nothing if gonum did.
	Finding stop.Finding
	// At is the last iterate. Hessian is nil, or an accurate one there.
	At      iterate.Point
	Hessian *mat.SymDense
	// Best is the point that gonum returns. Its G may be nil.
	Best iterate.Point
	// Box holds the bounds, with the walls that the run has found.
	Box *box.Box
	// Paired tells that Grad rests on the last call of Func.
	Paired bool
	// Steps counts the steps of each kind.
	Steps [step.Kinds]int
	// SearchErr is the reason that the last line search gave for failing.
	SearchErr error
	deriv.Usage
}

// newSolver puts the parts together, at a start of which the fields in known are set.
func newSolver(c Config, client *task.Client, start iterate.Point, known optimize.Operation) *solver {
	s := &solver{Config: c, client: client}
	at, scales, eval := &s.at, &s.scales, &s.eval
	at.Init(start, c.Box)
	scales.Init(at, c.Box)
	eval.Init(client, at, known, c.Box, scales, c.Supplied)
	if c.Lead != nil {
		eval.Accuracy = deriv.Central
	}
	s.inset.Inset(c.Box, at.X)
	s.surveyor = edge.Surveyor{At: at, Box: c.Box, Scales: scales, Eval: eval}
	s.model.Init(at, &s.inset, scales, eval, c.Model)
	s.line.Init(&s.surveyor, &s.inset)
	s.input = step.Input{Model: &s.model, At: at, Box: &s.inset, Scales: scales, Eval: eval}
	s.state = stop.State{
		At: at, Box: c.Box, Scales: scales, Eval: eval, Client: client, Model: &s.model, Search: &s.line.Outcome,
		Meter:             noise.Meter{At: at, Box: c.Box, Scales: scales, Client: client, Line: s.model.Work[0]},
		GradStopThreshold: c.GradStopThreshold, MaxStep: c.MaxStep, CustomSearch: c.CustomSearch, KeepSaddles: c.Rule == nil,
		// The tests run between searches, so they can use the search's memory.
		Buffers: stop.Buffers{Lower: &s.line.Best, Probe: &s.line.Trial, Direction: s.line.Path.D, Weakest: s.line.Path.W},
	}
	return s
}
