package problems

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	"github.com/yand/yand/internal/dataset"
)

func need(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, dataset.ErrUnset) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
}

func TestMGHMatchesPublishedValues(t *testing.T) {
	if got := len(MGH()); got != 102 {
		t.Errorf("%d runs, want 102", got)
	}
	text, err := dataset.Read("mgh.json")
	need(t, err)
	type entry struct {
		Name      string
		M         int
		X0        []float64
		F0, Fstar float64
	}
	var published struct{ Problems []entry }
	need(t, json.Unmarshal([]byte(text), &published))
	var got []entry
	for _, p := range mghTable {
		got = append(got, entry{p.name, p.f.count(p.start), p.start, ad.Problem(sumOf(p.f)).Func(p.start), p.least})
	}
	if diff := cmp.Diff(published.Problems, got, cmpopts.EquateApprox(1e-11, 0)); diff != "" {
		t.Errorf("(-published +got):\n%s", diff)
	}
}

func TestNISTMatchesCertifiedValues(t *testing.T) {
	cases, err := NIST()
	need(t, err)
	if len(cases) != 54 {
		t.Errorf("%d runs, want 54", len(cases))
	}
	for _, c := range cases {
		// The printed parameters of Lanczos1 give only 4e-21.
		if got := c.Func(c.Certified); !scalar.EqualWithinAbsOrRel(got, c.Least, 1e-20, 1e-9) {
			t.Errorf("%s: %v at the certified parameters, want %v", c.Name, got, c.Least)
		}
	}
}

// The problems are of every scale, so this tests the checker as much as them.
func TestDerivativesPassTheChecker(t *testing.T) {
	if testing.Short() {
		t.Skip("long and serial")
	}
	for _, set := range Sets() {
		t.Run(set.Name, func(t *testing.T) {
			cases, err := set.Load()
			need(t, err)
			for _, c := range cases {
				if len(c.Start) > 4 || set.Name == "real" { // pairs would take too long
					c.ThirdOrder, c.Hess = nil, nil
				}
				if err := yand.CheckDerivatives(c.Problem, c.Start); err != nil {
					t.Errorf("%s: %v", c.Name, err)
				}
			}
		})
	}
}

func TestClustersRelaxToThePublishedEnergies(t *testing.T) {
	// The values are those of the Cambridge Cluster Database.
	for i, want := range []float64{-44.326801, -173.928427} {
		c := clusters()[i]
		res, _ := optimize.Minimize(c.Problem.Problem, c.Start, nil, &optimize.LBFGS{}) // judged by its point
		if !scalar.EqualWithinAbs(res.F, want, 1e-6) {
			t.Errorf("%d atoms: energy %v, want %v", len(c.Start)/3, res.F, want)
		}
	}
}
