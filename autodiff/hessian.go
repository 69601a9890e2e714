package autodiff

import "gonum.org/v1/gonum/blas/blas64"

// hessian holds the memory for working out a Hessian.
type hessian struct {
	plan   plan
	outer  outerSum
	blocks blockSweep
	column []float64
}

const (
	// fewestVariables is the size below which a product for each column costs
	// less than making a plan, as measured by BenchmarkHess.
	fewestVariables = 12
	// maxGrowth limits the entries of a plan, and those of its gradients, to
	// this many for each entry of the recording.
	maxGrowth = 16
)

// set sets the upper triangle of dst in the cheapest of three ways: as a sum of
// outer products, by sweeps that carry many directions, or column by column.
func (h *hessian) set(t *tape, dst blas64.Symmetric) {
	products := 0 // a Cholesky holds far more of them than it takes memory
	for _, p := range t.pairs {
		products += len(p.a)
	}
	room := maxGrowth * (len(t.nodes) + len(t.terms) + len(t.vectors))
	if dst.N < fewestVariables || products > room {
		h.byColumns(t, dst)
		return
	}
	h.plan.build(t)
	if h.outer.prepare(t, &h.plan, blockCost(dst.N, &h.plan), room) {
		h.outer.assemble(dst, &h.plan)
		return
	}
	h.blocks.set(t, &h.plan, dst)
}

func (h *hessian) byColumns(t *tape, dst blas64.Symmetric) {
	h.column = resize(h.column, dst.N)
	for i := range h.column {
		clear(h.column)
		h.column[i] = 1
		t.hessVec(h.column, h.column)
		copy(upperRow(dst, i), h.column[i:])
	}
}

// upperRow returns row i of h from the diagonal on.
func upperRow(h blas64.Symmetric, i int) []float64 { return h.Data[i*h.Stride+i : i*h.Stride+h.N] }

// plan writes the Hessian in terms of the gradients of nodes. By the chain rule
// it is a sum over the nonlinear nodes, each with its adjoint w: φ(a) adds
// w·φ″·∇a·∇aᵀ, and a·b adds w·(∇a·∇bᵀ + ∇b·∇aᵀ).
type plan struct {
	roles    []role  // of each node
	crosses  []cross // the terms that products add
	needed   []int32 // the operations whose gradient is needed, the last first
	edges    int     // the number of their operands
	operands []term  // of one node
}

// role is what the Hessian needs of a node a.
type role struct {
	curvature float64 // the weight of ∇a·∇aᵀ
	crossed   bool    // a is in a cross
	uses      int32   // how often a is an operand of a needed node
}

// inHessian reports whether the node's gradient is a factor of some term.
func (r *role) inHessian() bool { return r.curvature != 0 || r.crossed }

// cross is the term weight·(∇a·∇bᵀ + ∇b·∇aᵀ).
type cross struct {
	a, b   int32
	weight float64
}

func (p *plan) build(t *tape) {
	p.roles = resize(p.roles, len(t.nodes))
	clear(p.roles)
	p.crosses, p.needed, p.edges = p.crosses[:0], p.needed[:0], 0
	for i := int32(len(t.nodes) - 1); int(i) > len(t.x); i-- {
		n, r, w := &t.nodes[i], &p.roles[i], t.adjoint[i]
		switch n.kind {
		case unary, singular:
			// ∇φ(a) is a multiple of ∇a, so one outer product serves both.
			p.roles[n.a].curvature += times(w, n.d[1]) + times(times(r.curvature, n.d[0]), n.d[0])
			r.curvature = 0
		case product:
			p.addProduct(n.a, n.b, times(w, n.d[2]))
		case inner:
			for k, a := range t.pairs[n.a].a {
				b := t.pairs[n.a].b[k]
				p.addProduct(a.node(), b.node(), times(times(w, a.scale), b.scale))
			}
		}
		if r.inHessian() || r.uses > 0 {
			p.operands = t.appendOperands(p.operands[:0], i, 1)
			for _, e := range p.operands {
				p.roles[e.node].uses++
			}
			p.needed, p.edges = append(p.needed, i), p.edges+len(p.operands)
		}
	}
}

// addProduct notes the second derivative of weight·a·b.
func (p *plan) addProduct(a, b int32, weight float64) {
	switch {
	case weight == 0:
	case a == b:
		p.roles[a].curvature += 2 * weight
	default:
		p.roles[a].crossed, p.roles[b].crossed = true, true
		p.crosses = append(p.crosses, cross{a, b, weight})
	}
}

// appendOperands appends the operands of node i, each with c times the partial
// derivative with respect to it.
func (t *tape) appendOperands(dst []term, i int32, c float64) []term {
	switch n := &t.nodes[i]; n.kind {
	case unary, singular:
		dst = append(dst, term{n.a, times(c, n.d[0])})
	case linear, product:
		dst = append(dst, term{n.a, times(c, n.d[0])}, term{n.b, times(c, n.d[1])})
	case sum:
		for _, e := range t.terms[n.a:n.b] {
			dst = append(dst, term{e.node, c * e.weight})
		}
	case inner:
		for k, a := range t.pairs[n.a].a {
			b := t.pairs[n.a].b[k]
			dst = append(dst, term{a.node(), times(times(c, b.value), a.scale)}, term{b.node(), times(times(c, a.value), b.scale)})
		}
	}
	return dst
}
