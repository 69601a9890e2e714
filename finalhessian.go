package yand

import (
	"errors"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/drive"
)

// addHessian works out the Hessian at d.Result in a further run on d, and so within
// what is left of the limits. It returns what stopped that run, if anything did.
func (m *Method) addHessian(d *drive.Driver) drive.Stop {
	extra, at := *m, d.Result
	extra.hessianOnly = true
	if m.report.HessDropped {
		extra.has.Hess, extra.HessVec = false, nil
	}
	res, stop := extra.runOn(d, at.X, &optimize.Location{F: at.F, Gradient: at.Gradient})
	at.Hessian = res.Hessian
	m.report.HessVecCalls += res.HessVecCalls
	finished := res.Finding.Success() && stop.Err == nil
	if finished || errors.Is(stop.Err, ErrNotFinite) { // if not finite, the result stands without a Hessian
		return drive.Stop{}
	}
	return stop
}
