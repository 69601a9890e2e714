package affinenormal

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/chol"
)

const (
	// maxAspect is the ratio of width to depth beyond which a slice counts as
	// unbounded. Not far above it, rounding moves a ray off its plane.
	maxAspect = 1e12

	// valueRounding is the relative rounding error of a value of f.
	valueRounding = 0x1p-52

	// insideMargin is how many rounding errors f must lie below the level at a
	// point from which rays start.
	insideMargin = 16

	// maxStages bounds the planes visited on the way to a depth. Smooth
	// problems need a few, and a curved valley some dozens.
	maxStages = 100

	// minAdvance is the least relative gain in depth that is worth a stage.
	minAdvance = 1.0 / 256

	// maxRoundings bounds the passes that make a slice round. An ellipsoid
	// needs three.
	maxRoundings = 10

	// A slice is round when a pass moves the centre by less than roundShift
	// radii and changes no axis by more than the factor roundStretch.
	roundShift   = 0.1
	roundStretch = 1.5

	// The cubature is repeated, at most maxCubatures times, until the moments
	// are within momentTol of those of the unit ball.
	maxCubatures = 6
	momentTol    = 0.1
)

// A section is the slice of a sublevel set by a plane that descends from the
// tangent plane. It keeps a frame, a centre and axes, in which the slice is
// close to the unit ball. Points are offsets from x.
type section struct {
	f     func([]float64) float64
	x     []float64
	level float64 // f(x)
	noise float64 // the rounding error of f near x
	slope float64 // ‖grad‖
	down  []float64

	depth    float64
	centre   []float64
	excess   float64   // f − level at the centre
	axes     []float64 // n rows of n+1
	logFrame float64   // the logarithm of the volume that the axes span
	drift    []float64 // the motion of the centre per unit of depth
	centroid []float64

	sphere sphereRule
	chol   chol.Workspace

	// Scratch space.
	point, ray, last []float64 // n+1 long
	unit, mean       []float64 // n long
	form             []float64 // n×n
	old              []float64 // like axes
	eig              []float64 // for Syev
}

// reset places the section at depth 0, with orthonormal axes.
func (s *section) reset(f func([]float64) float64, x, grad []float64, level float64, nodes int) {
	size, n := len(x), len(x)-1
	s.f, s.x, s.level, s.slope, s.depth = f, x, level, floats.Norm(grad, 2), 0
	s.sphere.reset(n, nodes)
	if len(s.down) != size {
		for _, v := range []*[]float64{&s.down, &s.centre, &s.drift, &s.centroid, &s.point, &s.ray, &s.last} {
			*v = make([]float64, size)
		}
		s.axes, s.old = make([]float64, n*size), make([]float64, n*size)
		s.unit, s.mean = make([]float64, n), make([]float64, n)
		s.form, s.eig = make([]float64, n*n), make([]float64, eigenWork*n)
	}

	s.noise = valueRounding * math.Abs(level)
	steepest := 0
	for i, g := range grad {
		s.down[i] = -g / s.slope
		s.noise += valueRounding * math.Abs(g*x[i])
		if math.Abs(g) > math.Abs(grad[steepest]) {
			steepest = i
		}
	}
	clear(s.centre)
	s.logFrame = 0
	copy(s.drift, s.down)

	// The axes are the rows, but for the steepest, of the reflection that swaps
	// the normal with the steepest coordinate.
	mirror := s.ray
	copy(mirror, s.down)
	mirror[steepest] += math.Copysign(1, mirror[steepest])
	for i := range n {
		k := (steepest + 1 + i) % size
		floats.ScaleTo(s.axis(i), -mirror[k]/math.Abs(mirror[steepest]), mirror)
		s.axis(i)[k]++
	}
}

// release drops the references to the caller's data.
func (s *section) release() { s.f, s.x = nil, nil }

func (s *section) axis(i int) []float64 { return s.axes[i*len(s.down):][:len(s.down)] }

func (s *section) stretch(i int, factor float64) {
	floats.Scale(factor, s.axis(i))
	s.logFrame += math.Log(factor)
}

// direction scales offset to a unit normal component.
func (s *section) direction(dst, offset []float64) {
	depth := floats.Dot(s.down, offset)
	for i, v := range offset {
		dst[i] = v / depth
	}
}

// excessAt returns f − level at centre + r·dir.
func (s *section) excessAt(r float64, dir []float64) float64 {
	for i, x := range s.x {
		s.point[i] = x + (s.centre[i] + r*dir[i])
	}
	return s.f(s.point) - s.level
}

// move shifts the centre by r·dir if that keeps it clearly inside.
func (s *section) move(r float64, dir []float64) bool {
	excess := s.excessAt(r, dir)
	if !(excess < -insideMargin*s.noise) {
		return false
	}
	floats.AddScaled(s.centre, r, dir)
	s.excess = excess
	return true
}

