package affinenormal_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/yand/yand/affinenormal"
)

// As the slice gets shallower, its centroid lines up with the affine normal,
// which here is (−1.0454, −0.7056).
func ExampleCentroid_Slice() {
	f := func(p []float64) float64 {
		x, y := p[0], p[1]
		return x*x/2 + 2*y*y + x*x*x*x/12
	}
	x, grad := []float64{1, 1}, []float64{4.0 / 3, 4}

	var c affinenormal.Centroid
	dir := make([]float64, len(x))
	for _, depth := range []float64{1, 1e-2, 1e-5} {
		if err := c.Slice(dir, f, x, grad, depth); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("depth %-5g %.4f\n", depth, dir)
	}
	// Output:
	// depth 1     [-0.8394 -0.7743]
	// depth 0.01  [-1.0455 -0.7056]
	// depth 1e-05 [-1.0454 -0.7056]
}

// On a quadratic the centroid of any cap lies on the line to the minimiser,
// however badly the variables are scaled.
func ExampleCentroid_Cap() {
	f := func(x []float64) float64 { return x[0]*x[0] + 1e3*x[1]*x[1] + 1e6*x[2]*x[2] }
	x, grad := []float64{3, 2, 1}, []float64{6, 4e3, 2e6}

	var c affinenormal.Centroid
	dir := make([]float64, len(x))
	if err := c.Cap(dir, f, x, grad, 0.5); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", []float64{dir[0] / x[0], dir[1] / x[1], dir[2] / x[2]})
	// Output:
	// [-0.9960 -0.9960 -0.9960]
}

// Where the level set is a saddle, the slice has no centroid.
func ExampleCentroid_Slice_unbounded() {
	f := func(x []float64) float64 { return x[0]*x[0] - x[1]*x[1] + x[2] }
	x, grad := []float64{0, 0, 0}, []float64{0, 0, 1}

	var c affinenormal.Centroid
	err := c.Slice(make([]float64, len(x)), f, x, grad, 0.1)
	fmt.Println(errors.Is(err, affinenormal.ErrUnbounded))
	// Output:
	// true
}
