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
	"github.com/yand/yand/internal/tangent"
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
// checked only if there is another derivative to compare it with.
func Derivatives(p Functions, x []float64) *Fault {
	c := checker{Functions: p, x: x, y: make([]float64, len(x))}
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
		if fault := c.checkSecond("HessVec", below); fault != nil {
			return fault
		}
	}
	if p.ThirdOrder == nil || below == nil && p.Grad == nil {
		return nil
	}
	return c.eachBlock(checkPairs, func(u block) *Fault {
		return c.eachBlock(checkPairs, func(v block) *Fault { return c.checkThird(below, u, v) })
	})
}

// product sets dst to the Hessian at x times v.
type product func(dst, x, v []float64)

// block is a direction that moves the variables from lo up to hi.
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
	x, y []float64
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
	if clear(dst); !num.Finite(c.f(x)) {
		dst[0] = math.NaN()
		return
	}
	c.Grad(dst, x)
}

func (c *checker) hessProduct() product {
	hess := mat.NewSymDense(len(c.x), nil)
	var last []float64
	return func(dst, x, v []float64) {
		if !slices.Equal(x, last) {
			last = append(last[:0], x...)
			hess.Zero()
			c.Hess(hess, x)
		}
		tangent.SymMulVec(dst, hess.RawSymmetric(), v)
	}
}

func (c *checker) block(lo, hi int) block {
	b := block{lo, hi, make([]float64, len(c.x)), checkShortest, checkLongest}
	if size := math.Abs(c.x[lo]); hi-lo == 1 {
		b.v[lo], b.shortest, b.longest = 1, checkShortest*cmp.Or(size, checkShortest), checkLongest*max(size, 1)
		if c.Box.Fixed(lo) {
			b.v[lo] = 0
		}
		return b
	}
	num.Generic(b.v[lo:hi], uint64(lo))
	for i := lo; i < hi; i++ {
		b.v[i] *= min(cmp.Or(math.Abs(c.x[i]), 1), c.Box.Width(i))
	}
	return b
}

// eachBlock checks at most count blocks that cover the variables. It halves a
// block that fails, to name one variable if it can.
func (c *checker) eachBlock(count int, check func(block) *Fault) *Fault {
	var narrow func(lo, hi int) *Fault
	narrow = func(lo, hi int) *Fault {
		fault := check(c.block(lo, hi))
		if mid := (lo + hi) / 2; fault != nil && mid > lo {
			if inner := narrow(lo, mid); inner != nil {
				return inner
			}
			return cmp.Or(narrow(mid, hi), fault)
		}
		return fault
	}
	n := len(c.x)
	for lo, size := 0, (n+count-1)/count; lo < n; lo += size {
		if fault := narrow(lo, min(lo+size, n)); fault != nil {
			return fault
		}
	}
	return nil
}

// compare checks claim against the first or, if twice, the second derivative of
// f along b. The function entry names an entry of the claim.
func (c *checker) compare(claim []float64, b block, twice bool, source string, f func(dst, x []float64), entry func(int) string) *Fault {
	if i := num.FirstNonFinite(claim); i >= 0 {
		return &Fault{Entry: entry(i), Claimed: claim[i]}
	}
	line := func(dst []float64, t float64) { f(dst, c.at(b.v, t)) }
	centre := make([]float64, len(claim))
	if line(centre, 0); twice {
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
	values := func(dst, x []float64) {
		if clear(dst); c.Box.Contains(x) {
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
		return c.eachBlock(checkBlocks, func(b block) *Fault {
			mul(claim, c.x, b.v)
			return c.compare(claim, b, false, "Grad", c.grad, func(i int) string { return fmt.Sprintf("%s[%d, %v]", name, i, b) })
		})
	}
	// Values show only vᵀHv. The diagonal goes first, so that what fails on a
	// pair is the entry between them.
	form := func(b block, entry string) *Fault {
		mul(claim, c.x, b.v)
		return c.compare([]float64{floats.Dot(claim, b.v)}, b, true, "Func", c.value, func(int) string { return entry })
	}
	if fault := c.eachBlock(checkBlocks, func(b block) *Fault { return form(b, fmt.Sprintf("%s[%v, %[2]v]", name, b)) }); fault != nil {
		return fault
	}
	return c.eachBlock(checkPairs, func(u block) *Fault {
		return c.eachBlock(checkPairs, func(v block) *Fault {
			return form(u.plus(v), fmt.Sprintf("the curvature across %s[%v, %v]", name, u, v))
		})
	})
}

func (c *checker) checkThird(below product, u, v block) *Fault {
	claim := make([]float64, len(c.x))
	entry := func(k int) string { return fmt.Sprintf("ThirdOrder[%d, %v, %v]", k, u, v) }
	if below != nil {
		c.ThirdOrder(claim, c.x, u.v, v.v)
		return c.compare(claim, v, false, "the Hessian", func(dst, x []float64) {
			if dst[0] = math.NaN(); num.Finite(c.f(x)) {
				below(dst, x, u.v)
			}
		}, entry)
	}
	both := u.plus(v)
	c.ThirdOrder(claim, c.x, both.v, both.v)
	return c.compare(claim, both, true, "Grad", c.grad, func(k int) string { return "a multiple of " + entry(k) })
}
