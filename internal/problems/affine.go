package problems

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	ad "github.com/yand/yand/autodiff"
)

// Stretch returns a matrix B for which BᵀB has the given condition number, with
// eigenvalues evenly spaced in their logarithms from 1 up. With a source of
// random numbers its axes are rotated.
func Stretch(n int, condition float64, rng *rand.Rand) *mat.Dense {
	b, noise := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		b.Set(i, i, math.Pow(condition, float64(i)/float64(2*max(n-1, 1))))
	}
	if rng != nil {
		noise.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, noise)
		var qr mat.QR
		qr.Factorize(noise)
		qr.QTo(noise)
		b.Mul(b, noise)
	}
	return b
}

// Compose returns x ↦ f(Bx).
func Compose(f func([]ad.Num) ad.Num, b *mat.Dense) func([]ad.Num) ad.Num {
	rows, _ := b.Dims()
	return func(x []num) num {
		y := make([]num, rows)
		for i := range y {
			y[i] = ad.Dot(b.RawRowView(i), x)
		}
		return f(y)
	}
}

// Preimage returns B⁻¹y.
func Preimage(b *mat.Dense, y []float64) []float64 {
	var x mat.VecDense
	if err := x.SolveVec(b, mat.NewVecDense(len(y), y)); err != nil {
		panic(err) // Stretch is regular
	}
	return x.RawVector().Data
}

// Affine returns three functions of six variables, seen through scalings and
// rotations that multiply their condition by up to 1e12. Each family starts at
// the image of one point.
func Affine() (cases []Case) {
	start := []float64{-1.2, 1, -0.5, 2, 1.5, -1}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, base := range []struct {
		name  string
		least float64
		f     objective
	}{
		{"quadratic", 0, fromOne},
		{"exponential", 6, func(y []num) (f num) {
			for _, v := range y {
				f = f.Add(ad.Exp(v.MulConst(2)).Sub(v.MulConst(2)))
			}
			return f
		}},
		{"rosenbrock", 0, Rosenbrock},
	} {
		for _, power := range []int{4, 8, 12} {
			add := func(kind string, b *mat.Dense) {
				cases = append(cases, newCase(fmt.Sprintf("%s_%s_1e%d", base.name, kind, power), base.least, Compose(base.f, b), Preimage(b, start)...))
			}
			add("scaled", Stretch(len(start), math.Pow10(power), nil))
			add("rotated", Stretch(len(start), math.Pow10(power), rng))
		}
	}
	return cases
}
