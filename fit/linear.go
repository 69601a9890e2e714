package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/jacobian"
)

const (
	// margin is the factor by which an effect must exceed its estimated error to be real.
	margin = 10
	// runsOff is the length of a Gauss–Newton step, relative to a parameter and to the way
	// that it has come, which shows that the parameter is on its way to a limit.
	runsOff = 100
	// nudge, relative to a parameter that has no slope at the data, is the move that tries
	// whether it has one at a new point.
	nudge = 1e-3
	// unseen is the factor by which the effect there must exceed that on all the data.
	unseen = 1e3
)

// role is the part that a parameter has in the fit.
type role int

const (
	estimated role = iota
	undetermined
	fixed
	onLower
	onUpper
)

// linear is the model to first order about the estimates. J is its Jacobian, with each
// row divided by its sigma and each column by its own error. So a singular value of
// about 1 cannot be told from 0, whatever the units.
type linear struct {
	x     []float64
	box   limits
	roles []role

	axes []axis // the columns of J
	idle []idler
	rank int
	// With J = UΣVᵀ, spread holds the first rank columns of VΣ⁻¹, and null the rest of V.
	spread, null [][]float64

	misfit float64 // the norm of the residuals over sigma
	noise  float64 // the covariance is noise²(JᵀJ)⁻¹; NaN if there is none
}

// axis is a parameter with a column in J, the step of its difference, and its divisor.
type axis struct {
	param      int
	step, unit float64
}

// idler is a free parameter without a column, and the effect on the data of a step in it.
type idler struct {
	param        int
	step, effect float64
}

// differences takes derivatives of a curve at one point, without leaving the bounds.
type differences struct {
	jacobian.Differencer
	at *jacobian.Matrix
}

func newDifferences(c curve, m int, b limits, x []float64) *differences {
	d := &differences{jacobian.Differencer{Function: jacobian.Serial(m, len(x), c), Box: box.New(b.lower, b.upper, len(x))}, jacobian.NewMatrix(m, len(x))}
	copy(d.at.X, x)
	c(d.at.Values, x)
	return d
}

// linearise measures the model at the end of a fit.
func (p *problem) linearise(end ending) *linear {
	l := &linear{x: end.x, box: p.box, roles: p.box.roles(end.x), noise: math.NaN()}
	m := len(p.y)
	d := newDifferences(func(dst, x []float64) {
		p.curve(dst, x)
		floats.Div(dst, p.sigma)
	}, m, p.box, end.x)
	base := d.at.Values
	r := make([]float64, m)
	for i := range r {
		r[i] = p.y[i]/p.sigma[i] - base[i]
	}
	l.misfit = floats.Norm(r, 2)
	if firstNotFinite(r) >= 0 {
		l.rank = p.box.free()
		return l
	}
	pulls := make([]float64, m)
	for i := range r {
		pulls[i], _ = p.opts.Loss.pull(r[i], end.scale)
	}
	rounding := epsilon * (floats.Norm(base, 2) + floats.Norm(pulls, 2))
	if floats.Norm(p.y, 1) == 0 { // what is left of the curve is all error
		rounding = max(rounding, l.misfit)
	}

	var columns [][]float64
	for j, role := range l.roles {
		if role != estimated {
			continue
		}
		if c := d.Best(d.at, j, rounding); c.Slope == nil {
			l.retire(p, j)
		} else {
			floats.Scale(1/c.Error, c.Slope)
			columns, l.axes = append(columns, c.Slope), append(l.axes, axis{j, c.Step, c.Error})
		}
	}
	ok := l.factorise(columns)
	// The limit of a fit that runs off is a model with fewer parameters.
	for ok && end.ranOff {
		k := l.markRunaways(columns, pulls, p.start)
		if k < 0 {
			break
		}
		l.retire(p, l.axes[k].param)
		columns, l.axes = slices.Delete(columns, k, k+1), slices.Delete(l.axes, k, k+1)
		ok = l.factorise(columns)
	}
	for _, j := range end.moving {
		if l.roles[j] == estimated {
			l.roles[j] = undetermined
		}
	}
	if ok && p.opts.noiseIsKnown() {
		l.noise = 1
	} else if ok {
		l.noise = p.opts.Loss.noise(r, end.scale, l.rank)
	}
	return l
}

func (b limits) roles(x []float64) []role {
	roles := make([]role, len(x))
	for j, v := range x {
		switch {
		case b.lower[j] == b.upper[j]:
			roles[j] = fixed
		case v == b.lower[j]:
			roles[j] = onLower
		case v == b.upper[j]:
			roles[j] = onUpper
		}
	}
	return roles
}

// retire marks parameter j as undetermined, and as having no column.
func (l *linear) retire(p *problem, j int) {
	step := min(nudge*cmp.Or(math.Abs(l.x[j]), 1), (l.box.upper[j]-l.box.lower[j])/2)
	d := newDifferences(p.curve, len(p.y), l.box, l.x)
	effect := d.Change(d.at, j, step)
	l.roles[j], l.idle = undetermined, append(l.idle, idler{j, step, effect})
}

