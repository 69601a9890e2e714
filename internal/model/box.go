package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/tangent"
)

// This file minimises the model over the box, by an active-set method with
// projected searches, after Moré and Toraldo, SIAM J. Optim. 1(1), 1991.

const (
	// maxFaces bounds the solves for one step. Each can change many bounds, and the
	// next step goes on from the last. If every product costs a gradient, or a penalty
	// makes the solves long, the bound is dearFaces.
	maxFaces, dearFaces = 20, 3
	// fewBounds is the most variables for which a blocked direction is solved for again,
	// and not projected. Each such solve holds one more, so there are no more than that.
	fewBounds = 20
	// A projected search shortens its step by the factor projectedBack, at most
	// projectedTrials times. It then stops at the first bound, which is sure to gain.
	projectedBack, projectedTrials = 0.25, 4
	// These take their place under a penalty, which a projection breaks unless it is slight.
	stiffBack, stiffTrials = 0.5, 40
)

// face is the face of the box that the plane lies in. It is the iterate's, until
// FitBox moves on to another.
type face struct {
	held  box.Face
	grad  []float64 // the gradient that the plane is normal to
	moved bool      // it is not the iterate's

	y, slope     []float64 // a point of the box, and the model's whole gradient there
	trial, image []float64 // a move from y, and the change that it makes to slope
}

// resetFace returns to the face of the iterate.
func (m *Model) resetFace() {
	f := &m.face
	if !m.bounds.Bounded() {
		f.grad = m.at.FreeG
		return
	}
	if f.held == nil {
		f.held = make(box.Face, len(m.D))
		num.Vectors(len(m.D), &f.grad, &f.y, &f.slope, &f.trial, &f.image)
	}
	copy(f.held, m.at.Held)
	copy(f.grad, m.at.FreeG)
	f.moved = false
}

// LeavesBox reports whether a bound cuts Newton's step short.
func (m *Model) LeavesBox() bool { return m.bounds.Exit(m.at.X, m.D) < m.Dir.Step() }

// FitBox replaces d, the convex direction of the last solve, by one whose step stays
// in the box and minimises the model there, with the same shift. It reports whether
// that step lands on new bounds. If not, d is still the plane's own direction, on a
// face that holds more variables.
func (m *Model) FitBox(d []float64, dir tangent.Direction) (_ tangent.Direction, lands bool) {
	f := &m.face
	copy(f.y, m.at.X)
	copy(f.slope, m.at.G)
	f.moved = true
	faces := maxFaces
	if m.hessian.Matrix == nil && (m.Stiff || !m.eval.Grades.Product.Free()) {
		faces = dearFaces
	}
	for k := 1; dir.Curvature > 0 && dir.Slope > 0; k++ {
		exit := m.bounds.Exit(f.y, d)
		if exit >= dir.Step() && !lands {
			return dir, false
		}
		lands = m.advance(d, dir.Step(), exit) || lands
		if !m.changeFace(d, exit < dir.Step()) || lands && k >= faces {
			break
		}
		m.aim(m.aimed.diag, m.aimed.shape)
		dir = m.Plane.Newton(d, m.shift)
	}
	floats.SubTo(d, f.y, m.at.X)
	dir = tangent.Direction{Elliptic: true, Slope: -floats.Dot(m.at.G, d)}
	dir.Curvature = floats.Dot(floats.SubTo(f.image, f.slope, m.at.G), d)
	m.since.landed = true
	return dir, true
}

// advance moves y by the given step along d, projected into the box, or by less if
// that does not lower the model. The ray leaves the box at exit. It reports whether
// y has moved.
func (m *Model) advance(d []float64, step, exit float64) bool {
	f, bounds := &m.face, m.bounds
	if exit == 0 && len(d) <= fewBounds {
		return false // for a few variables, hold the blocked ones and solve again
	}
	back, trials := projectedBack, projectedTrials
	if m.Stiff {
		back, trials = stiffBack, stiffTrials
	}
	for trial := 0; ; trial, step = trial+1, step*back {
		if trial == trials || trial > 0 && step < exit {
			step = exit
		}
		if step == 0 {
			return false
		}
		bounds.Project(floats.AddScaledTo(m.Work[0], f.y, step, d), f.y)
		floats.SubTo(f.trial, m.Work[0], f.y)
		m.hessian.MulVec(f.image, f.trial)
		for i, s := range f.trial {
			f.image[i] += m.shift * m.aimed.shape[i] * s
		}
		change := floats.Dot(f.slope, f.trial) + floats.Dot(f.image, f.trial)/2
		if math.IsNaN(change) {
			return false
		}
		if change < 0 || step <= exit {
			copy(f.y, m.Work[0])
			floats.Add(f.slope, f.image)
			return true
		}
	}
}

// changeFace holds the variables that d has pressed against a bound, if it was
// blocked. Otherwise y is the least point of its face, and it frees the variables
// whose multipliers have the wrong sign. It reports whether there were any.
func (m *Model) changeFace(d []float64, blocked bool) (changed bool) {
	f, bounds := &m.face, m.bounds
	for i, y := range f.y {
		switch {
		case blocked && d[i] != 0 && y == bounds.Towards(i, d[i]):
			f.held[i], changed = true, true
		case !blocked && f.held[i] && bounds.OnBound(i, y) && !bounds.Presses(i, y, f.slope[i]):
			f.held[i], changed = false, true
		}
	}
	copy(f.grad, f.slope)
	f.held.Mask(f.grad)
	return changed
}

// WeakestOn returns the least curvature, relative to the metric, among the variables
// that held leaves free, and sets z to its direction.
func (m *Model) WeakestOn(z []float64, held box.Face) float64 {
	copy(m.face.held, held)
	defer m.resetFace()
	return tangent.LeastCurvature(m.Plane, m.random(z), m.Metric, min(2*len(z), curvatureSteps), curvatureTolerance, m.Work)
}
