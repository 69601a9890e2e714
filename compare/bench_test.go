package compare_test

import (
	"flag"
	"log"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

var long = flag.Bool("long", false, "benchmark every start, every method and the largest sizes")

// TestMain shortens the default of -benchtime, as there are a thousand benchmarks.
func TestMain(m *testing.M) {
	if err := flag.Set("test.benchtime", "20ms"); err != nil {
		log.Fatal(err)
	}
	if flag.Parse(); flag.Lookup("test.bench").Value.String() == "" {
		debug.SetGCPercent(400) // the tests make much garbage
	}
	os.Exit(m.Run())
}

// reportCost gives the counts of one run.
func reportCost(b *testing.B, cost harness.Cost) {
	b.ReportMetric(float64(cost.Iterations), "iters/op")
	b.ReportMetric(float64(cost.Func), "func/op")
	b.ReportMetric(float64(cost.Grad), "grad/op")
	b.ReportMetric(float64(cost.Hess), "hess/op")
	b.ReportMetric(float64(cost.Third), "third/op")
}

// reportFailure marks a run as failed, and leaves it without a time.
func reportFailure(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1, "FAILED")
}

// BenchmarkSolve times each method up to the first iterate that meets the
// criterion. The derivatives come from autodiff. Without -long it takes only the
// nearest start of each problem, and spares GradientDescent the sets on which it
// would take minutes to fail.
func BenchmarkSolve(b *testing.B) {
	for _, set := range problems.Sets() {
		methods := slices.DeleteFunc(harness.Methods(), func(m harness.Method) bool {
			return !*long && m.Name == "GradientDescent" && set.Name != "paper" && set.Name != "mgh"
		})
		b.Run("set="+set.Name, func(b *testing.B) {
			for _, c := range load(b, set) {
				if !*long && startsFar(c) {
					continue
				}
				b.Run("problem="+c.Name, func(b *testing.B) {
					for i, run := range harness.Judge(c, methods) {
						b.Run("method="+run.Method, func(b *testing.B) { benchmarkRun(b, c, methods[i], run) })
					}
				})
			}
		})
	}
}

// startsFar reports whether the problem of c has another start that is nearer.
func startsFar(c problems.Case) bool {
	return slices.ContainsFunc([]string{"_x10", "_x100", "_start1"}, func(far string) bool { return strings.HasSuffix(c.Name, far) })
}

func benchmarkRun(b *testing.B, c problems.Case, m harness.Method, run harness.Run) {
	if !run.Solved {
		reportFailure(b)
		return
	}
	b.ReportAllocs()
	for b.Loop() {
		p, method := m.Setup(c.Problem)
		if _, err := optimize.Minimize(p, c.Start, &optimize.Settings{MajorIterations: 1 + run.Cost.Iterations}, method); err != nil && run.Err == nil {
			b.Fatal(err)
		}
	}
	reportCost(b, run.Cost)
}
