package fit_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/yand/yand/fit"
)

func Example_decay() {
	times := []float64{0, 1, 2, 3, 4, 5, 6, 8, 10, 12}
	signal := []float64{10.9, 8.9, 6.1, 5.4, 3.6, 3.5, 2.3, 2.1, 1.2, 1.4}
	decay := func(t float64, p []float64) float64 { return p[0]*math.Exp(-p[1]*t) + p[2] }
	res, err := fit.Curve(decay, times, signal, []float64{5, 1, 0}, &fit.Options{
		Names: []string{"amplitude", "rate", "background"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	value, stdErr := res.Predict(7)
	fmt.Printf("at 7: %.2f ± %.2f\n", value, stdErr)
	// Output:
	// amplitude    10.12  ± 0.40
	// rate         0.301  ± 0.031
	// background   0.95   ± 0.34
	// points: 10, degrees of freedom: 7, sum of squares: 1.005, R²: 0.9896
	// converged
	// at 7: 2.18 ± 0.15
}

// The background cannot be negative, and each point has a known standard deviation.
func Example_boundsAndErrorBars() {
	times := []float64{0, 1, 2, 3, 4, 5, 6, 8, 10, 12}
	signal := []float64{10.1, 7.3, 5.6, 4.0, 3.1, 2.1, 1.6, 0.7, 0.3, 0.1}
	decay := func(t float64, p []float64) float64 { return p[0]*math.Exp(-p[1]*t) + p[2] }
	res, err := fit.Curve(decay, times, signal, []float64{5, 1, 1}, &fit.Options{
		Names:         []string{"amplitude", "rate", "background"},
		Lower:         []float64{0, 0, 0},
		Sigma:         []float64{0.3, 0.3, 0.2, 0.2, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1},
		AbsoluteSigma: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// amplitude    10.26   ± 0.23
	// rate         0.3172  ± 0.0074
	// background   0       on its lower bound, counted as fixed
	// points: 10, degrees of freedom: 8, sum of squares: 7.502, R²: 0.9967
	// converged
}

// One reading has lost its decimal point.
func Example_outliers() {
	loads := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	lengths := []float64{2.6, 2.9, 3.5, 4.1, 44, 5.0, 5.6, 5.9, 6.5, 7.1}
	line := func(load float64, p []float64) float64 { return p[0] + p[1]*load }
	res, err := fit.Curve(line, loads, lengths, []float64{0, 0}, &fit.Options{Loss: fit.Cauchy})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("slope %.2f ± %.2f\n", res.Params[1], res.StdErrs[1])
	// Output:
	// slope 0.50 ± 0.01
}

// A point can be of any type.
func Example_severalPredictors() {
	type tree struct{ girth, height float64 }
	trees := []tree{{0.7, 21}, {0.9, 23}, {1.0, 22}, {1.1, 25}, {1.3, 23}, {1.4, 26}}
	volumes := []float64{0.29, 0.55, 0.62, 0.88, 1.10, 1.48}
	volume := func(t tree, p []float64) float64 { return p[0] * math.Pow(t.girth, p[1]) * t.height }
	res, err := fit.Curve(volume, trees, volumes, []float64{1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	value, stdErr := res.Predict(tree{girth: 1.2, height: 24})
	fmt.Printf("%.3f ± %.3f\n", value, stdErr)
	// Output:
	// 0.995 ± 0.007
}

func Example_intervals() {
	times := []float64{0, 1, 2, 3, 4, 5, 6, 8, 10, 12}
	signal := []float64{10.9, 8.9, 6.1, 5.4, 3.6, 3.5, 2.3, 2.1, 1.2, 1.4}
	decay := func(t float64, p []float64) float64 { return p[0]*math.Exp(-p[1]*t) + p[2] }
	res, err := fit.Curve(decay, times, signal, []float64{5, 1, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	lower, upper := res.Interval(1, 0.95)
	fmt.Printf("rate: %.3f to %.3f\n", lower, upper)
	if lower, upper, err = res.ProfileInterval(1, 0.95); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("by its profile: %.3f to %.3f\n", lower, upper)
	lower, upper = res.PredictionBand(7, 0.95)
	fmt.Printf("a new point at 7: %.2f to %.2f\n", lower, upper)
	halfLife, stdErr := res.Propagate(func(p []float64) float64 { return math.Ln2 / p[1] })
	fmt.Printf("half-life: %.2f ± %.2f\n", halfLife, stdErr)
	// Output:
	// rate: 0.227 to 0.375
	// by its profile: 0.233 to 0.380
	// a new point at 7: 1.22 to 3.15
	// half-life: 2.30 ± 0.24
}

// A frequency has many local minima. Bounds tell the further starts where to look.
func Example_starts() {
	times := []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	signal := []float64{0.1, 1.9, -1.2, -1.1, 2.0, -0.2, -1.8, 1.3, 1.0, -2.0}
	wave := func(t float64, p []float64) float64 { return p[0] * math.Sin(p[1]*t) }
	res, err := fit.Curve(wave, times, signal, []float64{1, 0.3}, &fit.Options{
		Lower: []float64{0, 0}, Upper: []float64{10, math.Pi}, Starts: 20,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.Params)
	// Output: [2.0 1.9]
}

// Two series share a rate, and each has its own amplitude.
func Example_sharedParameters() {
	type point struct {
		series int
		time   float64
	}
	points := []point{{0, 0}, {0, 1}, {0, 2}, {1, 0}, {1, 1}, {1, 2}}
	signal := []float64{8.1, 3.9, 2.0, 3.0, 1.6, 0.7}
	decay := func(at point, p []float64) float64 { return p[1+at.series] * math.Exp(-p[0]*at.time) }
	res, err := fit.Curve(decay, points, signal, []float64{1, 1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.Params)
	// Output: [0.7 8.1 3.0]
}

// A simulation gives all its points at once. So t is the index of a point, and the model keeps its last curve.
func Example_wholeCurve() {
	counts := []float64{10, 17, 28, 42, 58, 73, 84}
	var last, curve []float64
	growth := func(day int, p []float64) float64 {
		if !slices.Equal(p, last) {
			last, curve = slices.Clone(p), []float64{p[0]}
			for k := range len(counts) - 1 {
				curve = append(curve, curve[k]+p[1]*curve[k]*(1-curve[k]/p[2]))
			}
		}
		return curve[day]
	}
	res, err := fit.Curve(growth, []int{0, 1, 2, 3, 4, 5, 6}, counts, []float64{10, 1, 100}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.Params[1])
	// Output: 0.7
}
