package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// disguiseSeed is arbitrary. Never change it to make a test pass.
const disguiseSeed = 1

// DisguisedCase is a Plain, rewritten in a way that cannot change its minimum.
// Its Problem has every derivative, and any bounds.
type DisguisedCase struct {
	// Name is unique, and has the form "rosenbrock/units/1e-12".
	Name string
	// Kind groups the disguises that differ only in their numbers.
	Kind string
	yand.Problem
	Start []float64
	// Residuals and Count are as in Plain, for the disguised objective.
	Residuals func(dst, x []ad.Num)
	Count     int
	// Plain is the problem without its disguise.
	Plain Plain

	reveal func(y []num) []num
}

// Reveal returns the point of c.Plain that y stands for.
func (c DisguisedCase) Reveal(y []float64) []float64 {
	x := make([]float64, len(y))
	for i, v := range c.reveal(constants(y)) {
		x[i] = v.Value()
	}
	return x
}

// FromResiduals returns c as a least-squares problem with its bounds, but with no
// derivative. c must have Residuals.
func (c DisguisedCase) FromResiduals() yand.Problem {
	p := yand.LeastSquares(c.Count, residualValues(c.Residuals), nil)
	p.Lower, p.Upper = c.Lower, c.Upper
	return p
}

// Disguised returns every Plain in every disguise. The cases are the same on each call.
func Disguised() (cases []DisguisedCase) {
	all := disguises()
	for i, p := range Plains() {
		for j, d := range all {
			c := newCostume(p, rand.New(rand.NewPCG(disguiseSeed+uint64(i), uint64(j))))
			d.apply(c)
			cases = append(cases, c.finish(d.kind, p.Name+"/"+d.kind+"/"+d.detail))
		}
	}
	return cases
}

// DisguisedNamed returns the case of Disguised that has the name, if there is one.
func DisguisedNamed(name string) (c DisguisedCase, ok bool) {
	for _, c := range Disguised() {
		if c.Name == name {
			return c, true
		}
	}
	return c, false
}

// Undisguised returns p as a case of its own.
func (p Plain) Undisguised() DisguisedCase { return newCostume(p, nil).finish("none", p.Name) }

// costume is a disguise in the making. The solver sees y, and the Plain sees x.
type costume struct {
	plain         Plain
	rng           *rand.Rand
	toX           []func(y num) num // each variable's x from its y
	start         []float64         // of y, as are the bounds
	lower, upper  []float64
	inside        func(x []num) bool // where this fails, f is height
	height        float64
	scale, offset float64 // of f
}

func newCostume(p Plain, rng *rand.Rand) *costume {
	return &costume{
		plain: p, rng: rng, start: slices.Clone(p.Start), scale: 1,
		toX:    slices.Repeat([]func(num) num{func(y num) num { return y }}, len(p.Start)),
		inside: func([]num) bool { return true },
	}
}

func (c *costume) finish(kind, name string) DisguisedCase {
	p := c.plain
	reveal := func(y []num) []num {
		x := make([]num, len(y))
		for i, v := range y {
			x[i] = c.toX[i](v)
		}
		return x
	}
	d := DisguisedCase{Name: name, Kind: kind, Start: c.start, Plain: p, reveal: reveal}
	d.Problem = ad.Problem(func(y []num) num {
		x := reveal(y)
		if !c.inside(x) {
			return ad.Const(c.height)
		}
		return p.Objective(x).MulConst(c.scale).AddConst(c.offset)
	})
	d.Lower, d.Upper = c.lower, c.upper
	if p.Residuals == nil || c.offset < 0 { // no square is negative
		return d
	}
	if d.Count = p.Count; c.offset > 0 {
		d.Count++
	}
	d.Residuals = func(dst, y []num) {
		x := reveal(y)
		if !c.inside(x) {
			clear(dst)
			dst[0] = ad.Const(math.Sqrt(c.height))
			return
		}
		p.Residuals(dst[:p.Count], x)
		for i := range p.Count {
			dst[i] = dst[i].MulConst(math.Sqrt(c.scale))
		}
		if c.offset > 0 {
			dst[p.Count] = ad.Const(math.Sqrt(c.offset))
		}
	}
	return d
}

// pick draws the variable that a disguise rewrites.
func (c *costume) pick() int { return c.rng.IntN(len(c.start)) }

// way is the move that takes x[i] from the start to the minimiser.
func (c *costume) way(i int) float64 { return c.plain.Minimiser[i] - c.plain.Start[i] }

// bound keeps y[i] between lower and upper.
func (c *costume) bound(i int, lower, upper float64) {
	if c.lower == nil {
		c.lower, c.upper = slices.Repeat(point{math.Inf(-1)}, len(c.start)), slices.Repeat(point{math.Inf(1)}, len(c.start))
	}
	c.lower[i], c.upper[i] = lower, upper
}

