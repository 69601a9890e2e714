package stop

// Kind is what a test found. The zero Kind is nothing.
type Kind int

// There is a point to move to, in State.Lower.
const (
	// Descent is a point that the line search found.
	Descent Kind = iota + 1
	// Polished is one whose gain f cannot show, but whose gradient is smaller.
	Polished
	// Downhill is one that a probe found along the slope, against the model.
	Downhill
	// Escape is one beyond a saddle, an inflection or a plateau.
	Escape
	lastMove = Escape
)

// The model rests on something false, which the solver can repair.
const (
	// Noisier means that f has more noise than the differences allowed for.
	Noisier Kind = iota + lastMove + 1
	// RoughCurvature means that a matrix would tell more.
	RoughCurvature
	// CoarseDifferences means that the next deriv.Accuracy is needed.
	CoarseDifferences
	// WrongHessian means that Hess or HessVec disagrees with the gradient.
	WrongHessian
	// WrongThirdOrder means that ThirdOrder does.
	WrongThirdOrder
	// InexactGradient means that differences of Func would find a lower f than Grad.
	InexactGradient
	// StaleGradient means that Grad rests on the last call of Func.
	StaleGradient
	// NewBox means that a wall has joined the box, or has left it.
	NewBox
	lastRepair = NewBox
)

// The run has succeeded, as Value is at most Bound.
const (
	// GradientBelowThreshold is the user's own test.
	GradientBelowThreshold Kind = iota + lastRepair + 1
	// GainBelowNoise means that f cannot show the decrease that is left.
	GainBelowNoise
	// StepBelowRounding means that Newton's step would not change x.
	StepBelowRounding
	// StepsNegligible ends the approach to a singular minimum.
	StepsNegligible
	// StepBelowGradientError means that the gradient is too inexact for more.
	StepBelowGradientError
	// AtKink and AtWall are minima at which f is not smooth, and which a direct search has confirmed.
	AtKink
	AtWall
	// Infimum means that f has reached its limit as x[Index] runs off, and that the user accepts that.
	Infimum
	// HessianTaken ends a run that was only to evaluate the Hessian.
	HessianTaken
	lastSuccess = HessianTaken
)

// The run has failed.
const (
	// BadOption means that an option is out of range, as Err says.
	BadOption Kind = iota + lastSuccess + 1
	// BadPreconditioner means that the user's is not positive definite.
	BadPreconditioner
	// BadStartX means that x[Index] is not finite at the start.
	BadStartX
	// BadStartF means that f is not.
	BadStartF
	// BadStartGradient means that entry Index of the gradient is not.
	BadStartGradient
	// BadStartHessian means that entry (Index, Column) of the Hessian is not.
	BadStartHessian
	// BadStartConstraint means that constraint Index, or its gradient, is not.
	BadStartConstraint
	// Infeasible means that the constraints cannot be met.
	Infeasible
	// Unbounded means that f keeps falling as x[Index] moves with the sign of Value.
	Unbounded
	// Pole means that f falls steadily as x[Index] nears a singularity.
	Pole
	// MinusInf means that f is −Inf somewhere.
	MinusInf
	// DomainEdge means that f falls right up to a wall that cannot join the box.
	DomainEdge
	// NoCurvature means that the gradient is not finite on either side of x[Index].
	NoCurvature
	// WrongGradient means that Grad predicts a change of Value, and f shows Bound.
	WrongGradient
	// TooNoisy means that noise of size Value hides any decrease.
	TooNoisy
	// Crawling means that a long run has all but stopped gaining.
	Crawling
	// VariantTooSlow means that a variant without safeguards has used up its steps.
	VariantTooSlow
	// Rough means that f is not smooth, so that no model of it helps.
	Rough
	// Stuck means that no step lowers f, for no known reason.
	Stuck
)

// Finding is the result of a test. The Kind says which other fields count.
type Finding struct {
	Kind          Kind
	Index, Column int
	Value, Bound  float64
	Err           error
	// Flat tells of a success that the minimiser is not unique.
	Flat bool
	// Limit tells of Unbounded that f was seen to level off, and Reached that nothing more can be gained.
	Limit, Reached bool
	// Regular tells of a move that it is ordinary progress, and no last resort.
	Regular bool
}

// Found reports whether f is anything.
func (f Finding) Found() bool { return f.Kind != 0 }

// Moves reports whether f is a point to move to.
func (f Finding) Moves() bool { return f.Found() && f.Kind <= lastMove }

// Ends reports whether f ends the run.
func (f Finding) Ends() bool { return f.Kind > lastRepair }

// Success reports whether f ends the run at a minimum.
func (f Finding) Success() bool { return f.Ends() && f.Kind <= lastSuccess }
