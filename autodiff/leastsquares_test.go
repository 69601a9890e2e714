package autodiff

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand"
)

// toRounding allows for the rounding of a few dozen operations.
var toRounding = cmpopts.EquateApprox(1e-13, 0)

// mixedResiduals has every kind of smooth node, a bare variable and a constant. It
// leaves the last of its mixedCount residuals unset.
func mixedResiduals(dst, x []Num) {
	dst[0] = Exp(x[0]).Mul(x[1]).MulConst(3)
	dst[1] = Dot([]float64{2, -5}, x).AddConst(1)
	dst[2] = Inner(x, x).Sub(x[0])
	dst[3] = x[1].Neg()
	dst[4] = Const(7)
}

const mixedCount = 6

func mixedJacobian(x []float64) []float64 {
	e := 3 * math.Exp(x[0])
	return []float64{e * x[1], e, 2, -5, 2*x[0] - 1, 2 * x[1], 0, -1, 0, 0, 0, 0}
}

func jacobianAt(p *pool, m int, x []float64) []float64 {
	j := mat.NewDense(m, len(x), nil)
	p.jacobian(j, x)
	return j.RawMatrix().Data
}

func TestJacobianIsExactUnderConcurrentUse(t *testing.T) {
	const goroutines, rounds = 4, 50
	p := residualPool(mixedCount, mixedResiduals)
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Add(1)
		go func() {
			defer wg.Done()
			for k := range rounds {
				x := []float64{float64(g), float64(k)}
				p.residuals(make([]float64, mixedCount), x)
				if diff := cmp.Diff(mixedJacobian(x), jacobianAt(p, mixedCount, x), toRounding); diff != "" {
					t.Errorf("at %v (-want +got):\n%s", x, diff)
				}
			}
		}()
	}
	wg.Wait()
}

func TestJacobianAtSingularPoints(t *testing.T) {
	for name, test := range map[string]struct {
		first func(a Num) Num
		want  float64
	}{
		"root":         {Sqrt, math.Inf(1)},
		"kink":         {func(a Num) Num { return Abs(a).Add(a) }, 1},
		"root of kink": {func(a Num) Num { return Sqrt(Abs(a)) }, 0},
	} {
		p := residualPool(2, func(dst, x []Num) { dst[0], dst[1] = test.first(x[0]).Add(x[1]), x[0].Mul(x[1]) })
		if diff := cmp.Diff([]float64{test.want, 1, 3, 0}, jacobianAt(p, 2, []float64{0, 3})); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestLeastSquaresHasTheDerivativesOfItsSum(t *testing.T) {
	x, u, v := []float64{0.3, -1.2}, []float64{1, 2}, []float64{-0.5, 0.7}
	all := func(p yand.Problem) [][]float64 {
		grad, hess, product, third := make([]float64, 2), mat.NewSymDense(2, nil), make([]float64, 2), make([]float64, 2)
		p.Grad(grad, x)
		p.Hess(hess, x)
		p.HessVec(product, x, v)
		p.ThirdOrder(third, x, u, v)
		return [][]float64{{p.Func(x)}, grad, hess.RawSymmetric().Data, product, third}
	}
	sum := Problem(func(x []Num) Num {
		r := make([]Num, mixedCount)
		mixedResiduals(r, x)
		return Inner(r, r)
	})
	if diff := cmp.Diff(all(sum), all(LeastSquares(mixedCount, mixedResiduals)), toRounding); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestLeastSquaresRecordsOnceForEachFunc(t *testing.T) {
	x, grad, datum, calls := []float64{5}, []float64{0}, 0.0, 0
	p := LeastSquares(1, func(dst, x []Num) {
		calls++
		dst[0] = dst[0].Add(x[0]).AddConst(-datum) // dst must come zeroed
	})
	var got []float64
	for _, datum = range []float64{1, 2} {
		f := p.Func(x)
		p.Grad(grad, x)
		got = append(got, f, grad[0], float64(calls))
	}
	if diff := cmp.Diff([]float64{16, 8, 1, 9, 6, 2}, got); diff != "" {
		t.Errorf("f, slope and calls for each datum (-want +got):\n%s", diff)
	}
}

// BenchmarkJacobian shows that the time for each residual does not grow with their number.
func BenchmarkJacobian(b *testing.B) {
	for _, m := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint("m=", m), func(b *testing.B) {
			p := residualPool(m, func(dst, x []Num) {
				for i := range dst {
					dst[i] = x[0].Mul(Exp(x[1].MulConst(-float64(i) / float64(m)))).Add(x[2])
				}
			})
			x := []float64{1, 2, 3}
			r, j := make([]float64, m), mat.NewDense(m, len(x), nil)
			evaluate := func() {
				p.residuals(r, x)
				p.jacobian(j, x)
			}
			evaluate() // grows the tape
			for b.Loop() {
				evaluate()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*m), "ns/residual")
		})
	}
}
