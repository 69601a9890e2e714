package chol

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// tol allows for rounding in matrices that are diagonally dominant.
const tol = 1e-13

// A shape says which entries above the diagonal of an n×n matrix are not zero.
type shape struct {
	name string
	has  func(i, j, n int) bool
}

var (
	dense  = shape{"dense", func(_, _, _ int) bool { return true }}
	banded = shape{"banded", func(i, j, _ int) bool { return j-i <= 2 }}
	// The first row fills half of the columns of U with entries that decay.
	bordered = shape{"bordered", func(i, j, n int) bool { return j-i == 1 || i == 0 && j > n/2 }}
	skyline  = shape{"skyline", func(i, j, _ int) bool { return j-i <= j/tileCols*37%150 }}
)

// matrix returns a positive definite matrix. Entries outside its upper
// triangle hold filler.
func matrix(s shape, n, stride int, filler float64) []float64 {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	a := slices.Repeat([]float64{filler}, max(0, (n-1)*stride+n))
	for i := range n {
		clear(a[i*stride:][i:n])
	}
	for i := range n {
		a[i*stride+i]++
		for j := i + 1; j < n; j++ {
			if s.has(i, j, n) {
				v := rng.NormFloat64()
				a[i*stride+j] = v
				a[i*stride+i] += math.Abs(v)
				a[j*stride+j] += math.Abs(v)
			}
		}
	}
	return a
}

func potrf(tb testing.TB, a []float64, n, stride int) {
	if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: stride, Data: a}); !ok {
		tb.Fatal("Potrf failed")
	}
}

// checkFactor compares the leading k×k triangles of got and want, and requires
// all that lies outside the n×n triangle to be the same bit for bit.
func checkFactor(t *testing.T, got, want []float64, k, n, stride int) {
	t.Helper()
	for p, g := range got {
		i, j := p/stride, p%stride
		outside := j < i || j >= n
		if outside && math.Float64bits(g) != math.Float64bits(want[p]) ||
			!outside && j < k && !(math.Abs(g-want[p]) <= tol*want[j*stride+j]) {
			t.Fatalf("n = %d, k = %d: entry (%d, %d) = %v, want %v", n, k, i, j, g, want[p])
		}
	}
}

// countingBLAS stands for an application's own BLAS.
type countingBLAS struct {
	gonum.Implementation
	syrks int
}

func (c *countingBLAS) Dsyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int, beta float64, dst []float64, ldc int) {
	c.syrks++
	c.Implementation.Dsyrk(ul, tA, n, k, alpha, a, lda, beta, dst, ldc)
}

func use(t *testing.T, impl blas.Float64) {
	old := blas64.Implementation()
	t.Cleanup(func() { blas64.Use(old) })
	blas64.Use(impl)
}

func withEachBLAS(t *testing.T, test func(t *testing.T)) {
	t.Run("gonum", test)
	t.Run("other", func(t *testing.T) {
		use(t, &countingBLAS{})
		test(t)
	})
}

func TestFactorMatchesPotrf(t *testing.T) {
	sizes := []int{2*panelRows + 5, panelRows - 1, panelRows, panelRows + 1, blasBlock, blasBlock + 1}
	for n := range maxPlain + 2*tileCols {
		sizes = append(sizes, n)
	}
	withEachBLAS(t, func(t *testing.T) {
		var w Workspace
		for _, s := range []shape{dense, banded, bordered, skyline} {
			for _, n := range sizes {
				// NaN exposes a stray read, and a number a stray write.
				for pad, filler := range []float64{math.NaN(), 7} {
					stride := max(1, n+3*pad)
					got := matrix(s, n, stride, filler)
					want := slices.Clone(got)
					potrf(t, want, n, stride)
					if k := w.Factor(got, n, stride, 0); k != n {
						t.Fatalf("%s: accepted %d pivots of %d", s.name, k, n)
					}
					checkFactor(t, got, want, n, n, stride)
				}
			}
		}
	})
}

func TestFactorStopsAtBadPivot(t *testing.T) {
	const minPivot = 1e-3
	withEachBLAS(t, func(t *testing.T) {
		var w Workspace
		for _, n := range []int{1, 6, panelRows + 15} {
			a := matrix(dense, n, n, 7)
			want := slices.Clone(a)
			potrf(t, want, n, n)
			for _, k := range []int{0, n / 3, n / 2, min(n-1, panelRows), n - 1} {
				kk := k*n + k
				zeroPivot := a[kk] - want[kk]*want[kk]
				for _, c := range []struct {
					why             string
					at              int
					value, minPivot float64
				}{
					{"below the threshold", kk, zeroPivot + minPivot/2, minPivot},
					{"negative, though above the threshold", kk, zeroPivot - 1, -2},
					{"infinite", kk, math.Inf(1), 0},
					{"NaN", kk, math.NaN(), 0},
					{"NaN in its column", k, math.NaN(), 0},
					{"infinity in its column", k, math.Inf(-1), 0},
				} {
					got := slices.Clone(a)
					got[c.at] = c.value
					if done := w.Factor(got, n, n, c.minPivot); done != k {
						t.Fatalf("n = %d, pivot %s: accepted %d, want %d", n, c.why, done, k)
					}
					checkFactor(t, got, want, k, n, n)
				}
			}
		}
	})
}

func TestFactorUsesApplicationBLAS(t *testing.T) {
	const n = 3 * blasBlock
	var impl countingBLAS
	use(t, &impl)
	new(Workspace).Factor(matrix(dense, n, n, 0), n, n, 0)
	if impl.syrks != 2 {
		t.Errorf("Dsyrk was called %d times, want 2", impl.syrks)
	}
}

