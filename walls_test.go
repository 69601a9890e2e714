package yand_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

// wallHeights are what programs return outside their domain.
var wallHeights = vec(inf, math.NaN(), 1e10, 1e300, math.MaxFloat64)

// barrier is a wall across one variable.
type barrier struct {
	at     float64
	side   float64 // 1 if the domain lies above it, and −1 if below
	closed bool    // the domain includes at itself
}

func (b barrier) admits(x num) bool {
	depth := b.side * (x.Value() - b.at)
	return depth > 0 || b.closed && depth == 0
}

// pull is a parabola whose minimum lies 1 beyond the wall.
func (b barrier) pull(x num) num { return x.AddConst(b.side - b.at).Square() }

// walledCase is a problem whose Func is of no use where inside does not hold.
type walledCase struct {
	why    string
	fn     func([]num) num
	inside func([]num) bool
	start  starts
	x      []float64
	atEdge bool
}

// eachWall poses the problem with walls of each height, in each form and from each
// start. Beyond the wall Func is the height itself, whatever the added variables are.
func (c walledCase) eachWall(t *testing.T, test func(t *testing.T, fm form, p yand.Problem, start []float64)) {
	for _, height := range wallHeights {
		eachForm(t, fmt.Sprintf("%s/%.3g", c.why, height), func(t *testing.T, fm form, l level) {
			c.start.each(t, func(t *testing.T, x0 []float64) {
				own := func(x []num) []num {
					if fm.unit == 1 {
						return x[:len(x0)]
					}
					y := make([]num, len(x0))
					for i := range y {
						y[i] = x[i].Div(ad.Const(fm.unit))
					}
					return y
				}
				f, start := padded(func(x []num) num { return c.fn(own(x)) }, x0, fm.extra)
				for i := range x0 {
					start[i] *= fm.unit
				}
				inside := func(x []num) bool { return c.inside(own(x)) }
				test(t, fm, l.problem(only(inside, height, f)), start)
			})
		})
	}
}

func (c walledCase) check(t *testing.T) {
	c.eachWall(t, func(t *testing.T, fm form, p yand.Problem, start []float64) {
		res, report := mustSolve(t, p, start, briefly(), yand.Method{})
		near(t, "x", fm.own(res.X, len(c.x)), c.x, fiveDigits)
		if f := p.Func(res.X); f != res.F || !(f <= p.Func(start)) {
			t.Errorf("the result has f = %v, and Func there is %v", res.F, f)
		}
		if report.AtEdge != c.atEdge {
			t.Errorf("Report.AtEdge is %v at %v", report.AtEdge, res.X)
		}
	})
}

func TestAMinimumBesideAWall(t *testing.T) {
	t.Parallel()
	positive := func(x []num) bool { return x[0].Value() > 0 }
	walledCase{"the answer is near it", squaredFrom(1e-6), positive, around(1), vec(1e-6), false}.check(t)
	walledCase{"the start is near it", squaredFrom(1), positive, around(1e-9), vec(1), false}.check(t)
	notNegative := func(x []num) bool { return x[0].Value() >= 0 }
	walledCase{"the start is on it", squaredFrom(1), notNegative, exactly(0), vec(1), false}.check(t)
}

func TestAMinimumOnAWall(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, at := range vec(0, 0.37, -1e3) {
		for _, b := range []barrier{{at, 1, true}, {at, 1, false}, {at, -1, true}, {at, -1, false}} {
			c := walledCase{
				why:    fmt.Sprintf("at %v, side %v, closed %v", b.at, b.side, b.closed),
				fn:     func(x []num) num { return b.pull(x[0]).Add(x[1].AddConst(-2).Square()) },
				inside: func(x []num) bool { return b.admits(x[0]) },
				start:  exactly(at+b.side, 1), x: vec(at, 2), atEdge: true,
			}
			if b == (barrier{0, 1, true}) { // the other walls stand in for neighbours
				c.start = around(1, 1)
				fromZero := c
				fromZero.why, fromZero.start = c.why+", from y = 0", around(1, 0)
				fromZero.check(t)
			}
			c.check(t)
			if b.closed {
				c.why, c.start = c.why+", from the wall", exactly(at, 0)
				c.check(t)
			}
		}
	}
}

