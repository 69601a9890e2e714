package yand

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/residual"
	"github.com/yand/yand/internal/solver"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/task"
)

const (
	// maxDense is the most variables for which a matrix is formed. Each of the
	// two then takes 800 MB.
	maxDense = 10000
	// maxDifferenced is the most variables for which Grad is differenced into a
	// matrix. Beyond it, a solve seldom takes as many gradients as that would.
	maxDifferenced = 500
)

// Variant selects the algorithm.
type Variant int

const (
	// Safeguarded is the default. It leaves along the affine normal where that
	// can be trusted, bends its path with the valley, shifts the Hessian where
	// the level set is not convex, and does not stop at saddles.
	Safeguarded Variant = iota
	// Paper is the algorithm of section 6 of the paper: the affine normal with a
	// unit normal component and a first trial step of 1, or steepest descent
	// where there is none. It is for study: it depends on the units of x, solves
	// fewer problems, and may end at a saddle.
	Paper
	// SliceCentroid takes its direction from the centroid of a slice of the
	// level set, as affinenormal.Centroid finds it from values of f. It needs no
	// Hess, but hundreds of values a step, and suits a few variables only.
	// Where the slice is unbounded, and to confirm the minimum, it takes the
	// step of Safeguarded.
	SliceCentroid
)

var (
	_ optimize.Method   = (*Method)(nil)
	_ optimize.Statuser = (*Method)(nil)
)

// Method is Yau's Affine Normal Descent, for optimize.Minimize. It needs only
// Problem.Func, and differences each derivative that is missing.
//
// The zero value is ready to use. A Method can be used again for any problem,
// but not for two at once. It never changes its exported fields.
//
// Gonum's default Converger calls it a success when 100 iterates together gain no
// more than 1e-10, which is false if f is tiny or the run is slow. So under
// optimize.Minimize a Method reports 99 such iterates, and then none until f has
// gained more. Gonum checks Settings.MajorIterations and Settings.Runtime only at a
// reported iterate. A MajorIterations of up to 100 is therefore exact, as is any
// limit that is reached before such a stall is 100 steps long. Otherwise both limits
// are overrun by the rest of the stall, which may last until the run ends. The limits
// on evaluations and Problem.Status always hold, and [Minimize] withholds nothing.
type Method struct {
	// ThirdOrder sets dst[k] = Σ f_ijk u[i] v[j], with the third derivatives of
	// f at x. It is given a zeroed dst, and must not change its other
	// arguments. If it is nil, gradients are differenced.
	ThirdOrder func(dst, x, u, v []float64)

	// HessVec sets dst = ∇²f(x) v, on the same terms as ThirdOrder. If it is set
	// and Problem.Hess is nil, Safeguarded forms no matrix, and its memory is
	// linear in the number of variables. The same holds above 500 variables if
	// there is only Problem.Grad. No matrix is ever formed above 10,000.
	HessVec func(dst, x, v []float64)

	// Precondition sets dst = M⁻¹v for a positive definite M that resembles
	// ∇²f(x), on the same terms as ThirdOrder. It speeds up the steps that form no
	// matrix. One that proves not positive gives way to a matrix, or is an ErrOption if
	// none may be formed. If it is nil, M is built from the Hessian's diagonal and from the
	// curvature that earlier steps have measured.
	Precondition func(dst, x, v []float64)

	// Lower and Upper bound the variables. Each is nil, or has an entry for every
	// variable, which is infinite for no bound. Equal bounds fix a variable. The
	// start is clamped into the box, and no callback is called outside it. A
	// variable that ends on a bound equals it exactly, and its entry of
	// Result.Gradient is the bound's multiplier. Only Safeguarded takes bounds.
	Lower, Upper []float64

	// Variant selects the algorithm. The default is Safeguarded.
	Variant Variant

	// Linesearcher chooses the step along each path. If it is nil, a strong Wolfe
	// search does, which is looser where the direction was cheap.
	Linesearcher optimize.Linesearcher

	// StepSizer chooses the first trial step, as a multiple of the direction.
	// If it is nil, the variant does.
	StepSizer optimize.StepSizer

	// GradStopThreshold, if positive, ends the run with the status
	// optimize.GradientThreshold once every entry of the gradient is smaller,
	// unless Safeguarded sees that x is a saddle. If it is 0, the run ends when
	// Newton's step is lost in the rounding of x or of f, whatever their units.
	// If it is NaN there is no test, and the run ends when no step is left that
	// makes progress. It must not be negative.
	//
	// With bounds it tests the projected gradient, which leaves out the variables
	// that press on a bound. Settings.GradientThreshold cannot do that.
	GradStopThreshold float64

	// MaxStep, if positive, is the most that any variable may change in one step
	// or in any trial of its line search. It must not be negative. If it is 0
	// there is no such limit, and Safeguarded judges each variable's scale from f.
	MaxStep float64

	// Probes is the number of seeded random terms that stand in for the sum of
	// third derivatives over all tangents, in Safeguarded. A negative number
	// forces the exact sum. If it is 0, the sum is exact for a few variables and
	// one probe is taken for more.
	Probes int

	// AcceptInfimum makes it a success if f has reached its limit while a variable runs
	// off to infinity, as when that is the logarithm or the logit of a parameter whose
	// best value lies on the edge of its range. Report.Infimum is then set. Otherwise the
	// error is ErrUnbounded. Either way the result is a near point that has that f.
	AcceptInfimum bool

	// Starts is the number of starts to try, the given one first. 0 means 1, and it must not be
	// negative. The others are seeded: they fill the box where a variable has two bounds, and
	// lie within a factor of 1,000 of the given start where not. Each gets a short run, and the
	// best is finished. That often finds a lower minimum, but need not find the lowest.
	// The limits in Settings cover all starts, and a Converger of your own or a GradientThreshold
	// ends them all. MaxStep does not limit the move to another start.
	Starts int

	has      optimize.Available
	settings *optimize.Settings // those of Minimize; optimize.Minimize does not tell them
	ending   ending
	report   Report

	// hessianOnly makes a run do nothing but work out the Hessian at its start.
	hessianOnly bool
	// noHessian spares it the Hessian at its result.
	noHessian bool
	// paired has it call Func before each Grad.
	paired bool
	// residuals is nil, or answers the evaluations of a problem from LeastSquares.
	residuals *residual.Store
	// constraints are those of the Problem, and multipliers their result.
	constraints []Constraint
	multipliers []float64
	// infeasible tells that the result breaks one of them.
	infeasible bool
}

