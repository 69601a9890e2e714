package fit

import (
	"time"

	"gonum.org/v1/gonum/optimize"
)

// budget shares the limits in Settings among several runs.
type budget struct {
	settings optimize.Settings
	began    time.Time
	used     optimize.Stats
	starts   int // for the next run, which uses them up
}

func newBudget(o *Options) *budget {
	b := &budget{began: time.Now(), starts: o.Starts}
	if s := o.Settings; s != nil {
		b.settings = *s
		b.settings.InitValues = nil
	}
	return b
}

func (b *budget) spend(s optimize.Stats) {
	b.used.MajorIterations += s.MajorIterations
	b.used.FuncEvaluations += s.FuncEvaluations
	b.used.Runtime, b.starts = time.Since(b.began), 0
}

// left returns the settings for the next run. There is no Grad or Hess to limit.
func (b *budget) left() *optimize.Settings {
	s := b.settings
	s.MajorIterations = remainder(s.MajorIterations, b.used.MajorIterations)
	s.FuncEvaluations = remainder(s.FuncEvaluations, b.used.FuncEvaluations)
	s.Runtime = remainder(s.Runtime, b.used.Runtime)
	return &s
}

// exhausted returns the status of a limit that has been reached, or NotTerminated.
func (b *budget) exhausted() optimize.Status {
	switch s := b.settings; {
	case reached(s.MajorIterations, b.used.MajorIterations):
		return optimize.IterationLimit
	case reached(s.FuncEvaluations, b.used.FuncEvaluations):
		return optimize.FunctionEvaluationLimit
	case reached(s.Runtime, b.used.Runtime):
		return optimize.RuntimeLimit
	}
	return optimize.NotTerminated
}

func reached[N int | time.Duration](limit, used N) bool { return limit > 0 && used >= limit }

func remainder[N int | time.Duration](limit, used N) N {
	if limit <= 0 {
		return limit
	}
	return limit - used
}
