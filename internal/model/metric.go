package model

import (
	"math"

	"github.com/yand/yand/internal/num"
)

const (
	// metricFade is the share of a variable's scale that outlasts a step. What is kept
	// never exceeds mostKept times the present scale, which would freeze the variable.
	metricFade, mostKept = 0.5, 1e3
	// leastScale is the least scale whose reciprocal leaves room to compute with.
	leastScale = 1e-300
)

// updateMetric scales each variable by its curvature. A larger scale from earlier
// steps fades slowly, so that a variable is not set loose the moment that f
// flattens in it.
func (m *Model) updateMetric() {
	metric := m.Metric[:len(m.scales.Diag)]
	usable := func(scale float64) bool { return leastScale < scale && scale <= math.MaxFloat64 }
	for i, c := range m.scales.Diag {
		kept := metricFade * metric[i]
		if scale := num.Larger(c, kept); kept <= mostKept*c && usable(scale) && !m.NoScaling {
			metric[i] = scale // the usual case, in which the slope has no say
			continue
		}
		size := m.scales.Size(i)
		slope := math.Abs(m.at.FreeG[i]) / size
		if now := num.Larger(c, slope); now > 0 {
			kept = num.Smaller(kept, mostKept*now)
		}
		// Where there is no curvature, take the next best thing that has its units.
		metric[i] = num.Larger(c, kept)
		switch {
		case m.NoScaling:
			metric[i] = 1
		case usable(metric[i]):
		case usable(slope):
			metric[i] = slope
		case usable(math.Abs(m.at.F) / size / size):
			metric[i] = math.Abs(m.at.F) / size / size
		default:
			metric[i] = 1
		}
	}
}

// restrain sets dst to the given curvatures, raised to at least factor times
// BestWithinReach over the square of each variable's reach, and returns it. With a
// factor of 1, a variable then moves by no larger a share of its reach than its
// share of the force. Its own curvature, if slight, would set it free.
func (m *Model) restrain(dst, curvatures []float64, factor float64) []float64 {
	gain := factor * m.BestWithinReach()
	reaches := m.scales.Reach()
	dst, curvatures = dst[:len(reaches)], curvatures[:len(reaches)]
	for i, reach := range reaches {
		least := gain / (reach * reach)
		dst[i] = curvatures[i]
		if least > dst[i] && least <= math.MaxFloat64 && !m.NoScaling && !m.scales.Tiny(i) {
			dst[i] = least
		}
	}
	return dst
}

// Restrain raises the metric of the variables that feel little force. It is for
// points where the Hessian gives no safe step.
func (m *Model) Restrain() { m.restrain(m.Metric, m.Metric, 1) }
