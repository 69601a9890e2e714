package testkit

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/dataset"
)

// ResultAt is a Result with nothing but a point.
func ResultAt(x ...float64) *optimize.Result {
	return &optimize.Result{Location: optimize.Location{X: x}}
}

// MustFit minimises p, which must converge.
func MustFit(t *testing.T, p yand.Problem, start []float64) *optimize.Result {
	t.Helper()
	res, err := yand.Minimize(p, start, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// DiagonalRoots returns the roots of the diagonal of a.
func DiagonalRoots(a mat.Matrix) (roots []float64) {
	n, _ := a.Dims()
	for i := range n {
		roots = append(roots, math.Sqrt(a.At(i, i)))
	}
	return roots
}

// StandardErrors returns those from yand.Covariance, which must succeed.
func StandardErrors(t *testing.T, p yand.Problem, res *optimize.Result) []float64 {
	t.Helper()
	covariance, err := yand.Covariance(p, res)
	if err != nil {
		t.Fatal(err)
	}
	return DiagonalRoots(covariance)
}

// RequireData skips the test if err tells that the public data are missing.
func RequireData(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// WantRefused checks that yand.Covariance refuses res with the given words.
func WantRefused(t *testing.T, what string, p yand.Problem, res *optimize.Result, words string) {
	t.Helper()
	got, err := yand.Covariance(p, res)
	if got != nil || !errors.Is(err, yand.ErrSingular) && !errors.Is(err, yand.ErrNotFinite) || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: at %v got %v, want an error with %q", what, res.X, err, words)
	}
}
