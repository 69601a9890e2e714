package solver

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// run is a series of descents.
type run struct {
	config   Config
	declared *box.Box // the user's bounds
	client   *task.Client
	*solver  // the latest descent
	Result

	start      []float64
	descents   int
	hasGrad    bool // the user gave one, though a kink may have made it look wrong
	nearedPole bool // an earlier descent has seen f fall for long while its curvature grew fast
}

// Run minimises from the first of the tasks, with the evaluations of link.
func Run(c Config, link task.Link, tasks []optimize.Task) Result {
	if c.Box == nil {
		c.Box = new(box.Box) // walls may join it
	}
	r := &run{config: c, declared: c.Box.Clone(), hasGrad: c.Supplied.Grad, client: &task.Client{Box: c.Box, Paired: c.Paired, Residuals: c.Residuals}}
	r.client.Init(link, tasks, c.Settings)
	start := r.client.Start
	r.start = slices.Clone(start.X)
	r.begin(iterate.Point{X: start.X, F: start.F, G: start.Gradient}, r.client.Given)
	r.Best = r.client.Run(func() (atIterate bool) {
		r.Finding = r.decide(r.minimize())
		return r.Finding.Success() && r.Finding.Kind != stop.Infimum
	})
	r.account()
	r.Paired = r.client.Paired
	s := r.solver
	r.At, r.Result.Box, r.SearchErr = s.at.Point, s.Box, s.line.Err
	if r.Finding.Kind == stop.Infimum {
		r.At = r.Best
	} else if s.model.Measured && (c.HessianOnly || s.eval.Hessian.Accurate()) {
		r.Hessian = s.eval.Hessian.Matrix
	}
	return r.Result
}

// begin sets up a descent from p, of which the fields in known are set.
func (r *run) begin(p iterate.Point, known optimize.Operation) {
	r.solver = newSolver(r.config, r.client, p, known)
	r.client.Follow(&r.at.Point)
	r.reports, r.first, r.origin = true, r.descents == 0, r.config.Origin
	r.descents++
}

// account adds the counts of the latest descent to the result.
func (r *run) account() {
	for kind, count := range r.steps {
		r.Steps[kind] += count
	}
	usage := r.eval.Usage
	r.Usage.Add(usage)
	r.HessDropped, r.ThirdOrderDropped = r.HessDropped || usage.HessDropped, r.ThirdOrderDropped || usage.ThirdOrderDropped
}

// restart begins a descent from p that knows nothing of the earlier ones, but which derivatives were wrong.
func (r *run) restart(p iterate.Point) {
	r.account()
	r.nearedPole = r.nearedPole || r.state.History.PoleCandidate >= 0
	r.config.Supplied = r.eval.Supplied()
	r.config.Box = r.declared.Clone()
	r.client.Box = r.config.Box
	r.begin(iterate.Point{X: slices.Clone(p.X), F: p.F}, task.Func)
}
