package main

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestInsertReplacesOnlyItsOwnTable(t *testing.T) {
	tab := table{"b", [][]string{{"x", "y"}, {"1", "2"}}}
	const other = "<!-- table a -->\nkept\n<!-- end -->\n"
	got, err := tab.insert(other + "<!-- table b -->\nold\n<!-- end -->\nprose")
	want := other + "<!-- table b -->\n| x | y |\n|---|--:|\n| 1 | 2 |\n<!-- end -->\nprose"
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v (-want +got):\n%s", err, diff)
	}
	if _, err := tab.insert(other); err == nil {
		t.Error("no error for a page without the marker")
	}
}

func TestGammaTableReproducesTheExactColumns(t *testing.T) {
	for i, row := range gammaTable().rows[1:] {
		for _, j := range []int{0, 4, 5} { // YAND-Exact, GD-Fixed and Newton
			if want := printed[i][j] + " (" + printed[i][j] + ")"; row[j+1] != want {
				t.Errorf("γ = %s, column %d: %s, want %s", row[0], j, row[j+1], want)
			}
		}
	}
}
