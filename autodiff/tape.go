package autodiff

import "slices"

// kind is the form of a node's dependence on its operands a and b. The sweeps
// rely on linear, unary and product coming first.
type kind uint8

const (
	linear   kind = iota // d[0]·a + d[1]·b
	unary                // a function of a, with the derivatives d[0], d[1], d[2]
	product              // d[2]·a·b, with the partial derivatives d[0], d[1]
	sum                  // the terms from a up to b
	inner                // the inner product of the pair of vectors with the index a
	singular             // as unary, but a derivative is not finite
)

// node is one recorded operation.
type node struct {
	a, b int32
	kind kind
	d    [3]float64
}

// term is an operand of a sum.
type term struct {
	node   int32
	weight float64
}

// pair holds the operands of an inner product. They are of equal length, and do
// not change while the recording lasts, so that many pairs can share a vector.
type pair struct{ a, b []Num }

// tape is the recording of one evaluation. Node 0 stands for every constant,
// and nodes 1 to N are the variables.
type tape struct {
	x        []float64
	nodes    []node
	terms    []term
	pairs    []pair
	vectors  []Num // the memory that reserve hands out
	kinks    []kink
	result   Num
	serial   uint64 // tells the numbers of this evaluation from older ones
	complete bool   // the objective has returned

	variables []Num
	adjoint   []float64 // ∂result/∂node, or empty until it is asked for
	seconds   []second
	thirds    []third
	hess      hessian
	sides     []float64 // a derivative on each side of the kinks
	matrix    []float64 // the Hessian at a kink

	residuals []Num     // of a sum of squares
	unit      []float64 // the direction of one variable
	column    []float64 // of the Jacobian
}

func (t *tape) record(f func([]Num) Num, x []float64) {
	t.serial += serialStep
	t.complete, t.x = false, append(t.x[:0], x...)
	t.nodes, t.terms, t.adjoint = resize(t.nodes, len(x)+1), t.terms[:0], t.adjoint[:0]
	t.pairs, t.vectors, t.kinks = t.pairs[:0], t.vectors[:0], t.kinks[:0]
	t.variables = resize(t.variables, len(x))
	variables, first := t.variables[:len(x)], t.serial+1
	for i, v := range x {
		variables[i] = Num{t, first + uint64(i), v, 1}
	}
	t.result = f(variables)
	t.own(t.result)
	t.serial += serialStep
	t.complete = true
}

// Num.ref is the serial plus the index of a node. Serials are serialStep apart,
// which leaves room for any int32.
const serialStep = 1 << 32

// node returns the index of a's node.
func (a *Num) node() int32 { return int32(a.ref) }

// own returns the node of a, which must be a constant or of this evaluation.
func (t *tape) own(a Num) int32 {
	if a.tape != nil && (a.tape != t || a.ref-t.serial >= serialStep) {
		panic("autodiff: a Num from another evaluation was used; keep its Value, and make a Const of that")
	}
	return int32(a.ref)
}

// push records a node with the given value.
func (t *tape) push(value float64, k kind, a, b int32, d0, d1, d2 float64) Num {
	i := len(t.nodes)
	if i == cap(t.nodes) { // quicker than append alone, which clears the node
		t.nodes = append(t.nodes, node{})
	}
	t.nodes = t.nodes[:i+1]
	n := &t.nodes[i]
	n.a, n.b, n.kind, n.d[0], n.d[1], n.d[2] = a, b, k, d0, d1, d2
	return Num{t, t.serial + uint64(i), value, 1}
}

// reserve returns n numbers to be filled in, which last as long as the
// recording. A nil tape stands for a computation on constants, and allocates.
func (t *tape) reserve(n int) []Num {
	if t == nil {
		return make([]Num, n)
	}
	used := len(t.vectors)
	t.vectors = slices.Grow(t.vectors, n)[:used+n]
	return t.vectors[used:]
}

// tapeOf returns the tape of the first of x that has one, or nil.
func tapeOf(x []Num) *tape {
	for i := range x {
		if t := x[i].tape; t != nil {
			return t
		}
	}
	return nil
}

func resize[T any](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}
