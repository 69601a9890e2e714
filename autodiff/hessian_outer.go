package autodiff

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// outerSum works out the gradients that a plan names, and adds up their outer
// products. That is cheap if they are sparse, as in a chain, or few, as in a
// regression.
type outerSum struct {
	// The stored gradients, one after the other, each in the order of the
	// variables. That of node i is from start[i] up to start[i+1].
	start    []int
	variable []int32
	slope    []float64

	// The gradient that is being gathered.
	pending []term    // multiples of gradients that are still to be added
	total   []float64 // by variable, and all 0 between gatherings
	touched []int32   // the variables whose total has left 0
}

// gatherCost is the cost of an entry in gathering a gradient. Like all costs
// here, it is in units of one multiply-add in a vector routine.
const gatherCost = 12

// prepare stores the gradients. It gives up, and returns false, once the whole
// work proves to cost more than budget, or they need more entries than room.
func (o *outerSum) prepare(t *tape, p *plan, budget float64, room int) bool {
	n := len(t.x)
	o.start, o.total = resize(o.start, len(t.nodes)+1), resize(o.total, n)
	o.variable, o.slope = o.variable[:0], o.slope[:0]
	var cost float64
	for i := int32(1); int(i) < len(t.nodes); i++ {
		switch {
		case int(i) <= n:
			o.variable, o.slope = append(o.variable, i-1), append(o.slope, 1)
		case stored(t, p, i):
			cost += gatherCost * float64(o.gather(t, p, i))
		}
		o.start[i+1] = len(o.slope)
		if p.roles[i].curvature != 0 {
			cost += o.size(i) * o.size(i) / 2
		}
		if cost > budget || len(o.slope) > room {
			return false
		}
	}
	for _, c := range p.crosses {
		cost += o.size(c.a) * o.size(c.b)
	}
	return cost <= budget
}

// stored reports whether the gradient of node i is stored. One that is used only
// once is not, or a long loop of Add would store every partial sum.
func stored(t *tape, p *plan, i int32) bool {
	r := &p.roles[i]
	return int(i) <= len(t.x) || r.inHessian() || r.uses > 1
}

// size returns the number of entries of the stored gradient of node i.
func (o *outerSum) size(i int32) float64 { return float64(o.start[i+1] - o.start[i]) }

// gradient returns the entries of the stored gradient of node i that are not 0.
func (o *outerSum) gradient(i int32) (variables []int32, slopes []float64) {
	from, to := o.start[i], o.start[i+1]
	return o.variable[from:to], o.slope[from:to]
}

// gather stores the gradient of node i. It follows the operands back until it
// meets stored gradients, and returns how many of their entries it has added.
func (o *outerSum) gather(t *tape, p *plan, i int32) (entries int) {
	pending, touched := t.appendOperands(o.pending[:0], i, 1), o.touched[:0]
	for next := 0; next < len(pending); next++ {
		switch e := pending[next]; {
		case e.weight == 0:
		case !stored(t, p, e.node):
			pending = t.appendOperands(pending, e.node, e.weight)
		default:
			variables, slopes := o.gradient(e.node)
			for k, v := range variables {
				if o.total[v] == 0 {
					touched = append(touched, v)
				}
				o.total[v] += e.weight * slopes[k]
			}
			entries += len(variables)
		}
	}
	slices.Sort(touched)
	for _, v := range touched {
		if o.total[v] != 0 {
			o.variable, o.slope = append(o.variable, v), append(o.slope, o.total[v])
			o.total[v] = 0
		}
	}
	o.pending, o.touched = pending, touched
	return entries
}

// assemble sets the upper triangle of h, after prepare has succeeded.
func (o *outerSum) assemble(h blas64.Symmetric, p *plan) {
	for i := range h.N {
		clear(upperRow(h, i))
	}
	for i := range p.roles {
		if c := p.roles[i].curvature; c != 0 {
			o.addOuter(h, c, int32(i), int32(i))
		}
	}
	for _, c := range p.crosses {
		o.addOuter(h, c.weight, c.a, c.b)
		o.addOuter(h, c.weight, c.b, c.a)
	}
}

// shortestRun is the number of adjacent entries from which a vector routine
// repays its call.
const shortestRun = 8

// addOuter adds the upper triangle of weight·∇a·∇bᵀ to h.
func (o *outerSum) addOuter(h blas64.Symmetric, weight float64, a, b int32) {
	rows, left := o.gradient(a)
	columns, right := o.gradient(b)
	for k, i := range rows {
		for len(columns) > 0 && columns[0] < i {
			columns, right = columns[1:], right[1:]
		}
		row, c, m := h.Data[int(i)*h.Stride:], weight*left[k], len(columns)
		if m >= shortestRun && int(columns[m-1]-columns[0]) == m-1 {
			floats.AddScaled(row[columns[0]:][:m], c, right)
			continue
		}
		for l, j := range columns {
			row[j] += c * right[l]
		}
	}
}
