package affinenormal

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// measure lowers the plane to depth, finds the slice's centroid, and returns
// the logarithm of its volume, less a constant.
func (s *section) measure(depth float64) (logVolume float64, err error) {
	if err := s.descend(depth); err != nil {
		return 0, err
	}
	n := len(s.unit)
	copy(s.centroid, s.centre)
	if n == 0 {
		return 0, nil
	}
	for range maxCubatures {
		volume, err := s.moments()
		if err != nil {
			return 0, err
		}
		logVolume = s.logFrame + math.Log(volume)
		s.combine(s.ray, s.mean)
		floats.AddTo(s.centroid, s.centre, s.ray)

		// The factor of the second moments maps the unit ball to a better frame.
		u := s.form
		if n == 1 || s.chol.Factor(u, n, n, 0) < n {
			break
		}
		mismatch := floats.Norm(s.mean, 2)
		for i := range n {
			mismatch = max(mismatch, math.Abs(u[i*n+i]-1), floats.Norm(u[i*n+i+1:(i+1)*n], math.Inf(1)))
		}
		if mismatch < momentTol || !s.move(1, s.ray) {
			break
		}
		for i := range n {
			s.logFrame += math.Log(u[i*n+i])
			clear(u[i*n:][:i])
		}
		s.transform(func(i, j int) float64 { return u[i*n+j] })
	}
	return logVolume, nil
}

// moments integrates over the slice in the coordinates of the frame. It returns
// the volume, and stores the centroid in s.mean and the second moments about
// the centre in the upper triangle of s.form. Volume and second moments are
// relative to those of the unit ball.
func (s *section) moments() (volume float64, err error) {
	n := len(s.unit)
	dim := float64(n)
	clear(s.mean)
	clear(s.form)
	for pair := range s.sphere.pairs() {
		weight := s.sphere.point(s.unit, pair) / 2
		s.combine(s.ray, s.unit)
		ahead, behind, err := s.chord(s.ray)
		if err != nil {
			return 0, err
		}
		// A cone of length r has volume ∝ rⁿ, and its centroid at r·n/(n+1).
		a, b := weight*math.Pow(ahead, dim), weight*math.Pow(behind, dim)
		volume += a + b
		floats.AddScaled(s.mean, (a*ahead-b*behind)*dim/(dim+1), s.unit)
		second := (a*ahead*ahead + b*behind*behind) * dim
		for i, u := range s.unit {
			floats.AddScaled(s.form[i*n+i:(i+1)*n], second*u, s.unit[i:])
		}
	}
	floats.Scale(1/volume, s.mean)
	floats.Scale(1/volume, s.form)
	return volume, nil
}

// combine stores Σ coords[i]·axis i in dst.
func (s *section) combine(dst, coords []float64) {
	clear(dst)
	for i, c := range coords {
		floats.AddScaled(dst, c, s.axis(i))
	}
}
