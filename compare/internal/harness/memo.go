package harness

import (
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
