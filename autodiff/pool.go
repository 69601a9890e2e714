package autodiff

import (
	"math"
	"slices"
	"sync"
)

// pool keeps one tape for each call that has been under way at once. Only the
// recording that began last is used again, as any other may be of older data.
type pool struct {
	record func(t *tape, x []float64)
	mu     sync.Mutex
	idle   []*tape
	latest *tape
}

// take returns an idle tape. If reuse is set and the latest recording is of x,
// it returns that one and true. Otherwise the caller must record on the tape.
func (p *pool) take(x []float64, reuse bool) (t *tape, recorded bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		p.latest = new(tape)
		return p.latest, false
	}
	last := len(p.idle) - 1
	if i := slices.Index(p.idle, p.latest); i >= 0 {
		p.idle[i], p.idle[last] = p.idle[last], p.idle[i]
		recorded = reuse && p.latest.holds(x)
	}
	p.latest, p.idle = p.idle[last], p.idle[:last]
	return p.latest, recorded
}

func (p *pool) give(t *tape) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, t)
}

// at returns a tape that holds x. The other arguments of the caller have the
// given sizes.
func (p *pool) at(x []float64, sizes ...int) *tape {
	for _, size := range sizes {
		if size != len(x) {
			panic("autodiff: an argument differs in size from x")
		}
	}
	t, recorded := p.take(x, true)
	if !recorded {
		p.record(t, x)
	}
	return t
}

func (t *tape) holds(x []float64) bool {
	return t.complete && slices.EqualFunc(t.x, x, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
}
