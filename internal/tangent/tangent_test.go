package tangent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/internal/num"
)

// tolerance is the error allowed in a solve with these small, well conditioned matrices.
const tolerance = 1e-9

var (
	grad   = []float64{3, 1, -0.5}
	metric = []float64{1, 2, 3}

	convex = mat.NewSymDense(3, []float64{4, 1, 2, 1, 3, -1, 2, -1, 5})
	// The negative curvature of across is nearly along grad, and that of saddle is not.
	across = mat.NewSymDense(3, []float64{-4, 1, 0, 1, 3, -1, 0, -1, 5})
	saddle = mat.NewSymDense(3, []float64{4, 1, 2, 1, 3, -1, 2, -1, -5})
)

func newKrylov(h *mat.SymDense) *Krylov {
	k := &Krylov{Product: func(dst, v []float64) { num.SymMulVec(dst, h.RawSymmetric(), v) }, Tolerance: tolerance / 1e3}
	k.Reset(grad, metric, metric)
	return k
}

func planes(h *mat.SymDense) map[string]Plane {
	var dense Dense
	dense.Reset(h.RawSymmetric(), grad, metric)
	return map[string]Plane{"Dense": &dense, "Krylov": newKrylov(h)}
}

func vec(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

// direct returns Newton's step, and P = A⁻¹ − A⁻¹ggᵀA⁻¹/gᵀA⁻¹g, from gonum's inverse.
func direct(t *testing.T, h *mat.SymDense, shift float64) (step []float64, p *mat.Dense) {
	t.Helper()
	p = mat.DenseCopyOf(h)
	for i, m := range metric {
		p.Set(i, i, h.At(i, i)+shift*m)
	}
	if err := p.Inverse(p); err != nil {
		t.Fatal(err)
	}
	step = make([]float64, len(grad))
	vec(step).MulVec(p, vec(grad))
	p.RankOne(p, -1/floats.Dot(grad, step), vec(step), vec(step))
	floats.Scale(-1, step)
	return step, p
}

func TestPlanesMatchDirectSolve(t *testing.T) {
	for _, test := range []struct {
		reason string
		h      *mat.SymDense
		shift  float64
		convex bool
	}{
		{"a positive definite Hessian", convex, 0, true},
		{"the shift has the shape of the metric", convex, 2, true},
		{"negative curvature across the level set leaves it elliptic", across, 0, false},
		{"a shift makes a saddle convex", saddle, 4, true},
	} {
		step, p := direct(t, test.h, test.shift)
		for name, plane := range planes(test.h) {
			got, want, v := make([]float64, 3), make([]float64, 3), []float64{1, -2, 4}
			dir := plane.Newton(got, test.shift)
			if !dir.Elliptic || dir.Convex() != test.convex || math.Abs(dir.Slope+floats.Dot(grad, got)) > tolerance {
				t.Errorf("%s, %s: %+v does not describe %v", test.reason, name, dir, got)
			}
			if floats.Scale(dir.Slope/dir.Curvature, got); !floats.EqualApprox(got, step, tolerance) {
				t.Errorf("%s, %s: Newton's step is %v, want %v", test.reason, name, got, step)
			}
			vec(want).MulVec(p, vec(v))
			if plane.Solve(got, v); !floats.EqualApprox(got, want, tolerance) {
				t.Errorf("%s, %s: Pv is %v, want %v", test.reason, name, got, want)
			}
			sum := mat.NewSymDense(3, nil)
			terms, _ := plane.Tangents()
			for k := range terms {
				weight := plane.Tangent(got, k)
				sum.SymRankOne(sum, weight, vec(got))
			}
			if !mat.EqualApprox(sum, p, tolerance) {
				t.Errorf("%s, %s: the tangents sum to %v, want %v", test.reason, name, sum, p)
			}
		}
	}
}

func TestHyperbolicPointGivesNegativeTangent(t *testing.T) {
	for name, plane := range planes(saddle) {
		d := make([]float64, 3)
		dir := plane.Newton(d, 0)
		slope, curvature := floats.Dot(grad, d), mat.Inner(vec(d), saddle, vec(d))
		if dir.Elliptic || math.Abs(slope) > tolerance || !(curvature < 0) {
			t.Errorf("%s: %+v, with slope %v and curvature %v", name, dir, slope, curvature)
		}
	}
}

func TestConverges(t *testing.T) {
	for _, test := range []struct {
		reason              string
		h                   *mat.SymDense
		shift               float64
		steps               int
		converges, negative bool
	}{
		{"N steps solve a convex system", convex, 0, 3, true, false},
		{"fewer do not", convex, 0, 2, false, false},
		{"negative curvature is handed back", saddle, 0, 30, false, true},
		{"a shift removes it", saddle, 4, 3, true, false},
	} {
		k, x, v := newKrylov(test.h), make([]float64, 3), []float64{1, -2, 4}
		k.Shift(test.shift)
		converges := k.Converges(x, v, tolerance, test.steps)
		image := slices.Clone(x)
		k.shifted(image, x, false)
		solved, negative := floats.EqualApprox(image, v, tolerance), floats.Dot(x, image) < 0
		if converges != test.converges || solved != test.converges || negative != test.negative {
			t.Errorf("%s: converges %v, solved %v, negative %v", test.reason, converges, solved, negative)
		}
	}
}