// descend lowers the plane to depth and rounds the slice there. The point
// straight below x often misses an oblique slice, so it follows the centres of
// the slices down, in steps that keep inside the set.
func (s *section) descend(depth float64) error {
	for range maxStages {
		next := depth
		for !s.move(next-s.depth, s.drift) {
			next = (s.depth + next) / 2
			if gain := next - s.depth; gain <= minAdvance*s.depth || gain*s.slope <= s.noise {
				return s.errEmpty(depth)
			}
		}
		gain := next - s.depth
		// Near x a slice widens as the root of its depth. The first is taken
		// to be as wide as it is deep.
		widen := next
		if s.depth > 0 {
			widen = math.Sqrt(next / s.depth)
		}
		for i := range s.unit {
			s.stretch(i, widen)
		}
		s.depth = next
		copy(s.last, s.centre)
		if err := s.round(); err != nil {
			return err
		}
		for i, c := range s.centre {
			s.drift[i] += (c - s.last[i]) / gain
		}
		if next == depth {
			return nil
		}
	}
	return s.errEmpty(depth)
}

func (s *section) errEmpty(depth float64) error {
	switch {
	case s.depth > 0:
		return fmt.Errorf("%w at depth %.3g: the sublevel set was followed only to depth %.3g, so use less", ErrEmpty, depth, s.depth)
	case depth*s.slope <= 2*insideMargin*s.noise:
		return fmt.Errorf("%w at depth %.3g: the fall in f is lost in rounding, so use a greater depth", ErrEmpty, depth)
	}
	return fmt.Errorf("%w at depth %.3g: f does not fall measurably along −grad, so check the gradient", ErrEmpty, depth)
}

// chord returns how many times dir the boundary lies ahead of and behind the
// centre.
func (s *section) chord(dir []float64) (ahead, behind float64, err error) {
	limit := maxAspect * s.depth / floats.Norm(dir, 2)
	ahead = castRay(func(r float64) float64 { return s.excessAt(r, dir) }, s.excess, s.noise, limit)
	behind = castRay(func(r float64) float64 { return s.excessAt(-r, dir) }, s.excess, s.noise, limit)
	if !(ahead+behind <= math.MaxFloat64) {
		err = fmt.Errorf("%w at depth %.3g: use a smaller depth if the level set is convex at x, or else the analytic direction", ErrUnbounded, s.depth)
	}
	return ahead, behind, err
}

// round fits the frame to the slice with O(n²) chords, exactly if the slice is
// an ellipsoid.
func (s *section) round() error {
	n := len(s.unit)
	for pass := range maxRoundings {
		// Along conjugate axes, the midpoints of chords lead to the centre.
		settled := pass > 0
		for i := range n {
			ahead, behind, err := s.chord(s.axis(i))
			if err != nil {
				return err
			}
			radius, shift := (ahead+behind)/2, (ahead-behind)/2
			s.move(shift, s.axis(i))
			s.stretch(i, radius)
			settled = settled && math.Abs(shift) < roundShift*radius && max(radius, 1/radius) < roundStretch
		}
		if settled || n < 2 {
			break
		}
		if err := s.conjugate(); err != nil {
			return err
		}
	}
	return nil
}

// conjugate turns the axes to the principal ones of an ellipsoid through the
// ends of some chords. If yᵀMy + bᵀy = 1 is its surface, the two ends of a
// chord along u have the product −1/uᵀMu, wherever the centre is.
func (s *section) conjugate() error {
	n := len(s.unit)
	m := s.form
	for j := range n {
		for i := j; i >= 0; i-- {
			copy(s.ray, s.axis(j))
			if i < j {
				floats.Add(s.ray, s.axis(i))
				floats.Scale(1/math.Sqrt2, s.ray)
			}
			ahead, behind, err := s.chord(s.ray)
			if err != nil {
				return err
			}
			m[i*n+j] = 1 / (ahead * behind)
			if i < j {
				m[i*n+j] -= (m[i*n+i] + m[j*n+j]) / 2
			}
		}
	}
	eigenvectors(m, s.unit, s.eig)
	s.transform(func(i, j int) float64 { return m[j*n+i] })
	return nil
}

// transform replaces axis i by Σⱼ weight(i, j)·axis j.
func (s *section) transform(weight func(i, j int) float64) {
	copy(s.old, s.axes)
	clear(s.axes)
	size := len(s.down)
	for i := range s.unit {
		axis := s.axis(i)
		for j := range s.unit {
			floats.AddScaled(axis, weight(i, j), s.old[j*size:][:size])
		}
		floats.AddScaled(axis, -floats.Dot(axis, s.down), s.down)
	}
}
