package yand

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/slope"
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

// CheckDerivatives compares each derivative that p supplies with differences of
// the one below it, at x. It returns nil if they agree. Otherwise the error
// wraps ErrDerivative or ErrNotFinite, and names the function, the entry and
// both values.
//
// It tries steps of every length and accuses an entry only if the differences
// settle on another value, so the units of x and of f do not matter. It notices
// a relative error of about 1e-4. Check at a point without symmetry, since a
// wrong term may well vanish at 0 or at the minimum.
//
// It takes up to a hundred evaluations for each variable, and for ThirdOrder
// for each pair. Above 64 variables (16 for pairs) it moves them in blocks, so
// that the number of evaluations stops growing.
func CheckDerivatives(p Problem, x []float64) error {
	if err := checkProblem(p, x); err != nil {
		return err
	}
	c := checker{Problem: p, x: x, y: make([]float64, len(x))}
	if f := p.Func(c.at(x, 0)); !num.Finite(f) || !num.AllFinite(x) {
		return fmt.Errorf("%w: Func is %v at x; check at a finite point inside the domain of f", ErrNotFinite, f)
	}
	if p.Grad != nil {
		grad := make([]float64, len(x))
		c.grad(grad, c.at(x, 0))
		if err := c.eachBlock(checkBlocks, func(v block) error { return c.checkGrad(grad, v) }); err != nil {
			return err
		}
	}
	var below product // the best Hessian so far
	if p.Hess != nil {
		below = c.hessProduct()
		if err := c.checkSecond("Hess", below); err != nil {
			return err
		}
	}
	if p.HessVec != nil {
		below = func(dst, x, v []float64) { clear(dst); p.HessVec(dst, x, v) }
		if err := c.checkSecond("HessVec", below); err != nil {
			return err
		}
	}
	if p.ThirdOrder == nil {
		return nil
	}
	return c.eachBlock(checkPairs, func(u block) error {
		return c.eachBlock(checkPairs, func(v block) error { return c.checkThird(below, u, v) })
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
	Problem
	x, y []float64
}

// at returns x + t·v.
func (c *checker) at(v []float64, t float64) []float64 { return floats.AddScaledTo(c.y, c.x, t, v) }

func (c *checker) value(dst, x []float64) { dst[0] = c.Func(x) }

// grad is Grad inside the domain, and NaN outside.
func (c *checker) grad(dst, x []float64) {
	if clear(dst); !num.Finite(c.Func(x)) {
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
		return b
	}
	num.Generic(b.v[lo:hi], uint64(lo))
	for i := lo; i < hi; i++ {
		b.v[i] *= cmp.Or(math.Abs(c.x[i]), 1)
	}
	return b
}

// eachBlock checks at most count blocks that cover the variables. It halves a
// block that fails, to name one variable if it can.
func (c *checker) eachBlock(count int, check func(block) error) error {
	var narrow func(lo, hi int) error
	narrow = func(lo, hi int) error {
		err := check(c.block(lo, hi))
		if mid := (lo + hi) / 2; err != nil && mid > lo {
			if inner := narrow(lo, mid); inner != nil {
				return inner
			}
			return cmp.Or(narrow(mid, hi), err)
		}
		return err
	}
	n := len(c.x)
	for lo, size := 0, (n+count-1)/count; lo < n; lo += size {
		if err := narrow(lo, min(lo+size, n)); err != nil {
			return err
		}
	}
	return nil
}

// compare checks claim against the first or, if twice, the second derivative of
// f along b. The function entry names an entry of the claim.
func (c *checker) compare(claim []float64, b block, twice bool, source string, f func(dst, x []float64), entry func(int) string) error {
	if i := num.FirstNonFinite(claim); i >= 0 {
		return fmt.Errorf("%w: %s is %v", ErrNotFinite, entry(i), claim[i])
	}
	line := func(dst []float64, t float64) { f(dst, c.at(b.v, t)) }
	centre := make([]float64, len(claim))
	if line(centre, 0); twice {
		line, centre = slope.Second(centre, line), make([]float64, len(claim))
	}
	if bad, ok := slope.Compare(claim, centre, b.shortest, b.longest, line); ok {
		return fmt.Errorf("%w: %s is %.6g, but differences of %s give %.6g", ErrDerivative, entry(bad.Index), bad.Claimed, source, bad.Differenced)
	}
	return nil
}

func (c *checker) checkGrad(grad []float64, b block) error {
	claim := []float64{floats.Dot(grad[b.lo:b.hi], b.v[b.lo:b.hi])}
	return c.compare(claim, b, false, "Func", c.value, func(int) string { return fmt.Sprintf("Grad[%v]", b) })
}

func (c *checker) checkSecond(name string, mul product) error {
	claim := make([]float64, len(c.x))
	if c.Grad != nil {
		return c.eachBlock(checkBlocks, func(b block) error {
			mul(claim, c.x, b.v)
			return c.compare(claim, b, false, "Grad", c.grad, func(i int) string { return fmt.Sprintf("%s[%d, %v]", name, i, b) })
		})
	}
	// Values show only vᵀHv. The diagonal goes first, so that what fails on a
	// pair is the entry between them.
	form := func(b block, entry string) error {
		mul(claim, c.x, b.v)
		return c.compare([]float64{floats.Dot(claim, b.v)}, b, true, "Func", c.value, func(int) string { return entry })
	}
	if err := c.eachBlock(checkBlocks, func(b block) error { return form(b, fmt.Sprintf("%s[%v, %[2]v]", name, b)) }); err != nil {
		return err
	}
	return c.eachBlock(checkPairs, func(u block) error {
		return c.eachBlock(checkPairs, func(v block) error {
			return form(u.plus(v), fmt.Sprintf("the curvature across %s[%v, %v]", name, u, v))
		})
	})
}

func (c *checker) checkThird(below product, u, v block) error {
	claim := make([]float64, len(c.x))
	entry := func(k int) string { return fmt.Sprintf("ThirdOrder[%d, %v, %v]", k, u, v) }
	switch {
	case below != nil:
		c.ThirdOrder(claim, c.x, u.v, v.v)
		return c.compare(claim, v, false, "the Hessian", func(dst, x []float64) {
			if dst[0] = math.NaN(); num.Finite(c.Func(x)) {
				below(dst, x, u.v)
			}
		}, entry)
	case c.Grad != nil:
		both := u.plus(v)
		c.ThirdOrder(claim, c.x, both.v, both.v)
		return c.compare(claim, both, true, "Grad", c.grad, func(k int) string { return "a multiple of " + entry(k) })
	}
	return fmt.Errorf("%w: ThirdOrder cannot be checked against Func alone; supply Grad too", optimize.ErrMissingGrad)
}
