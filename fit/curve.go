// Package fit fits a model to data, and gives the estimates with their standard errors:
//
//	res, err := fit.Curve(model, t, y, start, nil)
//	fmt.Println(res)
//
// It needs no derivatives, and the units of the parameters and of the data do not
// matter. For residuals of another form see [yand.LeastSquares], and for likelihoods
// [yand.Covariance].
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/residual"
)

// Curve finds the params for which model(t[i], params) is closest to y[i], by a local
// search from start. A nil opts means unweighted least squares without bounds.
//
// T is whatever the model needs to know of a point: a number, a slice of predictors or
// a struct. The model may change params but must not keep it. It is never called outside
// the bounds, and may return NaN outside its domain. Curve neither changes nor keeps
// the slices that it is given.
//
// It is no error if the data do not determine a parameter, or if the best fit lies at
// infinity: see Result.StdErrs. Nor is a limit in Settings: see Result.Status. If the
// arguments are invalid the Result is nil. With any other error it holds the best fit
// found, and the error wraps one of those of [yand.Minimize]. With ErrTooLarge it holds
// only the start.
func Curve[T any](model func(t T, params []float64) float64, t []T, y, start []float64, opts *Options) (*Result[T], error) {
	if opts == nil {
		opts = &Options{}
	}
	if model == nil {
		return nil, errors.New("fit: the model is nil")
	}
	if err := checkData(t, y, start); err != nil {
		return nil, err
	}
	if err := opts.check(len(y), len(start)); err != nil {
		return nil, err
	}
	if err := residual.CheckSize(len(y), len(start)); err != nil {
		return &Result[T]{Params: slices.Clone(start), Status: optimize.Failure}, fmt.Errorf("fit: %w: %v", yand.ErrTooLarge, err)
	}
	kept := *opts
	p := newProblem(curveAt(model, slices.Clone(t)), slices.Clone(y), start, &kept)
	end := p.solve()
	res := &Result[T]{
		Params: slices.Clone(end.x), Residuals: make([]float64, len(y)), Status: end.status,
		model: model, problem: p, converged: end.err == nil && !end.status.Early(), names: opts.names(len(start)), scale: end.scale, ranOff: end.ranOff, offCentre: offCentre(t),
	}
	p.curve(res.Residuals, end.x)
	for i, value := range res.Residuals {
		res.Residuals[i] = y[i] - value
	}

	res.linear = p.linearise(end)
	res.DegreesOfFreedom = res.freedom()
	res.setFigures()
	res.StdErrs, res.Covariance = res.linear.covariance()
	if end.err != nil {
		res.failure = end.err.Error()
		if res.offCentre {
			return res, fmt.Errorf("fit: %w; %s", end.err, centreAdvice)
		}
		return res, fmt.Errorf("fit: %w", end.err)
	}
	return res, nil
}

// A curve sets dst to the model's value at each point. It leaves params alone.
type curve func(dst, params []float64)

// curveAt returns the curve of model over t. It is safe for concurrent use if model is.
func curveAt[T any](model func(T, []float64) float64, t []T) curve {
	return func(dst, params []float64) {
		spare := make([]float64, len(params))
		for i := range t {
			copy(spare, params)
			dst[i] = model(t[i], spare)
		}
	}
}

// problem is a fit whose arguments are valid, with the defaults filled in.
type problem struct {
	curve           curve
	y, sigma, start []float64
	box             limits
	opts            *Options
}

func newProblem(c curve, y, start []float64, opts *Options) *problem {
	p := &problem{curve: c, y: y, sigma: orAll(opts.Sigma, len(y), 1), box: opts.box(len(start)), opts: opts}
	for j, x := range start {
		p.start = append(p.start, min(max(x, p.box.lower[j]), p.box.upper[j]))
	}
	return p
}

// residuals sets dst to the misfit of each point, in units of its sigma.
func (p *problem) residuals(dst, x []float64) {
	p.curve(dst, x)
	for i, value := range dst {
		dst[i] = (p.y[i] - value) / p.sigma[i]
	}
}

// epsilon is the spacing of doubles at 1.
const epsilon = 0x1p-52

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// firstNotFinite returns the index of the first NaN or infinity in x, or -1.
func firstNotFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return !finite(v) })
}
