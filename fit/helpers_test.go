package fit_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/fit"
)

type model = func(float64, []float64) float64

var inf = math.Inf(1)

func line(t float64, p []float64) float64  { return p[0] + p[1]*t }
func decay(t float64, p []float64) float64 { return p[0] * math.Exp(-p[1]*t) }

// sample returns f at 1, 2, … m, with normal noise.
func sample(seed uint64, m int, noise float64, f model, p ...float64) (t, y []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	for i := range m {
		t = append(t, float64(i+1))
		y = append(y, f(t[i], p)+noise*random.NormFloat64())
	}
	return t, y
}

func mustFit[T any](t *testing.T, f func(T, []float64) float64, x []T, y, start []float64, opts *fit.Options) *fit.Result[T] {
	t.Helper()
	res, err := fit.Curve(f, x, y, start, opts)
	if err != nil || res.Status.Early() {
		t.Fatalf("from %v: %v\n%v", start, err, res)
	}
	return res
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, 0)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func says(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("no %q in\n%s", want, text)
	}
}

func pair(a, b float64) []float64 { return []float64{a, b} }
