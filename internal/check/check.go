// Package check decides whether a claimed derivative agrees with differences,
// without knowing the scale of the variables or the noise in the function.
package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/box"
	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/residual"
)

const (
	// checkBlocks is the number of directions along which a derivative is
	// checked, and checkPairs the number of which all pairs are. With more
	// variables, each direction moves a block of them.
	checkBlocks, checkPairs = 64, 16
	// checkShortest is the shortest step relative to a variable, some hundred
	// units in its last place. For a variable at 0 the step starts that much
	// lower again. checkLongest is relative to the variable or to 1.
	checkShortest, checkLongest = 1e-13, 0.5
	// manyVariables is the number above which fewBlocks and fewPairs serve for Hess,
	// HessVec and ThirdOrder. Each row of these is judged apart, so a long block hides
	// little. Grad has one row, and keeps its blocks.
	manyVariables, fewBlocks, fewPairs = 1000, 4, 2
	// faintShare is the share of an even move below which a variable's own is
	// drowned by the others in its block.
	faintShare = 0.1
	// ampleShare is the share of the longest step that must fit in the box, if a
	// function that never changes is to count as constant rather than as rounded.
	ampleShare = 0.005
)

// Functions are a user's objective and derivatives. All but Func may be nil.
type Functions struct {
	optimize.Problem
	HessVec    func(dst, x, v []float64)
	ThirdOrder func(dst, x, u, v []float64)
	Residuals  *residual.Functions
	// Box holds the bounds, outside which none of them is called.
	Box *box.Box
}

// Fault is an entry of a derivative that failed the check.
type Fault struct {
	// Entry names it, as in "Hess[0, 1]", and Source names what was differenced.
	Entry, Source string
	// Claimed is its value. Differenced is unset if Claimed is not finite.
	Claimed, Differenced float64
}

// Derivatives compares each derivative in p with differences of the one below it, at a
// point x where f is finite, and returns the first fault or nil. ThirdOrder is
// checked only if there is another derivative to compare it with. The rows and
// columns of fixed variables are left out.
func Derivatives(p Functions, x []float64) *Fault {
	c := newChecker(p, x)
	if len(c.free) == 0 {
		return nil
	}
	if fault := c.checkJacobian(); fault != nil {
		return fault
	}
	if p.Grad != nil {
		grad := make([]float64, len(x))
		c.grad(grad, c.at(x, 0))
		if fault := c.eachBlock(checkBlocks, func(v block) *Fault { return c.checkGrad(grad, v) }); fault != nil {
			return fault
		}
	}
	var below product // the best Hessian so far
	if p.Hess != nil {
		below = c.hessProduct()
		if fault := c.checkSecond("Hess", below); fault != nil {
			return fault
		}
	}
	if p.HessVec != nil {
		below = func(dst, x, v []float64) { clear(dst); p.HessVec(dst, x, v) }
		c.skipSpoilt(func(dst, zero []float64) { p.HessVec(dst, c.at(zero, 0), zero) })
		if fault := c.checkSecond("HessVec", below); fault != nil {
			return fault
		}
	}
	if p.ThirdOrder == nil || below == nil && p.Grad == nil {
		return nil
	}
	c.skipSpoilt(func(dst, zero []float64) { p.ThirdOrder(dst, c.at(zero, 0), zero, zero) })
	return c.eachPair(func(u, v block) *Fault { return c.checkThird(below, u, v) })
}

// product sets dst to the Hessian at x times v.
type product func(dst, x, v []float64)

// block is a direction that moves the free variables from lo up to hi.
type block struct {
	lo, hi            int
	v                 []float64 // a unit vector if there is one variable
	shortest, longest float64
}

func (b block) String() string {
	if b.hi-b.lo == 1 {
		return fmt.Sprint(b.lo)
	}
	return fmt.Sprintf("a mix of %d to %d", b.lo, b.hi-1)
}

// plus returns a direction that moves both blocks by their own sizes.
func (b block) plus(c block) block {
	v := floats.ScaleTo(make([]float64, len(b.v)), b.longest, b.v)
	floats.AddScaled(v, c.longest, c.v)
	return block{v: v, shortest: min(b.shortest/b.longest, c.shortest/c.longest), longest: 1}
}

type checker struct {
	Functions
	x, y          []float64
	free, fixed   []int
	skipped       []int // the rows that are not checked
	blocks, pairs int   // the numbers of directions for second and third derivatives
	faint         bool  // some variable has a scale far below its even one
}

func newChecker(p Functions, x []float64) *checker {
	c := &checker{Functions: p, x: x, y: make([]float64, len(x)), blocks: checkBlocks, pairs: checkPairs}
	for i := range x {
		if p.Box.Fixed(i) {
			c.fixed = append(c.fixed, i)
			continue
		}
		c.free = append(c.free, i)
		c.faint = c.faint || c.scale(i, false) < faintShare*c.scale(i, true)
	}
	c.skipped = slices.Clone(c.fixed)
	if len(c.free) > manyVariables {
		c.blocks, c.pairs = fewBlocks, fewPairs
	}
	return c
}