// Uses implements optimize.Method. Every problem is accepted.
func (m *Method) Uses(has optimize.Available) (uses optimize.Available, err error) {
	m.has = has
	return has, nil
}

// Init implements optimize.Method. It takes more than one task only if there
// are differences to evaluate side by side.
func (m *Method) Init(dim, tasks int) int {
	m.ending, m.report, m.multipliers = ending{}, Report{}, nil
	if !m.formsMatrix(dim) && m.has.Grad || m.has.Grad && m.has.Hess && m.ThirdOrder != nil {
		return 1
	}
	return max(1, min(tasks, 2*dim)) // a central difference has two probes a variable
}

// Run implements optimize.Method.
func (m *Method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.solveFromStarts(nil, task.Channels{Operation: operation, Result: result}, tasks)
	close(operation)
}

// solve runs the solver over link, and keeps how it ended.
func (m *Method) solve(link task.Link, tasks []optimize.Task) solver.Result {
	res := solver.Run(m.config(len(tasks[0].X)), link, tasks)
	m.ending, m.report = m.describe(&res)
	return res
}

// config translates the options for the solver.
func (m *Method) config(dim int) solver.Config {
	matrix := m.formsMatrix(dim)
	c := solver.Config{
		Invalid:           m.validate(dim),
		Supplied:          deriv.Supplied{Grad: m.has.Grad, Hess: m.has.Hess && matrix, HessVec: m.HessVec, ThirdOrder: m.ThirdOrder},
		Model:             model.Options{Matrix: m.matrix(dim), Probes: m.Probes, Precondition: m.Precondition},
		Rule:              &step.Safeguarded{},
		Searcher:          &adapter{searcher: m.Linesearcher, sizer: m.StepSizer},
		CustomSearch:      m.Linesearcher != nil || m.StepSizer != nil,
		GradStopThreshold: m.GradStopThreshold,
		MaxStep:           m.MaxStep,
		AcceptInfimum:     m.AcceptInfimum,
		Settings:          m.settings,
		HessianOnly:       m.hessianOnly,
		Paired:            m.paired,
		Residuals:         m.residuals,
	}
	c.InvalidBox = checkBounds(m.Lower, m.Upper, dim) != nil
	if !c.InvalidBox {
		c.Box = box.New(m.Lower, m.Upper, dim)
	}
	switch m.Variant {
	case Paper:
		c.Lead, c.Rule = &step.Paper{}, nil
	case SliceCentroid:
		c.Lead = &step.SliceCentroid{}
	}
	return c
}

// Status implements optimize.Statuser.
func (m *Method) Status() (optimize.Status, error) { return m.ending.status, m.ending.err }

// Report describes the last run. Call it after Minimize has returned.
func (m *Method) Report() Report { return m.report }

func (m *Method) matrix(dim int) model.Matrix {
	switch {
	case !m.formsMatrix(dim):
		return model.Never
	case m.Variant == Safeguarded:
		return model.WhenCheaper
	}
	return model.Always
}

// formsMatrix reports whether a run may form the Hessian.
func (m *Method) formsMatrix(dim int) bool {
	switch {
	case dim > maxDense:
		return false
	case m.has.Hess || m.Variant != Safeguarded || m.residuals != nil:
		return true
	}
	return m.HessVec == nil && (dim <= maxDifferenced || !m.has.Grad)
}