func TestFactorIgnoresGOMAXPROCS(t *testing.T) {
	const n = panelRows + minParallel + 7
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	a := matrix(dense, n, n, 7)
	want := slices.Clone(a)
	potrf(t, want, n, n)
	var serial []float64
	for _, procs := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(procs)
		got := slices.Clone(a)
		new(Workspace).Factor(got, n, n, 0)
		checkFactor(t, got, want, n, n, n)
		if procs == 1 {
			serial = got
		} else if !slices.Equal(got, serial) {
			t.Errorf("%d goroutines give another result than 1", procs)
		}
	}
}

// Scaling the variables by powers of two must scale the columns of U and change
// nothing else, even where negligible entries are dropped.
func TestFactorIgnoresUnits(t *testing.T) {
	const n = 2 * panelRows
	unit := func(j int) float64 { return math.Ldexp(1, (j%3-1)*250) }
	want := matrix(bordered, n, n, 0)
	got := slices.Clone(want)
	for p := range got {
		got[p] *= unit(p/n) * unit(p%n)
	}
	var w Workspace
	w.Factor(want, n, n, 0)
	w.Factor(got, n, n, 0)
	for p, v := range got {
		if v /= unit(p % n); v != want[p] {
			t.Fatalf("entry (%d, %d) = %v after scaling back, want %v", p/n, p%n, v, want[p])
		}
	}
}

func TestNoSubnormals(t *testing.T) {
	// The last column, and the solutions, shrink a hundredfold in each row.
	const n, diagonal = 200, 100
	u := make([]float64, n*n)
	for i := range n {
		u[i*n+i], u[i*n+(i+1)%n] = diagonal, 1
	}
	u[n-1] = 1
	new(Workspace).Factor(u, n, n, 0)
	x, y := make([]float64, n), make([]float64, n)
	x[0], y[n-2] = 1, 1
	SolveUT(u, n, n, x)
	SolveU(u, n, n, y)
	for name, s := range map[string][]float64{"Factor": u, "SolveUT": x, "SolveU": y} {
		if slices.ContainsFunc(s, func(v float64) bool { return v != 0 && math.Abs(v) < minNormal }) {
			t.Errorf("%s left a subnormal number", name)
		}
	}
}

func TestFactorDoesNotAllocate(t *testing.T) {
	for _, n := range []int{maxPlain, panelRows + minParallel - 1} {
		a := matrix(dense, n, n, 0)
		u := slices.Clone(a)
		var w Workspace
		if allocs := testing.AllocsPerRun(2, func() { copy(u, a); w.Factor(u, n, n, 0) }); allocs != 0 {
			t.Errorf("n = %d: %v allocations", n, allocs)
		}
	}
}

func TestSolve(t *testing.T) {
	for trans, solve := range map[blas.Transpose]func([]float64, int, int, []float64){blas.NoTrans: SolveU, blas.Trans: SolveUT} {
		for n := range 3 * minVector {
			stride := n + 2
			u := matrix(dense, n, stride, math.NaN())
			want := make([]float64, n+1) // The last entry must be left alone.
			for i := range want {
				want[i] = float64(i * (i%3 - 1))
			}
			x := slices.Clone(want)
			blas64.Implementation().Dtrmv(blas.Upper, trans, blas.NonUnit, n, u, stride, x, 1)
			solve(u, n, stride, x)
			if !floats.EqualApprox(x, want, tol) {
				t.Errorf("%c, n = %d: got %v, want %v", trans, n, x, want)
			}
		}
	}
}

// With small integers both kernels are exact, so they must agree exactly.
func TestKernelMatchesTwin(t *testing.T) {
	const stride = tileCols + 5
	rng := rand.New(rand.NewPCG(2, 2))
	random := func(n int) []float64 {
		s := make([]float64, n)
		for i := range s {
			s[i] = float64(rng.IntN(201) - 100)
		}
		return s
	}
	for k := 1; k <= panelRows; k++ {
		a, b, want := random(k*tileCols), random(k*tileCols), random(tileRows*stride)
		got, twin := slices.Clone(want), slices.Clone(want)
		blas64.Implementation().Dgemm(blas.Trans, blas.NoTrans, tileRows, tileCols, k, -1, a, tileCols, b, tileCols, 1, want, stride)
		subProduct(got, stride, a, b, k)
		subProductGo(twin, stride, a, b, k)
		if !slices.Equal(got, want) || !slices.Equal(twin, want) {
			t.Fatalf("k = %d:\nkernel %v\ntwin   %v\nDgemm  %v", k, got, twin, want)
		}
	}
}

// BenchmarkFactor times Factor beside Potrf. Both times include a copy of the
// matrix.
func BenchmarkFactor(b *testing.B) {
	for _, c := range []struct {
		shape
		sizes []int
	}{
		{dense, []int{2, 5, 10, maxPlain, maxPlain + 1, 50, 100, 300, 500, 1000, 2000}},
		{banded, []int{100, 1000}},
		{bordered, []int{1000}},
	} {
		for _, n := range c.sizes {
			a := matrix(c.shape, n, n, 0)
			u := slices.Clone(a)
			b.Run(fmt.Sprintf("%s/%d/Factor", c.name, n), func(b *testing.B) {
				var w Workspace
				for b.Loop() {
					copy(u, a)
					w.Factor(u, n, n, 0)
				}
			})
			b.Run(fmt.Sprintf("%s/%d/Potrf", c.name, n), func(b *testing.B) {
				for b.Loop() {
					copy(u, a)
					potrf(b, u, n, n)
				}
			})
		}
	}
}
