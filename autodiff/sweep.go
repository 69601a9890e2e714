package autodiff

// Each reverse sweep passes over the nodes that have no weight in the result,
// so that an infinite derivative in a discarded branch does no harm. For the
// same reason a singular node multiplies with times.

// times returns a·b, but 0 if either is 0, even if the other is not finite: the
// slope of √x at 0 does not matter to a direction that leaves x alone.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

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
		case n.kind <= product:
			w[n.a] += wi * n.d[0]
			w[n.b] += wi * n.d[1]
		case n.kind == sum:
			for _, e := range t.terms[n.a:n.b] {
				w[e.node] += wi * e.weight
			}
		case n.kind == inner:
			t.pairs[n.a].gradient(w, wi)
		default:
			w[n.a] += wi * n.d[0]
		}
	}
}

// second holds the derivatives along v of a node's value and of its adjoint.
type second struct{ v, wv float64 }

// forward returns each node's derivative along v, with that of its adjoint zeroed.
func (t *tape) forward(v []float64) []second {
	nodes := t.nodes
	s := resize(t.seconds, len(nodes))
	t.seconds, s[0] = s, second{}
	for i, vi := range v {
		s[i+1] = second{v: vi}
	}
	for i := len(v) + 1; i < len(nodes); i++ {
		var dv float64
		switch n := &nodes[i]; {
		case n.kind == unary:
			dv = n.d[0] * s[n.a].v
		case n.kind <= product:
			dv = n.d[0]*s[n.a].v + n.d[1]*s[n.b].v
		case n.kind == sum:
			for _, e := range t.terms[n.a:n.b] {
				dv += e.weight * s[e.node].v
			}
		case n.kind == inner:
			dv = t.pairs[n.a].secondForward(s)
		default:
			dv = times(n.d[0], s[n.a].v)
		}
		s[i] = second{v: dv}
	}
	return s
}

