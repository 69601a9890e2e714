package jacobian_test

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/jacobian"
)

// magnitudes is the Sizes of variables that are not near 0.
type magnitudes []float64

func (m magnitudes) Reach() []float64 { return m }
func (magnitudes) Unknown(int) bool   { return false }

func TestDerivatives(t *testing.T) {
	unit := box.New([]float64{1}, []float64{2}, 1)
	for _, c := range []struct {
		why     string
		f       func(x float64) float64
		x, want float64
		box     *box.Box
	}{
		{"plain", math.Exp, 1, math.E, nil},
		{"on a lower bound", math.Exp, 1, math.E, unit},
		{"on an upper bound", math.Log, 2, 0.5, unit},
		{"fixed", math.Exp, 1, 0, box.New([]float64{1}, []float64{1}, 1)},
		{"at the edge of the domain", func(x float64) float64 { return x + 0*math.Sqrt(1-x) }, 1, 1, nil},
		{"in a narrow domain", func(x float64) float64 { return x + 0*math.Sqrt(1e-18-(x-1)*(x-1)) }, 1, 1, nil},
		{"passing through 0", func(x float64) float64 { return 1 + x }, 1e-17, 1, nil},
	} {
		for _, central := range []bool{false, true} {
			relative, adaptive := jacobian.Relative{Box: c.box, Share: jacobian.ForwardShare}, &jacobian.Adaptive{Box: c.box, Sizes: magnitudes{c.x}, Order: 2, Thorough: true}
			if central {
				relative.Share, adaptive.Order = jacobian.CentralShare, 3
			}
			for _, rule := range []jacobian.Rule{relative, adaptive} {
				j := jacobian.NewMatrix(1, 1)
				j.X[0], j.Values[0] = c.x, c.f(c.x)
				adaptive.Largest = 1
				d := jacobian.Differencer{Box: c.box, Function: jacobian.Serial(1, 1, func(dst, x []float64) {
					if dst[0] = c.f(x[0]); !c.box.Contains(x) {
						t.Errorf("%s: called at %v", c.why, x)
					}
				})}
				if d.Take(j, central, rule); !cmp.Equal(c.want, j.Columns[0][0], cmpopts.EquateApprox(1e-3, 0)) {
					t.Errorf("%s, central %v, %T: got %v, want %v", c.why, central, rule, j.Columns[0][0], c.want)
				}
			}
		}
	}
}
