package harness

import (
	"fmt"
	"math"
	"slices"

	"github.com/yand/yand/internal/problems"
)

const (
	// MaxFew is the most variables that count as few. Up to about this size
	// NelderMead is the usual choice of those who have Func alone.
	MaxFew = 8
	// everydayStarts is the number of starts taken from each field family. More
	// would let a dozen families outweigh the other everyday problems.
	everydayStarts = 3
)

// FewSets returns the sets on which yand is measured against NelderMead, cut down
// to their cases of at most MaxFew variables.
func FewSets() []problems.Set {
	few := func(name string, load func() ([]problems.Case, error)) problems.Set {
		return problems.Set{Name: name, Load: func() ([]problems.Case, error) {
			cases, err := load()
			return slices.DeleteFunc(cases, func(c problems.Case) bool { return len(c.Start) > MaxFew }), err
		}}
	}
	return []problems.Set{
		few("mgh", func() ([]problems.Case, error) { return problems.MGH(), nil }),
		few("nist", problems.NIST),
		few("everyday", func() ([]problems.Case, error) { return everyday(), nil }),
	}
}

// everyday returns the problems of the disguised set without their disguises, and
// the first starts of the field families, all to be judged by value. A noisy family
// is left out, since luck would decide which method met its least value.
func everyday() (cases []problems.Case) {
	for _, p := range problems.Plains() {
		c := p.Undisguised()
		cases = append(cases, problems.Case{Name: "undisguised " + p.Name, Problem: c.Problem, Start: c.Start, Least: c.Func(p.Minimiser), Criterion: problems.ByValue})
	}
	for _, f := range problems.Field() {
		if f.Noisy {
			continue
		}
		for i, start := range f.Starts()[:everydayStarts] {
			name := fmt.Sprintf("%s, start %d", f.Name, i)
			cases = append(cases, problems.Case{Name: name, Problem: f.Problem, Value: f.Value, Start: start, Least: math.NaN(), Criterion: problems.ByValue})
		}
	}
	return cases
}

// AffineShare returns the share of a yand method's steps that left along the affine
// normal. It takes the runs that were solved and ended in success, since a long
// crawl would outweigh the rest. It is NaN if they took no step.
func (res Results) AffineShare(method string) float64 {
	var affine, all int
	for _, r := range res.Of(method) {
		if r.Solved && r.ClaimsSuccess() {
			affine, all = affine+r.Report.AffineNormal, all+r.Report.Steps()
		}
	}
	return float64(affine) / float64(all)
}