func (t *tape) hessVec(dst, v []float64) {
	nodes := t.nodes
	s, adjoint := t.forward(v)[:len(nodes)], t.adjoint[:len(nodes)]
	for i := len(nodes) - 1; i > len(v); i-- {
		switch n, w, wv := &nodes[i], adjoint[i], s[i].wv; {
		case w == 0 && wv == 0:
		case n.kind == unary:
			s[n.a].wv += wv*n.d[0] + w*(n.d[1]*s[n.a].v)
		case n.kind == linear:
			if wv != 0 {
				s[n.a].wv += wv * n.d[0]
				s[n.b].wv += wv * n.d[1]
			}
		case n.kind == product:
			s[n.a].wv += wv*n.d[0] + w*(n.d[2]*s[n.b].v)
			s[n.b].wv += wv*n.d[1] + w*(n.d[2]*s[n.a].v)
		case n.kind == inner:
			t.pairs[n.a].secondReverse(s, w, wv)
		case n.kind == singular:
			s[n.a].wv += times(wv, n.d[0]) + times(w, times(n.d[1], s[n.a].v))
		case wv != 0:
			for _, e := range t.terms[n.a:n.b] {
				s[e.node].wv += wv * e.weight
			}
		}
	}
	for i := range dst {
		dst[i] = s[i+1].wv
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

// singularChain is chain for derivatives that may not be finite.
func (a jet) singularChain(d1, d2 float64) jet {
	return jet{times(d1, a.u), times(d1, a.v), times(d1, a.uv) + times(times(d2, a.u), a.v)}
}

// singularMul is mul for factors that may not be finite.
func singularMul(x float64, a jet, y float64, b jet) jet {
	j := a.singularChain(y, 0).plus(b.singularChain(x, 0))
	j.uv += times(a.u, b.v) + times(a.v, b.u)
	return j
}

// third holds the jets of a node's value and of its adjoint.
type third struct{ value, adjoint jet }

func (t *third) add(j jet) { t.adjoint = t.adjoint.plus(j) }

func (t *tape) third(dst, u, v []float64) {
	nodes := t.nodes
	s, adjoint := resize(t.thirds, len(nodes)), t.adjoint[:len(nodes)]
	t.thirds, s[0] = s, third{}
	for i := range u {
		s[i+1].value, s[i+1].adjoint = jet{u: u[i], v: v[i]}, jet{}
	}
	for i := len(u) + 1; i < len(nodes); i++ {
		var j jet
		switch n := &nodes[i]; {
		case n.kind == unary:
			j = s[n.a].value.chain(n.d[0], n.d[1])
		case n.kind <= product:
			a, b := s[n.a].value, s[n.b].value
			j = a.times(n.d[0]).plus(b.times(n.d[1]))
			if n.kind == product {
				j.uv += n.d[2] * (a.u*b.v + a.v*b.u)
			}
		case n.kind == sum:
			for _, e := range t.terms[n.a:n.b] {
				j = j.plus(s[e.node].value.times(e.weight))
			}
		case n.kind == inner:
			j = t.pairs[n.a].thirdForward(s)
		default:
			j = s[n.a].value.singularChain(n.d[0], n.d[1])
		}
		s[i].value, s[i].adjoint = j, jet{}
	}
	for i := len(nodes) - 1; i > len(u); i-- {
		n, w, j := &nodes[i], adjoint[i], s[i].adjoint
		switch still := j == (jet{}); {
		case still && w == 0:
		case n.kind == unary:
			s[n.a].add(mul(w, j, n.d[0], s[n.a].value.chain(n.d[1], n.d[2])))
		case n.kind == linear:
			if !still {
				s[n.a].add(j.times(n.d[0]))
				s[n.b].add(j.times(n.d[1]))
			}
		case n.kind == product:
			s[n.a].add(mul(w, j, n.d[0], s[n.b].value.times(n.d[2])))
			s[n.b].add(mul(w, j, n.d[1], s[n.a].value.times(n.d[2])))
		case n.kind == inner:
			t.pairs[n.a].thirdReverse(s, w, j)
		case n.kind == singular:
			s[n.a].add(singularMul(w, j, n.d[0], s[n.a].value.singularChain(n.d[1], n.d[2])))
		case !still:
			for _, e := range t.terms[n.a:n.b] {
				s[e.node].add(j.times(e.weight))
			}
		}
	}
	for i := range dst {
		dst[i] = s[i+1].adjoint.uv
	}
}

// The sweeps over an inner product treat each of its terms as a product node.

func (p pair) gradient(adjoint []float64, w float64) {
	for k := range p.a {
		a, b := &p.a[k], &p.b[k]
		adjoint[a.node()] += w * b.value * a.scale
		adjoint[b.node()] += w * a.value * b.scale
	}
}

func (p pair) secondForward(s []second) (dv float64) {
	for k := range p.a {
		a, b := &p.a[k], &p.b[k]
		dv += a.scale*s[a.node()].v*b.value + b.scale*s[b.node()].v*a.value
	}
	return dv
}

func (p pair) secondReverse(s []second, w, wv float64) {
	for k := range p.a {
		a, b := &p.a[k], &p.b[k]
		sa, sb := &s[a.node()], &s[b.node()]
		sa.wv += a.scale * (wv*b.value + w*(b.scale*sb.v))
		sb.wv += b.scale * (wv*a.value + w*(a.scale*sa.v))
	}
}

func (p pair) thirdForward(s []third) (j jet) {
	for k := range p.a {
		a, b := &p.a[k], &p.b[k]
		j = j.plus(mul(a.value, s[a.node()].value.times(a.scale), b.value, s[b.node()].value.times(b.scale)))
	}
	return j
}

func (p pair) thirdReverse(s []third, w float64, j jet) {
	for k := range p.a {
		a, b := &p.a[k], &p.b[k]
		sa, sb := &s[a.node()], &s[b.node()]
		sa.add(mul(w, j, b.value, sb.value.times(b.scale)).times(a.scale))
		sb.add(mul(w, j, a.value, sa.value.times(a.scale)).times(b.scale))
	}
}
