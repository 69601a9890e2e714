package compare_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/yand/yand"
	"github.com/yand/yand/autodiff"
	"github.com/yand/yand/compare"
	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// shared holds the runs on the sets, many of which several tests need.
var shared harness.Memo

func load(t testing.TB, set problems.Set) []problems.Case {
	t.Helper()
	cases, err := set.Load()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	if _, isTest := t.(*testing.T); isTest { // benchmarks are to time autodiff
		for i, c := range cases {
			if c.Name == "osborne_2_x10" || c.Name == "osborne_2_x100" {
				cases[i] = osborneByHand(c)
			}
		}
	}
	return cases
}

// skipIfShort spares the race detector the long sets, whose runs are serial.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long set of serial runs")
	}
}

// The bounds leave room for another CPU's rounding, which can send a far start
// into another valley.
func TestTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	methods := slices.DeleteFunc(harness.Methods(), func(m harness.Method) bool {
		return !strings.HasPrefix(m.Name, harness.Default) && m.Name != harness.Newton
	})
	targets := map[string]struct {
		unsolved int
		ratio    float64
	}{"paper": {0, 0.8}, "mgh": {3, 0.55}, "nist": {1, 0.65}, "affine": {3, 1}, "generated": {0, 0.8}, "real": {0, 0.8}}
	for _, set := range problems.Sets() {
		t.Run(set.Name, func(t *testing.T) {
			res, want := shared.JudgeAll(load(t, set), methods), targets[set.Name]
			for method, spare := range map[string]int{harness.Default: 0, "yand-Hess": 1, "yand-Grad": 3} {
				if got := len(res) - res.Solved(method); got > want.unsolved+spare {
					t.Errorf("%s left %d unsolved, want at most %d", method, got, want.unsolved+spare)
				}
			}
			if got := res.Ratio(harness.Default, harness.Newton, harness.Iterations); !(got <= want.ratio) {
				t.Errorf("%.2f of Newton's iterations, want at most %.2f", got, want.ratio)
			}
			if got := res.Ratio("yand-Hess", harness.Default, harness.Iterations); !(got <= 1.1) {
				t.Errorf("%.2f times the iterations without ThirdOrder, want at most 1.1", got)
			}
			for _, r := range res.Of(harness.Default) {
				if r.AtMinimum && r.Err != nil {
					t.Errorf("%s ended at a minimum with %v", r.Case, r.Err)
				}
			}
		})
	}
}

func TestRunTakesTheMethodsThatFit(t *testing.T) {
	c := problems.Gamma(10)
	c.Hess = nil
	table, err := compare.Run(c.Problem, c.Start)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for line := range strings.Lines(table.String()) {
		got = append(got, strings.Join(strings.Fields(line)[:2], " "))
	}
	if diff := cmp.Diff([]string{"method solved", "yand-Grad true", "BFGS true", "LBFGS true", "GradientDescent true"}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	c.Func = nil
	if _, err := compare.Run(c.Problem, c.Start); err == nil {
		t.Error("no error without Func")
	}
}

func TestRunKeepsConstraints(t *testing.T) {
	p := autodiff.Problem(func(x []autodiff.Num) autodiff.Num { return autodiff.Inner(x, x) })
	for upper, solved := range map[float64]bool{9: true, 0: false} {
		p.Constraints = []yand.Constraint{yand.Linear([]float64{1, 1}, 2, 2), yand.Linear([]float64{1, 1}, -9, upper)}
		table, err := compare.Run(p, []float64{3, 1})
		if err != nil || len(table) == 0 {
			t.Fatal(table, err)
		}
		for _, o := range table {
			if !strings.HasPrefix(o.Method, "yand") || o.Solved != solved || solved && math.Abs(o.F-2) > 1e-9 {
				t.Errorf("got %+v, want yand's methods, and f = 2 if the constraints can be met", o)
			}
		}
	}
}
