package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/search"
)

// This file keeps a step in the basin that it starts from. Its unit is each
// variable's reach: see package scale.

const (
	// WithinReach is how far a step may go as a rule. Being below 1, it does not
	// land a variable exactly on 0, where many functions are singular.
	WithinReach = 0.9
	// regularReaches is how far it may go on a Hessian that is positive definite.
	regularReaches = 4
	// earnedReaches is how far a search may extrapolate once the model has earned
	// that. The figure is squared whenever f still falls steeply there, up to
	// mostReaches.
	earnedReaches, mostReaches = 16, 1e8
	// needlessReaches is a move so long that it needs a reason besides being exact.
	needlessReaches = 1e3
	// agreement is the relative error within which f must fall as the model
	// predicts, for a long step to be earned.
	agreement = 0.01
)

// regular reports whether the step comes from a Hessian that is known to be
// positive definite.
func regular(in *Input) bool {
	return in.Dir.Convex() && !in.Dir.Singular && !in.Inexact && !in.Shifted
}

// needless reports whether Newton's step sends a variable very far, although
// another could gain as much within its reach.
func needless(in *Input) bool {
	step := in.Dir.Step()
	return step*in.Scales.Reaches(in.D) > needlessReaches && in.BestWithinReach() >= step*in.Dir.Slope
}

// predicts reports whether f falls over the step v, which d describes, by as much
// as the model says. That takes one value of f.
func predicts(v []float64, in *Input, d direction) bool {
	curvature := d.curvature
	if in.Shifted {
		curvature = floats.Dot(in.Image(in.Work[0], v, d.factor), v)
	}
	predicted := d.slope - curvature/2
	return math.Abs(in.At.F-in.Eval.ValueAlong(v, 1)-predicted) <= agreement*predicted
}

// stepLimiter limits how far the line search may take the variables.
type stepLimiter struct {
	reaches float64 // its length at the last step
}

// confine ends the path where the stepLimiter does.
func (l *stepLimiter) confine(p *search.Path, in *Input, d direction, last Last) {
	reaches := max(WithinReach, d.reaches)
	switch {
	case d.earned:
		reaches = max(earnedReaches, regularReaches*d.reaches*p.First)
		if last.Short {
			reaches = max(reaches, l.reaches*l.reaches)
		}
	case regular(in):
		reaches = regularReaches
	}
	l.reaches = min(reaches, mostReaches)
	p.Confine(reaches, in.Scales.Reach())
}
