package harness

import (
	"errors"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/search"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

// Ablations returns the default with parts switched off.
func Ablations() []Method {
	return []Method{
		ablation("no-correction", step.Safeguarded{NoCorrection: true}, model.Options{}),
		ablation("no-bend", step.Safeguarded{NoBend: true}, model.Options{}),
		ablation("no-bend-no-correction", step.Safeguarded{NoBend: true, NoCorrection: true}, model.Options{}),
		ablation("no-scaling", step.Safeguarded{}, model.Options{NoScaling: true}),
	}
}

func ablation(name string, rule step.Safeguarded, opts model.Options) Method {
	return Method{name, 3, func(third func(dst, x, u, v []float64)) optimize.Method {
		fresh := rule
		opts.Matrix = model.WhenCheaper
		return &configured{config: solver.Config{
			Supplied: deriv.Supplied{Grad: true, Hess: true, ThirdOrder: third},
			Model:    opts, Rule: &fresh, Searcher: search.Wolfe{},
		}}
	}}
}

// configured is an optimize.Method that runs the solver with any configuration.
type configured struct {
	config  solver.Config
	finding stop.Finding
}

func (c *configured) Uses(has optimize.Available) (optimize.Available, error) { return has, nil }

func (c *configured) Init(_, _ int) int { return 1 }

func (c *configured) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	c.finding = solver.Run(c.config, task.Channels{Operation: operation, Result: result}, tasks).Finding
	close(operation)
}

func (c *configured) Status() (optimize.Status, error) {
	if c.finding.Success() {
		return optimize.Success, nil
	}
	return optimize.Failure, errors.New("harness: the ablated method found no minimum")
}