// linear makes y = origin + unit·x.
func (c *costume) linear(i int, origin, unit float64) {
	c.toX[i] = func(y num) num { return y.AddConst(-origin).MulConst(1 / unit) }
	c.start[i] = origin + unit*c.plain.Start[i]
}

// warp makes x = a + b·g(y), with the start at y = from and the answer at y = to.
func (c *costume) warp(i int, g func(num) num, from, to float64) {
	first, last := g(ad.Const(from)).Value(), g(ad.Const(to)).Value()
	x0, b := c.plain.Start[i], c.way(i)/(last-first)
	c.toX[i] = func(y num) num { return g(y).AddConst(-first).MulConst(b).AddConst(x0) }
	c.start[i] = from
}

// root makes x = a ± √y, where a lies beyond the answer by gap times the way there.
func (c *costume) root(i int, gap float64) {
	length := math.Abs(c.way(i))
	c.warp(i, ad.Sqrt, math.Pow((1+gap)*length, 2), math.Pow(gap*length, 2))
}

// wall makes f equal to height beyond the answer by gap times the way there.
func (c *costume) wall(i int, gap, height float64) {
	answer, way := c.plain.Minimiser[i], c.way(i)
	c.inside, c.height = func(x []num) bool { return (x[i].Value()-answer)/way < gap }, height
}

// disguise is one way to rewrite any Plain.
type disguise struct {
	kind, detail string
	apply        func(c *costume)
}

// disguises lists the disguises. Its numbers are their own, and show in their names.
// Add new ones at the end, since each one's place seeds its draws.
func disguises() (all []disguise) {
	add := func(kind string, numbers point, apply func(c *costume, v float64)) {
		for _, v := range numbers {
			all = append(all, disguise{kind, fmt.Sprintf("%.3g", v), func(c *costume) { apply(c, v) }})
		}
	}
	every := func(apply func(c *costume, i int, v float64)) func(*costume, float64) {
		return func(c *costume, v float64) {
			for i := range c.start {
				apply(c, i, v)
			}
		}
	}
	none := math.Inf(1)

	add("units", point{1e-12, 1e12}, every(func(c *costume, i int, unit float64) { c.linear(i, 0, unit) }))
	add("mixed-units", point{1e-12, 1e12}, func(c *costume, unit float64) {
		for k, i := range c.rng.Perm(len(c.start)) {
			c.linear(i, 0, []float64{unit, 1 / unit}[k%2])
		}
	})
	add("far-origin", point{1e3, -1e6, 1e8}, func(c *costume, origin float64) { c.linear(c.pick(), origin, 1) })

	answers := point{1e-12, 1e-6, 1e-2, 1e2, 1e6, 1e12} // of y, which starts at 1
	add("log", answers, func(c *costume, to float64) { c.warp(c.pick(), ad.Log, 1, to) })
	add("log-bounded", answers, func(c *costume, to float64) {
		i := c.pick()
		c.warp(i, ad.Log, 1, to)
		c.bound(i, 0, none)
	})
	add("root", point{1, 0.1, 0.01}, func(c *costume, gap float64) { c.root(c.pick(), gap) })
	add("root-bounded", point{1, 0.3, 0.1, 0.03, 0.01, 0.003}, func(c *costume, gap float64) {
		i := c.pick()
		c.root(i, gap)
		c.bound(i, 0, none)
	})
	add("far-box", point{1e6, 1e20, math.MaxFloat64}, every(func(c *costume, i int, far float64) { c.bound(i, -far, far) }))

	heights := point{math.Inf(1), math.NaN(), 1e10, math.MaxFloat64}
	const (
		nearGap  = 1e-2 // steps cross such a wall
		closeGap = 1e-6 // and the probes of differences cross this one
	)
	add("near-wall", heights, func(c *costume, height float64) { c.wall(c.pick(), nearGap, height) })
	add("close-wall", heights, func(c *costume, height float64) { c.wall(c.pick(), closeGap, height) })

	add("f-scaled", point{1e-12, 1e12}, func(c *costume, scale float64) { c.scale = scale })
	add("f-offset", point{1e4, -1e4}, func(c *costume, offset float64) { c.offset = offset })

	add("close-bound", point{nearGap, closeGap}, func(c *costume, gap float64) {
		i := c.pick()
		if edge := c.plain.Minimiser[i] + gap*c.way(i); c.way(i) > 0 {
			c.bound(i, -none, edge)
		} else {
			c.bound(i, edge, none)
		}
	})
	add("logit", point{1e-6, 0.999}, func(c *costume, to float64) { // y is a probability, from one half
		i := c.pick()
		c.warp(i, func(y num) num { return ad.Log(y).Sub(ad.Log1p(y.Neg())) }, 0.5, to)
		c.bound(i, 0, 1)
	})
	add("sinh", point{5}, func(c *costume, to float64) { c.warp(c.pick(), ad.Sinh, 0, to) })
	return all
}
