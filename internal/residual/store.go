package residual

import (
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// spareNumbers is the memory, in float64s, that a Store may take beyond the points that
// one step needs. It holds every point of a usual run.
const spareNumbers = 1 << 21

// Store evaluates the Functions during one run, and keeps the residuals of the latest
// points and of the best, so that none is asked for twice. Func is safe for concurrent use.
type Store struct {
	*Functions
	// J is the result of the last call of Grad.
	J *mat.Dense

	mu      sync.Mutex
	index   map[uint64]*entry
	ring    []*entry
	hand    int // the place in the ring at which to look for room
	room    int // the most entries in the ring
	best    *entry
	seed    maphash.Seed
	scratch []float64 // for Grad
}

type entry struct {
	key  uint64
	x, r []float64
	f    float64
	busy bool // it is being evaluated
	used bool // it has been asked for since the hand last passed
}

// NewStore returns a Store for n variables, and for as many evaluations at once as tasks.
func NewStore(f *Functions, n, tasks int) *Store {
	// A central Jacobian takes 2n points, a batch runs ahead by twice its tasks, and a few
	// more are the iterate, the best point and the trials.
	const few = 8
	needed := 2*n + 3*min(max(tasks, 1), 2*n) + few
	return &Store{Functions: f, index: map[uint64]*entry{}, room: needed + spareNumbers/(f.Count+n), seed: maphash.MakeSeed()}
}

func (s *Store) key(x []float64) (key uint64) {
	for _, v := range x {
		key = maphash.Comparable(s.seed, key^math.Float64bits(v+0)) // adding 0 turns −0 into 0
	}
	return key
}

// Func calls the residuals, keeps them, and returns the sum of their squares.
func (s *Store) Func(x []float64) float64 {
	e := s.claim()
	e.x, e.key = append(e.x[:0], x...), s.key(x)
	if e.r == nil {
		e.r = make([]float64, s.Count)
	} else {
		clear(e.r)
	}
	s.Values(e.r, x)
	f := floats.Dot(e.r, e.r)

	s.mu.Lock()
	defer s.mu.Unlock()
	e.f, e.busy, e.used, s.index[e.key] = f, false, true, e
	if s.best == nil || f < s.best.f || math.IsNaN(s.best.f) {
		s.best = e
	}
	return f
}

// claim returns a new entry, or else one that has not been asked for lately.
func (s *Store) claim() *entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.ring) < s.room {
		s.ring = append(s.ring, &entry{busy: true})
		return s.ring[len(s.ring)-1]
	}
	for {
		e := s.ring[s.hand]
		s.hand = (s.hand + 1) % len(s.ring)
		if e.busy || e.used || e == s.best {
			e.used = false
			continue
		}
		e.busy = true
		if s.index[e.key] == e {
			delete(s.index, e.key)
		}
		return e
	}
}

// Recall returns the sum of squares at x, if that point is kept, and copies as many of
// its residuals as dst has room for. A nil Store keeps none.
func (s *Store) Recall(dst, x []float64) (f float64, kept bool) {
	if s == nil {
		return 0, false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.index[s.key(x)]
	if e == nil || !slices.Equal(e.x, x) {
		return 0, false
	}
	e.used = true
	copy(dst, e.r)
	return e.f, true
}

// Grad calls the Jacobian, and sets J and grad. The point is kept, as a rule.
func (s *Store) Grad(grad, x []float64) {
	if s.J == nil {
		s.J, s.scratch = mat.NewDense(s.Count, len(x), nil), make([]float64, s.Count)
	}
	if _, kept := s.Recall(s.scratch, x); !kept {
		s.scratch = s.at(x)
	}
	s.J.Zero()
	s.Jacobian(s.J, x)
	gradient(grad, s.J, s.scratch)
}
