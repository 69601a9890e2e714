package harness

import (
	"math"
	"slices"
	"sync"

	"github.com/yand/yand/internal/problems"
)

// Results holds the runs of some methods on some cases, one row for each case.
type Results [][]Run

// JudgeAll judges the cases on every core, and calls done, if it is not nil,
// after each. It keeps only the last iterate of each path.
func JudgeAll(cases []problems.Case, methods []Method, done func(count int)) Results {
	return judgeAll(cases, methods, Trace, done)
}

func judgeAll(cases []problems.Case, methods []Method, run tracer, done func(count int)) Results {
	results := make(Results, len(cases))
	var (
		mu    sync.Mutex
		count int
	)
	parallel(len(cases), func(i int) {
		results[i] = judge(cases[i], affordable(cases[i], methods), run)
		for j, r := range results[i] {
			results[i][j].Path = slices.Clone(r.Path[max(len(r.Path)-1, 0):])
		}
		mu.Lock()
		defer mu.Unlock()
		if count++; done != nil {
			done(count)
		}
	})
	return results
}

// Of returns the runs of one method.
func (res Results) Of(method string) (runs []Run) {
	for _, row := range res {
		runs = append(runs, row[slices.IndexFunc(row, func(r Run) bool { return r.Method == method })])
	}
	return runs
}

// Count returns the number of a method's runs for which is holds.
func (res Results) Count(method string, is func(Run) bool) (count int) {
	for _, r := range res.Of(method) {
		if is(r) {
			count++
		}
	}
	return count
}

// Solved returns the number of cases that a method solved.
func (res Results) Solved(method string) int {
	return res.Count(method, func(r Run) bool { return r.Solved })
}

// Ratio returns the geometric mean of a method's cost over that of base, on the
// cases that both solved and that cost them anything. It is NaN if there is none.
func (res Results) Ratio(method, base string, cost func(Cost) int) float64 {
	var sum, count float64
	bases := res.Of(base)
	for i, r := range res.Of(method) {
		if a, b := cost(r.Cost), cost(bases[i].Cost); r.Solved && bases[i].Solved && a > 0 && b > 0 {
			sum, count = sum+math.Log(float64(a)/float64(b)), count+1
		}
	}
	return math.Exp(sum / count)
}

// Iterations is a cost for Ratio.
func Iterations(c Cost) int { return c.Iterations }
