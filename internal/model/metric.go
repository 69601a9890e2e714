package model

import (
	"math"

	"github.com/yand/yand/internal/deriv"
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
func (m *Model) updateMetric() {
	metric := m.Metric
	if m.NoScaling {
		for i := range metric {
			metric[i] = 1
		}
		return
	}
	for i, c := range m.Eval.Diag {
		// Where there is no curvature, take what has its units.
		size := m.Eval.Size(i)
		slope := math.Abs(m.Eval.At.G[i]) / size
		kept := fade * metric[i]
		if now := max(c, slope); now > 0 {
			kept = min(kept, maxMemory*now)
		}
		metric[i] = max(c, kept)
		for _, guess := range [...]float64{slope, math.Abs(m.Eval.At.F) / size / size, 1} {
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
func (m *Model) coupleMetric() {
	metric, old := m.Metric, m.Work[0]
	if m.Eval.Hessian == nil && len(metric) > deriv.FewVariables || m.NoScaling {
		return // such scales come from whole rows already
	}
	copy(old, metric)
	for i := range len(metric) - 1 {
		row := m.Eval.UpperRow(i)
		for j := i + 1; j < len(metric); j++ {
			if c := math.Abs(row[j]); coupling*c/old[i]*c > old[j] {
				ratio := m.Eval.Size(j) / m.Eval.Size(i)
				metric[i] = max(metric[i], coupling*c*min(c/old[j], ratio))
				metric[j] = max(metric[j], coupling*c*min(c/old[i], 1/ratio))
			}
		}
	}
}
