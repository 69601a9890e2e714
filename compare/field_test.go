package compare_test

import (
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/problems"
)

func TestFieldTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const (
		minShare  = 0.97 // of all runs, at each level
		maxBehind = 2    // runs behind the peer, in any family
	)
	families, missed := problems.Field(), map[string]int{}
	for _, f := range families {
		peer := len(harness.FieldMisses(f, harness.FieldPeer))
		if peer > problems.FieldStarts/3 {
			t.Errorf("%s is not a fair family: %s misses %d runs", f.Name, harness.FieldPeer, peer)
		}
		for _, level := range harness.FieldLevels {
			misses := harness.FieldMisses(f, level)
			missed[level] += len(misses)
			if len(misses) > peer+maxBehind {
				t.Errorf("%s, %s: %d runs wrong, against %d for %s; start %d: %v",
					f.Name, level, len(misses), peer, harness.FieldPeer, misses[0].Start, misses[0].Why)
			}
		}
	}
	runs := len(families) * problems.FieldStarts
	for _, level := range harness.FieldLevels {
		if right := runs - missed[level]; float64(right) < minShare*float64(runs) {
			t.Errorf("%s: %d of %d runs right, want %.0f%%", level, right, runs, 100*minShare)
		}
	}
}

// BenchmarkField times the 30 runs of each family, with their checks. Without
// -long it leaves out Func alone, which takes longest.
func BenchmarkField(b *testing.B) {
	for _, f := range problems.Field() {
		for _, level := range append([]string{harness.FieldPeer}, harness.FieldLevels...) {
			if level == "Func" && !*long {
				continue
			}
			b.Run("problem="+f.Name+"/method="+level, func(b *testing.B) {
				var misses []harness.Miss
				for b.Loop() {
					misses = harness.FieldMisses(f, level)
				}
				b.ReportMetric(float64(problems.FieldStarts-len(misses)), "right")
			})
		}
	}
}
