// Package memo splits a function that gives a value and a gradient together into
// a Func and a Grad that share its calls.
package memo

import (
	"math"
	"slices"
	"sync"
)

// keptPerCall is the number of older gradients that a new call leaves in place for
// each call that is under way, since other goroutines may be about to ask for
// them. With no call under way none is left, as f's data may have changed.
const keptPerCall = 4

// Memo keeps the gradients from the latest calls of Func. It is safe for
// concurrent use.
type Memo struct {
	f func(grad, x []float64) float64

	mu      sync.Mutex
	running int     // the calls of Func that are under way
	kept    []point // oldest first
	spare   []point // memory to use again
}

type point struct{ x, grad []float64 }

// New returns a Memo of f.
func New(f func(grad, x []float64) float64) *Memo { return &Memo{f: f} }

// Func calls f, and keeps the gradient.
func (m *Memo) Func(x []float64) float64 {
	p, returned := m.begin(), false
	defer func() { m.end(p, returned) }() // also if f panics
	p.x = append(p.x[:0], x...)
	p.grad = slices.Grow(p.grad[:0], len(x))[:len(x)]
	clear(p.grad)
	value := m.f(p.grad, x)
	returned = true
	return value
}

// Grad sets grad to the gradient that was kept for x, or else calls f.
func (m *Memo) Grad(grad, x []float64) {
	if !m.recall(grad, x) {
		clear(grad)
		m.f(grad, x)
	}
}

// begin forgets old gradients, and returns memory for a new one.
func (m *Memo) begin() (p point) {
	m.mu.Lock()
	defer m.mu.Unlock()
	old := max(0, len(m.kept)-keptPerCall*m.running)
	m.spare = append(m.spare, m.kept[:old]...)
	m.kept = slices.Delete(m.kept, 0, old)
	m.running++
	if last := len(m.spare) - 1; last >= 0 {
		p, m.spare = m.spare[last], m.spare[:last]
	}
	return p
}

// end closes the call that begin opened.
func (m *Memo) end(p point, keep bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.running--
	if keep {
		m.kept = append(m.kept, p)
	}
}

// recall sets grad to the newest gradient at x, and reports whether there is one.
func (m *Memo) recall(grad, x []float64) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range slices.Backward(m.kept) {
		if slices.EqualFunc(p.x, x, sameBits) {
			copy(grad, p.grad)
			return true
		}
	}
	return false
}

// sameBits tells 0 from −0, as f may.
func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
