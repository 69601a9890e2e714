package compare_test

import (
	"errors"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

func TestResidualsTargets(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	cases, err := problems.MINPACK()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	for _, want := range []struct {
		set       string
		minSolved int
		maxCalls  float64 // to solve, over MINPACK's
	}{{"nist", 54, 0.75}, {"mgh", 89, 1}} {
		runs := harness.RunResiduals(cases, want.set, harness.UntilSolved)
		got := harness.ScoreResiduals(runs)
		if got.Solved < want.minSolved {
			t.Errorf("%s: %d of %d runs solved, want %d", want.set, got.Solved, len(runs), want.minSolved)
			for _, r := range runs {
				if r.ToSolve == 0 {
					t.Log(r)
				}
			}
		}
		if !(got.ToSolve <= want.maxCalls) {
			t.Errorf("%s: %.3f of MINPACK's calls, want at most %v", want.set, got.ToSolve, want.maxCalls)
		}
	}
}

func TestFieldCurvesAreRightAsOftenFromResiduals(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	// No curve has more parameters. The two larger fits are slow, and are left to the table.
	const maxParameters = 4
	for _, f := range harness.FieldFits() {
		if len(f.Starts()[0]) > maxParameters {
			continue
		}
		misses := harness.FieldMisses(f, harness.ResidualsLevel)
		if len(misses) == 0 {
			continue // which spares the slower runs from Func
		}
		if fromFunc := len(harness.FieldMisses(f, "Func")); len(misses) > fromFunc {
			t.Errorf("%s: %d runs wrong, against %d from Func: %v", f.Name, len(misses), fromFunc, misses)
		}
	}
}

func TestDisguisedFitsAreRightAsOftenFromResiduals(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	cases := harness.DisguisedFits()
	misses := harness.DisguisedMisses(cases, harness.ResidualsLevel)
	if len(misses) == 0 {
		return // which spares the slower runs from Func
	}
	if fromFunc := len(harness.DisguisedMisses(cases, "Func")); len(misses) > fromFunc {
		t.Errorf("%d of %d runs wrong, against %d from Func", len(misses), len(cases), fromFunc)
		for _, m := range misses {
			t.Log(m)
		}
	}
}
