package affinenormal_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/yand/yand/affinenormal"
)

// The function is x²/2 + 2y² + x⁴/12, at (1, 1).
func ExampleWorkspace_Direction() {
	grad := []float64{4.0 / 3, 4}
	hess := mat.NewDiagDense(2, []float64{2, 4})
	third := func(dst, u []float64) { dst[0] = 2 * u[0] * u[0] }

	var w affinenormal.Workspace
	d := make([]float64, 2)
	kind, err := w.Direction(d, grad, hess, third)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.6f\n", kind, d)
	// Output: elliptic: [-1.045381 -0.705632]
}

// On the ellipse x² + 100y² the affine normal at (3, 1) points at the centre.
func ExampleWorkspace_Direction_centreOfAnEllipse() {
	var w affinenormal.Workspace
	d := make([]float64, 2)
	if _, err := w.Direction(d, []float64{6, 200}, mat.NewDiagDense(2, []float64{2, 200}), nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", d[0]/d[1])
	// Output: 3.0
}