// scale returns how far a block moves variable i: by its own size, or if even by at least 1.
func (c *checker) scale(i int, even bool) float64 {
	if even {
		return max(math.Abs(c.x[i]), 1)
	}
	return min(cmp.Or(math.Abs(c.x[i]), 1), c.Box.Width(i))
}

// mask zeroes the rows that are not checked.
func (c *checker) mask(rows []float64) {
	for _, i := range c.skipped {
		rows[i] = 0
	}
}

// skipSpoilt leaves out the rows of a product in which an infinite entry of a fixed
// variable meets the 0 of the direction, and gives NaN. They show in the product with
// zero, as by symmetry does the fixed variable's own row.
func (c *checker) skipSpoilt(mul func(dst, zero []float64)) {
	if len(c.fixed) == 0 {
		return
	}
	var rows, zero []float64
	num.Vectors(len(c.x), &rows, &zero)
	mul(rows, zero)
	spoilt := func(i int) bool { return !num.Finite(rows[i]) }
	if !slices.ContainsFunc(c.fixed, spoilt) {
		return
	}
	for _, i := range c.free {
		if spoilt(i) {
			c.skipped = append(c.skipped, i)
		}
	}
}

// at returns x + t·v.
func (c *checker) at(v []float64, t float64) []float64 { return floats.AddScaledTo(c.y, c.x, t, v) }

func (c *checker) value(dst, x []float64) { dst[0] = c.f(x) }

// f is Func inside the box, and NaN outside.
func (c *checker) f(x []float64) float64 {
	if !c.Box.Contains(x) {
		return math.NaN()
	}
	return c.Func(x)
}

// grad is Grad inside the domain, and NaN outside.
func (c *checker) grad(dst, x []float64) {
	clear(dst)
	if !num.Finite(c.f(x)) {
		dst[0] = math.NaN()
		return
	}
	c.Grad(dst, x)
	c.mask(dst)
}

func (c *checker) hessProduct() product {
	hess := mat.NewSymDense(len(c.x), nil)
	var last []float64
	return func(dst, x, v []float64) {
		if !slices.Equal(x, last) {
			last = append(last[:0], x...)
			hess.Zero()
			c.Hess(hess, x)
			for _, i := range c.fixed {
				for j := range x {
					hess.SetSym(i, j, 0)
				}
			}
		}
		num.SymMulVec(dst, hess.RawSymmetric(), v)
	}
}

// block returns a direction that moves the given free variables.
func (c *checker) block(vars []int, even bool) block {
	lo := vars[0]
	b := block{lo, vars[len(vars)-1] + 1, make([]float64, len(c.x)), checkShortest, checkLongest}
	if size := math.Abs(c.x[lo]); len(vars) == 1 {
		b.v[lo], b.shortest, b.longest = 1, checkShortest*cmp.Or(size, checkShortest), checkLongest*max(size, 1)
	} else {
		weights := c.y[:len(vars)]
		num.Generic(weights, uint64(lo))
		for k, i := range vars {
			b.v[i] = weights[k] * c.scale(i, even)
		}
	}
	reach := b.longest
	for _, i := range vars {
		reach = min(reach, c.Box.Room(i, c.x[i])/math.Abs(b.v[i]))
	}
	if reach >= ampleShare*b.longest {
		b.longest = reach
	}
	return b
}

// narrow halves vars, on which check gave fault, for as long as a half fails too.
func narrow(vars []int, fault *Fault, check func(vars []int) *Fault) ([]int, *Fault) {
	if mid := len(vars) / 2; mid > 0 {
		for _, half := range [][]int{vars[:mid], vars[mid:]} {
			if inner := check(half); inner != nil {
				return narrow(half, inner, check)
			}
		}
	}
	return vars, fault
}

// sweep visits at most count groups that cover the free variables. If a small variable
// or a narrow box may be drowned in its group, it visits them again for even moves.
// Those may be too long for some variable, so they must accuse only single ones.
func (c *checker) sweep(count int, visit func(groups [][]int, even bool) *Fault) *Fault {
	groups := slices.Collect(slices.Chunk(c.free, (len(c.free)+count-1)/count))
	if fault := visit(groups, false); fault != nil || !c.faint || len(c.free) <= count {
		return fault
	}
	return visit(groups, true)
}

// eachBlock checks blocks that cover the free variables, and names one variable if it can.
func (c *checker) eachBlock(count int, check func(block) *Fault) *Fault {
	return c.sweep(count, func(groups [][]int, even bool) *Fault {
		along := func(vars []int) *Fault { return check(c.block(vars, even)) }
		for _, vars := range groups {
			if fault := along(vars); fault != nil {
				vars, fault = narrow(vars, fault, along)
				if !even || len(vars) == 1 {
					return fault
				}
			}
		}
		return nil
	})
}

