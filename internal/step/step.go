// Package step turns the model of f into a path to search along. Each variant of
// the method is one Rule.
package step

import (
	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/deriv"
	"github.com/yand/yand/internal/iterate"
	"github.com/yand/yand/internal/model"
	"github.com/yand/yand/internal/scale"
	"github.com/yand/yand/internal/search"
)

// Rule chooses the path of each step.
type Rule interface {
	// Plan sets the path from the iterate, and returns the kind of step, or
	// None if it has no path to offer.
	Plan(path *search.Path, in *Input, last Last) Kind
}

// Input is what a Rule is handed: the model, and what that is a model of.
type Input struct {
	*model.Model
	At     *iterate.Iterate
	Box    *box.Box
	Scales *scale.Scales
	Eval   *deriv.Evaluator
}

// Last describes the steps so far.
type Last struct {
	// Misled tells that it rested on differences that were noise, so that its length says nothing.
	Misled   bool
	Count    int       // their number
	Step     []float64 // the change in x of the last one, or zeros
	Decrease float64   // the fall in f of the last one
	Short    bool      // f was still falling steeply at its end
}

// Kind tells how a step's direction was found. yand.Report counts each kind.
type Kind int

// The kinds of step.
const (
	None Kind = iota
	AffineNormal
	Newton
	Shifted
	NegativeCurvature
	Steepest
	Kinds // their number
)
