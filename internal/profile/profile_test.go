package profile

import (
	"math"
	"testing"
)

// along returns the profile of a function of one variable, whose values have 15 digits.
func along(f func(x float64) float64) (*Profile, func(x float64) Point) {
	pr := &Profile{
		Value: func(x []float64) float64 { return f(x[0]) },
		Relax: func(p *Point, _ float64) { p.Doubt, p.Easy = 1e-15*math.Abs(p.F), true },
	}
	return pr, func(x float64) Point { return pr.At(x, Point{X: []float64{x}}, nil) }
}

func TestFollow(t *testing.T) {
	for _, test := range []struct {
		reason string
		f      func(x float64) float64
		end    End
		limit  bool
	}{
		{"a logarithm falls as much in each decade", func(x float64) float64 { return -math.Log(x) }, Falls, false},
		{"a reciprocal levels off", func(x float64) float64 { return 1 + 1/x }, Level, true},
		{"a slight slope makes a far minimum", func(x float64) float64 { return 1/x + 1e-12*x }, Rises, true},
		{"the end of the domain is no fall", func(x float64) float64 { return -x - math.Log(10-x) }, Rises, false},
	} {
		pr, at := along(test.f)
		c := pr.Follow(at(1), nil, func(distance float64) float64 { return distance })
		if c.End != test.end || c.Limit != test.limit || !(c.Best.F < test.f(1)) {
			t.Errorf("%s: got %+v", test.reason, c)
		}
	}
}

func TestTail(t *testing.T) {
	const slight = 1e-9
	for _, test := range []struct {
		reason string
		f      func(x float64) float64
		want   bool
	}{
		{"an exponential never reaches its limit", func(x float64) float64 { return 1 + math.Exp(-x) }, true},
		{"a hinge does", func(x float64) float64 { return 1 + math.Pow(max(9-x, 0), 2) }, false},
		{"even a quartic one", func(x float64) float64 { return 1 + math.Pow(max(9-x, 0), 4) }, false},
		{"a constant has not come down", func(float64) float64 { return 1 }, false},
	} {
		if pr, at := along(test.f); pr.Tail(at(1000), nil, 0, slight) != test.want {
			t.Errorf("%s: got %v", test.reason, !test.want)
		}
	}
}
