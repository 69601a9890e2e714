package compare_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/compare/internal/timed"
	"github.com/yand/yand/internal/problems"
)

// Unless they say otherwise, the benchmarks here have derivatives written by hand,
// and stop every method at the same size of the gradient.

// racer is a method with the name of its benchmark.
type racer struct {
	name  string
	setup func(yand.Problem) (optimize.Problem, optimize.Method)
}

func racers(names ...string) (list []racer) {
	for _, m := range append(harness.Methods(), harness.Rivals(harness.FuncBFGS)...) {
		if slices.Contains(names, m.Name) {
			list = append(list, racer{m.Name, m.Setup})
		}
	}
	return list
}

var hessVec = racer{"yand-HessVec", func(p yand.Problem) (optimize.Problem, optimize.Method) {
	return p.Problem, &yand.Method{HessVec: p.HessVec}
}}

func race(b *testing.B, cases []timed.Case, list []racer) {
	for _, c := range cases {
		for _, r := range list {
			b.Run("problem="+c.Name+"/method="+r.name, func(b *testing.B) { lap(b, c, r, 0) })
		}
	}
}

// lap times one method, and returns its cost in one run. Products with the
// Hessian count as Hess.
func lap(b *testing.B, c timed.Case, r racer, concurrent int) (cost harness.Cost) {
	const maxIterations = 20000
	b.ReportAllocs()
	solved := true
	for b.Loop() {
		p, method := r.setup(c.Problem)
		res, err := optimize.Minimize(p, c.Start, &optimize.Settings{
			GradientThreshold: c.Tolerance, Converger: optimize.NeverTerminate{}, MajorIterations: maxIterations, Concurrent: concurrent,
		}, method)
		solved = solved && err == nil && res.Status == optimize.GradientThreshold
		cost = harness.Cost{Iterations: res.MajorIterations - 1, Func: res.FuncEvaluations, Grad: res.GradEvaluations, Hess: res.HessEvaluations}
		if y, ok := method.(*yand.Method); ok {
			report := y.Report()
			cost.Iterations, cost.Hess, cost.Third = report.Steps(), cost.Hess+report.HessVecCalls, report.ThirdOrderCalls
		}
	}
	if reportCost(b, cost); !solved {
		reportFailure(b)
	}
	return cost
}

func BenchmarkSmall(b *testing.B) {
	race(b, timed.Small(), racers(harness.Default, "yand-Hess", "yand-Grad", harness.Newton, "BFGS"))
	race(b, timed.Gonum(), racers("yand-Hess", "yand-Grad", harness.Newton, "BFGS"))
}

// BenchmarkRegression times easy problems whose Hessians are dear. With autodiff,
// yand-Hess is the zero Method, and yand-all is given HessVec and ThirdOrder too.
func BenchmarkRegression(b *testing.B) {
	all := racer{"yand-all", func(p yand.Problem) (optimize.Problem, optimize.Method) {
		return p.Problem, &yand.Method{HessVec: p.HessVec, ThirdOrder: p.ThirdOrder}
	}}
	byHand, automatic := timed.Regression()
	race(b, []timed.Case{byHand, timed.Poisson(), timed.PoissonAutodiff()}, racers("yand-Grad", "LBFGS"))
	race(b, []timed.Case{automatic}, append([]racer{all}, racers("yand-Hess", "LBFGS")...))
}

// BenchmarkPoseGraph shows what it costs to leave Hess set, when a sparse problem
// goes from autodiff to yand.Minimize. Each run goes to its own end.
func BenchmarkPoseGraph(b *testing.B) {
	poses := 300
	if *long {
		poses = 1000
	}
	c := problems.PoseGraph(poses)
	for _, hess := range []string{"set", "nil"} {
		b.Run(fmt.Sprintf("n=%d/hess=%s", len(c.Start), hess), func(b *testing.B) {
			p := c.Problem
			if hess == "nil" {
				p.Hess = nil
			}
			var method yand.Method
			for b.Loop() {
				res, err := yand.Minimize(p, c.Start, nil, &method)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(res.F, "f")
				b.ReportMetric(float64(res.HessEvaluations), "hess/op")
			}
			b.ReportMetric(float64(method.Report().Steps()), "iters/op")
			b.ReportMetric(float64(method.Report().HessVecCalls), "hessvec/op")
		})
	}
}

func BenchmarkDense(b *testing.B) {
	sizes := []int{50, 100, 1000}
	if *long {
		sizes = append(sizes, 2000)
	}
	for _, n := range sizes {
		race(b, timed.Dense(n), racers(harness.Default, "yand-Hess", harness.Newton))
	}
}

func BenchmarkLarge(b *testing.B) {
	n := 10_000
	if *long {
		n = 100_000
	}
	b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
		race(b, append(slices.Concat(timed.Stiff(n), timed.Easy(n)), timed.Rugged(n)), append([]racer{hessVec}, racers("yand-Grad", "LBFGS")...))
	})
}

// BenchmarkLinear shows that the time of a step, and the memory, are linear in
// the number of variables. The vectors include gonum's own.
func BenchmarkLinear(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		for _, c := range timed.Easy(n) {
			b.Run(fmt.Sprintf("n=%d/problem=%s", n, c.Name), func(b *testing.B) {
				var cost harness.Cost
				b.ReportMetric(vectorsAllocated(b, n, func() { cost = lap(b, c, hessVec, 0) }), "vectors")
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*cost.Iterations), "ns/step/variable")
			})
		}
	}
}

// vectorsAllocated returns the memory that loop allocates in each of b's
// iterations, in vectors of n numbers.
func vectorsAllocated(b *testing.B, n int, loop func()) float64 {
	const wordSize = 8
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	loop()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc-before.TotalAlloc) / float64(b.N*n*wordSize)
}

func BenchmarkConcurrent(b *testing.B) {
	c := timed.Expensive()
	c.Tolerance = 1e-3 // within the reach of differences of a sum this large
	for _, level := range racers("yand-Grad", "yand-Func") {
		for _, tasks := range []int{1, 2} {
			b.Run(fmt.Sprintf("problem=%s/method=%s/concurrent=%d", c.Name, level.name, tasks), func(b *testing.B) { lap(b, c, level, tasks) })
		}
	}
}

// BenchmarkProbes shows from which size a sampled trace is quicker than the sum.
func BenchmarkProbes(b *testing.B) {
	for _, n := range []int{6, 12, 25, 50, 100} {
		var list []racer
		for _, probes := range []int{-1, 1} {
			list = append(list, racer{fmt.Sprint("probes", probes), func(p yand.Problem) (optimize.Problem, optimize.Method) {
				return p.Problem, &yand.Method{ThirdOrder: p.ThirdOrder, Probes: probes}
			}})
		}
		race(b, timed.Dense(n), list)
	}
}