func TestAMinimumInACornerOfWalls(t *testing.T) {
	t.Parallel()
	for why, b := range map[string][2]barrier{
		"at the origin": {{0, 1, true}, {0, 1, true}},
		"awkward":       {{0.37, 1, false}, {-1e3, -1, true}},
	} {
		walledCase{
			why: why,
			fn: func(x []num) num { // the free variable's best value depends on both others
				gap := x[0].AddConst(-b[0].at).Sub(x[1].AddConst(-b[1].at))
				return b[0].pull(x[0]).Add(b[1].pull(x[1])).Add(x[2].Sub(gap).AddConst(-2).Square())
			},
			inside: func(x []num) bool { return b[0].admits(x[0]) && b[1].admits(x[1]) },
			start:  around(b[0].at+b[0].side, b[1].at+3*b[1].side, 1).onScale(1, 1, 1),
			x:      vec(b[0].at, b[1].at, 2), atEdge: true,
		}.check(t)
	}
}

func TestAWallThatIsMetOnTheWayIsLeftAgain(t *testing.T) {
	t.Parallel()
	valley := func(x []num) num { // its floor, y = x², dips below the wall
		return x[1].Sub(x[0].Square()).Square().Add(x[0].AddConst(-2).Square())
	}
	above := func(x []num) bool { return x[1].Value() >= 0.37 }
	walledCase{"a valley", valley, above, around(-1.2, 1), vec(2, 4), false}.check(t)
}

// No single variable is to blame for these walls, so no bound can stand for them.
func TestSlantedAndCurvedWalls(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	bowl := func(x []num) num { return x[0].AddConst(1).Square().Add(x[1].AddConst(2).Square()) }
	least := map[string]float64{"slanted": 4.5, "curved": math.Pow(math.Sqrt(13)-2, 2)}
	for why, inside := range map[string]func([]num) bool{
		"slanted": func(x []num) bool { return x[0].Add(x[1]).Value() >= 0 },
		"curved":  func(x []num) bool { return math.Hypot(x[0].Value()-1, x[1].Value()-1) <= 2 },
	} {
		c := walledCase{why: why, fn: bowl, inside: inside, start: around(2, 1)}
		c.eachWall(t, func(t *testing.T, _ form, p yand.Problem, start []float64) {
			f, best := p.Func, inf
			p.Func = func(x []float64) float64 {
				v := f(x)
				if v < best {
					best = v
				}
				return v
			}
			res, report, err := solveIn(t, p, start, briefly(), yand.Method{})
			if len(start) == 2 { // the direct search takes over
				if err != nil || !report.AtEdge || math.Abs(res.F-least[why]) > 1e-6 {
					t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
				}
			} else if !errors.Is(err, yand.ErrDomainEdge) {
				t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
			}
			if res.F != best || f(res.X) != best {
				t.Errorf("the result has f = %v, but f there is %v and the best was %v", res.F, f(res.X), best)
			}
		})
	}
}

func TestWallsThatAreEasilyMistaken(t *testing.T) {
	t.Parallel()
	from := func(edge, height float64, f func([]num) num) func([]num) num {
		return only(func(x []num) bool { return x[0].Value() > edge }, height, f)
	}
	hole := func(x []num) num { return ad.Expm1(x[0]).Div(x[0]).AddConst(-0.1).Square() }
	for _, c := range []struct {
		why   string
		fn    func([]num) num
		start starts
		box
		x float64
	}{
		{"a root is no pole", func(x []num) num { return squaredFrom(-1)(x).Add(ad.Sqrt(x[0].AddConst(1))) }, around(0), box{}, -1},
		{"0/0 at one point is no wall", from(-0.1, inf, hole), around(6), box{}, -0.1},
		{"the free minimum lies on the wall", from(0, inf, squaredFrom(0)), around(3), box{}, 0},
		{"a finite wall stands on a bound", from(1, 1e10, squaredFrom(-3)), around(4), box{lower: vec(1)}, 1},
		{"f is as far below 0 as the wall is above", from(0, 1e10, func(x []num) num {
			return squaredFrom(-1)(x).MulConst(1e6).AddConst(-1e10)
		}), around(1), box{}, 0},
	} {
		for _, l := range userLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.start.each(t, func(t *testing.T, x0 []float64) {
					res, _ := c.mustSolve(t, l.problem(c.fn), x0, briefly(), yand.Method{})
					near(t, "x", res.X, vec(c.x), fiveDigits)
				})
			})
		}
	}
}
