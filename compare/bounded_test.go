package compare_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/yand/yand"
	"github.com/yand/yand/compare"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/compare/internal/timed"
	"github.com/yand/yand/internal/problems"
)

func TestBoundedTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const (
		maxIterations = 0.3  // of IPOPT's, with ThirdOrder
		maxCalls      = 1.65 // of L-BFGS-B's, with Grad alone: a guard on today's figure, as the aim of 1.2 is not met
	)
	cases := problems.Bounded()
	res := harness.JudgeAll(cases, harness.Levels(), nil)
	for _, row := range res {
		for _, r := range row {
			if !r.Solved || r.Total.Outside > 0 || r.Method == harness.Default && r.Err != nil {
				t.Errorf("%s, %s: solved is %v, with %d calls outside the box and the error %v", r.Case, r.Method, r.Solved, r.Total.Outside, r.Err)
			}
		}
	}
	if got, _ := res.AgainstListed(harness.Default, cases); !(got <= maxIterations) {
		t.Errorf("%.2f of IPOPT's iterations, want at most %.2f", got, maxIterations)
	}
	if _, got := res.AgainstListed("yand-Grad", cases); !(got <= maxCalls) {
		t.Errorf("%.2f of L-BFGS-B's calls, want at most %.2f", got, maxCalls)
	}
}

func TestRunKeepsToBounds(t *testing.T) {
	c := problems.Gamma(10)
	c.Lower = []float64{0.5, -1} // the gradient is not zero at the minimum
	table, err := compare.Run(c.Problem, c.Start)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]bool{}
	for _, o := range table {
		got[o.Method] = o.Solved
	}
	if diff := cmp.Diff(map[string]bool{"yand": true, "yand-Hess": true, "yand-Grad": true}, got); diff != "" {
		t.Errorf("solved (-want +got):\n%s", diff)
	}
	c.Upper = []float64{1}
	if _, err := compare.Run(c.Problem, c.Start); err == nil {
		t.Error("no error for too few bounds")
	}
}

func TestObstacleTakesFewSteps(t *testing.T) {
	skipIfShort(t)
	const (
		maxSteps   = 50
		wantActive = 6157             // by projected successive over-relaxation
		slack      = wantActive / 100 // for points whose force is below the tolerance
	)
	c := timed.Obstacle(10_000)
	method := &yand.Method{GradStopThreshold: c.Tolerance}
	res, err := yand.Minimize(c.Problem, c.Start, nil, method)
	if err != nil {
		t.Fatal(err)
	}
	if active, broken := contacts(c, res.X); broken > 0 || active < wantActive-slack || active > wantActive+slack {
		t.Errorf("%d bounds are active and %d broken, want about %d and 0", active, broken, wantActive)
	}
	if steps := method.Report().Steps(); steps >= maxSteps {
		t.Errorf("%d steps, want under %d", steps, maxSteps)
	}
}

// contacts counts the points of x that lie on the obstacle, and below it.
func contacts(c timed.Case, x []float64) (active, broken int) {
	for i, lower := range c.Lower {
		if x[i] == lower {
			active++
		} else if x[i] < lower {
			broken++
		}
	}
	return active, broken
}

// BenchmarkBounded is BenchmarkSolve for the bounded set. Without -long it leaves
// out Func alone.
func BenchmarkBounded(b *testing.B) {
	methods := slices.DeleteFunc(harness.Levels(), func(m harness.Method) bool { return m.Order == 0 && !*long })
	for _, c := range problems.Bounded() {
		b.Run("problem="+c.Name, func(b *testing.B) {
			for i, run := range harness.Judge(c, methods) {
				b.Run("method="+run.Method, func(b *testing.B) { benchmarkRun(b, c, methods[i], run) })
			}
		})
	}
}

// BenchmarkObstacle shows that many bounds can change in a step, in linear memory.
// The vectors include gonum's own.
func BenchmarkObstacle(b *testing.B) {
	n := 10_000
	if *long {
		n = 100_000
	}
	c := timed.Obstacle(n)
	n = len(c.Start)
	b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
		method := &yand.Method{GradStopThreshold: c.Tolerance}
		var x []float64
		vectors := vectorsAllocated(b, n, func() {
			for b.Loop() {
				res, err := yand.Minimize(c.Problem, c.Start, nil, method)
				if err != nil {
					b.Fatal(err)
				}
				x = res.X
			}
		})
		active, broken := contacts(c, x)
		if broken > 0 {
			reportFailure(b)
		}
		b.ReportMetric(float64(method.Report().Steps()), "steps")
		b.ReportMetric(float64(method.Report().HessVecCalls), "hessvec/op")
		b.ReportMetric(float64(active), "active")
		b.ReportMetric(vectors, "vectors")
	})
}
