package autodiff

import "gonum.org/v1/gonum/mat"

// Each reverse sweep passes over the nodes that have no weight in the result,
// so that an infinite derivative in a discarded branch does no harm.

// gradient sets the adjoints, unless that has been done.
func (t *tape) gradient() {
	if len(t.adjoint) > 0 {
		return
	}
	nodes := t.nodes
	w := resize(t.adjoint, len(nodes))
	t.adjoint = w
	clear(w)
	w[int32(t.result.ref)] = t.result.scale
	for i := len(nodes) - 1; i > len(t.x); i-- {
		switch n, wi := &nodes[i], w[i]; {
		case wi == 0:
		case n.kind == unary:
			w[n.a] += wi * n.d[0]
		case n.kind != sum:
			w[n.a] += wi * n.d[0]
			w[n.b] += wi * n.d[1]
		default:
			for _, e := range t.terms[n.a:n.b] {
				w[e.node] += wi * e.weight
			}
		}
	}
}

// second holds the derivatives along v of a node's value and of its adjoint.
type second struct{ v, wv float64 }

func (t *tape) hessVec(dst, v []float64) {
	s := resize(t.seconds, len(t.nodes))
	t.seconds, s[0] = s, second{}
	for i, vi := range v {
		s[i+1] = second{v: vi}
	}
	for i := len(v) + 1; i < len(s); i++ {
		var dv float64
		switch n := &t.nodes[i]; n.kind {
		case unary:
			dv = n.d[0] * s[n.a].v
		case sum:
			for _, e := range t.terms[n.a:n.b] {
				dv += e.weight * s[e.node].v
			}
		default:
			dv = n.d[0]*s[n.a].v + n.d[1]*s[n.b].v
		}
		s[i] = second{v: dv}
	}
	for i := len(s) - 1; i > len(v); i-- {
		switch n, w, wv := &t.nodes[i], t.adjoint[i], s[i].wv; {
		case w == 0 && wv == 0:
		case n.kind == unary:
			s[n.a].wv += wv*n.d[0] + w*n.d[1]*s[n.a].v
		case n.kind == product:
			s[n.a].wv += wv*n.d[0] + w*n.d[2]*s[n.b].v
			s[n.b].wv += wv*n.d[1] + w*n.d[2]*s[n.a].v
		case wv == 0:
		case n.kind == linear:
			s[n.a].wv += wv * n.d[0]
			s[n.b].wv += wv * n.d[1]
		default:
			for _, e := range t.terms[n.a:n.b] {
				s[e.node].wv += wv * e.weight
			}
		}
	}
	for i := range dst {
		dst[i] = s[i+1].wv
	}
}

func (t *tape) hessian(dst *mat.SymDense) {
	t.unit = resize(t.unit, len(t.x))
	for i := range t.unit {
		clear(t.unit)
		t.unit[i] = 1
		t.hessVec(t.unit, t.unit)
		for j := i; j < len(t.unit); j++ {
			dst.SetSym(i, j, t.unit[j])
		}
	}
}

// jet holds derivatives along u, along v, and along both.
type jet struct{ u, v, uv float64 }

func (a jet) times(c float64) jet { return jet{c * a.u, c * a.v, c * a.uv} }
func (a jet) plus(b jet) jet      { return jet{a.u + b.u, a.v + b.v, a.uv + b.uv} }

// chain returns the jet of a function of a with the derivatives d1 and d2.
func (a jet) chain(d1, d2 float64) jet { return jet{d1 * a.u, d1 * a.v, d1*a.uv + d2*a.u*a.v} }

// mul returns the jet of the product of x, whose jet is a, and y, whose jet is b.
func mul(x float64, a jet, y float64, b jet) jet {
	return jet{a.u*y + x*b.u, a.v*y + x*b.v, a.uv*y + a.u*b.v + a.v*b.u + x*b.uv}
}

// third holds the jets of a node's value and of its adjoint.
type third struct{ value, adjoint jet }

func (t *third) add(j jet) { t.adjoint = t.adjoint.plus(j) }

func (t *tape) third(dst, u, v []float64) {
	s := resize(t.thirds, len(t.nodes))
	t.thirds, s[0] = s, third{}
	for i := range u {
		s[i+1].value, s[i+1].adjoint = jet{u: u[i], v: v[i]}, jet{}
	}
	for i := len(u) + 1; i < len(s); i++ {
		var j jet
		switch n := &t.nodes[i]; n.kind {
		case unary:
			j = s[n.a].value.chain(n.d[0], n.d[1])
		case sum:
			for _, e := range t.terms[n.a:n.b] {
				j = j.plus(s[e.node].value.times(e.weight))
			}
		default:
			a, b := s[n.a].value, s[n.b].value
			if j = a.times(n.d[0]).plus(b.times(n.d[1])); n.kind == product {
				j.uv += n.d[2] * (a.u*b.v + a.v*b.u)
			}
		}
		s[i].value, s[i].adjoint = j, jet{}
	}
	for i := len(s) - 1; i > len(u); i-- {
		n, w, j := &t.nodes[i], t.adjoint[i], s[i].adjoint
		switch still := j == (jet{}); {
		case still && w == 0:
		case n.kind == unary:
			s[n.a].add(mul(w, j, n.d[0], s[n.a].value.chain(n.d[1], n.d[2])))
		case n.kind == product:
			s[n.a].add(mul(w, j, n.d[0], s[n.b].value.times(n.d[2])))
			s[n.b].add(mul(w, j, n.d[1], s[n.a].value.times(n.d[2])))
		case still:
		case n.kind == linear:
			s[n.a].add(j.times(n.d[0]))
			s[n.b].add(j.times(n.d[1]))
		default:
			for _, e := range t.terms[n.a:n.b] {
				s[e.node].add(j.times(e.weight))
			}
		}
	}
	for i := range dst {
		dst[i] = s[i+1].adjoint.uv
	}
}
