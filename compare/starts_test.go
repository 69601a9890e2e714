package compare_test

import (
	"errors"
	"testing"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
)

func TestTwentyStarts(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	const starts, leastWells, leastNIST = 20, 90, 24
	if s := harness.ScoreWells(starts); s.Found < leastWells {
		t.Errorf("the deepest well is found in %d of %d boxes, want %d", s.Found, s.Cases, leastWells)
	}
	s, err := harness.ScoreNISTFromOnes(starts)
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	}
	if err != nil || s.Found < leastNIST {
		t.Errorf("%d of NIST's %d minima are found, want %d: %v", s.Found, s.Cases, leastNIST, err)
	}
}