// eachPair is eachBlock for all pairs of blocks.
func (c *checker) eachPair(check func(u, v block) *Fault) *Fault {
	return c.sweep(c.pairs, func(groups [][]int, even bool) *Fault {
		along := func(us, vs []int) *Fault { return check(c.block(us, even), c.block(vs, even)) }
		for _, us := range groups {
			for _, vs := range groups {
				fault := along(us, vs)
				if fault == nil {
					continue
				}
				first, fault := narrow(us, fault, func(half []int) *Fault { return along(half, vs) })
				second, fault := narrow(vs, fault, func(half []int) *Fault { return along(first, half) })
				if !even || len(first) == 1 && len(second) == 1 {
					return fault
				}
			}
		}
		return nil
	})
}

// compare checks claim against the first or, if twice, the second derivative of
// f along b. The function entry names an entry of the claim.
func (c *checker) compare(claim []float64, b block, twice bool, source string, f func(dst, x []float64), entry func(int) string) *Fault {
	if i := num.FirstNonFinite(claim); i >= 0 {
		return &Fault{Entry: entry(i), Claimed: claim[i]}
	}
	line := func(dst []float64, t float64) { f(dst, c.at(b.v, t)) }
	centre := make([]float64, len(claim))
	line(centre, 0)
	if twice {
		line, centre = Second(centre, line), make([]float64, len(claim))
	}
	if bad, ok := Slope(claim, centre, b.shortest, b.longest, line); ok {
		return &Fault{entry(bad.Index), source, bad.Claimed, bad.Differenced}
	}
	return nil
}

func (c *checker) checkGrad(grad []float64, b block) *Fault {
	claim := []float64{floats.Dot(grad[b.lo:b.hi], b.v[b.lo:b.hi])}
	return c.compare(claim, b, false, "Func", c.value, func(int) string { return fmt.Sprintf("Grad[%v]", b) })
}

func (c *checker) checkJacobian() *Fault {
	r := c.Residuals
	if r == nil || r.Jacobian == nil {
		return nil
	}
	jacobian, claim := mat.NewDense(r.Count, len(c.x), nil), make([]float64, r.Count)
	r.Jacobian(jacobian, c.at(c.x, 0))
	for k := range claim {
		c.mask(jacobian.RawRowView(k))
	}
	values := func(dst, x []float64) {
		clear(dst)
		if c.Box.Contains(x) {
			r.Values(dst, x)
		} else {
			dst[0] = math.NaN()
		}
	}
	return c.eachBlock(checkBlocks, func(b block) *Fault {
		for k := range claim {
			claim[k] = floats.Dot(jacobian.RawRowView(k)[b.lo:b.hi], b.v[b.lo:b.hi])
		}
		return c.compare(claim, b, false, "the residuals", values, func(k int) string { return fmt.Sprintf("Jacobian[%d, %v]", k, b) })
	})
}

func (c *checker) checkSecond(name string, mul product) *Fault {
	claim := make([]float64, len(c.x))
	if c.Grad != nil {
		return c.eachBlock(c.blocks, func(b block) *Fault {
			mul(claim, c.x, b.v)
			c.mask(claim)
			return c.compare(claim, b, false, "Grad", c.grad, func(i int) string { return fmt.Sprintf("%s[%d, %v]", name, i, b) })
		})
	}
	// Values show only vᵀHv. The diagonal goes first, so that what fails on a
	// pair is the entry between them.
	form := func(b block, entry string) *Fault {
		if slices.ContainsFunc(c.skipped, func(i int) bool { return b.v[i] != 0 }) {
			return nil
		}
		mul(claim, c.x, b.v)
		c.mask(claim)
		return c.compare([]float64{floats.Dot(claim, b.v)}, b, true, "Func", c.value, func(int) string { return entry })
	}
	if fault := c.eachBlock(checkBlocks, func(b block) *Fault { return form(b, fmt.Sprintf("%s[%v, %[2]v]", name, b)) }); fault != nil {
		return fault
	}
	return c.eachPair(func(u, v block) *Fault {
		return form(u.plus(v), fmt.Sprintf("the curvature across %s[%v, %v]", name, u, v))
	})
}

func (c *checker) checkThird(below product, u, v block) *Fault {
	claim := make([]float64, len(c.x))
	entry := func(k int) string { return fmt.Sprintf("ThirdOrder[%d, %v, %v]", k, u, v) }
	if below != nil {
		c.ThirdOrder(claim, c.x, u.v, v.v)
		c.mask(claim)
		return c.compare(claim, v, false, "the Hessian", func(dst, x []float64) {
			dst[0] = math.NaN()
			if num.Finite(c.f(x)) {
				below(dst, x, u.v)
				c.mask(dst)
			}
		}, entry)
	}
	both := u.plus(v)
	c.ThirdOrder(claim, c.x, both.v, both.v)
	c.mask(claim)
	return c.compare(claim, both, true, "Grad", c.grad, func(k int) string { return "a multiple of " + entry(k) })
}
