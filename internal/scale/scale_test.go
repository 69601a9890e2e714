package scale

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/iterate"
)

// fitted returns the scales of one variable at x, where f has the given value,
// slope and curvature.
func fitted(x, f, slope, curvature float64, bounds *box.Box) *Scales {
	s, at := new(Scales), new(iterate.Iterate)
	at.Init(iterate.Point{X: []float64{x}, F: f, G: []float64{slope}}, bounds)
	s.Init(at, bounds)
	s.Diag[0] = curvature
	s.Fit()
	return s
}

func TestLengthAndReach(t *testing.T) {
	for _, test := range []struct {
		reason                 string
		x, f, slope, curvature float64
		length, reach          float64
	}{
		{"the curvature doubles f over a length", 5, 4, 0, 100, 0.2, 5},
		{"or it cancels the slope", 5, 0, 300, 100, 3, 5},
		{"without curvature there is only the size", 5, 4, 1, 0, 5, 5},
		{"a slight curvature does not set a variable loose", 5, 4, 0, 1e-20, 5 * mostLength, 5},
		{"near 0 the reach is the length", 1e-9, 4, 0, 100, 0.2, 0.2},
		{"but no more than 1", 1e-9, 4, 0, 0.01, 20, 1},
	} {
		s := fitted(test.x, test.f, test.slope, test.curvature, nil)
		got := []float64{s.Length(0), s.Reach()[0]}
		if diff := cmp.Diff([]float64{test.length, test.reach}, got, cmpopts.EquateApprox(1e-6, 0)); diff != "" {
			t.Errorf("%s: length and reach (-want +got):\n%s", test.reason, diff)
		}
	}
}

func TestStepsFollowTheUnits(t *testing.T) {
	for _, order := range []Order{Forward, Centred, CentredSecond} {
		want := fitted(3, 2, 1, 5, nil).Steps(order)[0]
		for _, unit := range []float64{1e-12, 1e12} {
			if got := fitted(3*unit, 2, 1/unit, 5/unit/unit, nil).Steps(order)[0] / unit; math.Abs(got/want-1) > 1e-12 {
				t.Errorf("order %d in units of %g: a step of %g, want %g", order, unit, got, want)
			}
		}
	}
}

func TestNoiseLengthensSteps(t *testing.T) {
	const noise = 1e-7
	s := fitted(3, 2, 1, 5, nil)
	s.SetNoise(noise)
	if h := s.Steps(CentredSecond)[0]; 5*h*h < 1e3*noise || s.Resolution() != noise {
		t.Errorf("a step of %g does not rise far above the noise of %g", h, s.Resolution())
	}
}

func TestStepsFitTheBox(t *testing.T) {
	const width = 1e-9
	s := fitted(3, 2, 1, 5, box.New([]float64{3}, []float64{3 + width}, 1))
	if h := s.Steps(Centred)[0]; h > width/4 || !s.Cramped(0, 3, Centred) {
		t.Errorf("a step of %g in a box of width %g", h, width)
	}
}

func TestAsideLeavesNoTrace(t *testing.T) {
	s := fitted(3, 2, 1, 5, nil)
	want := s.Steps(Centred)[0]
	s.Aside(func() { s.Diag[0] = 1e9; s.Fit() })
	if got := s.Steps(Centred)[0]; got != want {
		t.Errorf("the step went from %g to %g", want, got)
	}
}

func TestAdaptFindsATinyUnit(t *testing.T) {
	const curvature, length = 1e20, 1e-10
	s := fitted(0, 1, 0, 0, nil)
	s.Diag[0] = curvature
	rounds := 1
	for r := (Probing{Inside: true, ValueStep: math.NaN()}); !s.Adapt(0, &r, &s.at.Point) && rounds < 10; {
		rounds++
	}
	if got := s.Length(0); math.Abs(got/length-1) > 1e-6 || rounds > 4 {
		t.Errorf("a length of %g after %d rounds, want %g", got, rounds, length)
	}
}