// factorise splits the directions into those that the data determine and the rest, and
// marks the parameters that have a part in the rest. It reports whether it succeeded.
func (l *linear) factorise(columns [][]float64) bool {
	l.rank, l.spread, l.null = 0, nil, nil
	n := len(columns)
	if n == 0 {
		return true
	}
	j := mat.NewDense(len(columns[0]), n, nil)
	for k, c := range columns {
		j.SetCol(k, c)
	}
	var svd mat.SVD
	if !svd.Factorize(j, mat.SVDThinV) {
		return false
	}
	var v mat.Dense
	svd.VTo(&v)
	for k, value := range svd.Values(nil) {
		direction := mat.Col(nil, k, &v)
		if value > margin*floats.Norm(direction, 1) {
			floats.Scale(1/value, direction)
			l.spread = append(l.spread, direction)
		} else {
			l.null = append(l.null, direction)
		}
	}
	l.rank = len(l.spread)
	for k, a := range l.axes {
		gradient := make([]float64, n)
		gradient[k] = 1
		if math.IsInf(l.deviation(gradient, 0), 1) {
			l.roles[a.param] = undetermined
		}
	}
	return true
}

// deviation returns √(gᵀ(JᵀJ)⁻¹g) for the gradient g of some quantity, whose own error
// has the norm slack. It is +Inf if the quantity changes along a null direction by more
// than the errors of g and of that direction explain.
func (l *linear) deviation(g []float64, slack float64) float64 {
	deviation := floats.Norm(project(l.spread, g), 2)
	if floats.Norm(project(l.null, g), 2) > margin*(deviation*math.Sqrt(float64(len(g)))+slack) {
		return math.Inf(1)
	}
	return deviation
}

func project(directions [][]float64, g []float64) []float64 {
	parts := make([]float64, len(directions))
	for k, direction := range directions {
		parts[k] = floats.Dot(direction, g)
	}
	return parts
}

// markRunaways returns the axis that a Gauss–Newton step would carry farthest off, or -1,
// and marks the parameters that go with it. At a finite minimum that step is 0.
func (l *linear) markRunaways(columns [][]float64, pulls, start []float64) int {
	if len(columns) == 0 {
		return -1
	}
	steps := make([]float64, len(columns))
	for k, part := range project(l.spread, project(columns, pulls)) {
		floats.AddScaled(steps, part, l.spread[k])
	}
	foremost, lead := -1, float64(runsOff)
	for k, a := range l.axes {
		x := l.x[a.param]
		if ratio := math.Abs(steps[k]) / a.unit / max(math.Abs(x), math.Abs(x-start[a.param]), a.step); ratio > lead {
			foremost, lead = k, ratio
		}
	}
	if foremost < 0 {
		return -1
	}
	// Another goes with it, perhaps towards 0, if its step is long and only cancels the rest.
	for k, a := range l.axes {
		step := math.Abs(steps[k])
		if step/a.unit > runsOff*math.Abs(l.x[a.param]) && step*floats.Norm(columns[k], 2) > runsOff*floats.Norm(pulls, 2) {
			l.roles[a.param] = undetermined
		}
	}
	return foremost
}

// covariance returns the standard errors and the covariance of all the parameters.
func (l *linear) covariance() ([]float64, *mat.SymDense) {
	n := len(l.x)
	rows := make([][]float64, n) // of the covariance's square root
	for j := range rows {
		rows[j] = make([]float64, len(l.spread))
	}
	for k, a := range l.axes {
		for s, direction := range l.spread {
			rows[a.param][s] = direction[k] * (l.noise / a.unit)
		}
	}
	stdErrs, covariance := make([]float64, n), mat.NewSymDense(n, nil)
	for j, role := range l.roles {
		for k, other := range l.roles[:j+1] {
			switch {
			case role >= fixed || other >= fixed:
			case role == undetermined || other == undetermined || math.IsNaN(l.noise):
				covariance.SetSym(j, k, math.NaN())
			default:
				covariance.SetSym(j, k, floats.Dot(rows[j], rows[k]))
			}
		}
		switch {
		case role >= fixed:
		case role == undetermined || math.IsInf(l.noise, 1):
			stdErrs[j] = math.Inf(1)
			covariance.SetSym(j, j, math.Inf(1))
		case math.IsNaN(l.noise):
			stdErrs[j] = math.NaN()
		default:
			stdErrs[j] = floats.Norm(rows[j], 2)
		}
	}
	return stdErrs, covariance
}

// predict returns the value of a curve of one point, and its standard error.
func (l *linear) predict(c curve) (value, stdErr float64) {
	if l == nil { // nothing has been fitted
		return math.NaN(), math.NaN()
	}
	d := newDifferences(c, 1, l.box, l.x)
	value = d.at.Values[0]
	if !finite(value) {
		return value, math.NaN()
	}
	rounding := epsilon * math.Abs(value)
	for _, idle := range l.idle {
		if d.Change(d.at, idle.param, idle.step) > unseen*max(idle.effect, rounding) {
			return value, math.Inf(1)
		}
	}
	gradient, slack := make([]float64, len(l.axes)), 0.0
	for k, a := range l.axes {
		slope, _ := d.Column(d.at, a.param, a.step)
		if slope == nil {
			return value, math.NaN()
		}
		gradient[k] = slope[0] / a.unit
		if len(l.null) == 0 {
			continue // the error of the gradient matters only along null directions
		}
		if finer, _ := d.Column(d.at, a.param, a.step/jacobian.StepRatio); finer != nil {
			slack = math.Hypot(slack, max(math.Abs(finer[0]-slope[0]), rounding/a.step)/a.unit)
		}
	}
	deviation := l.deviation(gradient, slack)
	if math.IsInf(deviation, 1) {
		return value, deviation
	}
	return value, l.noise * deviation
}
