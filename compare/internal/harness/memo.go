package harness

import (
	"slices"
	"sync"

	"github.com/yand/yand/internal/problems"
)

// Memo lets several comparisons share their runs. It knows a case and a method by
// their names, so it must not be given two that have the same. The zero value is
// ready, and is safe for concurrent use.
type Memo struct {
	mu   sync.Mutex
	runs map[runName]func() Run
}

type runName struct{ problem, method string }

// JudgeAll is the function JudgeAll, but makes no run that it has made before.
func (memo *Memo) JudgeAll(cases []problems.Case, methods []Method) Results {
	return judgeAll(cases, methods, memo.trace, nil)
}

// Play is JudgeAll for the two sides of m, with the runs that a verdict needs. Ratios
// count only the cases that the peer solves, and any other can only add to yand's
// number solved. So those others are left out, unless yand is behind without them.
func (memo *Memo) Play(cases []problems.Case, m Match) Results {
	rivals := Rivals(m)
	peer := slices.DeleteFunc(slices.Clone(rivals), func(r Method) bool { return r.Name != m.Peer })
	var solved []problems.Case
	for i, row := range memo.JudgeAll(cases, peer) {
		if len(row) > 0 && row[0].Solved {
			solved = append(solved, cases[i])
		}
	}
	res := memo.JudgeAll(solved, rivals)
	if score := res.Score(m); score.Solved < score.PeerSolved {
		return memo.JudgeAll(cases, rivals)
	}
	return res
}

func (memo *Memo) trace(c problems.Case, m Method) Run {
	name := runName{c.Name, m.Name}
	memo.mu.Lock()
	if memo.runs == nil {
		memo.runs = map[runName]func() Run{}
	}
	run, ok := memo.runs[name]
	if !ok {
		run = sync.OnceValue(func() Run { return Trace(c, m) })
		memo.runs[name] = run
	}
	memo.mu.Unlock()
	return run()
}
