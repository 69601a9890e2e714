package autodiff

import "slices"

// kind is the form of a node's dependence on its operands a and b.
type kind uint8

const (
	linear  kind = iota // d[0]·a + d[1]·b
	unary               // a function of a, with the derivatives d[0], d[1], d[2]
	product             // d[2]·a·b, with the partial derivatives d[0], d[1]
	sum                 // the terms from a up to b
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

// tape is the recording of one evaluation. Node 0 stands for every constant,
// and nodes 1 to N are the variables.
type tape struct {
	x        []float64
	nodes    []node
	terms    []term
	result   Num
	serial   uint32 // tells the numbers of this evaluation from older ones
	complete bool   // the objective has returned

	variables []Num
	adjoint   []float64 // ∂result/∂node, or empty until it is asked for
	seconds   []second
	thirds    []third
	unit      []float64
}

func (t *tape) record(f func([]Num) Num, x []float64) {
	t.serial++
	t.complete, t.x = false, append(t.x[:0], x...)
	t.nodes, t.terms, t.adjoint = resize(t.nodes, len(x)+1), t.terms[:0], t.adjoint[:0]
	t.variables = resize(t.variables, len(x))
	for i, v := range x {
		t.variables[i] = Num{t, t.ref(i + 1), v, 1}
	}
	t.result = f(t.variables)
	t.own(t.result)
	t.serial++
	t.complete = true
}

// refBits is the width of a node's index in Num.ref. The serial is above it.
const refBits = 32

func (t *tape) ref(index int) uint64 { return uint64(t.serial)<<refBits | uint64(index) }

// own returns the node of a, which must be a constant or of this evaluation.
func (t *tape) own(a Num) int32 {
	if a.tape != nil && (a.tape != t || uint32(a.ref>>refBits) != t.serial) {
		panic("autodiff: a Num from another evaluation was used; keep its Value, and make a Const of that")
	}
	return int32(a.ref)
}

// push records a node with the given value.
func (t *tape) push(value float64, k kind, a, b int32, d0, d1, d2 float64) Num {
	i := len(t.nodes)
	t.nodes = append(t.nodes, node{})
	n := &t.nodes[i]
	n.a, n.b, n.kind, n.d[0], n.d[1], n.d[2] = a, b, k, d0, d1, d2
	return Num{t, t.ref(i), value, 1}
}

func resize[T node | Num | float64 | second | third](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}
