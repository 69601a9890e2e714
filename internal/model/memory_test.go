package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/iterate"
)

// rounding covers the error of a few operations on numbers near 1.
const rounding = 1e-12

func newMemory(n int) *memory {
	var m memory
	m.init(n, func(dst, v []float64) { copy(dst, v) })
	return &m
}

func TestMemoryApply(t *testing.T) {
	// These are conjugate pairs of the Hessian [2 1; 1 2], whose inverse takes v to (2, −1).
	first, second := [2][]float64{{1, 1}, {3, 3}}, [2][]float64{{1, -1}, {1, -1}}
	v := []float64{3, 0}
	for _, test := range []struct {
		reason string
		pairs  [][2][]float64
		then   func(*memory)
		want   []float64
	}{
		{"N conjugate pairs give the inverse", [][2][]float64{first, second}, (*memory).update, []float64{2, -1}},
		{"one pair scales the directions that it leaves out", [][2][]float64{first}, (*memory).update, []float64{1, 0}},
		{"the latest of two pairs along one line wins", [][2][]float64{{{1, 0}, {1, 0}}, {{1, 0}, {6, 0}}}, (*memory).update, []float64{0.5, 0}},
		{"a preconditioner must not change during a solve", [][2][]float64{first, second}, func(*memory) {}, v},
		{"negative curvature is not kept", [][2][]float64{{{1, 0}, {-1, 0}}}, (*memory).update, v},
		{"nor is none", [][2][]float64{{{1, 0}, {0, 1}}}, (*memory).update, v},
		{"nor is NaN", [][2][]float64{{{1, 0}, {math.NaN(), 0}}}, (*memory).update, v},
		{"forgetting leaves the base", [][2][]float64{first}, func(m *memory) { m.update(); m.forget() }, v},
	} {
		m, got := newMemory(2), make([]float64, 2)
		for _, p := range test.pairs {
			m.Learn(p[0], p[1])
		}
		test.then(m)
		if m.apply(got, v); !floats.EqualApprox(got, test.want, rounding) {
			t.Errorf("%s: got %v, want %v", test.reason, got, test.want)
		}
	}
}

func TestMemoryProjectsOnTheLastSolveOnly(t *testing.T) {
	m, got := newMemory(2), make([]float64, 2)
	m.Learn([]float64{1, 0}, []float64{2, 0})
	m.update()
	m.Learn([]float64{0, 1}, []float64{0, 4})
	if m.Project(got, []float64{1, 1}); !floats.Equal(got, []float64{0, 0.25}) {
		t.Errorf("got %v, want [0 0.25]", got)
	}
}

func TestFullMemoryKeepsTheStepAndDropsTheOldest(t *testing.T) {
	const stepCurvature = 100
	m := newMemory(2)
	for k := range 2 * m.limit {
		m.Learn([]float64{1, 0}, []float64{float64(k + 1), 0})
	}
	m.learnStep(&iterate.Point{X: []float64{1, 1}, G: []float64{1, 1}}, &iterate.Point{X: []float64{2, 1}, G: []float64{1 + stepCurvature, 1}}, nil)
	m.update()
	m.Learn([]float64{1, 0}, []float64{1, 0}) // into a buffer that was freed
	var got []float64
	for _, p := range m.pairs {
		got = append(got, p.y[0])
	}
	if want := []float64{float64(m.limit - 1), stepCurvature, 1}; !floats.Equal(got, want) {
		t.Errorf("the curvatures are %v, want %v", got, want)
	}
}
