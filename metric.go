package yand

import (
	"math"

	"github.com/yand/yand/internal/ablation"
	"github.com/yand/yand/internal/eval"
	"github.com/yand/yand/internal/num"
)

const (
	// fade is the share of a variable's scale that outlasts a step.
	// It never exceeds maxMemory times the present one, which would freeze it.
	fade, maxMemory = 0.5, 1e3
	// leastScale is the least scale whose reciprocal leaves room to compute with.
	leastScale = 1e-300
	// coupling is the share of its full value at which an entry off the diagonal
	// sets a scale. Below 1, it leaves a Hessian that is barely indefinite alone.
	coupling = 0.5
)

// updateMetric scales each variable by its curvature, and lets a larger one
// fade, so that a variable is not set loose the moment that f flattens in it.
func (r *run) updateMetric() {
	metric := r.model.metric
	if r.without&ablation.Scaling != 0 {
		for i := range metric {
			metric[i] = 1
		}
		return
	}
	for i, c := range r.ev.Diag {
		// Where there is no curvature, take what has its units.
		size := r.ev.Size(i)
		slope := math.Abs(r.at.G[i]) / size
		kept := fade * metric[i]
		if now := max(c, slope); now > 0 {
			kept = min(kept, maxMemory*now)
		}
		metric[i] = max(c, kept)
		for _, guess := range [...]float64{slope, math.Abs(r.at.F) / size / size, 1} {
			if !(metric[i] > leastScale && num.Finite(metric[i])) {
				metric[i] = guess
			}
		}
	}
}

// coupleMetric raises the scales that are too small for the entries off the
// diagonal, which only an indefinite Hessian has. Near an inflection a variable
// has no curvature of its own, and would be free to move any distance. Of a
// pair, the one with less curvature over its whole size is raised.
func (r *run) coupleMetric() {
	metric, old := r.model.metric, r.scratch[0]
	if r.ev.Hessian == nil && len(metric) > eval.FewVariables || r.without&ablation.Scaling != 0 {
		return // such scales come from whole rows already
	}
	copy(old, metric)
	for i := range len(metric) - 1 {
		row := r.ev.UpperRow(i)
		for j := i + 1; j < len(metric); j++ {
			if c := math.Abs(row[j]); coupling*c/old[i]*c > old[j] {
				ratio := r.ev.Size(j) / r.ev.Size(i)
				metric[i] = max(metric[i], coupling*c*min(c/old[j], ratio))
				metric[j] = max(metric[j], coupling*c*min(c/old[i], 1/ratio))
			}
		}
	}
}
