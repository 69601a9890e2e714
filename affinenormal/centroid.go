package affinenormal

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

var (
	// ErrUnbounded means that a slice of the sublevel set has no centroid
	// because it reaches to infinity, as is usual where the level set is not
	// convex. A slice that is 10¹² times wider than deep counts as unbounded.
	ErrUnbounded = errors.New("affinenormal: the slice is unbounded")

	// ErrEmpty means that no point of the sublevel set was found on the
	// cutting plane.
	ErrEmpty = errors.New("affinenormal: the slice is empty")
)

const (
	// The centroid's offset is a moment of degree 4 on the sphere, and k nodes
	// are exact to degree 2k−1. So 3 nodes converge, and one more is a margin.
	minNodes     = 3
	defaultNodes = 4

	// In few variables rays are cheap, so the default doubles the nodes of each
	// angle while there are at most spareNodes of them and spareRays rays.
	spareNodes = 16
	spareRays  = 128

	// maxNodes is far more than a smooth slice needs to reach rounding error.
	maxNodes = 256

	// maxRays keeps a slice within a few million evaluations. With the default
	// nodes it admits 10 variables.
	maxRays = 1 << 18
)

// Centroid estimates the affine normal from values of f and one gradient, by
// cutting the sublevel set {y : f(y) ≤ f(x)} with a plane parallel to the
// tangent plane at x. The zero value is ready to use. A Centroid reuses its
// memory, so it must not be used by two goroutines at once, but a result never
// depends on earlier calls.
//
// At an elliptic point both directions differ from the affine normal by
// O(depth), and on a quadratic they equal it at any depth. Rounding in f adds
// an error that grows as depth^(−3/2), so the fall depth·‖grad‖ should be at
// least 10⁻⁶ of both |f(x)| and Σ|xᵢ·gradᵢ|.
//
// # Cost
//
// The slice is located and mapped to a near ball, so its elongation and
// orientation matter little. Its boundary is then found along 2·Nodesᴺ⁻² rays
// for N variables, at about three evaluations a ray. With the default Nodes, a
// shallow slice of a smooth function takes about this many evaluations of f:
//
//	N      2    3      4      5      6        8         10
//	Slice  15   150    500    600    1,800    24,000    380,000
//	Cap    50   600    1,900  2,100  6,700    95,000    1,500,000
//
// The constructions are thus practical up to about 6 variables. More than 2¹⁸
// rays are refused, which by default means more than 10 variables. A deep slice
// with corners can take 40 times as many evaluations, and from 5 variables on
// the default nodes may miss its direction by 10 to 30%.
//
// # Slices that are not convex
//
// The slice is taken to be convex, and values of f along rays cannot show that
// it is not. If it has several pieces, a ray may stop at the edge of the piece
// it starts in or cross to another. The direction still descends, but says
// nothing of the affine normal. In the example of Niu, Sheshmani and Yau,
// f = x²(x²−1)(x²−4)(x²−9) − y at the origin, the slice at depth 24 is three
// intervals. Both methods return (0, 1) there without an error, which is the
// true centroid's direction only because the example is symmetric.
type Centroid struct {
	// Nodes is the number of Gauss nodes for each angle of the cubature over
	// directions, and for the depth in Cap. More nodes make the centroid of a
	// deep slice more accurate. It must be between 3 and 256, or 0 for the
	// default: 4, but 16 for the angle in 3 variables and 8 for those in 4.
	Nodes int

	slice  section
	depths gaussRule
	moment []float64
}

// Slice stores in dst the direction from x to the centroid of the slice of the
// sublevel set that lies depth below the tangent plane, in Euclidean distance.
// Like the affine normal, it is scaled so that gradᵀdst = −‖grad‖: the
// centroid is x + depth·dst.
//
// grad is the gradient of f at x. Points where f is NaN or +Inf are outside
// the sublevel set. f must not modify or keep its argument.
//
// The error wraps ErrGradient, ErrEmpty or ErrUnbounded, or else names an
// argument or option that is out of range. dst is then unchanged. Slice panics
// if dst, x and grad differ in length.
func (c *Centroid) Slice(dst []float64, f func([]float64) float64, x, grad []float64, depth float64) error {
	s := &c.slice
	if err := c.start(dst, f, x, grad, depth); err != nil {
		return err
	}
	defer s.release()
	if _, err := s.measure(depth); err != nil {
		return err
	}
	s.direction(dst, s.centroid)
	return nil
}

// Cap is like Slice, but uses the centroid of the cap: the part of the sublevel
// set between the tangent plane and the cutting plane. It measures one slice
// for each node of the depth, 4 by default.
func (c *Centroid) Cap(dst []float64, f func([]float64) float64, x, grad []float64, depth float64) error {
	s := &c.slice
	if err := c.start(dst, f, x, grad, depth); err != nil {
		return err
	}
	defer s.release()

	// The volume of an n-dimensional slice at depth t is t^(n/2) times a smooth
	// function, so that power is the weight of the rule.
	power := float64(len(x)-1) / 2
	c.depths.jacobi(cmp.Or(c.Nodes, defaultNodes), 0, power)
	c.moment = append(c.moment[:0], make([]float64, len(x))...)
	var first float64 // Volumes are relative to the first, lest they overflow.
	for i, node := range c.depths.nodes {
		fraction := (1 + node) / 2
		logVolume, err := s.measure(fraction * depth)
		if err != nil {
			return err
		}
		logVolume -= power * math.Log(fraction)
		if i == 0 {
			first = logVolume
		}
		floats.AddScaled(c.moment, c.depths.weights[i]*math.Exp(logVolume-first), s.centroid)
	}
	// The nodes stop short of the cutting plane, which must meet the set too.
	if err := s.descend(depth); err != nil {
		return err
	}
	s.direction(dst, c.moment)
	return nil
}

// start checks the arguments and places the slice at x.
func (c *Centroid) start(dst []float64, f func([]float64) float64, x, grad []float64, depth float64) error {
	if len(dst) != len(x) || len(grad) != len(x) {
		panic("affinenormal: dst, x and grad differ in length")
	}
	rays := func(nodes int) float64 { return 2 * math.Pow(float64(nodes), float64(len(x)-2)) }
	nodes := cmp.Or(c.Nodes, defaultNodes)
	for c.Nodes == 0 && 2*nodes <= spareNodes && rays(2*nodes) <= spareRays {
		nodes *= 2
	}
	if nodes < minNodes || nodes > maxNodes {
		return fmt.Errorf("affinenormal: Centroid.Nodes is %d, want 0 or %d to %d", nodes, minNodes, maxNodes)
	}
	if rays(nodes) > maxRays {
		return fmt.Errorf("affinenormal: a centroid in %d variables with %d nodes needs more than %d rays: use fewer nodes or the analytic direction", len(x), nodes, maxRays)
	}
	if !(depth > 0 && depth <= math.MaxFloat64) {
		return fmt.Errorf("affinenormal: depth is %v, want a finite positive number", depth)
	}
	if norm := floats.Norm(grad, 2); !(norm > 0 && norm <= math.MaxFloat64) {
		return ErrGradient
	}
	level := f(x)
	if math.IsNaN(level) || math.IsInf(level, 0) {
		return fmt.Errorf("affinenormal: f(x) is %v, want a finite number", level)
	}
	c.slice.reset(f, x, grad, level, nodes)
	return nil
}
